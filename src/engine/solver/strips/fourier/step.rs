//! One step from a date back to the one before, and its adjoint.
//!
//! The move Δy and the two ζ are jointly normal, so each frequency steps back by itself, exactly:
//!
//! ```text
//! He_k(ζ') → He_k(ζ' + iω Cov(Δy, ζ'))      the weight e^(iωΔy) shifts ζ'
//! He_k(ζ') → Corr(ζ, ζ')^k He_k(ζ)          Mehler's formula
//! times E[e^(iωΔy)] e^(cζ - c²/2)           with c = iω Cov(Δy, ζ)
//! ```
//!
//! The two shifts are Pascal's triangle, taken by Horner's rule.

use bytemuck::Zeroable;
use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use realfft::num_complex::Complex64;

use super::spectrum::{Band, Spectrum, Vector, Waves};
use crate::engine::solver::dense::{LINE, Line};
use crate::engine::solver::hermite::MOST_MODES;
use crate::engine::solver::numeraire::Move;

/// No damping is below this, since products would turn subnormal, and slow.
const LEAST_DAMPING: f64 = 1e-100;

/// `1 / k`, from k = 1 on.
const RECIPROCALS: [f64; MOST_MODES] = {
    let (mut reciprocals, mut order) = ([0.0; MOST_MODES], 1);
    while order < MOST_MODES {
        reciprocals[order] = 1.0 / order as f64;
        order += 1;
    }
    reciprocals
};

/// Walks through ω and `E[e^(iωΔy)]`, line by line. The log of that is quadratic in ω, so products give each line from
/// the one before.
struct Damping<S: Simd> {
    index: f64x8<S>,
    fundamental: f64,
    phase: Vector<S>,
    turn: Vector<S>,
    size: f64x8<S>,
    ratio: f64x8<S>,
    narrowing: f64,
}

impl<S: Simd> Damping<S> {
    #[inline(always)]
    fn new(simd: S, band: Band, step: &Move) -> Self {
        let fundamental = band.fundamental();
        let (phase, turn) = Vector::powers(simd, Complex64::cis(fundamental * step.mean));
        // The size at the j-th frequency is the first one's to the power j², which grows by 16 j + 64 in a line.
        let mut power = (-fundamental * fundamental * step.variance / 2.0).exp();
        let (mut size, mut ratio) = (f64x8::splat(simd, 1.0), f64x8::splat(simd, 1.0));
        for bit in 0..8 {
            size = Self::times_where(simd, size, power, Line::from_fn(|lane| ((lane * lane) >> bit & 1) as f64));
            ratio = Self::times_where(simd, ratio, power, Line::from_fn(|lane| ((16 * lane + 64) >> bit & 1) as f64));
            power = if bit < 7 { (power * power).max(LEAST_DAMPING) } else { power };
        }
        let index = Line::from_fn(|lane| lane as f64).load(simd);
        Self { index, fundamental, phase, turn, size, ratio, narrowing: power }
    }

    #[inline(always)]
    fn times_where(simd: S, product: f64x8<S>, factor: f64, is_taken: Line) -> f64x8<S> {
        let is_taken = is_taken.load(simd);
        product * is_taken.mul_add(factor, -is_taken + 1.0)
    }

    /// The next line's frequencies and dampings.
    #[inline(always)]
    fn next(&mut self, simd: S) -> (f64x8<S>, Vector<S>) {
        let least = f64x8::splat(simd, LEAST_DAMPING);
        let (size, ratio) = (self.size.max(least), self.ratio.max(least));
        let line = (self.index * self.fundamental, self.phase.scaled(size));
        self.index += LINE as f64;
        (self.phase, self.size, self.ratio) = (self.phase.times(self.turn), size * ratio, ratio * self.narrowing);
        line
    }
}

/// `line[target] += i factor line[source]`.
#[inline(always)]
fn shift<S: Simd>(simd: S, line: &mut [Waves], [target, source]: [usize; 2], factor: f64x8<S>) {
    line[target] = line[target].load(simd).plus_turned(factor, line[source].load(simd)).store();
}

/// Runs `$body` with `$modes` as `$count`, which is a constant for the commonest counts, so that a line stays in registers.
macro_rules! with_modes {
    ($count:expr, $modes:ident => $body:expr) => {
        with_modes!($count, $modes => $body, 2 3 5 8 12)
    };
    ($count:expr, $modes:ident => $body:expr, $($common:literal)+) => {
        match $count {
            $($common => {
                let $modes: usize = $common;
                $body
            })+
            $modes => $body,
        }
    };
}

/// What [`step_back`] leaves for [`step_forward`]: the value after the first shift and the damping. Derivatives need few
/// digits, and the time goes to moving these, so they are in f32.
pub struct Tape {
    /// About the largest number.
    unit: f64,
    lines: Vec<[[f32; LINE]; 2]>,
}

impl Tape {
    /// The bytes for each line of a spectrum, on each date.
    pub const LINE_BYTES: usize = 2 * LINE * size_of::<f32>();

