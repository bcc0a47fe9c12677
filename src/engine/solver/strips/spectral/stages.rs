//! One step of Radau IIA, whose three stages are solved by sweeps.
//!
//! The stages obey `Σ_j W_ij mass u_j + operator_i u_i = load_i`. Solved at once they would cost 27 banded solves
//! of one stage. With W's lower triangular factor in its place they follow one from another, and what that leaves
//! out is made up by sweeping again. A sweep cuts the error of a diffusing wave five times or more, and that of
//! a travelling one at least twice (van der Houwen and de Swart, 1997, split the inverse of W in this way).

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::banded::Factors;
use super::legendre::norm;
use super::operator::{Basis, Operator, State};
use crate::engine::solver::dense::{Dense, LINE, with_dense};
use crate::engine::solver::radau::{SLOPES, STAGE_TIMES, STAGES};

/// Crout's lower factor of W.
const LOWER: [[f64; STAGES]; STAGES] = {
    let [[first, second, _], [below, middle, _], [last, lowest, _]] = SLOPES;
    [[first, 0.0, 0.0], [below, middle - below * second / first, 0.0], [last, lowest - last * second / first, 9.0]]
};

/// The stages of a step, from the parabola through those of the one before.
const FORECAST: [[f64; STAGES]; STAGES] = {
    let (mut weights, mut entry) = ([[0.0; STAGES]; STAGES], 0);
    while entry < STAGES * STAGES {
        let (time, node) = (1.0 + STAGE_TIMES[entry / STAGES], entry % STAGES);
        let (own, a, b) = (STAGE_TIMES[node], STAGE_TIMES[(node + 1) % STAGES], STAGE_TIMES[(node + 2) % STAGES]);
        weights[entry / STAGES][node] = (time - a) * (time - b) / ((own - a) * (own - b));
        entry += 1;
    }
    weights
};

/// Enough for twelve digits of a travelling wave. Sweeps that have not settled by then leave an error that
/// changes with the step, which the solver's estimate sees.
const MOST_SWEEPS: usize = 40;

pub struct Step<'a> {
    basis: &'a Basis,
    factors: [Factors; STAGES],
    operators: [Operator; STAGES],
    /// The value goes on from the last step as a parabola would.
    is_smooth: bool,
}

/// `R` values at the stages of a step.
pub struct Stages<const R: usize> {
    /// The last step's on entry, from which the sweeps start.
    pub values: [State<R>; STAGES],
    /// Overwritten by the sweeps.
    pub loads: [State<R>; STAGES],
    /// What the sweep before changed.
    changes: [State<R>; STAGES],
    scratch: State<R>,
}

/// Sweeps end once they change a value by less than `absolute` plus `relative` of itself.
#[derive(Clone, Copy)]
pub struct Settling {
    pub absolute: f64,
    pub relative: f64,
}

impl<const R: usize> Stages<R> {
    pub fn new(basis: &Basis) -> Self {
        let states = || std::array::from_fn(|_| basis.state());
        Self { values: states(), loads: states(), changes: states(), scratch: basis.state() }
    }
}

impl<'a> Step<'a> {
    pub fn new(basis: &'a Basis) -> Self {
        Self {
            basis,
            factors: std::array::from_fn(|_| Factors::new(basis)),
            operators: Default::default(),
            is_smooth: false,
        }
    }

    pub fn factor(&mut self, operators: [Operator; STAGES], is_smooth: bool) {
        (self.operators, self.is_smooth) = (operators, is_smooth);
        (0..STAGES).for_each(|stage| self.factors[stage].factor(self.basis, LOWER[stage][stage], &operators[stage]));
    }

    /// Sets the values of `stages` to meet its loads.
    pub fn solve<const R: usize>(&self, stages: &mut Stages<R>, settling: Settling) {
        with_dense!(self.basis.modes, dense => {
            self.start(dense, stages);
            for sweep in 0..MOST_SWEEPS {
                self.sweep(dense, stages, sweep == 0);
                let (change, value) = (self.sizes(dense, &stages.changes[STAGES - 1]), self.sizes(dense, &stages.values[STAGES - 1]));
                if sweep > 0 && !change.into_iter().zip(value).any(|(change, value)| change > settling.absolute + settling.relative * value) {
                    break;
                }
            }
        });
    }

