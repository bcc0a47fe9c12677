//! One pass back for many maturities.
//!
//! In a constant market, with dates that are counted back from expiry, a value depends on the time left and not on the
//! date. The pass of a longer maturity then goes through every shorter one, whose value it holds as a function of the
//! rate. A slice takes up such a pass where another left it. That changes no bit, so neither do threads.

use std::collections::{BTreeMap, HashMap};
use std::sync::Mutex;

use super::spectrum::{Spectrum, Waves};
use super::stepper::FourierStepper;
use crate::base::pool::lock;
use crate::engine::solver::bounds::{STRONG_RATE, rate_share};
use crate::engine::solver::strips::interval::Interval;
use crate::model::market::{BondFactor, Market};
use crate::model::product::{Product, Schedule};
use crate::model::slice::Slice;
use crate::{Grid, Parameter};

/// A pass serves counts of dates within this ratio. A longer one would need more frequencies and more modes.
const COUNT_RATIO: f64 = std::f64::consts::SQRT_2;

/// With fewer dates a pass costs less than to read it, and with fewer maturities less than its extra modes.
const LEAST_DATES: usize = 32;
const LEAST_MATURITIES: usize = 4;

/// Beyond this all are forgotten, and start again.
const MOST_BYTES: usize = 32 << 20;

/// The passes under way in one run.
#[derive(Default)]
pub(crate) struct SharedPasses(Mutex<Kept>);

#[derive(Default)]
struct Kept {
    /// By pass, then by the steps taken.
    values: HashMap<String, BTreeMap<usize, Spectrum>>,
    bytes: usize,
}

impl SharedPasses {
    /// `None` if too few of the grid's maturities would share one.
    pub fn for_grid(grid: &Grid) -> Option<Self> {
        let maturities = grid.slice_axes().iter().find(|axis| axis.parameter() == Parameter::Maturity)?;
        let longest = maturities.values().fold(0.0, f64::max);
        (maturities.values().filter(|years| years * COUNT_RATIO > longest).count() >= LEAST_MATURITIES)
            .then(Self::default)
    }

    /// The value that is furthest on, but within `steps`.
    fn take(&self, pass: &str, steps: usize) -> Option<(usize, Spectrum)> {
        let mut kept = lock(&self.0);
        let values = kept.values.get_mut(pass)?;
        let taken = *values.range(..=steps).next_back()?.0;
        let value = values.remove(&taken)?;
        kept.bytes -= size_of_val(&value.lines[..]);
        Some((taken, value))
    }

    fn keep(&self, pass: String, steps: usize, value: Spectrum) {
        let mut kept = lock(&self.0);
        if kept.bytes > MOST_BYTES {
            *kept = Kept::default();
        }
        let bytes = size_of_val(&value.lines[..]);
        if kept.values.entry(pass).or_default().insert(steps, value).is_none() {
            kept.bytes += bytes;
        }
    }
}

/// The slice whose pass can serve `slice`, if there is one.
///
/// It is read at today's rate, where its modes must converge at a point and not just in the mean. So the rate must be
/// weak, and its mean must stay within a deviation of today's.
pub fn longer_slice<'a>(slice: &Slice<'a>) -> Option<Slice<'a>> {
    let Schedule::Dates(dates) = slice.product.claims().schedule else { return None };
    if dates.count < LEAST_DATES || !slice.is_time_homogeneous() || rate_share(slice) > STRONG_RATE {
        return None;
    }
    let count = COUNT_RATIO.powf((dates.count as f64).log(COUNT_RATIO).ceil()).ceil().max(dates.count as f64);
    let maturity = count / slice.product.monitoring.frequency;
    let Market { rate, mean_rate, reversion, rate_vol, .. } = slice.market;
    let lead = maturity * (1.0 - COUNT_RATIO.recip());
    let drift = (mean_rate - rate) * reversion * BondFactor::new(reversion, lead).duration;
    (drift.abs() <= rate_vol * BondFactor::new(2.0 * reversion, lead).duration.sqrt())
        .then_some(Slice { product: Product { maturity, ..slice.product }, ..*slice })
}

impl FourierStepper<'_> {
    /// The value of `own` now at each of `logs`. The domain is that of `longer`, and `name` tells it from any other.
    pub fn values_from_pass(
        &mut self,
        (passes, name): (&SharedPasses, &str),
        [longer, own]: [&Interval<'_>; 2],
        logs: &[f64],
    ) -> Vec<f64> {
        let (Schedule::Dates(all), Schedule::Dates(dates)) = (longer.claims.schedule, own.claims.schedule) else {
            return vec![f64::NAN; logs.len()];
        };
        let (pass, steps, domain) =
            (format!("{name} {} {}", self.band.waves, self.modes), dates.count - 1, self.domain);
        let (taken, mut value) = passes.take(&pass, steps).unwrap_or_else(|| (0, self.closing(longer)));
        self.roll_back(&mut value, &domain.fixings[..steps], taken, None);
        passes.keep(pass, steps, value.clone());
        if self.modes > 1 {
            let [theirs, ours] = [longer.numeraire.at_time(all.back(steps)), own.numeraire.at_time(own.span[0])];
            let unit = own.numeraire.term_structure.rate_vol * theirs.deviation;
            substitute(&mut value, (ours.smooth_rate - theirs.smooth_rate) / unit, ours.deviation / theirs.deviation);
        }
        self.open(&value, own, logs)
    }
}

/// Writes a value in ζ as one in ζ', where `ζ = offset + slope ζ'`.
///
/// `He_k(ζ) = Σ C(k, j) slope^j He_j(ζ') H_(k-j)`, with H the Hermite polynomials of variance `1 - slope²` at `offset`.
fn substitute(value: &mut Spectrum, offset: f64, slope: f64) {
    let mut hermite = vec![1.0, offset];
    for order in 1..value.modes {
        hermite.push(offset * hermite[order] - order as f64 * (1.0 - slope * slope) * hermite[order - 1]);
    }
    for line in value.lines.chunks_exact_mut(value.modes) {
        for own in 0..line.len() {
            let (mut factor, mut sum) = (slope.powi(own as i32), [0.0; size_of::<Waves>() / size_of::<f64>()]);
            for (above, waves) in line[own..].iter().enumerate() {
                let (numbers, weight): (&[f64], f64) =
                    (bytemuck::cast_slice(std::slice::from_ref(waves)), factor * hermite[above]);
                sum.iter_mut().zip(numbers).for_each(|(sum, number)| *sum += weight * number);
                factor *= (own + above + 1) as f64 / (above + 1) as f64;
            }
            line[own] = bytemuck::cast(sum);
        }
    }
}