    pub fn new(lines: usize, unit: f64) -> Self {
        Self { unit, lines: Vec::with_capacity(lines) }
    }

    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "loops of constant length over arrays are sure to be unrolled")]
    fn push<S: Simd>(&mut self, simd: S, line: &[Waves], factor: f64) {
        for waves in line {
            let Waves { re, im } = waves.load(simd).scaled(f64x8::splat(simd, factor)).store();
            let mut narrow = [[0.0; LINE]; 2];
            for lane in 0..LINE {
                (narrow[0][lane], narrow[1][lane]) = (re.0[lane] as f32, im.0[lane] as f32);
            }
            self.lines.push(narrow);
        }
    }

    #[inline(always)]
    fn widened<S: Simd>(simd: S, [re, im]: &[[f32; LINE]; 2]) -> Vector<S> {
        let mut wide = Waves::zeroed();
        for lane in 0..LINE {
            (wide.re.0[lane], wide.im.0[lane]) = (f64::from(re[lane]), f64::from(im[lane]));
        }
        wide.load(simd)
    }
}

#[inline(always)]
pub fn step_back<S: Simd>(simd: S, value: &mut Spectrum, step: &Move, mut tape: Option<&mut Tape>) {
    let per_unit = tape.as_ref().map_or(1.0, |tape| tape.unit.recip());
    let mut dampings = Damping::new(simd, value.band, step);
    with_modes!(value.modes, modes => for line in value.lines.chunks_exact_mut(modes) {
        let (frequency, damping) = dampings.next(simd);
        let (earlier, later) = (frequency * step.covariances[0], frequency * step.covariances[1]);
        for pass in 1..modes {
            for order in (pass - 1..modes - 1).rev() {
                shift(simd, line, [order, order + 1], later);
            }
        }
        for waves in line.iter_mut() {
            *waves = waves.load(simd).times(damping).store();
        }
        if let Some(tape) = &mut tape {
            tape.push(simd, line, per_unit);
        }
        let mut memory = 1.0;
        for waves in &mut line[1..] {
            memory *= step.memory;
            *waves = waves.load(simd).scaled(f64x8::splat(simd, memory)).store();
        }
        for pass in 1..modes {
            for order in (pass..modes).rev() {
                shift(simd, line, [order, order - 1], earlier * RECIPROCALS[order]);
            }
        }
    });
}

/// The adjoint of [`step_back`]. With a `tape`, takes its last step off it, and returns the derivatives, in each term of
/// `step`, of the inner product of `density` with the stepped value.
///
/// The first shift is the exponential of `iω Cov ∂/∂ζ'`, and the second that of `iω Cov` times the raising of k.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "loops of constant length over arrays are sure to be unrolled")]
pub fn step_forward<S: Simd>(simd: S, density: &mut Spectrum, step: &Move, tape: Option<&mut Tape>) -> Option<Move> {
    let start = tape.as_ref().map_or(0, |tape| tape.lines.len() - density.lines.len());
    let (mut dampings, zero) = (Damping::new(simd, density.band, step), f64x8::splat(simd, 0.0));
    let [mut mean, mut variance, mut by_earlier, mut by_later, mut by_memory] = [zero; 5];
    with_modes!(density.modes, modes => for (index, line) in density.lines.chunks_exact_mut(modes).enumerate() {
        let (frequency, damping) = dampings.next(simd);
        let (earlier, later) = (frequency * -step.covariances[0], frequency * -step.covariances[1]);
        for pass in (1..modes).rev() {
            for order in pass..modes {
                shift(simd, line, [order - 1, order], earlier * RECIPROCALS[order]);
            }
        }
        if let Some(tape) = &tape {
            let taped = &tape.lines[start + index * modes..][..modes];
            let ([mut plain, mut turned, mut raised, mut lowered], mut memories) = ([zero; 4], [0.0, 1.0]);
            let [mut below, mut value] = [Tape::widened(simd, &taped[0]); 2];
            for order in 0..modes {
                let ([before, memory], own) = (memories, line[order].load(simd));
                let product = own.dot(value);
                plain = product.mul_add(memory, plain);
                turned = own.dot_turned(value).mul_add(memory, turned);
                if order > 0 {
                    by_memory = product.mul_add(order as f64 * before, by_memory);
                    raised = own.dot_turned(below).mul_add(before, raised);
                }
                if order + 1 < modes {
                    (below, value) = (value, Tape::widened(simd, &taped[order + 1]));
                    lowered = own.dot_turned(value).mul_add((order + 1) as f64 * memory, lowered);
                }
                memories = [memory, memory * step.memory];
            }
            (mean, variance) = (frequency.mul_add(turned, mean), (frequency * frequency).mul_add(plain, variance));
            (by_earlier, by_later) = (frequency.mul_add(raised, by_earlier), frequency.mul_add(lowered, by_later));
        }
        let mut memory = 1.0;
        for waves in line.iter_mut() {
            *waves = waves.load(simd).times(Vector { re: damping.re * memory, im: damping.im * -memory }).store();
            memory *= step.memory;
        }
        for pass in (1..modes).rev() {
            for order in pass - 1..modes - 1 {
                shift(simd, line, [order + 1, order], later);
            }
        }
    });
    let Tape { unit, lines } = tape?;
    lines.truncate(start);
    let unit = *unit;
    Some(Move {
        mean: unit * mean.reduce_sum(),
        variance: -unit * variance.reduce_sum() / 2.0,
        covariances: [unit * by_earlier.reduce_sum(), unit * by_later.reduce_sum()],
        memory: unit * by_memory.reduce_sum(),
    })
}
