//! Interpolates the correction over one patch, and tries the result against more solves.

use rayon::prelude::*;
use web_time::Instant;

use super::frontier::{Frontier, TooRough};
use super::patch::{Cut, Patch, Ranks};
use super::sampling::Sampler;
use super::sparse_grid::{Degrees, Interpolant};
use crate::engine::kernel::{Coverage, STRIPS, Series};
use crate::engine::solver::{CHOP_SHARE, ErrorNorm, Problem, Resolution, SeriesLayout, Solver};
use crate::model::slice::Slice;
use crate::{Method, Result};

/// Shares of the tolerance: for the solver's error at the nodes, and for interpolation between them.
const NODE_SHARE: f64 = 0.4;
const INTERPOLATION_SHARE: f64 = 0.35;

/// Beside a kink the surpluses fall slowly and the error has narrow peaks, so both are trusted this much less.
const KINK_DISTRUST: f64 = 3.0;

/// The frontier's sum runs about this many times above the error, which the trials then measure.
const FRONTIER_EXCESS: f64 = 3.0;

/// A failed trial divides the frontier's goal by this, so many times at most before the patch is given up.
const TIGHTENING: f64 = 4.0;
const MOST_ROUNDS: usize = 5;

/// The solver is sized at up to this many of the hardest corners, as many others, and some inner slices.
const MOST_SIZED_CORNERS: usize = 8;
const MOST_SIZED_INSIDE: usize = 5;

/// Past this, evaluating an interpolant costs as much as the kernels do.
const MOST_NODES: usize = 6000;

/// A cut pays if the patch has this many slices for each solve so far: each half costs about as much again, and
/// may need cutting too.
const SLICES_TO_REPAY_A_CUT: usize = 6;

/// A patch is cut by cost if its hardest corner takes this many times the work of its centre, and its nodes would
/// take more multiply-adds than this, about two seconds.
const UNEVEN_WORK: f64 = 12.0;
const NOTABLE_WORK: f64 = 2.5e10;

/// How far a reach may bulge between the corners.
const BULGE: f64 = 0.15;

pub(super) enum Outcome {
    /// No spot is within reach of a barrier.
    Zero,
    Fitted(SeriesLayout, Interpolant),
    /// Every slice's series, in C order of the ranks; but none if not all are wanted.
    Solved(Vec<Option<Series>>),
    Cut(Cut),
}

/// For a patch that lies within one regime, and of which `wanted` slices will be priced.
pub(super) fn fit(patch: &Patch<'_>, solver: &Solver<'_>, wanted: u64) -> Result<Outcome> {
    let corners = patch.corners();
    if let Some(cut) = patch.cut_at_kink(&corners) {
        return Ok(Outcome::Cut(cut));
    }
    let slices: Vec<Slice<'_>> = corners.iter().map(|corner| patch.slice(corner)).collect();
    slices.iter().try_for_each(|slice| slice.validate(Method::Exact))?;
    let (layout, coverage) =
        SeriesLayout::new(&slices, (patch.grid.spot_bounds(), BULGE), solver.options, solver.reporter)?;
    if let Some(measures) = layout.mismatch(&slices) {
        return Ok(Outcome::Cut(patch.halve_steepest(&measures)));
    }
    if coverage == Coverage::default() {
        return Ok(Outcome::Zero);
    }
    Fit::new(patch, solver, layout, coverage).run(corners, wanted)
}

/// The state of one patch's interpolation. Its nodes share their modes and steps, so the solver's error is smooth too.
struct Fit<'a> {
    patch: &'a Patch<'a>,
    solver: &'a Solver<'a>,
    layout: SeriesLayout,
    coverage: Coverage,
    resolution: Resolution,
    sampler: Sampler<'a>,
    interpolant: Interpolant,
    frontier: Frontier,
    trials: Vec<Solved>,
    most_nodes: usize,
    /// By strip: the most numbers that any surplus needs.
    needed: [usize; STRIPS],
}

struct Solved {
    ranks: Ranks,
    series: Series,
    error_norm: ErrorNorm,
}

/// What one slice needs by itself.
struct Sizing {
    ranks: Ranks,
    resolution: Resolution,
    error: f64,
}

impl<'a> Fit<'a> {
    fn new(patch: &'a Patch<'a>, solver: &'a Solver<'a>, layout: SeriesLayout, coverage: Coverage) -> Self {
        Self {
            patch,
            solver,
            layout,
            coverage,
            resolution: Resolution::default(),
            sampler: Sampler::new(patch),
            interpolant: Interpolant {
                axis_nodes: (0..patch.ranges.len()).map(|axis| patch.axis_nodes(axis)).collect(),
                nodes: Vec::new(),
            },
            frontier: Frontier::default(),
            trials: Vec::new(),
            most_nodes: MOST_NODES,
            needed: [0; STRIPS],
        }
    }

