//! Time stepping: takes the PDE back through its span, together with those of its neighbours.
//!
//! A neighbour's difference Δ from the solution u obeys `A Δ = (its load - the load) - (its A - A) (u + Δ)`. So it
//! needs no factors of its own, loses no digits to a subtraction, and shares each sweep with other neighbours.

use super::legendre::{norm, row_weights, square};
use super::operator::{Basis, Operator, State};
use super::packed_modes::Modes;
use super::pde::{Assembly, Pde};
use super::stages::{Settling, Stages, Step};
use super::time_grid::TimeGrid;
use crate::engine::solver::dense::{LINE, with_dense};
use crate::engine::solver::discretisation::Accuracy;
use crate::engine::solver::hermite::softened;
use crate::engine::solver::memory::reserve;
use crate::engine::solver::radau::{SLOPES, STAGES};
use crate::engine::solver::resolution::Size;
use crate::engine::solver::strips::interval::Interval;

/// Neighbours that share a sweep: one for each tangent. Fewer than three are quicker one by one.
const GROUP: usize = 5;

/// The share of the tolerance by which the last sweep of a step may still change the value. What is left is
/// several times less, and mostly fades in later steps; so the last step gets a tenth of this.
const SWEEP_SHARE: f64 = 0.02;

/// For a difference: its share of itself, in units of the tolerance, and what rounding leaves of it.
const DIFFERENCE_SHARE: f64 = 20.0;
const ROUNDING: f64 = 1e-16;

/// A step whose length is within this share of the one before starts from a parabola through that one's stages.
const ALIKE_LENGTHS: f64 = 0.3;

/// `R` values on their way back in time: the solution itself, or the differences of neighbours from it.
struct Perturbations<const R: usize> {
    /// Of the intervals; 0 is the one that the others differ from.
    members: std::ops::Range<usize>,
    /// The integrals against the basis of the values at the last step's end.
    moments: State<R>,
    stages: Stages<R>,
}

