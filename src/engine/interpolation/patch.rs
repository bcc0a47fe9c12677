//! A box of slices: its corners, and the kinks and jumps that cross it.

use std::ops::Range;

use rayon::prelude::*;

use super::sparse_grid::AxisNodes;
use crate::model::grid::{Ranking, Window};
use crate::model::product::{Claims, Side};
use crate::model::slice::Slice;
use crate::{Grid, Result};

/// The rank of a slice's value on each axis.
pub(super) type Ranks = Vec<usize>;

/// A box of slices.
#[derive(Clone)]
pub(super) struct Patch<'a> {
    pub grid: &'a Grid,
    pub rankings: &'a [Ranking],
    pub ranges: Vec<Range<usize>>,
}

/// Along `axis`, before `rank`.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub axis: usize,
    pub rank: usize,
}

/// The correction has a kink where the strike passes a barrier's final level. On dates it has another where the
/// strike passes the level that the closed form takes.
#[derive(Clone, Copy)]
struct Kink {
    side: Side,
    is_shifted: bool,
}

impl Kink {
    fn is_passed(self, slice: &Slice<'_>) -> bool {
        let claims: Claims = slice.product.claims();
        let shift = if self.is_shifted { slice.barrier_shift(&claims) } else { 0.0 };
        claims.strike_end().is_some()
            && claims.span()[1] == claims.maturity
            && claims.strike_depth(self.side) + shift <= 0.0
    }
}

