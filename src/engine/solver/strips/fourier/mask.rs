//! What a fixing does to a spectrum: it multiplies the value by the indicator of the interval. That is self-adjoint.
//!
//! The period exceeds the interval by a *gap* that is mostly a few steps wide. The value's part in there is then known
//! from some twenty Gauss nodes, and to subtract it is ten times quicker than a pair of FFTs.

use std::cell::RefCell;
use std::f64::consts::PI;
use std::sync::Arc;

use bytemuck::Zeroable;
use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::spectrum::{Band, Spectrum, Waves};
use crate::engine::cpu::{best_level, dispatch};
use crate::engine::kernel::gauss_legendre;
use crate::engine::solver::dense::{LINE, Line, has_many_registers};

/// Two steps damp a product of waves past √2 times the highest frequency by more than one step damps that. So many
/// Gauss nodes, for each radian of the highest frequency on half of the gap and some more, integrate the others.
const NODES_PER_RADIAN: f64 = 0.72;
const EXTRA_NODES: f64 = 3.0;

/// With more pairs of nodes the FFTs are as quick.
const MOST_PAIRS: usize = 48;

/// Pairs of nodes that are taken at once, with up to five modes, so that few loads feed many multiply-adds.
const GROUP: usize = 3;

/// The FFT's samples for each frequency. Products of the value with the indicator then alias only through pairs of
/// frequencies that two steps damp by more than one step damps the highest.
const SAMPLES_PER_WAVE: f64 = 3.5;

pub enum BarrierMask {
    /// By part, group, line and pair: the basis at the pair's first node, times the root of its weight. The gap is
    /// symmetric, so a pair's sum sees the real parts alone, and its difference the imaginary ones.
    Gap([Vec<[Line; GROUP]>; 2]),
    Transforms(Box<Transforms>),
}

impl BarrierMask {
    /// `half_width` is `None` if it changes from date to date.
    pub fn new(band: Band, half_width: Option<f64>) -> Self {
        let half_gap = half_width.map_or(f64::INFINITY, |half_width| band.period / 2.0 - half_width);
        let pairs = (NODES_PER_RADIAN * band.fundamental() * band.waves as f64 * half_gap + EXTRA_NODES) / 2.0;
        if !(0.0..=MOST_PAIRS as f64).contains(&pairs) {
            return Self::Transforms(Box::new(Transforms::new(band)));
        }
        let pairs = (pairs.ceil() as usize).next_multiple_of(GROUP);
        let nodes = gauss_legendre(2 * pairs).iter().filter(|(node, _)| *node > 0.0);
        let mut table = [(); 2].map(|()| vec![[Line::zeroed(); GROUP]; pairs / GROUP * band.lines()]);
        let mut basis = vec![Waves::zeroed(); band.lines()];
        dispatch!(best_level(), simd => for (pair, (node, weight)) in nodes.clone().enumerate() {
            let root = (4.0 * weight * half_gap / band.period).sqrt();
            band.set_basis(simd, band.period / 2.0 - node * half_gap, root, &mut basis);
            for (line, wave) in (pair / GROUP * band.lines()..).zip(&basis) {
                (table[0][line][pair % GROUP], table[1][line][pair % GROUP]) = (wave.re, wave.im);
            }
        });
        Self::Gap(table)
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&mut self, simd: S, value: &mut Spectrum, half_width: f64) {
        match self {
            Self::Gap(table) => {
                let (modes, lines) = (value.modes, bytemuck::cast_slice_mut(&mut value.lines));
                for (part, table) in table.iter().enumerate() {
                    let mut mode = 0;
                    while mode < modes {
                        let place = [2 * mode + part, 2 * modes];
                        mode += match modes - mode {
                            1 => subtract_gap::<S, 1>(simd, table, lines, place),
                            3 if has_many_registers::<S>() => subtract_gap::<S, 3>(simd, table, lines, place),
                            5.. if has_many_registers::<S>() => subtract_gap::<S, 5>(simd, table, lines, place),
                            _ => subtract_gap::<S, 2>(simd, table, lines, place),
                        };
                    }
                }
            }
            Self::Transforms(transforms) => transforms.apply(value, half_width),
        }
    }
}

/// For one part of `R` modes, which are every other one of `lines` from `first` on, in rows of `pitch`. Returns `R`.
#[inline(always)]
fn subtract_gap<S: Simd, const R: usize>(
    simd: S,
    table: &[[Line; GROUP]],
    lines: &mut [Line],
    [first, pitch]: [usize; 2],
) -> usize {
    let count = lines.len() / pitch;
    let mut samples = [const { None }; MOST_PAIRS / GROUP];
    for (group, samples) in table.chunks_exact(count).zip(&mut samples) {
        let mut sums = [[f64x8::splat(simd, 0.0); GROUP]; R];
        for (line, [a, b, c]) in group.iter().enumerate() {
            let (row, waves) =
                (&lines[line * pitch + first..][..2 * R - 1], [a.load(simd), b.load(simd), c.load(simd)]);
            for mode in 0..R {
                for pair in 0..GROUP {
                    sums[mode][pair] = waves[pair].mul_add(row[2 * mode].load(simd), sums[mode][pair]);
                }
            }
        }
        let mut totals = [[0.0; GROUP]; R];
        for mode in 0..R {
            for pair in 0..GROUP {
                totals[mode][pair] = -sums[mode][pair].reduce_sum();
            }
        }
        *samples = Some(totals);
    }
    for (group, &samples) in table.chunks_exact(count).zip(&samples) {
        let Some(samples): Option<[[f64; GROUP]; R]> = samples else { break };
        for (line, [a, b, c]) in group.iter().enumerate() {
            let (row, waves) =
                (&mut lines[line * pitch + first..][..2 * R - 1], [a.load(simd), b.load(simd), c.load(simd)]);
            for mode in 0..R {
                let mut own = row[2 * mode].load(simd);
                for pair in 0..GROUP {
                    own = waves[pair].mul_add(samples[mode][pair], own);
                }
                row[2 * mode] = Line::of(own);
            }
        }
    }
    R
}

