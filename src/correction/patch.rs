//! A box of slices: its corners and kinks, and whether it can be interpolated as one.

use std::ops::Range;

use rayon::prelude::*;

use super::layout::{Layout, strike_is_outside};
use super::sparse::Interpolant;
use super::{Series, Solver};
use crate::grid::{Ranking, Window};
use crate::model::{Side, Terms};
use crate::{Grid, Parameter, Result};

/// A corridor this many reaches wide has boundary layers too thin for one series.
const MOST_JOINT_SLACKNESS: f64 = 5.0;

/// The rank of a slice's value on each axis.
pub(super) type Ranks = Vec<usize>;

/// A box of slices.
#[derive(Clone)]
pub(super) struct Patch<'a> {
    pub grid: &'a Grid,
    pub rankings: &'a [Ranking],
    pub ranges: Vec<Range<usize>>,
}

pub(super) enum Outcome {
    /// No spot is within reach of a barrier.
    Zero,
    Fitted(Layout, Interpolant),
    /// Every slice's series, in C order of the ranks.
    Solved(Vec<Option<Series>>),
    /// Cut this axis before this rank.
    Cut(usize, usize),
}

impl Patch<'_> {
    pub fn slices(&self) -> u64 {
        self.ranges.iter().map(|range| range.len() as u64).product()
    }

    /// The axes along which this box has more than one slice.
    pub fn varying(&self) -> Vec<usize> {
        (0..self.ranges.len()).filter(|&axis| self.ranges[axis].len() > 1).collect()
    }

    pub fn value(&self, axis: usize, rank: usize) -> f64 {
        self.grid.slice_axes()[axis].value(self.rankings[axis].index(rank))
    }

    pub fn values(&self, ranks: &[usize]) -> Vec<f64> {
        ranks.iter().enumerate().map(|(axis, &rank)| self.value(axis, rank)).collect()
    }

    pub fn terms(&self, ranks: &[usize]) -> Terms {
        let axes = self.grid.slice_axes().iter().zip(self.values(ranks));
        axes.fold(*self.grid.contract(), |contract, (axis, value)| contract.with(axis.parameter(), value)).terms()
    }

    /// Bit i of a corner's number says at which end of the i-th varying axis it is.
    pub fn corners(&self) -> Vec<Ranks> {
        let varying = self.varying();
        let corner = |number: usize| {
            let mut ranks: Ranks = self.ranges.iter().map(|range| range.start).collect();
            for (_, &axis) in varying.iter().enumerate().filter(|(bit, _)| number >> bit & 1 == 1) {
                ranks[axis] = self.ranges[axis].end - 1;
            }
            ranks
        };
        (0..1 << varying.len()).map(corner).collect()
    }

    /// What `solve` gives for each slice, in C order of the ranks.
    pub fn map_slices<T: Send>(&self, solve: impl Fn(&[usize]) -> Result<T> + Sync) -> Result<Vec<T>> {
        let window = Window { slices: self.ranges.clone(), spots: 0..1 };
        (0..self.slices()).into_par_iter().map(|slice| solve(&window.indices(slice))).collect()
    }

    pub fn halve(&self, axis: usize) -> Outcome {
        Outcome::Cut(axis, self.ranges[axis].start + self.ranges[axis].len() / 2)
    }

    /// Halves the axis along which `measure` of the corners changes most.
    fn halve_steepest(&self, measures: &[f64]) -> Outcome {
        let change = |bit: usize| {
            (0..measures.len()).map(|corner| (measures[corner] - measures[corner ^ 1 << bit]).abs()).sum::<f64>()
        };
        let steepest = self.varying().into_iter().enumerate().max_by(|a, b| change(a.0).total_cmp(&change(b.0)));
        self.halve(steepest.map_or(0, |(_, axis)| axis))
    }

    /// Along `axis` through `slice`: the first rank past where the strike meets the final level of `side`.
    fn kink(&self, slice: &[usize], axis: usize, side: Side) -> Option<usize> {
        let mut ranks = slice.to_vec();
        let mut is_outside = |rank: usize| {
            ranks[axis] = rank;
            strike_is_outside(&self.terms(&ranks), side)
        };
        let (mut same, mut other) = (self.ranges[axis].start, self.ranges[axis].end - 1);
        let first = is_outside(same);
        if is_outside(other) == first {
            return None;
        }
        while other - same > 1 {
            let middle = (same + other) / 2;
            *if is_outside(middle) == first { &mut same } else { &mut other } = middle;
        }
        Some(other)
    }

    /// Every axis and side that could have a kink.
    fn kink_lines(&self) -> Vec<(usize, Side)> {
        self.varying().into_iter().flat_map(|axis| Side::BOTH.map(|side| (axis, side))).collect()
    }

    /// The cut at a kink that is at the same rank of one axis for all slices.
    fn cut_at_kink(&self, corners: &[Ranks]) -> Option<Outcome> {
        self.kink_lines().into_iter().find_map(|(axis, side)| {
            let cut = self.kink(&corners[0], axis, side)?;
            corners.iter().all(|corner| self.kink(corner, axis, side) == Some(cut)).then_some(Outcome::Cut(axis, cut))
        })
    }

    /// The slices on both sides of each kink that lies along an axis from `slice`.
    pub fn beside_kinks(&self, slice: &[usize]) -> Vec<Ranks> {
        let beside = |(axis, side): (usize, Side)| {
            let past = self.kink(slice, axis, side)?;
            Some([past - 1, past].map(|rank| [&slice[..axis], &[rank], &slice[axis + 1..]].concat()))
        };
        self.kink_lines().into_iter().filter_map(beside).flatten().collect()
    }

    pub fn fit(&self, solver: &Solver<'_>) -> Result<Outcome> {
        let corners = self.corners();
        let terms: Vec<Terms> = corners.iter().map(|corner| self.terms(corner)).collect();
        // The correction is 0 at expiry, but in a narrow corridor it leaves 0 at once.
        let is_maturity = |&axis: &usize| self.grid.slice_axes()[axis].parameter() == Parameter::Maturity;
        if let Some(axis) = self.varying().into_iter().find(is_maturity).filter(|_| terms[0].maturity == 0.0) {
            return Ok(Outcome::Cut(axis, self.ranges[axis].start + 1));
        }
        if let Some(cut) = self.cut_at_kink(&corners) {
            return Ok(cut);
        }
        let layouts = terms.iter().map(|terms| Layout::new(terms, solver.options));
        let Some(layout) = layouts.reduce(Layout::union) else { return Ok(Outcome::Zero) };
        let slackness: Vec<f64> =
            terms.iter().filter_map(|terms| Some(layout.slackness(terms)?[1].clamp(1e-3, 1e3).ln())).collect();
        if layout.joint && slackness.iter().any(|&slackness| slackness > MOST_JOINT_SLACKNESS.ln()) {
            return Ok(self.halve_steepest(&slackness));
        }
        let coverage = layout.covered(&terms, self.grid.spot_bounds(), 0.15);
        if coverage == [None; 2] {
            return Ok(Outcome::Zero);
        }
        super::fit::fit(self, solver, layout, coverage)
    }
}