impl<'a> Patch<'a> {
    /// The smallest box that has all of `slices`, of which there is at least one.
    pub fn around<'r>(
        grid: &'a Grid,
        rankings: &'a [Ranking],
        slices: impl Iterator<Item = &'r Ranks> + Clone,
    ) -> Self {
        let range = |axis: usize| {
            let ranks = slices.clone().map(|ranks| ranks[axis]);
            ranks.clone().min().unwrap_or(0)..ranks.max().unwrap_or(0) + 1
        };
        Self { grid, rankings, ranges: (0..rankings.len()).map(range).collect() }
    }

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

    pub fn indices(&self, ranks: &[usize]) -> Vec<usize> {
        self.rankings.iter().zip(ranks).map(|(ranking, &rank)| ranking.index(rank)).collect()
    }

    pub fn axis_nodes(&self, axis: usize) -> AxisNodes {
        let last: Ranks = self.ranges.iter().map(|range| range.end - 1).collect();
        let (parameter, maturity) = (self.grid.slice_axes()[axis].parameter(), self.slice(&last).product.maturity);
        AxisNodes::new(parameter, maturity, self.ranges[axis].clone(), |rank| self.value(axis, rank))
    }

    pub fn slice(&self, ranks: &[usize]) -> Slice<'a> {
        self.grid.slice_at(self.values(ranks))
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

    /// A slice's place in that order.
    pub fn number(&self, ranks: &[usize]) -> usize {
        self.ranges.iter().zip(ranks).fold(0, |number, (range, rank)| number * range.len() + rank - range.start)
    }

    pub fn halve(&self, axis: usize) -> Cut {
        Cut { axis, rank: self.ranges[axis].start + self.ranges[axis].len() / 2 }
    }

    /// Halves the axis along which `measure` of the corners changes most.
    pub fn halve_steepest(&self, measures: &[f64]) -> Cut {
        let change = |bit: usize| {
            (0..measures.len()).map(|corner| (measures[corner] - measures[corner ^ 1 << bit]).abs()).sum::<f64>()
        };
        let steepest = self.varying().into_iter().enumerate().max_by(|a, b| change(a.0).total_cmp(&change(b.0)));
        self.halve(steepest.map_or(0, |(_, axis)| axis))
    }

    /// Along `axis` through `ranks`: a rank at which `key` changes, if its ends differ. Of several it is one near
    /// the middle, which keeps a tree of cuts shallow.
    fn change<K: PartialEq>(&self, ranks: &[usize], axis: usize, key: impl Fn(&Slice<'_>) -> K) -> Option<usize> {
        let key_at = |rank: usize| key(&self.slice(&[&ranks[..axis], &[rank], &ranks[axis + 1..]].concat()));
        let (mut low, mut high) = (self.ranges[axis].start, self.ranges[axis].end - 1);
        if key_at(low) == key_at(high) {
            return None;
        }
        let middle = low.midpoint(high);
        let pivot = key_at(middle);
        let goes_up = pivot != key_at(high);
        *if goes_up { &mut low } else { &mut high } = middle;
        while high - low > 1 {
            let middle = low.midpoint(high);
            *if (key_at(middle) == pivot) == goes_up { &mut low } else { &mut high } = middle;
        }
        Some(high)
    }

    /// A cut where a date enters, a pillar is passed or a window opens, if that happens in this box.
    pub fn cut_at_regime(&self, corners: &[Ranks]) -> Option<Cut> {
        self.cut_where(corners, |slice| slice.regime())
    }

    /// A cut where `key` changes, if it differs among the `corners`.
    pub fn cut_where<K: PartialEq>(&self, corners: &[Ranks], key: impl Fn(&Slice<'_>) -> K) -> Option<Cut> {
        let first = key(&self.slice(&corners[0]));
        if corners.iter().all(|corner| key(&self.slice(corner)) == first) {
            return None;
        }
        let along = |axis: usize| {
            let rank = corners.iter().find_map(|corner| self.change(corner, axis, &key))?;
            Some(Cut { axis, rank })
        };
        self.varying().into_iter().filter_map(along).max_by_key(|cut| self.ranges[cut.axis].len())
    }

    /// Every axis, with every kink that it could cross.
    fn kink_lines(&self) -> Vec<(usize, Kink)> {
        let slice =
            self.grid.slice_at(self.ranges.iter().enumerate().map(|(axis, range)| self.value(axis, range.start)));
        let claims = slice.product.claims();
        let shifts: &[bool] = if slice.barrier_shift::<f64>(&claims) > 0.0 { &[false, true] } else { &[false] };
        let kinks = |side| shifts.iter().map(move |&is_shifted| Kink { side, is_shifted });
        let axis_nodes = |axis| claims.barriers.sides().flat_map(kinks).map(move |kink| (axis, kink));
        self.varying().into_iter().flat_map(axis_nodes).collect()
    }

    /// The cut at a kink that is at the same rank of one axis for all slices.
    pub fn cut_at_kink(&self, corners: &[Ranks]) -> Option<Cut> {
        self.kink_lines().into_iter().find_map(|(axis, kink)| {
            let place = |corner: &Ranks| self.change(corner, axis, |slice| kink.is_passed(slice));
            let rank = place(&corners[0])?;
            corners.iter().all(|corner| place(corner) == Some(rank)).then_some(Cut { axis, rank })
        })
    }

    /// Halves an axis that crosses a kink, or the edge of the slices whose barriers meet before expiry.
    pub fn halve_across_kinks(&self, corners: &[Ranks]) -> Option<Cut> {
        let kinks = self.kink_lines();
        let sides = |slice: &Slice<'_>| {
            let Claims { barriers, maturity, .. } = slice.product.claims();
            let have_met = barriers.width_at(maturity).is_some_and(|width| width <= 0.0);
            (have_met, kinks.iter().map(|(_, kink)| kink.is_passed(slice)).collect::<Vec<_>>())
        };
        self.cut_where(corners, sides).map(|cut| self.halve(cut.axis))
    }

    /// The slices on both sides of each kink that lies along an axis from `ranks`.
    pub fn beside_kinks(&self, ranks: &[usize]) -> Vec<Ranks> {
        let beside = |(axis, kink): (usize, Kink)| {
            let past = self.change(ranks, axis, |slice| kink.is_passed(slice))?;
            Some([past - 1, past].map(|rank| [&ranks[..axis], &[rank], &ranks[axis + 1..]].concat()))
        };
        self.kink_lines().into_iter().filter_map(beside).flatten().collect()
    }
}
