//! Finds the corrections of a batch, and checks some against finer solves.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::check::{audit_count, compare_corrections};
use super::rows::{Group, GroupedRows};
use crate::base::pool::pool;
use crate::base::progress::Stage;
use crate::base::tuning::Fault;
use crate::engine::interpolation::Family;
use crate::engine::kernel::Series;
use crate::engine::solver::Solver;
use crate::{Deal, Error, Options, Result};

/// After a solve has failed its check, this many times as many are checked.
const WIDENING: usize = 8;

/// The rows of a group at which its finer solve is compared.
const MOST_COMPARED: usize = 64;

/// Gives each group its correction. Those that cannot be solved, or that fail their check, go to `failures`.
pub(super) fn correct(
    rows: &mut GroupedRows<'_>,
    solver: &Solver<'_>,
    failures: &mut Vec<(usize, Error)>,
) -> Result<()> {
    solver.reporter.begin(Stage::Solving, rows.groups.len() as u64);
    share_solves(rows, solver)?;
    let mut faults = solve_the_rest(rows, solver)?;
    inject_fault(rows, solver.options);
    audit(rows, solver, &mut faults)?;
    if !faults.is_empty() {
        rows.remove(&faults, failures);
    }
    Ok(())
}

fn share_solves(rows: &mut GroupedRows<'_>, solver: &Solver<'_>) -> Result<()> {
    let families = Family::find(rows.groups.len(), |group| rows.deal_of(&rows.groups[group]));
    if families.is_empty() {
        return Ok(());
    }
    let interpolate = |family: &Family| {
        let groups = &rows.groups[family.members.clone()];
        let deals: Vec<Deal> = groups.iter().map(|group| rows.deal_of(group)).collect();
        let bounds = groups.iter().map(|group| rows.spot_bounds(group));
        let spots = bounds.fold([f64::MAX, 0.0], |all, own| [all[0].min(own[0]), all[1].max(own[1])]);
        let corrections = family.interpolate(&deals, spots, solver);
        solver.reporter.advance(corrections.iter().flatten().count() as u64);
        corrections
    };
    let corrections: Vec<Vec<Option<Series>>> =
        pool(solver.options.threads)?.install(|| families.par_iter().with_max_len(1).map(interpolate).collect());
    for (family, corrections) in families.into_iter().zip(corrections) {
        let groups = rows.groups[family.members].iter_mut();
        groups.zip(corrections).for_each(|(group, correction)| group.correction = correction.map(Box::new));
    }
    solver.reporter.poll()
}

/// Returns the errors, by group.
fn solve_the_rest(rows: &mut GroupedRows<'_>, solver: &Solver<'_>) -> Result<HashMap<usize, Error>> {
    let solve = |group: &Group| {
        if group.correction.is_some() {
            return Ok(None);
        }
        let direct = || solver.direct(&rows.deal_of(group).slice(), rows.spot_bounds(group));
        let outcome = solver.reporter.poll().and_then(|()| direct());
        solver.reporter.advance(1);
        outcome.map(|series| series.map(Box::new)).map_err(Box::new)
    };
    let outcomes = in_parallel(&rows.groups, solver.options, solve)?;
    solver.reporter.poll()?;
    let mut faults = HashMap::new();
    for (index, (group, outcome)) in rows.groups.iter_mut().zip(outcomes).enumerate() {
        match outcome {
            Ok(correction) => group.correction = group.correction.take().or(correction),
            Err(error) => drop(faults.insert(index, *error)),
        }
    }
    Ok(faults)
}

fn inject_fault(rows: &mut GroupedRows<'_>, options: &Options) {
    let Some((Fault::WrongSolve, period)) = options.tuning.fault else { return };
    let struck = rows.groups.iter_mut().step_by(period.max(1) as usize);
    struck.filter_map(|group| group.correction.as_mut()).for_each(|series| series.add(1.0, &series.clone()));
}

/// Checks evenly spread solves, and ever more of them while any fails.
fn audit(rows: &mut GroupedRows<'_>, solver: &Solver<'_>, faults: &mut HashMap<usize, Error>) -> Result<()> {
    let mut unchecked: Vec<usize> =
        (0..rows.groups.len()).filter(|&group| rows.groups[group].correction.is_some()).collect();
    let mut count = audit_count(solver.options.check);
    loop {
        count = count.min(unchecked.len());
        let chosen: Vec<usize> =
            (0..count).map(|index| unchecked[(2 * index + 1) * unchecked.len() / (2 * count)]).collect();
        let outcomes = in_parallel(&chosen, solver.options, |&group| checked_solve(rows, &rows.groups[group], solver))?;
        solver.reporter.poll()?;
        let known_faults = faults.len();
        for (&group, outcome) in chosen.iter().zip(outcomes) {
            match outcome {
                Ok(finer) => rows.audits.push((group, finer)),
                Err(error) => drop(faults.insert(group, error)),
            }
        }
        if faults.len() == known_faults {
            return Ok(());
        }
        let chosen: HashSet<usize> = chosen.into_iter().collect();
        unchecked.retain(|group| !chosen.contains(group));
        count *= WIDENING;
    }
}

/// A finer solve of `group`, if the correction in use agrees with it.
fn checked_solve(rows: &GroupedRows<'_>, group: &Group, solver: &Solver<'_>) -> Result<Series> {
    let deal = rows.deal_of(group);
    let finer = solver.finer(&deal.slice(), rows.spot_bounds(group))?;
    let cells = rows.cells[group.cells.clone()].iter().step_by(group.cells.len().div_ceil(MOST_COMPARED));
    for (used, &(_, spot)) in group.correction.iter().cycle().zip(cells) {
        compare_corrections(&deal.slice(), spot, used, &finer, solver.options)?;
    }
    Ok(finer)
}

/// A single item is not worth waking the pool for.
fn in_parallel<T: Sync, U: Send>(items: &[T], options: &Options, work: impl Fn(&T) -> U + Sync) -> Result<Vec<U>> {
    if items.len() <= 1 {
        return Ok(items.iter().map(work).collect());
    }
    Ok(pool(options.threads)?.install(|| items.par_iter().with_max_len(1).map(&work).collect()))
}
