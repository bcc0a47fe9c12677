//! A value as `2 Re Σ a_k(ω) e_ω(y) He_k(ζ)`, with y the log spot less the interval's middle.
//!
//! `e_ω` is `e^(iωy)`, and `1 / √2` at ω = 0. The basis is then orthogonal with equal norms, so the adjoint of an
//! operator on the coefficients is its conjugate transpose.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use bytemuck::{Pod, Zeroable};
use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use realfft::num_complex::Complex64;

use crate::engine::cpu::{best_level, dispatch};
use crate::engine::solver::dense::{LINE, Line};

/// A complex number for each of eight neighbouring frequencies.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Waves {
    pub re: Line,
    pub im: Line,
}

impl Waves {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Vector<S> {
        Vector { re: self.re.load(simd), im: self.im.load(simd) }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re.0[lane], self.im.0[lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: Complex64) {
        (self.re.0[lane], self.im.0[lane]) = (value.re, value.im);
    }
}

/// [`Waves`] in registers.
#[derive(Clone, Copy)]
pub struct Vector<S: Simd> {
    pub re: f64x8<S>,
    pub im: f64x8<S>,
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: Complex64) -> Self {
        Self { re: f64x8::splat(simd, value.re), im: f64x8::splat(simd, value.im) }
    }

    /// The powers of `turn` from 0 to 7; and the eighth power, in every lane.
    #[inline(always)]
    pub fn powers(simd: S, turn: Complex64) -> (Self, Self) {
        let (mut powers, mut factor) = (Self::splat(simd, Complex64::ONE), turn);
        for bit in [1, 2, 4] {
            let has_bit = Line::from_fn(|lane| f64::from(lane & bit != 0)).load(simd);
            powers = powers.times(Self { re: has_bit.mul_add(factor.re, -has_bit + 1.0), im: has_bit * factor.im });
            factor *= factor;
        }
        (powers, Self::splat(simd, factor))
    }

    #[inline(always)]
    pub fn store(self) -> Waves {
        Waves { re: Line::of(self.re), im: Line::of(self.im) }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self { re: self.re.mul_sub(other.re, self.im * other.im), im: self.re.mul_add(other.im, self.im * other.re) }
    }

    #[inline(always)]
    pub fn scaled(self, factor: f64x8<S>) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    /// `self + i factor other`.
    #[inline(always)]
    pub fn plus_turned(self, factor: f64x8<S>, other: Self) -> Self {
        Self { re: (-factor).mul_add(other.im, self.re), im: factor.mul_add(other.re, self.im) }
    }

    /// `Re(conj(self) other)`.
    #[inline(always)]
    pub fn dot(self, other: Self) -> f64x8<S> {
        self.re.mul_add(other.re, self.im * other.im)
    }

    /// `Re(conj(self) i other)`.
    #[inline(always)]
    pub fn dot_turned(self, other: Self) -> f64x8<S> {
        self.im.mul_sub(other.re, self.re * other.im)
    }
}

/// The frequencies that are kept: 0, and the first `waves` multiples of `2π / period`.
#[derive(Clone, Copy)]
pub struct Band {
    pub period: f64,
    pub waves: usize,
}

impl Band {
    #[inline(always)]
    pub fn lines(self) -> usize {
        (self.waves + 1).div_ceil(LINE)
    }

    /// The lowest frequency above 0.
    #[inline(always)]
    pub fn fundamental(self) -> f64 {
        2.0 * PI / self.period
    }

    /// What `e_ω` has beside `e^(iωy)`, at the frequency of this `index`.
    #[inline(always)]
    pub fn norm(index: usize) -> f64 {
        if index == 0 { FRAC_1_SQRT_2 } else { 1.0 }
    }

    /// Sets `basis`, which has as many lines, to `factor x e_ω(y)`. Lanes past the band get 0, and so stay 0.
    #[inline(always)]
    pub fn set_basis<S: Simd>(self, simd: S, y: f64, factor: f64, basis: &mut [Waves]) {
        let (first, turn) = Vector::powers(simd, Complex64::cis(self.fundamental() * y));
        let mut wave = first.scaled(f64x8::splat(simd, factor));
        for line in basis.iter_mut() {
            *line = wave.store();
            wave = wave.times(turn);
        }
        let last = self.lines() - 1;
        basis[0] = basis[0].load(simd).scaled(Line::from_fn(Self::norm).load(simd)).store();
        let is_kept = Line::from_fn(|lane| f64::from(last * LINE + lane <= self.waves));
        basis[last] = basis[last].load(simd).scaled(is_kept.load(simd)).store();
    }
}

