//! Interpolates the correction over one patch, and tries the result against more solves.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;
use std::time::Instant;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::Series;
use super::adaptive::{CHOP_SHARE, Problem, Resolution, Solver};
use super::layout::{Layout, geometry};
use super::patch::{Outcome, Patch, Ranks};
use super::sparse::{Degrees, Frontier, Interpolant, Line, TooRough};
use super::yardstick::Coverage;
use crate::Result;
use crate::model::Terms;

/// Shares of the tolerance: for the solver's error at the nodes, and for interpolation between them.
const NODE_SHARE: f64 = 0.4;
const INTERPOLATION_SHARE: f64 = 0.35;

/// Corners at which the solver is sized.
const MOST_SIZED_CORNERS: usize = 8;
/// Corners, and slices beside a kink, at which the interpolant is tried.
const MOST_TRIALS: usize = 32;
const MOST_NODES: usize = 6000;

pub(super) fn fit(patch: &Patch<'_>, solver: &Solver<'_>, layout: Layout, coverage: Coverage) -> Result<Outcome> {
    let seed = patch.slices() ^ patch.ranges.iter().map(|range| range.start as u64).sum::<u64>();
    let (resolution, random) = (Resolution::default(), Pcg64Mcg::seed_from_u64(seed));
    Fit { patch, solver, layout, coverage, resolution, random }.run(patch.corners())
}

