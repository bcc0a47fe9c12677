//! The Fourier stepper, for barriers that are watched on dates: Fourier in the log spot, Hermite in the rate, and no
//! error in time. At a constant rate it is the convolution method of Lord, Fang, Bervoets and Oosterlee (2008).
//!
//! The value is `Σ a_k(ω) e^(iωy) He_k(ζ)`, with y the log spot less the interval's middle. Between two dates
//! the move Δy and the two ζ are jointly normal, so each frequency steps back by itself, exactly:
//!
//! ```text
//! He_k(ζ') → He_k(ζ' + iω Cov(Δy, ζ'))      the weight e^(iωΔy) shifts ζ'
//! He_k(ζ') → Corr(ζ, ζ')^k He_k(ζ)          Mehler's formula
//! times E[e^(iωΔy)] e^(cζ - c²/2)           with c = iω Cov(Δy, ζ)
//! ```
//!
//! A date then multiplies the value by the indicator of the interval, through the FFT. Outside the interval the
//! value is known on every date, so the period need only exceed the interval by what one step can cross.

use std::cell::RefCell;
use std::f64::consts::PI;
use std::sync::Arc;

use fearless_simd::Simd;
use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::interval::Interval;
use super::opening::PanelValues;
use crate::engine::cpu::{best_level, dispatch};
use crate::engine::solver::numeraire::Move;
use crate::engine::solver::resolution::Size;
use crate::model::product::{Dates, Side};

/// Samples for each frequency. Products of the value with the indicator then alias only through pairs of
/// frequencies that two steps damp by more than one step damps the highest.
const SAMPLES_PER_WAVE: f64 = 3.5;

/// The radians of the highest frequency on one panel of a [`PanelValues`].
const RADIANS_PER_PANEL: f64 = 16.0;

/// The period in log spot, and how fine a step is beside it.
#[derive(Clone, Copy)]
pub struct PeriodicDomain {
    period: f64,
    /// The least deviation that a step adds to the log spot.
    step_deviation: f64,
}

impl PeriodicDomain {
    /// The period exceeds the interval by so many `deviations` of the longest step, and one more.
    pub fn new(interval: &Interval<'_>, dates: &Dates, least_vol: f64, deviations: f64) -> Self {
        let crossed = moves(interval, dates).map(|step| step.mean.abs() + (deviations + 1.0) * step.variance.sqrt());
        // In units of the asset a rebate differs on the two sides, which then cannot share their padding.
        let sides = if interval.numeraire.per_spot && interval.claims.at_hit != 0.0 { 2.0 } else { 1.0 };
        let widest = interval.span.map(|time| interval.half_width(time)).into_iter().fold(0.0, f64::max);
        Self {
            period: 2.0 * widest + sides * crossed.fold(0.0, f64::max),
            step_deviation: least_vol * dates.shortest_gap().sqrt(),
        }
    }

    /// The positive frequencies that `size` keeps. A step damps the next by `e^(-0.8 polynomials)`.
    pub fn waves(&self, size: Size) -> usize {
        let cutoff = (1.6 * size.polynomials as f64).sqrt() / self.step_deviation;
        (cutoff * self.period / (2.0 * PI)).ceil().min(1e12) as usize
    }
}

/// The moves of y from each date to the next, the last first.
fn moves(interval: &Interval<'_>, dates: &Dates) -> impl Iterator<Item = Move> {
    let mut later = interval.numeraire.mark(dates.back(0));
    (1..dates.count).map(move |index| {
        let mark = interval.numeraire.mark(dates.back(index));
        let step = interval.numeraire.between(mark, std::mem::replace(&mut later, mark));
        let gap = dates.back(index - 1) - dates.back(index);
        Move { mean: step.mean - (interval.middle(gap) - interval.middle(0.0)), ..step }
    })
}

/// The claim's value on the first date, where it is not hit then.
pub fn solve(interval: &Interval<'_>, dates: &Dates, periodic: PeriodicDomain, size: Size) -> PanelValues {
    let inside = |time: f64| Side::BOTH.map(|side| interval.end(side, time));
    let (waves, [first, last]) = (periodic.waves(size), interval.span);
    let longest =
        if dates.count > 1 { RADIANS_PER_PANEL * periodic.period / (2.0 * PI * waves as f64) } else { f64::MAX };
    let closing = interval.numeraire.at_time(last);
    let mut panel_values = PanelValues::new(&interval.cuts(&closing, inside(last)), longest, size.modes);
    panel_values.add(|log, modes| interval.add_unwatched(&closing, log, modes));
    if dates.count == 1 {
        return panel_values;
    }

    let mut value = Spectrum::of(&panel_values, interval.middle(last), periodic.period, waves);
    let mut barrier_mask = BarrierMask::new(periodic.period, waves);
    for (index, step) in moves(interval, dates).enumerate() {
        let date = dates.back(index);
        barrier_mask.open_to(interval.half_width(date).max(0.0), interval);
        if index > 0 {
            barrier_mask.mask(&mut value);
        }
        barrier_mask.add_rebate(&mut value, interval, date);
        dispatch!(best_level(), simd => value.step_back(simd, &step));
    }
    let mut panel_values = PanelValues::new(&inside(first), longest, size.modes);
    value.sample(&mut panel_values, interval.middle(first));
    panel_values
}

