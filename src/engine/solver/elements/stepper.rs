//! Takes a field through equal Radau IIA steps.
//!
//! The stages are found by a simplified Newton iteration (Hairer and Wanner, section IV.8). The residual is that of
//! the true equation. The matrix has the coefficients frozen, and no coupling between modes: each mode is corrected in
//! turn, in the order in which the strong coupling runs, so that only the weak one lags.

use bytemuck::Zeroable;
use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::basis::MOST_DEGREE;
use super::factors::{Factors, Triple, assemble};
use super::field::Field;
use super::mesh::Mesh;
use super::operator::{Direction, Operator, Pde, Stages};
use crate::Result;
use crate::base::progress::Reporter;
use crate::engine::cpu::{best_level, dispatch};
use crate::engine::solver::dense::{LINE, Line};
use crate::engine::solver::radau::{DIAGONALISED, SLOPES, STAGES};

/// Enough for ten digits at a contraction of a half. A step that has not converged by then leaves an error that
/// changes with its length, which the refinement sees.
const MOST_ITERATIONS: u8 = 36;

/// The matrix is factored again once its drift is off by this share of `σ / √h`, and one matrix serves every mode while
/// their decays in a step differ by less than twice this. Either then adds a contraction of about a hundredth.
const STALE: f64 = 0.03;

/// A step takes up to some milliseconds, and Ctrl-C should not wait for thousands.
const STEPS_PER_POLL: usize = 16;

/// What one step took.
#[derive(Clone, Copy)]
pub struct StepRecord {
    factors: u8,
    iterations: u8,
}

/// When the iteration of a step ends.
pub enum Iterations<'a> {
    /// Once its error is below `tolerance`, as a share of `scale` or of the value. Each step is noted in `record`.
    Converged { tolerance: f64, scale: f64, record: &'a mut Vec<StepRecord> },
    /// As in an earlier solve, so that the difference of the two is smooth in their parameters.
    Replayed(&'a [StepRecord]),
}

/// Buffers that are kept from one stretch to the next.
pub struct Stepper<'a> {
    reporter: &'a Reporter<'a>,
    /// As a field's lines: the stages, and their slopes on [-1, 1].
    stages: Vec<Stages>,
    slopes: Vec<Stages>,
    /// One for each mode, or the first for all.
    factors: Vec<Factors>,
    shares_factors: bool,
    matrices: Vec<Line>,
    corrections: Vec<Triple>,
    /// By block: one over what a change is measured against.
    weights: Vec<Line>,
}

type Vectors<S> = [f64x8<S>; STAGES];

#[inline(always)]
fn load<S: Simd>(simd: S, [a, b, c]: &Stages) -> Vectors<S> {
    [a.load(simd), b.load(simd), c.load(simd)]
}

#[inline(always)]
fn stored<S: Simd>([a, b, c]: Vectors<S>) -> Stages {
    [Line::of(a), Line::of(b), Line::of(c)]
}

/// A 3 x 3 matrix times the stages.
#[inline(always)]
fn mixed<S: Simd>([first, second, third]: &[[f64; 3]; 3], [a, b, c]: Vectors<S>) -> Vectors<S> {
    [
        a.mul_add(first[0], b.mul_add(first[1], c * first[2])),
        a.mul_add(second[0], b.mul_add(second[1], c * second[2])),
        a.mul_add(third[0], b.mul_add(third[1], c * third[2])),
    ]
}

/// `sum` plus one row of a matrix times the `nodes` of a block.
#[inline(always)]
fn plus_row<S: Simd>(simd: S, [mut a, mut b, mut c]: Vectors<S>, row: &[f64], nodes: &[Stages]) -> Vectors<S> {
    for (&entry, node) in row.iter().zip(nodes) {
        let [first, second, third] = load(simd, node);
        (a, b, c) = (first.mul_add(entry, a), second.mul_add(entry, b), third.mul_add(entry, c));
    }
    [a, b, c]
}

impl<'a> Stepper<'a> {
    pub fn new(reporter: &'a Reporter<'a>) -> Self {
        let (stages, slopes, factors, matrices, corrections, weights) = Default::default();
        Self { reporter, stages, slopes, factors, shares_factors: false, matrices, corrections, weights }
    }