/// The state of one patch's interpolation. Its nodes share their modes and steps, so the solver's error is smooth too.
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
        let series = self.solver.solve_like(&self.problem(&terms), self.resolution)?;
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

    /// A Latin hypercube: along each axis, one slice in each of `count` equal stretches.
    fn random_slices(&mut self, count: usize) -> Vec<Ranks> {
        let mut slices = vec![Ranks::new(); count];
        for range in &self.patch.ranges {
            slices.shuffle(&mut self.random);
            for (stretch, slice) in slices.iter_mut().enumerate() {
                slice.push(range.start + (stretch * range.len() + self.random.random_range(0..range.len())) / count);
            }
        }
        slices
    }

    /// Slices unlike `known` and unlike each other, the most unusual first. A feature can fill a sliver of the
    /// box, such as the few corridors that are neither fatal nor wide, and random slices would pass it by.
    fn unusual_slices(&mut self, known: &[Ranks]) -> Vec<Ranks> {
        const CANDIDATES: usize = 1024;
        const ALIKE: f64 = 0.7;
        let patch = self.patch;
        let distance = |one: &[f64; 6], other: &[f64; 6]| {
            one.iter().zip(other).map(|(one, other)| (one - other).abs()).fold(0.0, f64::max)
        };
        let known: Vec<[f64; 6]> = known.iter().map(|ranks| geometry(&patch.terms(ranks))).collect();
        let mut draw = |_| {
            // Crowded towards the faces, where slivers lie.
            let mut rank = |range: &Range<usize>| {
                let share = self.random.random_range(0.0..FRAC_PI_2).sin().powi(2);
                range.start + ((range.len() - 1) as f64 * share).round() as usize
            };
            let ranks: Ranks = patch.ranges.iter().map(&mut rank).collect();
            let shape = geometry(&patch.terms(&ranks));
            (known.iter().map(|known| distance(known, &shape)).fold(f64::MAX, f64::min), shape, ranks)
        };
        let mut candidates: Vec<(f64, [f64; 6], Ranks)> = (0..CANDIDATES).map(&mut draw).collect();
        let farthest = || {
            let (_, shape, ranks) =
                candidates.iter().max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(gap, ..)| *gap > ALIKE)?.clone();
            candidates.iter_mut().for_each(|(gap, other, _)| *gap = gap.min(distance(&shape, other)));
            Some(ranks)
        };
        std::iter::from_fn(farthest).take(2 * MOST_TRIALS).collect()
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
        // Beside a kink the surpluses fall slowly and the error has narrow peaks, so both are trusted less.
        let has_kink = corners.iter().any(|corner| !patch.beside_kinks(corner).is_empty());
        let allowed = INTERPOLATION_SHARE / if has_kink { 3.0 } else { 1.0 };
        let mut trials = self.trials(corners)?;
        let expected_nodes = (10.0 * 3_f64.powi(patch.varying().len() as i32)).min(patch.slices() as f64);
        self.solver.watch.forecast(started.elapsed().as_secs_f64() / trials.len() as f64 * expected_nodes);

        self.add_nodes(vec![vec![0; patch.ranges.len()]], &mut interpolant, &mut frontier)?;
        // The frontier's sum runs several times above the error, which the trials then measure.
        let mut goal = 3.0 * allowed;
        'refining: for _ in 0..5 {
            while frontier.error() > goal {
                match frontier.expand(&interpolant.lines) {
                    Ok(rounds) if interpolant.nodes.len() < MOST_NODES => {
                        rounds
                            .into_iter()
                            .try_for_each(|nodes| self.add_nodes(nodes, &mut interpolant, &mut frontier))?;
                    }
                    Ok(_) | Err(TooRough) => break 'refining,
                }
            }
            let residual = |trial: &Trial| {
                self.measure(&trial.ranks, &interpolant.residual(&patch.values(&trial.ranks), trial.series.clone()))
            };
            let error = trials.iter().map(residual).fold(0.0, f64::max);
            if error <= allowed {
                self.chop(&mut interpolant, &trials);
                self.solver.record_error(solver_error + error + CHOP_SHARE);
                return Ok(Outcome::Fitted(self.layout, interpolant));
            }
            // The estimate was too hopeful here, so fewer trials would be too.
            goal = goal.min(frontier.error()) / 4.0;
            trials.extend(self.trials(Vec::new())?);
        }
        // Each half would cost about as much again, and may need cutting too.
        if patch.slices() > 6 * (interpolant.nodes.len() + trials.len()) as u64 {
            return Ok(roughest(&frontier));
        }
        self.solver.record_error(solver_error + CHOP_SHARE);
        let solve = |ranks: &[usize]| Ok(Some(self.problem(&patch.terms(ranks)).chopped(self.solve(ranks)?)));
        patch.map_slices(solve).map(Outcome::Solved)
    }

    /// Finds a resolution that serves some inner slices and the corners, and returns its error; `None` if there is none.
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
        let mut inside = self.unusual_slices(&[&chosen[..], std::slice::from_ref(&centre)].concat());
        inside.truncate(5);
        inside.push(centre);
        for slices in [inside, chosen] {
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

    /// Solves some of `corners`, slices at random inside and on each face, unusual ones, and some
    /// beside an oblique kink, where the error peaks.
    fn trials(&mut self, corners: Vec<Ranks>) -> Result<Vec<Trial>> {
        let mut slices = self.pick(corners, MOST_TRIALS);
        let varying = self.patch.varying();
        slices.extend(self.random_slices(4 + 2 * varying.len()));
        for axis in varying {
            let Range { start, end } = self.patch.ranges[axis];
            for (mut slice, face) in self.random_slices(4).into_iter().zip([start, end - 1].into_iter().cycle()) {
                slice[axis] = face;
                slices.push(slice);
            }
        }
        let unusual = self.unusual_slices(&slices);
        slices.extend(unusual);
        let mut beside_kinks: Vec<Ranks> = slices.iter().flat_map(|slice| self.patch.beside_kinks(slice)).collect();
        beside_kinks.sort();
        beside_kinks.dedup();
        slices.extend(self.pick(beside_kinks, MOST_TRIALS));
        slices.into_par_iter().map(|ranks| Ok(Trial { series: self.solve(&ranks)?, ranks })).collect()
    }

    /// None of `nodes` lies below another, so their surpluses are independent.
    fn add_nodes(&self, nodes: Vec<Degrees>, interpolant: &mut Interpolant, frontier: &mut Frontier) -> Result<()> {
        let surplus = |degrees: Degrees| {
            let ranks = interpolant.ranks(&degrees);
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

    /// Drops the terms that no trial and no node needs, since every cell pays for each.
    fn chop(&self, interpolant: &mut Interpolant, trials: &[Trial]) {
        let nodes = interpolant.nodes.par_iter().map(|(degrees, surplus)| (interpolant.ranks(degrees), surplus));
        let solved = trials.par_iter().map(|trial| (trial.ranks.clone(), &trial.series)).chain(nodes);
        let needed = |(ranks, series): (Ranks, &Series)| {
            self.problem(&self.patch.terms(&ranks)).yardstick.needed(series, CHOP_SHARE / 2.0)
        };
        let lengths = solved.map(needed).reduce(|| [0; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]);
        for (_, surplus) in &mut interpolant.nodes {
            surplus.terms.iter_mut().zip(lengths).for_each(|(terms, length)| terms.truncate(length));
        }
    }
}
