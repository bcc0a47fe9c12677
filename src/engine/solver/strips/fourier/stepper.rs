//! Takes a claim's value from its last date back to its first, and from there to now.

use std::f64::consts::PI;

use fearless_simd::prelude::*;

use super::mask::BarrierMask;
use super::spectrum::{Band, Spectrum, Vector, mode_norms};
use super::step::{Tape, step_back};
use crate::engine::cpu::{best_level, dispatch};
use crate::engine::solver::numeraire::Move;
use crate::engine::solver::resolution::Size;
use crate::engine::solver::strips::interval::Interval;
use crate::engine::solver::strips::opening::{PanelValues, TAIL, panel_for};
use crate::model::product::{Schedule, Side};

/// The radians of the highest frequency on one panel of a [`PanelValues`].
const RADIANS_PER_PANEL: f64 = 16.0;

/// A date, and the step from it back to the one before.
#[derive(Clone, Copy)]
pub(super) struct Fixing {
    /// Of y.
    pub step: Move,
    pub half_width: f64,
    /// A hit at y = 0 pays `amount x e^(loading ζ - loading² / 2)`, in units of the numeraire.
    pub amount: f64,
    pub loading: f64,
}

/// Every date but the first, the last first.
fn fixings(interval: &Interval<'_>) -> Vec<Fixing> {
    some_fixings(interval, |_| true)
}

/// Those of [`fixings`] whose index `is_wanted`.
pub(super) fn some_fixings(interval: &Interval<'_>, is_wanted: impl Fn(usize) -> bool) -> Vec<Fixing> {
    let Schedule::Dates(dates) = interval.claims.schedule else { return Vec::new() };
    let numeraire = interval.numeraire;
    let mut later = numeraire.mark(dates.back(0));
    let fixing = |index: usize| {
        let (mark, date) = (numeraire.mark(dates.back(index + 1)), dates.back(index));
        if later.time != date {
            later = numeraire.mark(date);
        }
        let step = numeraire.between(mark, std::mem::replace(&mut later, mark));
        let mut hit = [0.0; 2];
        if interval.claims.at_hit != 0.0 {
            interval.add_hit(&numeraire.at_time(date), 1.0, interval.middle(date), &mut hit);
        }
        Fixing {
            step: Move { mean: step.mean - (interval.middle(date - mark.time) - interval.middle(0.0)), ..step },
            half_width: interval.half_width(date).max(0.0),
            amount: hit[0],
            loading: if hit[0] == 0.0 { 0.0 } else { hit[1] / hit[0] },
        }
    };
    (0..dates.count - 1).filter(|&index| is_wanted(index)).map(fixing).collect()
}

/// The period in log spot, and how fine a step is beside it.
pub struct PeriodicDomain {
    period: f64,
    /// The least deviation that a step adds to the log spot.
    step_deviation: f64,
    /// Of the interval that it was made for.
    pub(super) fixings: Vec<Fixing>,
}

impl PeriodicDomain {
    /// The period exceeds the interval by so many `deviations` of the longest step, and one more.
    pub fn new(interval: &Interval<'_>, step_deviation: f64, deviations: f64) -> Self {
        let fixings = fixings(interval);
        let crossed =
            fixings.iter().map(|Fixing { step, .. }| step.mean.abs() + (deviations + 1.0) * step.variance.sqrt());
        // In units of the asset a rebate differs on the two sides, which then cannot share their gap.
        let sides = if interval.numeraire.per_spot && interval.claims.at_hit != 0.0 { 2.0 } else { 1.0 };
        let widest = interval.span.map(|time| interval.half_width(time)).into_iter().fold(0.0, f64::max);
        Self { period: 2.0 * widest + sides * crossed.fold(0.0, f64::max), step_deviation, fixings }
    }