    /// Takes `field`, which is on `mesh`, through `pde` in `steps` steps.
    pub fn advance(
        &mut self,
        field: &mut Field,
        mesh: &Mesh,
        pde: &Pde<'_>,
        steps: usize,
        mut end: Iterations<'_>,
    ) -> Result<()> {
        let mut operator = Operator::new(field.basis, mesh, pde);
        self.stages.resize(field.lines.len(), Stages::zeroed());
        self.slopes.resize(field.lines.len(), Stages::zeroed());
        self.corrections.resize(operator.mass.len(), Triple::zeroed());
        self.factors.resize_with(self.factors.len().max(field.modes), Factors::default);
        self.set_weights(field, if let Iterations::Converged { scale, .. } = end { scale } else { 1.0 });
        let mut factored_drift = f64::NAN;
        dispatch!(best_level(), simd => for step in 0..steps {
            if step % STEPS_PER_POLL == STEPS_PER_POLL - 1 && self.reporter.poll().is_err() {
                break;
            }
            operator.set_step(mesh, pde, field.modes, [step, steps]);
            let factors = match end {
                Iterations::Replayed(record) => record[step].factors,
                _ if !mesh.moves() && (operator.drift_share - factored_drift).abs() < STALE => 0,
                _ if operator.reversion * (field.modes - 1) as f64 > 2.0 * STALE => field.modes as u8,
                _ => 1,
            };
            if factors > 0 {
                self.factor(simd, &operator, usize::from(factors), field.modes);
                factored_drift = operator.drift_share;
            }
            self.start(simd, &operator, field);
            let (mut iterations, mut last_change) = (0, f64::INFINITY);
            loop {
                let change = self.iterate(simd, &operator, field);
                iterations += 1;
                // The error is about the next change. The first contraction is not trusted, since it may be luck.
                let contraction = if iterations < 3 { 0.25 } else { 0.05_f64 }.max(change / last_change).min(1.0);
                last_change = change;
                match &mut end {
                    Iterations::Replayed(record) if iterations < record[step].iterations => {}
                    Iterations::Replayed(_) => break,
                    Iterations::Converged { tolerance, record, .. } => {
                        if iterations == MOST_ITERATIONS || change.is_nan() || (iterations > 1 && change * contraction <= *tolerance) {
                            record.push(StepRecord { factors, iterations });
                            break;
                        }
                    }
                }
            }
            field.lines.iter_mut().zip(&self.stages).for_each(|(line, stages)| *line = stages[STAGES - 1]);
        });
        field.edges = mesh.edges_at(pde.times[usize::from(pde.direction == Direction::Forward)]);
        self.reporter.poll()
    }

    fn set_weights(&mut self, field: &Field, scale: f64) {
        let blocks = field.lines.chunks(field.basis.len()).take(field.blocks());
        let weight = |nodes: &[Line]| {
            Line::from_fn(|lane| nodes.iter().fold(scale, |most, line| most.max(line.0[lane].abs())).recip())
        };
        self.weights.clear();
        self.weights.extend(blocks.map(weight));
    }

    #[inline(always)]
    fn factor<S: Simd>(&mut self, simd: S, operator: &Operator, count: usize, modes: usize) {
        assemble(simd, operator, &mut self.matrices);
        self.shares_factors = count < modes;
        for (mode, factors) in self.factors[..count].iter_mut().enumerate() {
            // A shared matrix has the decay of the first modes, which are the largest.
            let order = if self.shares_factors { 0.5 } else { mode as f64 };
            factors.factor(simd, operator, &self.matrices, operator.reversion * order);
        }
    }

    /// Every stage starts as the field, but for the ends that absorb.
    #[inline(always)]
    fn start<S: Simd>(&mut self, simd: S, operator: &Operator, field: &Field) {
        let (count, stride) = (field.basis.len(), operator.mass.len());
        self.stages.iter_mut().zip(&field.lines).for_each(|(stages, &line)| *stages = [line; STAGES]);
        for mode in 0..field.modes {
            for (end, (at, lane)) in operator.ends.iter().zip([(count - 2, 0), (stride - 1, LINE - 1)]) {
                for (line, modes) in self.stages[mode * stride + at].iter_mut().zip(end.iter().flatten()) {
                    line.0[lane] = modes[mode];
                }
            }
            self.set_slopes(simd, operator, mode);
        }
    }

    #[inline(always)]
    fn set_slopes<S: Simd>(&mut self, simd: S, operator: &Operator, mode: usize) {
        let (count, own) = (operator.basis.len(), mode * operator.mass.len()..(mode + 1) * operator.mass.len());
        for (slopes, nodes) in
            self.slopes[own.clone()].chunks_exact_mut(count).zip(self.stages[own].chunks_exact(count))
        {
            for (slope, row) in slopes.iter_mut().zip(operator.basis.slopes.chunks_exact(count)) {
                *slope = stored(plus_row(simd, [f64x8::splat(simd, 0.0); STAGES], row, nodes));
            }
        }
    }