/// `1 / sqrt(k!)` for each k: a mode times this is the coefficient on `He_k`.
pub fn mode_norms() -> impl Iterator<Item = f64> {
    (1..).scan(1.0, |norm: &mut f64, order: u32| Some(std::mem::replace(norm, *norm / f64::from(order).sqrt())))
}

#[derive(Clone)]
pub struct Spectrum {
    pub band: Band,
    pub modes: usize,
    /// By line of frequencies, then by k.
    pub lines: Vec<Waves>,
}

impl Spectrum {
    pub fn zeros(band: Band, modes: usize) -> Self {
        Self { band, modes, lines: vec![Waves::zeroed(); band.lines() * modes] }
    }

    /// Adds the transform of point masses at `places`. `masses` is by k, then by place, and may end early.
    pub fn add_masses(&mut self, places: &[f64], masses: &[Vec<f64>]) {
        let (band, mut basis) = (self.band, vec![Waves::zeroed(); self.band.lines()]);
        dispatch!(best_level(), simd => for (place, &y) in places.iter().enumerate() {
            band.set_basis(simd, -y, band.period.recip(), &mut basis);
            for (mode, masses) in masses.iter().enumerate() {
                for (line, wave) in self.lines.chunks_exact_mut(self.modes).zip(&basis) {
                    let (sum, wave) = (line[mode].load(simd), wave.load(simd));
                    let (re, im) = (wave.re.mul_add(masses[place], sum.re), wave.im.mul_add(masses[place], sum.im));
                    line[mode] = Vector { re, im }.store();
                }
            }
        });
    }

    /// Adds the transform of `amount x e^(growth y)` from `low` to `high` to the first mode. `growth` is 0 or ±1.
    pub fn add_exponential(&mut self, amount: f64, growth: f64, [low, high]: [f64; 2]) {
        if amount == 0.0 || high <= low {
            return;
        }
        let (band, mut basis) = (self.band, vec![Waves::zeroed(); self.band.lines()]);
        let amount = amount / band.period;
        dispatch!(best_level(), simd => for (y, sign) in [(low, -1.0), (high, 1.0)] {
            band.set_basis(simd, -y, sign * amount * (growth * y).exp(), &mut basis);
            let mut index = Line::from_fn(|lane| lane as f64).load(simd);
            for (line, wave) in self.lines.chunks_exact_mut(self.modes).zip(&basis) {
                // Over `growth - iω`. Where both are 0 this adds nothing.
                let frequency = index * band.fundamental();
                let norm = frequency.mul_add(frequency, growth * growth).max(f64x8::splat(simd, f64::MIN_POSITIVE));
                let part = wave.load(simd).times(Vector { re: f64x8::splat(simd, growth) / norm, im: frequency / norm });
                let sum = line[0].load(simd);
                line[0] = Vector { re: sum.re + part.re, im: sum.im + part.im }.store();
                index += LINE as f64;
            }
        });
        if growth == 0.0 {
            self.lines[0].re.0[0] += amount * (high - low) * Band::norm(0);
        }
    }

    /// By k, up to `modes`: the coefficient on `He_k` at each of `places`.
    pub fn sample(&self, places: &[f64], modes: usize) -> Vec<Vec<f64>> {
        let (mut basis, mut samples) = (vec![Waves::zeroed(); self.band.lines()], vec![vec![0.0; places.len()]; modes]);
        dispatch!(best_level(), simd => for (place, &y) in places.iter().enumerate() {
            self.band.set_basis(simd, -y, 2.0, &mut basis);
            for (mode, samples) in samples.iter_mut().enumerate() {
                let mut sum = f64x8::splat(simd, 0.0);
                for (line, wave) in self.lines.chunks_exact(self.modes).zip(&basis) {
                    sum += wave.load(simd).dot(line[mode].load(simd));
                }
                samples[place] = sum.reduce_sum();
            }
        });
        samples
    }

    pub fn largest(&self) -> f64 {
        bytemuck::cast_slice::<_, f64>(&self.lines).iter().fold(0.0, |largest, number| number.abs().max(largest))
    }

    /// The inner product of the coefficients with those of `one` less those of `other`.
    pub fn dot_difference(&self, one: &Self, other: &Self) -> f64 {
        let [own, one, other] = [self, one, other].map(|spectrum| bytemuck::cast_slice::<_, f64>(&spectrum.lines));
        let changes = one.iter().zip(other).zip(own).filter(|((one, other), _)| one != other);
        changes.map(|((one, other), own)| own * (one - other)).sum()
    }
}