    /// The positive frequencies that `size` keeps. A step damps the next by `e^(-0.8 polynomials)`.
    pub fn waves(&self, size: Size) -> usize {
        let cutoff = (1.6 * size.polynomials as f64).sqrt() / self.step_deviation;
        (cutoff * self.period / (2.0 * PI)).ceil().min(1e12) as usize
    }
}

/// Solves an interval that has two dates or more, and its neighbours, at one size.
pub struct FourierStepper<'a> {
    pub(super) domain: &'a PeriodicDomain,
    pub(super) band: Band,
    pub(super) modes: usize,
    pub(super) mask: BarrierMask,
    /// With a rebate: a half width, and the spectrum of 1 in cash beyond it, up to a factor that depends on the date alone.
    pub(super) outside: Option<(f64, Spectrum)>,
    per_spot: bool,
}

impl<'a> FourierStepper<'a> {
    /// `interval` is the one that `domain` was made for.
    pub fn new(domain: &'a PeriodicDomain, interval: &Interval<'_>, size: Size) -> Self {
        let band = Band { period: domain.period, waves: domain.waves(size) };
        Self {
            domain,
            band,
            modes: size.modes,
            mask: BarrierMask::new(band, interval.steady_half_width()),
            outside: (interval.claims.at_hit != 0.0).then(|| (f64::NAN, Spectrum::zeros(band, 1))),
            per_spot: interval.numeraire.per_spot,
        }
    }