/// `a_k(ω)` for ω from 0 up; those below 0 are their conjugates.
struct Spectrum {
    frequencies: Vec<f64>,
    /// By k, then by frequency.
    modes: Vec<Vec<Complex64>>,
    damping: Vec<Complex64>,
}

/// `sqrt(k!)` for each k: a coefficient on `He_k` times this is a mode.
fn norms() -> impl Iterator<Item = f64> {
    (1..).scan(1.0, |norm: &mut f64, order: u32| Some(std::mem::replace(norm, *norm * f64::from(order).sqrt())))
}

/// Calls `visit` with each frequency's index and `e^(iω (log - middle))` at each of `logs`.
fn for_each_wave(logs: &[f64], middle: f64, frequencies: &[f64], mut visit: impl FnMut(usize, &[Complex64])) {
    let turns: Vec<Complex64> = logs.iter().map(|log| Complex64::cis(frequencies[1] * (log - middle))).collect();
    let mut wave = vec![Complex64::ONE; logs.len()];
    for index in 0..frequencies.len() {
        visit(index, &wave);
        wave.iter_mut().zip(&turns).for_each(|(wave, turn)| *wave *= turn);
    }
}

impl Spectrum {
    fn of(panel_values: &PanelValues, middle: f64, period: f64, waves: usize) -> Self {
        let frequencies: Vec<f64> = (0..=waves).map(|index| 2.0 * PI * index as f64 / period).collect();
        let mut modes = vec![vec![Complex64::ZERO; waves + 1]; panel_values.modes.len()];
        let weigh = |(values, norm): (&Vec<f64>, f64)| -> Vec<f64> {
            values.iter().zip(&panel_values.weights).map(|(value, weight)| value * weight / (norm * period)).collect()
        };
        let mut weighted: Vec<Vec<f64>> = panel_values.modes.iter().zip(norms()).map(weigh).collect();
        // A payoff has only its first mode.
        while weighted.pop_if(|values| values.iter().all(|&value| value == 0.0)).is_some() {}
        for_each_wave(&panel_values.nodes, middle, &frequencies, |index, wave| {
            for (mode, weighted) in modes.iter_mut().zip(&weighted) {
                mode[index] = wave.iter().zip(weighted).map(|(wave, value)| wave * value).sum::<Complex64>().conj();
            }
        });
        Self { damping: vec![Complex64::ZERO; waves + 1], frequencies, modes }
    }

    fn sample(&self, panel_values: &mut PanelValues, middle: f64) {
        for_each_wave(&panel_values.nodes, middle, &self.frequencies, |index, wave| {
            for ((values, mode), norm) in panel_values.modes.iter_mut().zip(&self.modes).zip(norms()) {
                let amplitude = mode[index] * if index == 0 { norm } else { 2.0 * norm };
                values.iter_mut().zip(wave).for_each(|(value, wave)| *value += (amplitude * wave).re);
            }
        });
    }

    /// The two shifts are Pascal's triangle, taken by Horner's rule.
    #[inline(always)]
    fn step_back<S: Simd>(&mut self, _: S, step: &Move) {
        let count = self.modes.len();
        for pass in 1..count {
            for order in (pass - 1..count - 1).rev() {
                self.add_shifted([order, order + 1], step.covariances[1]);
            }
        }
        self.set_damping(step);
        let mut memory = 1.0;
        for mode in &mut self.modes {
            for (value, damping) in mode.iter_mut().zip(&self.damping) {
                *value *= damping * memory;
            }
            memory *= step.memory;
        }
        for pass in 1..count {
            for order in (pass..count).rev() {
                self.add_shifted([order, order - 1], step.covariances[0] / order as f64);
            }
        }
    }

    /// `a_target += iω factor a_source`.
    #[inline(always)]
    fn add_shifted(&mut self, orders: [usize; 2], factor: f64) {
        let Ok([target, source]) = self.modes.get_disjoint_mut(orders) else { return };
        for ((target, source), frequency) in target.iter_mut().zip(source.iter()).zip(&self.frequencies) {
            let shift = frequency * factor;
            *target += Complex64::new(-shift * source.im, shift * source.re);
        }
    }