    fn run(mut self, corners: Vec<Ranks>, wanted: u64) -> Result<Outcome> {
        let (centre, sized) = self.size_solver(&corners)?;
        let solver_error = sized.iter().map(|sizing| sizing.error).fold(0.0, f64::max);
        let hardest = sized.iter().map(|sizing| self.work(&sizing.ranks, self.resolution)).fold(0.0, f64::max);
        let is_uneven = hardest > UNEVEN_WORK * centre && hardest * self.expected_nodes() > NOTABLE_WORK;
        let is_affordable = sized.iter().all(|sizing| {
            self.problem(&self.patch.slice(&sizing.ranks)).is_ok_and(|problem| problem.can_afford(self.resolution))
        });
        if solver_error > NODE_SHARE || is_uneven || !is_affordable {
            return Ok(self.cut_by_cost(&sized));
        }
        let has_kink = corners.iter().any(|corner| !self.patch.beside_kinks(corner).is_empty());
        let allowed = INTERPOLATION_SHARE / if has_kink { KINK_DISTRUST } else { 1.0 };
        self.most_nodes = MOST_NODES.min(wanted as usize);
        self.first_trials(corners)?;
        if let Some(error) = self.converge(allowed)? {
            self.chop();
            self.solver.record_error(solver_error + error + CHOP_SHARE);
            return Ok(Outcome::Fitted(self.layout, self.interpolant));
        }
        if wanted > (SLICES_TO_REPAY_A_CUT * (self.interpolant.nodes.len() + self.trials.len())) as u64 {
            return Ok(self.cut_roughest());
        }
        if wanted < self.patch.slices() {
            return Ok(Outcome::Solved(Vec::new()));
        }
        self.solver.record_error(solver_error + CHOP_SHARE);
        let solve = |ranks: &[usize]| {
            self.solve(ranks.to_vec()).map(|solved| Some(Solver::chopped(solved.series, &solved.error_norm)))
        };
        self.patch.map_slices(solve).map(Outcome::Solved)
    }