/// The mask for a gap that is wide, or that changes: a product between two FFTs.
pub struct Transforms {
    band: Band,
    half_width: f64,
    /// The indicator's samples, over their count.
    indicator: Vec<f64>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    samples: Vec<f64>,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Transforms {
    fn new(band: Band) -> Self {
        thread_local! {
            static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::default();
        }
        // The quickest lengths are a power of two times a small odd number.
        let least = (SAMPLES_PER_WAVE * band.waves as f64) as usize + 4;
        let count =
            [2, 6, 10, 18].map(|odd| least.div_ceil(odd).next_power_of_two() * odd).into_iter().min().unwrap_or(least);
        let (forward, inverse) =
            PLANNER.with_borrow_mut(|planner| (planner.plan_fft_forward(count), planner.plan_fft_inverse(count)));
        Self {
            band,
            half_width: f64::NAN,
            indicator: vec![0.0; count],
            samples: vec![0.0; count],
            spectrum: forward.make_output_vec(),
            scratch: vec![Complex64::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())],
            forward,
            inverse,
        }
    }

    fn open_to(&mut self, half_width: f64) {
        let Band { period, waves } = self.band;
        let kept = (2 * waves).min(self.samples.len() - 2 * waves - 1).min(self.spectrum.len() - 2);
        let (turn, mut wave) = (Complex64::cis(2.0 * PI * half_width / period), Complex64::ONE);
        self.spectrum.fill(Complex64::ZERO);
        self.spectrum[0].re = 2.0 * half_width / period;
        for index in 1..=kept {
            wave *= turn;
            self.spectrum[index].re = wave.im / (PI * index as f64);
        }
        self.synthesize();
        let norm = (self.samples.len() as f64).recip();
        self.indicator.iter_mut().zip(&self.samples).for_each(|(indicator, sample)| *indicator = sample * norm);
        self.half_width = half_width;
    }

    /// The lengths are the plan's own, and the first frequency is real, so no transform can fail.
    fn synthesize(&mut self) {
        self.spectrum[0].im = 0.0;
        let _ = self.inverse.process_with_scratch(&mut self.spectrum, &mut self.samples, &mut self.scratch);
    }

    #[inline(never)]
    fn apply(&mut self, value: &mut Spectrum, half_width: f64) {
        if half_width != self.half_width {
            self.open_to(half_width);
        }
        let kept = self.band.waves + 1;
        for mode in 0..value.modes {
            for (slots, line) in self.spectrum[..kept].chunks_mut(LINE).zip(value.lines.chunks_exact(value.modes)) {
                slots.iter_mut().zip(0..LINE).for_each(|(slot, lane)| *slot = line[mode].get(lane));
            }
            self.spectrum[0] /= Band::norm(0);
            self.spectrum[kept..].fill(Complex64::ZERO);
            self.synthesize();
            self.samples.iter_mut().zip(&self.indicator).for_each(|(sample, indicator)| *sample *= indicator);
            let _ = self.forward.process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch);
            self.spectrum[0] *= Band::norm(0);
            for (slots, line) in self.spectrum[..kept].chunks(LINE).zip(value.lines.chunks_exact_mut(value.modes)) {
                slots.iter().zip(0..LINE).for_each(|(&slot, lane)| line[mode].set(lane, slot));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gap_and_the_transforms_mask_alike() {
        let (band, half_width, deviation) = (Band { period: 2.0, waves: 101 }, 0.94, 0.02);
        let smooth = |value: &mut Spectrum| {
            for index in 0..=band.waves {
                let (line, lane) = (&mut value.lines[index / LINE], index % LINE);
                line.set(lane, line.get(lane) * (-(deviation * band.fundamental() * index as f64).powi(2) / 2.0).exp());
            }
        };
        let masks = [Some(half_width), None].map(|half_width| BarrierMask::new(band, half_width));
        assert!(matches!(masks, [BarrierMask::Gap(_), BarrierMask::Transforms(_)]));
        let [by_gap, by_transforms] = masks.map(|mut mask| {
            let mut value = Spectrum::zeros(band, 1);
            value.add_exponential(1.0, 1.0, [-half_width, half_width]);
            smooth(&mut value);
            dispatch!(best_level(), simd => mask.apply(simd, &mut value, half_width));
            smooth(&mut value);
            value.sample(&[-0.99, -0.94, -0.9, 0.0, 0.92, 0.96], 1).swap_remove(0)
        });
        assert!((by_gap[3] - (deviation * deviation).exp()).abs() < 1e-8);
        assert!(by_gap.iter().zip(&by_transforms).all(|(one, other)| (one - other).abs() < 1e-8));
    }
}