    /// Guesses the stages, and leaves in the loads what that misses.
    #[inline(always)]
    fn start<S: Simd, const R: usize>(&self, dense: Dense<S>, stages: &mut Stages<R>) {
        let Stages { values, loads, changes: slopes, .. } = stages;
        let guess = if self.is_smooth { FORECAST } else { [[0.0, 0.0, 1.0]; STAGES] };
        for at in (0..values[0].numbers.len() / LINE).map(|line| line * LINE) {
            let last = [
                dense.load(&values[0].numbers, at),
                dense.load(&values[1].numbers, at),
                dense.load(&values[2].numbers, at),
            ];
            let next = [mix(guess[0], last), mix(guess[1], last), mix(guess[2], last)];
            for stage in 0..STAGES {
                dense.store(&mut values[stage].numbers, at, next[stage]);
                dense.store(&mut slopes[stage].numbers, at, mix(SLOPES[stage], next));
            }
        }
        for (stage, load) in loads.iter_mut().enumerate() {
            self.basis.add_mass(dense, load, [1.0, -1.0], &slopes[stage]);
            self.basis.subtract(dense, load, &[self.operators[stage]; R], &values[stage]);
        }
    }

    /// The first sweep meets the loads, and each later one what the one before left out. A sweep's changes are
    /// made in the place of the loads.
    #[inline(always)]
    fn sweep<S: Simd, const R: usize>(&self, dense: Dense<S>, stages: &mut Stages<R>, is_first: bool) {
        let Stages { values, loads, changes, scratch } = stages;
        let (count, lag) = (scratch.numbers.len(), if is_first { 0.0 } else { 1.0 });
        for stage in 0..STAGES {
            // W and its factor have the same first column.
            let mut terms = [(0.0, &changes[0].numbers[..count]); 4];
            for other in 0..2 {
                terms[other] =
                    (lag * (SLOPES[stage][other + 1] - LOWER[stage][other + 1]), &changes[other + 1].numbers[..count]);
                terms[2 + other] =
                    (if other < stage { LOWER[stage][other] } else { 0.0 }, &loads[other].numbers[..count]);
            }
            for at in (0..count / LINE).map(|line| line * LINE) {
                let mut sum = dense.splat(0.0);
                for (weight, numbers) in terms {
                    sum = dense.load(numbers, at).mul_add(weight, sum);
                }
                dense.store(&mut scratch.numbers, at, sum);
            }
            self.basis.add_mass(dense, &mut loads[stage], [1.0 - lag, -1.0], scratch);
            self.factors[stage].solve(dense, &mut loads[stage], scratch);
            let (value, change) = (&mut values[stage].numbers[..count], &loads[stage].numbers[..count]);
            for at in (0..count / LINE).map(|line| line * LINE) {
                dense.store(value, at, dense.load(value, at) + dense.load(change, at));
            }
        }
        std::mem::swap(loads, changes);
    }

    /// By value: about the most that any of its modes is anywhere on the interval.
    #[inline(always)]
    fn sizes<S: Simd, const R: usize>(&self, dense: Dense<S>, state: &State<R>) -> [f64; R] {
        let mut sizes = [0.0; R];
        for (value, size) in sizes.iter_mut().enumerate() {
            let mut largest = dense.splat(0.0);
            for row in 0..self.basis.weights.len() {
                for column in dense.lines() {
                    largest = largest.max(dense.load(state.modes(row, value), column).abs());
                }
            }
            *size = largest.reduce_max() * norm(0);
        }
        sizes
    }
}

#[inline(always)]
fn mix<S: Simd>([a, b, c]: [f64; STAGES], lines: [f64x8<S>; STAGES]) -> f64x8<S> {
    lines[0].mul_add(a, lines[1].mul_add(b, lines[2] * c))
}