    /// By interval, of which the first is the domain's own: its value now at each of its `logs`, in units of the numeraire.
    pub fn values(&mut self, intervals: &[Interval<'_>], logs: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let solve = |(number, (interval, logs)): (usize, (&Interval<'_>, &Vec<f64>))| {
            let (mut value, domain) = (self.closing(interval), self.domain);
            match number {
                0 => self.roll_back(&mut value, &domain.fixings, 0, None),
                _ => self.roll_back(&mut value, &fixings(interval), 0, None),
            }
            self.open(&value, interval, logs)
        };
        intervals.iter().zip(logs).enumerate().map(solve).collect()
    }

    pub(super) fn longest_panel(&self) -> f64 {
        RADIANS_PER_PANEL / (self.band.fundamental() * self.band.waves as f64)
    }

    /// The value on the last date, where it is not hit then.
    pub(super) fn closing(&self, interval: &Interval<'_>) -> Spectrum {
        let (last, mut value) = (interval.span[1], Spectrum::zeros(self.band, self.modes));
        let (middle, mut inside) = (interval.middle(last), interval.ends_at(last));
        if last < interval.numeraire.horizon {
            let closing = interval.numeraire.at_time(last);
            let mut vanilla = PanelValues::new(&interval.cuts(&closing, inside), self.longest_panel(), self.modes);
            vanilla.add(|log, modes| interval.add_unwatched(&closing, log, modes));
            for (values, norm) in vanilla.modes.iter_mut().zip(mode_norms()) {
                values.iter_mut().zip(&vanilla.weights).for_each(|(value, weight)| *value *= weight * norm);
            }
            value.add_masses(&vanilla.places(middle), &vanilla.modes);
            return value;
        }
        inside = inside.map(|end| end - middle);
        let (level, strike) =
            (interval.origin * middle.exp(), (interval.claims.strike / interval.origin).ln() - middle);
        let (unit, growth) = if self.per_spot { (level, -1.0) } else { (1.0, 0.0) };
        for payoff in interval.claims.surviving {
            let paid = match payoff.strike_end {
                Some(Side::Lower) => [inside[0].max(strike), inside[1]],
                Some(Side::Upper) => [inside[0], inside[1].min(strike)],
                None => inside,
            };
            value.add_exponential(payoff.asset * level / unit, growth + 1.0, paid);
            value.add_exponential(payoff.cash / unit, growth, paid);
        }
        value
    }

    /// To the first date, whose own mask is left to [`open`](Self::open). So many steps are `taken` already.
    /// The steps whose weight is not 0 go on the `tape`.
    pub(super) fn roll_back(
        &mut self,
        value: &mut Spectrum,
        fixings: &[Fixing],
        taken: usize,
        mut tape: Option<(&mut Tape, &[f64])>,
    ) {
        dispatch!(best_level(), simd => for (index, fixing) in fixings.iter().enumerate().skip(taken) {
            if index > 0 {
                self.mask.apply(simd, value, fixing.half_width);
            }
            self.add_rebate(simd, value, fixing);
            let tape = tape.as_mut().filter(|(_, weights)| weights[index] != 0.0);
            step_back(simd, value, &fixing.step, tape.map(|(tape, _)| &mut **tape));
        });
    }

    #[inline(always)]
    fn add_rebate<S: Simd>(&mut self, simd: S, value: &mut Spectrum, fixing: &Fixing) {
        let Some((half_width, outside)) = &mut self.outside else { return };
        if *half_width != fixing.half_width {
            let (end, growth) = (self.band.period / 2.0, if self.per_spot { -1.0 } else { 0.0 });
            (*half_width, *outside) = (fixing.half_width, Spectrum::zeros(self.band, 1));
            outside.add_exponential(1.0, growth, [-end, -fixing.half_width]);
            outside.add_exponential(1.0, growth, [fixing.half_width, end]);
        }
        let mut amount = fixing.amount;
        for mode in 0..self.modes {
            for (line, outside) in value.lines.chunks_exact_mut(self.modes).zip(&outside.lines) {
                let (own, outside) = (line[mode].load(simd), outside.load(simd));
                line[mode] =
                    Vector { re: outside.re.mul_add(amount, own.re), im: outside.im.mul_add(amount, own.im) }.store();
            }
            amount *= fixing.loading / (mode + 1) as f64;
        }
    }

    /// Now, at each of `logs`, from the `value` on the first date.
    ///
    /// A spot that cannot get to an end by then takes one more step. The others take a Gaussian integral up to the end.
    pub(super) fn open(&self, value: &Spectrum, interval: &Interval<'_>, logs: &[f64]) -> Vec<f64> {
        let (first, opening) = (interval.span[0], interval.opening());
        let ([low, high], middle, reach) =
            (interval.ends_at(first), interval.middle(first), TAIL * opening.variance.sqrt());
        // Beside the lower end, beside the upper one, and clear of both. Ends that are close share their panels.
        let mut groups: [Vec<usize>; 3] = Default::default();
        for (index, centre) in logs.iter().map(|log| log + opening.mean).enumerate() {
            let is_clear = low + reach < centre && centre < high - reach;
            groups[if is_clear { 2 } else { usize::from(centre > middle && high - low > 4.0 * reach) }].push(index);
        }
        let mut values = vec![0.0; logs.len()];
        for (group, indices) in groups.iter().enumerate().filter(|(_, indices)| !indices.is_empty()) {
            let logs: Vec<f64> = indices.iter().map(|&index| logs[index]).collect();
            let opened = if group == 2 {
                let mut now = value.clone();
                dispatch!(best_level(), simd => step_back(simd, &mut now, &opening, None));
                now.sample(&logs.iter().map(|log| log - middle).collect::<Vec<_>>(), 1).swap_remove(0)
            } else {
                let centres = || logs.iter().map(|log| log + opening.mean);
                let from = (centres().fold(f64::MAX, f64::min) - reach).max(low);
                let to = (centres().fold(f64::MIN, f64::max) + reach).min(high);
                let mut panels = PanelValues::new(&[from, to], panel_for(&opening, self.longest_panel()), 0);
                panels.modes = value.sample(&panels.places(middle), self.modes);
                for (values, norm) in panels.modes.iter_mut().zip(mode_norms()) {
                    values.iter_mut().for_each(|value| *value /= norm);
                }
                panels.open(interval, &logs)
            };
            indices.iter().zip(opened).for_each(|(&index, value)| values[index] = value);
        }
        values
    }
}