    /// `E[e^(iωΔy)]`. Its log is quadratic in the index, so two products give each from the one before.
    #[inline(always)]
    fn set_damping(&mut self, step: &Move) {
        let base = self.frequencies[1];
        let narrowing = (-base * base * step.variance).exp();
        let (mut phase, turn) = (Complex64::ONE, Complex64::cis(base * step.mean));
        let (mut size, mut ratio) = (1.0, narrowing.sqrt());
        for damping in &mut self.damping {
            *damping = phase * size;
            // Flushed before the products turn subnormal, and slow.
            (phase, size, ratio) = (phase * turn, if size > 1e-100 { size * ratio } else { 0.0 }, ratio * narrowing);
        }
    }
}

/// What a fixing does: it keeps the value inside the interval, and pays the rebate outside.
struct BarrierMask {
    period: f64,
    half_width: f64,
    /// The indicator's samples, over their count.
    indicator: Vec<f64>,
    /// The spectrum of 1 in cash outside the interval, up to a factor that depends on the date alone.
    outside: Vec<Complex64>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    samples: Vec<f64>,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl BarrierMask {
    fn new(period: f64, waves: usize) -> Self {
        thread_local! {
            static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::default();
        }
        // The quickest lengths are a power of two times a small odd number.
        let least = (SAMPLES_PER_WAVE * waves as f64) as usize + 4;
        let count =
            [2, 6, 10, 18].map(|odd| least.div_ceil(odd).next_power_of_two() * odd).into_iter().min().unwrap_or(least);
        let (forward, inverse) =
            PLANNER.with_borrow_mut(|planner| (planner.plan_fft_forward(count), planner.plan_fft_inverse(count)));
        Self {
            period,
            half_width: f64::NAN,
            indicator: vec![0.0; count],
            outside: vec![Complex64::ZERO; waves + 1],
            samples: vec![0.0; count],
            spectrum: forward.make_output_vec(),
            scratch: vec![Complex64::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())],
            forward,
            inverse,
        }
    }

    /// The coefficient of frequency `index` in `e^(-decay y)` on ±`half_width`.
    fn coefficient(&self, index: usize, decay: f64, half_width: f64) -> Complex64 {
        let exponent = Complex64::new(decay, 2.0 * PI * index as f64 / self.period);
        let half =
            if exponent == Complex64::ZERO { half_width.into() } else { (exponent * half_width).sinh() / exponent };
        half * 2.0 / self.period
    }

    fn open_to(&mut self, half_width: f64, interval: &Interval<'_>) {
        if half_width == self.half_width {
            return;
        }
        self.half_width = half_width;
        let waves = self.outside.len() - 1;
        let kept = (2 * waves).min(self.samples.len() - 2 * waves - 1).min(self.spectrum.len() - 2);
        let (turn, mut wave) = (Complex64::cis(2.0 * PI * half_width / self.period), Complex64::ONE);
        self.spectrum.fill(Complex64::ZERO);
        self.spectrum[0].re = 2.0 * half_width / self.period;
        for index in 1..=kept {
            wave *= turn;
            self.spectrum[index].re = wave.im / (PI * index as f64);
        }
        if interval.claims.at_hit != 0.0 {
            let decay = if interval.numeraire.per_spot { 1.0 } else { 0.0 };
            let outside =
                |index| self.coefficient(index, decay, self.period / 2.0) - self.coefficient(index, decay, half_width);
            self.outside = (0..=waves).map(outside).collect();
        }
        self.synthesize();
        let norm = (self.samples.len() as f64).recip();
        self.indicator.iter_mut().zip(&self.samples).for_each(|(indicator, sample)| *indicator = sample * norm);
    }

    /// The lengths are the plan's own, and the first frequency is real, so no transform can fail.
    fn synthesize(&mut self) {
        self.spectrum[0].im = 0.0;
        let _ = self.inverse.process_with_scratch(&mut self.spectrum, &mut self.samples, &mut self.scratch);
    }

    fn mask(&mut self, value: &mut Spectrum) {
        for mode in &mut value.modes {
            let kept = mode.len();
            self.spectrum[..kept].copy_from_slice(mode);
            self.spectrum[kept..].fill(Complex64::ZERO);
            self.synthesize();
            self.samples.iter_mut().zip(&self.indicator).for_each(|(sample, indicator)| *sample *= indicator);
            let _ = self.forward.process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch);
            mode.copy_from_slice(&self.spectrum[..kept]);
        }
    }

    fn add_rebate(&self, value: &mut Spectrum, interval: &Interval<'_>, date: f64) {
        if interval.claims.at_hit == 0.0 {
            return;
        }
        let mut amounts = vec![0.0; value.modes.len()];
        interval.add_hit(&interval.numeraire.at_time(date), 1.0, interval.middle(date), &mut amounts);
        for ((mode, amount), norm) in value.modes.iter_mut().zip(amounts).zip(norms()) {
            mode.iter_mut().zip(&self.outside).for_each(|(value, outside)| *value += outside * (amount / norm));
        }
    }
}