    /// Corrects every mode once, and returns the largest change.
    #[inline(always)]
    fn iterate<S: Simd>(&mut self, simd: S, operator: &Operator, field: &Field) -> f64 {
        let (count, stride, mut change) = (field.basis.len(), operator.mass.len(), 0.0);
        for turn in 0..field.modes {
            let mode = if operator.direction == Direction::Backward { field.modes - 1 - turn } else { turn };
            self.set_residual(simd, operator, field, mode);
            self.factors[if self.shares_factors { 0 } else { mode }].solve(simd, count, &mut self.corrections);
            let blocks = self.stages[mode * stride..][..stride]
                .chunks_exact_mut(count)
                .zip(self.corrections.chunks_exact(count));
            let (mut largest, to_stages) = (f64x8::splat(simd, 0.0), &DIAGONALISED.to_stages);
            for ((nodes, corrections), weight) in blocks.zip(&self.weights) {
                for (node, correction) in nodes.iter_mut().zip(corrections) {
                    let ([a, b, c], [first, second, third]) =
                        (load(simd, node), mixed(to_stages, load(simd, correction)));
                    *node = stored([a + first, b + second, c + third]);
                    largest = largest.max(third.abs() * weight.load(simd));
                }
            }
            self.set_slopes(simd, operator, mode);
            // A value's high modes have shrunk by the time that they count, and a density's have yet to grow.
            let ratio = if operator.direction == Direction::Backward { operator.mode_ratio } else { 1.0 };
            change = f64::max(change, largest.reduce_max() * ratio.powi(mode as i32));
        }
        change
    }

    /// What the stages of `mode` miss of their equations, in the eigenvectors of the step.
    #[inline(always)]
    fn set_residual<S: Simd>(&mut self, simd: S, operator: &Operator, field: &Field, mode: usize) {
        let (basis, stride, is_forward) = (field.basis, operator.mass.len(), operator.direction == Direction::Forward);
        let (count, from_stages) = (basis.len(), &DIAGONALISED.from_stages);
        // The modes below and above, with `√k` and `√(k+1)`, or 0 where there is none.
        let below = (mode.saturating_sub(1), (mode as f64).sqrt());
        let above = if mode + 1 < field.modes { (mode + 1, ((mode + 1) as f64).sqrt()) } else { (mode, 0.0) };
        let [(weak, weak_root), (strong, strong_root)] = if is_forward { [above, below] } else { [below, above] };
        // A value is carried by its slopes, and a density by itself.
        let carried = if is_forward { &self.stages } else { &self.slopes };
        let mut fluxes = [Stages::zeroed(); MOST_DEGREE + 1];
        for (block, corrections) in self.corrections.chunks_exact_mut(count).enumerate() {
            let decay = operator.knock_rates[block].load(simd) + operator.reversion * mode as f64;
            for (node, (source, flux)) in corrections.iter_mut().zip(&mut fluxes).enumerate() {
                let at = block * count + node;
                let ([a, b, c], start) =
                    (load(simd, &self.stages[mode * stride + at]), field.lines[mode * stride + at].load(simd));
                let (values, in_time) = ([a, b, c], mixed(&SLOPES, [a - start, b - start, c - start]));
                let from_weak = operator.from_below * weak_root * basis.weights[node];
                for stage in 0..STAGES {
                    let coupled = (operator.from_above[at][stage].load(simd) * strong_root).mul_add(
                        carried[strong * stride + at][stage].load(simd),
                        carried[weak * stride + at][stage].load(simd) * from_weak,
                    );
                    let flow = operator.drift[at][stage]
                        .load(simd)
                        .mul_add(carried[mode * stride + at][stage].load(simd), coupled);
                    let diffused =
                        -operator.diffusion[at][stage].load(simd) * self.slopes[mode * stride + at][stage].load(simd);
                    let kept = -operator.mass[at][stage].load(simd) * decay.mul_add(values[stage], in_time[stage]);
                    flux[stage] = Line::of(if is_forward { diffused + flow } else { diffused });
                    source[stage] = Line::of(if is_forward { kept } else { kept + flow });
                }
            }
            for (source, row) in corrections.iter_mut().zip(basis.transposed.chunks_exact(count)) {
                *source = stored(mixed(from_stages, plus_row(simd, load(simd, source), row, &fluxes[..count])));
            }
        }
    }
}