/// For each of `intervals`, by Hermite polynomial: the value at the start of its span, as Legendre coefficients.
pub fn step_back(
    intervals: &[Interval<'_>],
    time_grid: &TimeGrid,
    size: Size,
    accuracy: Accuracy,
) -> Vec<Vec<Vec<f64>>> {
    let basis = Basis::new((0..size.polynomials).map(row_weights).collect(), size.modes);
    // Each stage has three blocks of factors for a row, and each interval ten states.
    let row = size.modes.next_multiple_of(LINE) * (3 * STAGES * size.modes + 10 * intervals.len());
    let _reserved = reserve(size.polynomials * row * size_of::<f64>());
    let pdes: Vec<Pde<'_>> = intervals.iter().map(|interval| Pde::new(interval, size)).collect();
    let steps: Vec<_> =
        intervals.iter().map(|interval| time_grid.steps(interval.numeraire.term_structure, interval.span)).collect();
    let closing: Vec<Vec<f64>> = pdes.iter().map(Pde::closing_moments).collect();
    let alone = if (intervals.len() - 1) % GROUP < 3 { (intervals.len() - 1) % GROUP } else { 0 };
    let (mut own, mut step) = (Perturbations::<1>::new(&basis, 0..1, &closing), Step::new(&basis));
    let mut singles: Vec<Perturbations<1>> =
        (1..=alone).map(|member| Perturbations::new(&basis, member..member + 1, &closing)).collect();
    let firsts = (1 + alone..intervals.len()).step_by(GROUP);
    let mut groups: Vec<Perturbations<GROUP>> =
        firsts.map(|first| Perturbations::new(&basis, first..intervals.len().min(first + GROUP), &closing)).collect();

    let mut assemblies = Vec::new();
    for index in 0..steps[0].len() {
        assemblies = pdes.iter().zip(&steps).map(|(pde, steps)| pde.assemble(&steps[index])).collect();
        let share = SWEEP_SHARE * if index + 1 == steps[0].len() { 0.1 } else { 1.0 };
        // The first steps follow the payoff's jump, and a second pass starts from the first's result.
        let is_alike = |before: usize| {
            (steps[0][index][0].length / steps[0][before][STAGES - 1].length - 1.0).abs() < ALIKE_LENGTHS
        };
        step.factor(assemblies[0].operators, index >= 2 && accuracy.order == 1 && is_alike(index - 1));
        own.load(&basis, &assemblies);
        step.solve(
            &mut own.stages,
            Settling { absolute: share * accuracy.tolerance * accuracy.scale, relative: ROUNDING },
        );
        own.close(&basis, &assemblies);
        singles.iter_mut().for_each(|group| group.follow(&own, &step, &basis, &assemblies, accuracy));
        groups.iter_mut().for_each(|group| group.follow(&own, &step, &basis, &assemblies, accuracy));
    }

    let differences = (singles.iter().flat_map(|group| group.series(&basis)))
        .chain(groups.iter().flat_map(|group| group.series(&basis)));
    let base = own.series(&basis).next().unwrap_or_default();
    let all = std::iter::once(base.clone())
        .chain(differences.map(|series| series.iter().zip(&base).map(|(a, b)| a + b).collect()));
    all.zip(pdes.iter().zip(&assemblies)).map(|(series, (pde, assembly))| true_modes(&series, pde, assembly)).collect()
}

/// From a value's coefficients in the basis, by row and then by mode.
fn true_modes(series: &[f64], pde: &Pde<'_>, assembly: &Assembly) -> Vec<Vec<f64>> {
    let ([mean, slope], shrink) = (&assembly.lifts[STAGES - 1], pde.mode_ratio(pde.interval.span[0]));
    let mode = |k: usize| {
        let mut legendre = vec![0.0; series.len() / mean.len() + 2];
        (legendre[0], legendre[1]) = (mean[k], slope[k]);
        for (row, value) in series[k..].iter().step_by(mean.len()).enumerate() {
            legendre[row] += norm(row) * value;
            legendre[row + 2] -= norm(row) * value;
        }
        legendre.into_iter().map(|value| value * shrink.powi(softened(k) as i32)).collect()
    };
    // Now the rate is known, and only the first mode is left.
    Modes::of(mean.len()).unpack((0..if shrink > 0.0 { mean.len() } else { 1 }).map(mode).collect())
}

/// The intervals whose sum, with these signs, a member stands for.
fn signs(member: usize) -> impl Iterator<Item = (usize, f64)> {
    [(member, 1.0), (0, -1.0)].into_iter().take(if member == 0 { 1 } else { 2 })
}

impl<const R: usize> Perturbations<R> {
    fn new(basis: &Basis, members: std::ops::Range<usize>, closing: &[Vec<f64>]) -> Self {
        let mut moments = basis.state();
        for (value, member) in members.clone().enumerate() {
            for (interval, sign) in signs(member) {
                for (row, modes) in closing[interval].chunks_exact(basis.modes).enumerate() {
                    moments.modes_mut(row, value).iter_mut().zip(modes).for_each(|(sum, moment)| *sum += sign * moment);
                }
            }
        }
        Self { members, moments, stages: Stages::new(basis) }
    }

    /// A step's loads: from the value at its start, and from the lift.
    fn load(&mut self, basis: &Basis, assemblies: &[Assembly]) {
        for (stage, load) in self.stages.loads.iter_mut().enumerate() {
            let from_start: f64 = SLOPES[stage].iter().sum();
            load.numbers
                .iter_mut()
                .zip(self.moments.numbers.iter())
                .for_each(|(load, moment)| *load = from_start * moment);
            for (value, member) in self.members.clone().enumerate() {
                for row in 0..2 {
                    signs(member).for_each(|(interval, sign)| {
                        assemblies[interval].add_lift(basis, stage, row, -sign, load.modes_mut(row, value))
                    });
                }
            }
        }
    }

    /// One step of these neighbours, after `own` has taken it.
    fn follow(
        &mut self,
        own: &Perturbations<1>,
        step: &Step<'_>,
        basis: &Basis,
        assemblies: &[Assembly],
        accuracy: Accuracy,
    ) {
        let mut around = basis.state::<R>();
        for pass in 0..accuracy.order {
            self.load(basis, assemblies);
            for stage in 0..STAGES {
                let mut changes = [Operator::default(); R];
                if pass > 0 {
                    around.numbers.copy_from_slice(&self.stages.values[stage].numbers);
                }
                for (value, member) in self.members.clone().enumerate() {
                    changes[value] = assemblies[member].operators[stage] - assemblies[0].operators[stage];
                    for row in 0..basis.weights.len() {
                        let pairs = around.modes_mut(row, value).iter_mut().zip(own.stages.values[stage].modes(row, 0));
                        pairs.for_each(|(sum, base)| *sum = base + if pass > 0 { *sum } else { 0.0 });
                    }
                }
                with_dense!(basis.modes, dense => basis.subtract(dense, &mut self.stages.loads[stage], &changes, &around));
            }
            step.solve(
                &mut self.stages,
                Settling {
                    absolute: ROUNDING * accuracy.scale,
                    relative: DIFFERENCE_SHARE * accuracy.tolerance.min(1e-5),
                },
            );
        }
        self.close(basis, assemblies);
    }

    /// Takes the moments of the step's end.
    fn close(&mut self, basis: &Basis, assemblies: &[Assembly]) {
        with_dense!(basis.modes, dense => basis.add_mass(dense, &mut self.moments, [0.0, 1.0], &self.stages.values[STAGES - 1]));
        for (value, member) in self.members.clone().enumerate() {
            for (interval, sign) in signs(member) {
                for (row, lift) in assemblies[interval].lifts[STAGES - 1].iter().enumerate() {
                    let weight = sign * norm(row) * square(row);
                    self.moments
                        .modes_mut(row, value)
                        .iter_mut()
                        .zip(lift)
                        .for_each(|(sum, lift)| *sum += weight * lift);
                }
            }
        }
    }

    /// For each member: its coefficients in the basis, by row and then by mode.
    fn series(&self, basis: &Basis) -> impl Iterator<Item = Vec<f64>> {
        let last = &self.stages.values[STAGES - 1];
        let series = move |value| {
            (0..basis.weights.len()).flat_map(|row| &last.modes(row, value)[..basis.modes]).copied().collect()
        };
        (0..self.members.len()).map(series)
    }
}