    fn problem<'s>(&'s self, slice: &'s Slice<'s>) -> Result<Problem<'s>>
    where
        'a: 's,
    {
        self.solver.problem(slice, &self.layout, self.coverage)
    }

    fn solve(&self, ranks: Ranks) -> Result<Solved> {
        let slice = self.patch.slice(&ranks);
        slice.validate(Method::Exact)?;
        let (series, error_norm) = self.solver.solve_like(&self.problem(&slice)?, self.resolution)?;
        self.solver.record_solve(&slice, &series, self.patch.grid.spot_bounds());
        Ok(Solved { ranks, series, error_norm })
    }

    fn work(&self, ranks: &[usize], resolution: Resolution) -> f64 {
        self.problem(&self.patch.slice(ranks)).map_or(f64::INFINITY, |problem| problem.work(resolution))
    }

    /// About ten, and three times as many for each axis.
    fn expected_nodes(&self) -> f64 {
        (10.0 * 3_f64.powi(self.patch.varying().len() as i32)).min(self.patch.slices() as f64)
    }

    /// Finds a resolution that serves some inner slices and the corners. Returns the work of a solve at the centre, and
    /// what each of those slices needs.
    fn size_solver(&mut self, corners: &[Ranks]) -> Result<(f64, Vec<Sizing>)> {
        let patch = self.patch;
        let mut others = corners.to_vec();
        let mut chosen = Vec::new();
        if others.len() > MOST_SIZED_CORNERS {
            others.sort_by_cached_key(|corner| {
                self.problem(&patch.slice(corner)).map_or(u64::MAX, |problem| problem.difficulty().to_bits())
            });
            chosen = others.split_off(others.len() - MOST_SIZED_CORNERS);
        }
        chosen.extend(self.sampler.pick(others, MOST_SIZED_CORNERS));
        let centre: Ranks = self.interpolant.axis_nodes.iter().map(|line| line.ranks[0]).collect();
        let mut inside = self.sampler.unusual_slices(&[&chosen[..], std::slice::from_ref(&centre)].concat());
        inside.truncate(MOST_SIZED_INSIDE);
        chosen.extend(inside);

        // The others start from what the centre needs.
        let first = self.refine_solver(&centre, Resolution::default())?;
        let (work, start) = (self.work(&centre, first.resolution), first.resolution);
        let mut sized: Vec<Sizing> =
            chosen.par_iter().with_max_len(1).map(|ranks| self.refine_solver(ranks, start)).collect::<Result<_>>()?;
        sized.push(first);
        self.resolution = sized.iter().fold(start, |most, sizing| most.max(sizing.resolution));
        Ok((work, sized))
    }

    fn refine_solver(&self, ranks: &Ranks, start: Resolution) -> Result<Sizing> {
        let (slice, spots) = (self.patch.slice(ranks), self.patch.grid.spot_bounds());
        slice.validate(Method::Exact)?;
        let refined = self.solver.refine(&self.problem(&slice)?, start, NODE_SHARE)?;
        self.solver.record_solve(&slice, &refined.series, spots);
        if refined.error > NODE_SHARE {
            // If the slice fails on its own too, no smaller patch can help.
            self.solver.direct(&slice, spots)?;
        }
        Ok(Sizing { ranks: ranks.clone(), resolution: refined.resolution, error: refined.error })
    }

    /// Their time tells how long the nodes will take.
    fn first_trials(&mut self, corners: Vec<Ranks>) -> Result<()> {
        let started = Instant::now();
        self.add_trials(corners)?;
        self.solver
            .reporter
            .forecast(started.elapsed().as_secs_f64() / self.trials.len() as f64 * self.expected_nodes());
        Ok(())
    }

    fn add_trials(&mut self, corners: Vec<Ranks>) -> Result<()> {
        let chosen = self.sampler.trials(corners);
        let solved: Vec<Solved> = chosen.into_par_iter().map(|ranks| self.solve(ranks)).collect::<Result<_>>()?;
        self.trials.extend(solved);
        Ok(())
    }

    /// Adds nodes until every trial is within `allowed`, and returns the worst; `None` if that is out of reach.
    fn converge(&mut self, allowed: f64) -> Result<Option<f64>> {
        self.add_nodes(vec![vec![0; self.patch.ranges.len()]])?;
        let mut goal = FRONTIER_EXCESS * allowed;
        for _ in 0..MOST_ROUNDS {
            if !self.refine(goal)? {
                break;
            }
            let error =
                self.trials.iter().map(|trial| trial.error_norm.measure(&self.residual(trial))).fold(0.0, f64::max);
            if error <= allowed {
                return Ok(Some(error));
            }
            // The estimate was too hopeful here, so fewer trials would be too.
            goal = goal.min(self.frontier.error()) / TIGHTENING;
            self.add_trials(Vec::new())?;
        }
        Ok(None)
    }

    /// Whether the frontier's error could be brought down to `goal`.
    fn refine(&mut self, goal: f64) -> Result<bool> {
        while self.frontier.error() > goal {
            match self.frontier.expand(&self.interpolant.axis_nodes) {
                Ok(rounds) if self.interpolant.nodes.len() <= self.most_nodes => {
                    rounds.into_iter().try_for_each(|nodes| self.add_nodes(nodes))?
                }
                Ok(_) | Err(TooRough) => return Ok(false),
            }
        }
        Ok(true)
    }

    fn residual(&self, solved: &Solved) -> Series {
        self.interpolant.added(&self.patch.values(&solved.ranks), -1.0, solved.series.clone())
    }

    /// None of `nodes` lies below another, so their surpluses are independent.
    fn add_nodes(&mut self, nodes: Vec<Degrees>) -> Result<()> {
        let surplus = |degrees: Degrees| {
            let solved = self.solve(self.interpolant.ranks(&degrees))?;
            let surplus = self.residual(&solved);
            Ok((
                solved.error_norm.measure(&surplus),
                solved.error_norm.needed(&surplus, CHOP_SHARE / 2.0),
                degrees,
                surplus,
            ))
        };
        let added = nodes.into_par_iter().with_max_len(1).map(surplus).collect::<Result<Vec<_>>>()?;
        for (size, needed, degrees, surplus) in added {
            self.frontier.add(degrees.clone(), size);
            self.interpolant.nodes.push((degrees, surplus));
            self.needed = longer(self.needed, needed);
        }
        Ok(())
    }

    /// Drops the terms that no trial and no node needs, since every cell pays for each.
    fn chop(&mut self) {
        let needed = self.trials.par_iter().map(|trial| trial.error_norm.needed(&trial.series, CHOP_SHARE / 2.0));
        let lengths = needed.reduce(|| self.needed, longer);
        self.interpolant.nodes.iter_mut().for_each(|(_, surplus)| surplus.truncate(lengths));
    }

    /// Halves the axis whose two halves differ most in the work of their slices, so that one of them is cheap.
    fn cut_by_cost(&self, sized: &[Sizing]) -> Outcome {
        let contrast = |&axis: &usize| {
            let [lower, upper] = [true, false].map(|is_lower| {
                let half = sized.iter().filter(|sizing| (sizing.ranks[axis] < self.patch.halve(axis).rank) == is_lower);
                half.map(|sizing| self.work(&sizing.ranks, sizing.resolution)).fold(1.0, f64::max)
            });
            ((lower / upper).ln().abs(), self.patch.ranges[axis].len())
        };
        let axes = self.patch.varying().into_iter();
        let axis = axes.max_by(|a, b| contrast(a).partial_cmp(&contrast(b)).unwrap_or(std::cmp::Ordering::Equal));
        Outcome::Cut(self.patch.halve(axis.unwrap_or(0)))
    }

    fn cut_roughest(&self) -> Outcome {
        let key = |&axis: &usize| (self.frontier.roughness(axis), self.patch.ranges[axis].len());
        let axes = self.patch.varying().into_iter();
        let axis = axes.max_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        Outcome::Cut(self.patch.halve(axis.unwrap_or(0)))
    }
}

fn longer(one: [usize; STRIPS], other: [usize; STRIPS]) -> [usize; STRIPS] {
    std::array::from_fn(|strip| one[strip].max(other[strip]))
}
