//! Interpolates the correction over one box of slices, or says where the box must be cut.

use std::ops::Range;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::Series;
use super::adaptive::{CHOP_SHARE, Problem, Resolution, Solver};
use super::layout::{Layout, strike_is_outside};
use super::sparse::{Degrees, Frontier, Interpolant, Line, TooRough};
use super::yardstick::Coverage;
use crate::grid::Ranking;
use crate::model::Terms;
use crate::{Grid, Result};

/// Shares of the tolerance: for the solver's error at the nodes, and for interpolation between them.
const NODE_SHARE: f64 = 0.4;
const INTERPOLATION_SHARE: f64 = 0.35;

/// Corners at which the solver is sized.
const MOST_SIZED_CORNERS: usize = 8;
/// Corners at which the interpolant is tried, beside the random slices.
const MOST_TRIED_CORNERS: usize = 32;
const MOST_NODES: usize = 6000;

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

    fn value(&self, axis: usize, rank: usize) -> f64 {
        self.grid.slice_axes()[axis].value(self.rankings[axis].index(rank))
    }

    fn values(&self, ranks: &[usize]) -> Vec<f64> {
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

    fn halve(&self, axis: usize) -> Outcome {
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

    /// Where the strike passes a barrier's final level along one axis alone, the cut at that kink.
    fn cut_at_kink(&self, corners: &[Ranks], terms: &[Terms]) -> Option<Outcome> {
        let outside: Vec<[bool; 2]> = terms.iter().map(strike_is_outside).collect();
        let moves_kink = |bit: usize| (0..terms.len()).any(|corner| outside[corner] != outside[corner ^ 1 << bit]);
        let (_, axis) = self.varying().into_iter().enumerate().find(|&(bit, _)| moves_kink(bit))?;
        let cut_from = |corner: &Ranks| {
            let mut ranks = corner.clone();
            let Range { start: mut same, end: mut other } = self.ranges[axis];
            let mut outside_at = |rank: usize| {
                ranks[axis] = rank;
                strike_is_outside(&self.terms(&ranks))
            };
            let first = outside_at(same);
            while other - same > 1 {
                let middle = (same + other) / 2;
                *if outside_at(middle) == first { &mut same } else { &mut other } = middle;
            }
            other
        };
        let cut = cut_from(&corners[0]);
        corners
            .iter()
            .all(|corner| cut_from(corner) == cut)
            .then_some(Outcome::Cut(axis, cut))
            .filter(|_| cut < self.ranges[axis].end)
    }

    pub fn fit(&self, solver: &Solver<'_>) -> Result<Outcome> {
        let corners = self.corners();
        let terms: Vec<Terms> = corners.iter().map(|corner| self.terms(corner)).collect();
        if let Some(cut) = self.cut_at_kink(&corners, &terms) {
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
        let mut fit = Fit {
            patch: self,
            solver,
            layout,
            coverage,
            resolution: Resolution::default(),
            random: Pcg64Mcg::seed_from_u64(
                self.slices() ^ self.ranges.iter().map(|range| range.start as u64).sum::<u64>(),
            ),
        };
        fit.run(corners)
    }
}

/// The state of one patch's interpolation. All nodes share a resolution, so the solver's error is smooth too.
struct Fit<'a> {
    patch: &'a Patch<'a>,
    solver: &'a Solver<'a>,
    layout: Layout,
    coverage: Coverage,
    resolution: Resolution,
    random: Pcg64Mcg,
}

/// A solved slice at which the interpolant is tried.
struct Trial {
    ranks: Ranks,
    series: Series,
}

impl Fit<'_> {
    fn problem<'t>(&self, terms: &'t Terms) -> Problem<'t> {
        Problem::new(terms, self.layout, self.coverage, self.solver.options)
    }

    fn solve(&self, ranks: &[usize]) -> Result<Series> {
        let terms = self.patch.terms(ranks);
        terms.validate(crate::Method::Exact)?;
        let series = self.solver.solve_at(&self.problem(&terms), self.resolution)?;
        self.solver.record_solve(&terms, &series, self.patch.grid.spot_bounds());
        Ok(series)
    }

    fn measure(&self, ranks: &[usize], change: &Series) -> f64 {
        self.problem(&self.patch.terms(ranks)).yardstick.measure(change)
    }

    fn pick(&mut self, mut slices: Vec<Ranks>, count: usize) -> Vec<Ranks> {
        while slices.len() > count {
            slices.swap_remove(self.random.random_range(0..slices.len()));
        }
        slices
    }

    fn run(&mut self, corners: Vec<Ranks>) -> Result<Outcome> {
        let patch = self.patch;
        let maturity = patch.terms(&corners[corners.len() - 1]).maturity;
        let line = |(axis, range): (usize, &Range<usize>)| {
            Line::new(patch.grid.slice_axes()[axis].parameter(), maturity, range.clone(), |rank| {
                patch.value(axis, rank)
            })
        };
        let mut interpolant =
            Interpolant { lines: patch.ranges.iter().enumerate().map(line).collect(), nodes: Vec::new() };
        let mut frontier = Frontier::default();
        let roughest = |frontier: &Frontier| {
            let key = |&axis: &usize| (frontier.roughness(axis), patch.ranges[axis].len());
            let axis = patch
                .varying()
                .into_iter()
                .max_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
            patch.halve(axis.unwrap_or(0))
        };

        let centre: Ranks = interpolant.lines.iter().map(|line| line.ranks[0]).collect();
        let Some(solver_error) = self.size_solver(centre, &corners)? else { return Ok(roughest(&frontier)) };
        let started = Instant::now();
        let mut trials = self.trials(corners)?;
        let expected_nodes = (10.0 * 3_f64.powi(patch.varying().len() as i32)).min(patch.slices() as f64);
        self.solver.watch.forecast(started.elapsed().as_secs_f64() / trials.len() as f64 * expected_nodes);

        self.add_nodes(vec![vec![0; patch.ranges.len()]], &mut interpolant, &mut frontier)?;
        let mut goal = 2.0 * INTERPOLATION_SHARE;
        for _ in 0..4 {
            while frontier.error() > goal {
                match frontier.expand(&interpolant.lines) {
                    Ok(nodes) if interpolant.nodes.len() < MOST_NODES => {
                        self.add_nodes(nodes, &mut interpolant, &mut frontier)?
                    }
                    Ok(_) | Err(TooRough) => return Ok(roughest(&frontier)),
                }
            }
            let residual = |trial: &Trial| {
                self.measure(&trial.ranks, &interpolant.residual(&patch.values(&trial.ranks), trial.series.clone()))
            };
            let error = trials.iter().map(residual).fold(0.0, f64::max);
            if error <= INTERPOLATION_SHARE {
                self.chop(&mut interpolant, &trials);
                self.solver.record_error(solver_error + error + CHOP_SHARE);
                return Ok(Outcome::Fitted(self.layout, interpolant));
            }
            // The estimate was too hopeful here, so fewer trials would be too.
            goal = goal.min(frontier.error()) / 4.0;
            trials.extend(self.trials(Vec::new())?);
        }
        Ok(roughest(&frontier))
    }

    /// Finds a resolution that serves the centre and the corners, and returns its error; `None` if there is none.
    fn size_solver(&mut self, centre: Ranks, corners: &[Ranks]) -> Result<Option<f64>> {
        let patch = self.patch;
        let mut hardest = corners.to_vec();
        let mut chosen = Vec::new();
        if hardest.len() > MOST_SIZED_CORNERS {
            hardest.sort_by_cached_key(|corner| self.problem(&patch.terms(corner)).difficulty().to_bits());
            chosen = hardest.split_off(hardest.len() - MOST_SIZED_CORNERS);
        }
        chosen.extend(self.pick(hardest, MOST_SIZED_CORNERS));

        let mut error: f64 = 0.0;
        for slices in [vec![centre], chosen] {
            let climb = |ranks: &Ranks| {
                let terms = patch.terms(ranks);
                let climb = self.solver.climb(&self.problem(&terms), self.resolution, NODE_SHARE)?;
                self.solver.record_solve(&terms, &climb.series, patch.grid.spot_bounds());
                if climb.error > NODE_SHARE {
                    // If the slice fails on its own too, no smaller patch can help.
                    self.solver.direct(&terms, patch.grid.spot_bounds())?;
                }
                Ok(climb)
            };
            for climb in slices.par_iter().map(climb).collect::<Result<Vec<_>>>()? {
                (self.resolution, error) = (self.resolution.max(climb.resolution), error.max(climb.error));
            }
        }
        Ok((error <= NODE_SHARE && self.resolution.is_affordable()).then_some(error))
    }

    /// Solves some of `corners`, where a kink would first show, and some random slices.
    fn trials(&mut self, corners: Vec<Ranks>) -> Result<Vec<Trial>> {
        let mut slices = self.pick(corners, MOST_TRIED_CORNERS);
        for _ in 0..4 + 3 * self.patch.varying().len() {
            slices.push(self.patch.ranges.iter().map(|range| self.random.random_range(range.clone())).collect());
        }
        slices.into_par_iter().map(|ranks| Ok(Trial { series: self.solve(&ranks)?, ranks })).collect()
    }

    /// None of `nodes` lies below another, so their surpluses are independent.
    fn add_nodes(&self, nodes: Vec<Degrees>, interpolant: &mut Interpolant, frontier: &mut Frontier) -> Result<()> {
        let surplus = |degrees: Degrees| {
            let ranks: Ranks =
                interpolant.lines.iter().zip(&degrees).map(|(line, &degree)| line.ranks[usize::from(degree)]).collect();
            let surplus = interpolant.residual(&self.patch.values(&ranks), self.solve(&ranks)?);
            Ok((self.measure(&ranks, &surplus), degrees, surplus))
        };
        for (size, degrees, surplus) in
            nodes.into_par_iter().with_max_len(1).map(surplus).collect::<Result<Vec<_>>>()?
        {
            frontier.add(degrees.clone(), size);
            interpolant.nodes.push((degrees, surplus));
        }
        Ok(())
    }

    /// Drops the terms that no trial needs, since every cell pays for each.
    fn chop(&self, interpolant: &mut Interpolant, trials: &[Trial]) {
        let needed = |trial: &Trial| {
            self.problem(&self.patch.terms(&trial.ranks)).yardstick.needed(&trial.series, CHOP_SHARE / 2.0)
        };
        let lengths = trials.par_iter().map(needed).reduce(|| [0; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]);
        for (_, surplus) in &mut interpolant.nodes {
            surplus.terms.iter_mut().zip(lengths).for_each(|(terms, length)| terms.truncate(length));
        }
    }
}
