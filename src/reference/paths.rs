//! Paths of both factors, and what a product pays on each, straight from its term sheet.

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::model::Model;
use crate::model::market::{LocalVol, Smile};
use crate::model::product::{Monitoring, Product, Side};
use crate::model::slice::Slice;
use crate::{Hit, Knock, RebateAt};

pub(super) const MOST_STEPS: f64 = 1e5;

/// A bridge whose exponent is larger crosses with a chance below 1e-16.
const SAFE_EXPONENT: f64 = 37.0;

/// Times within this many years are the same.
const SAME: f64 = 1e-9;

/// A smile's bias, and a step option's, is of first order in the step. So those take this many times the steps.
const FIRST_ORDER_STEPS: f64 = 4.0;

/// In a step, a step option fades by at most this exponent.
const MOST_FADING: f64 = 0.02;

#[derive(Clone, Copy, PartialEq)]
enum Observation {
    No,
    Throughout,
    /// With the years since the fixing before.
    AtEnd(f64),
}

struct Step<'a> {
    length: f64,
    observation: Observation,
    /// The integrals of the rate's mean and of the dividend yield.
    interest: f64,
    paid_out: f64,
    /// The spot's own volatility, unless there is a smile.
    vol: f64,
    smile: Option<&'a Smile>,
    /// Paid at the end.
    dividend: f64,
    /// What remains of the rate's noise, and the deviation of what is added.
    memory: f64,
    rate_noise: f64,
}

pub(super) struct Paths<'a> {
    product: &'a Product<'a>,
    spot: f64,
    corr: f64,
    steps: Vec<Step<'a>>,
}

/// A step must be short beside the rate's memory, and unable to cross the corridor.
fn even_steps(slice: &Slice<'_>, variance: f64, has_smile: bool) -> u32 {
    let Product { maturity, barriers, knock_rate, monitoring, .. } = slice.product;
    let crossing = barriers.width().map_or(0.0, |width| 16.0 * variance / (width * width));
    let steps = crossing.max(maturity * (16.0 * slice.market.reversion).max(32.0)).max(256.0);
    let fading = knock_rate.filter(|_| monitoring.is_continuous()).map(|rate| rate * maturity / MOST_FADING);
    let factor = if has_smile || fading.is_some() { FIRST_ORDER_STEPS } else { 1.0 };
    (factor * steps).max(fading.unwrap_or(0.0)).min(MOST_STEPS) as u32
}

/// Rising.
fn dates(product: &Product<'_>) -> Vec<f64> {
    let (Monitoring { frequency, fixings, start, end, .. }, maturity) = (product.monitoring, product.maturity);
    let back: Box<dyn Iterator<Item = f64>> = match fixings {
        Some(fixings) => Box::new(fixings.times().iter().rev().map(|&date| date.min(maturity))),
        None if frequency == 0.0 => return Vec::new(),
        None => {
            let after_end = ((maturity - end) * frequency - 2.0).max(0.0) as u64;
            Box::new((after_end..).map(|periods| maturity - periods as f64 / frequency))
        }
    };
    let mut dates: Vec<f64> =
        back.take_while(|&date| date > SAME && date >= start - SAME).filter(|&date| date <= end + SAME).collect();
    dates.reverse();
    dates
}

impl<'a> Paths<'a> {
    pub fn new(slice: &'a Slice<'a>, local_vol: Option<&'a LocalVol>, spot: f64, even: Option<u32>) -> Self {
        let (product, market, maturity) = (&slice.product, &slice.market, slice.product.maturity);
        let (model, dates, window) = (Model::new(market, maturity), dates(product), product.monitoring);
        let dividends = product.dividends.list.map_or(&[][..], |list| list.amounts());
        let variance = local_vol
            .map_or_else(|| model.variances(maturity)[0], |local| local.smile(0.0).vol(spot.ln()).powi(2) * maturity);
        let has_smile = local_vol.is_some_and(|local| local.0.iter().any(|(_, smile)| !smile.is_flat()));
        let even = even.unwrap_or_else(|| even_steps(slice, variance, has_smile));
        let mut times: Vec<f64> = (0..=even).map(|step| maturity * f64::from(step) / f64::from(even)).collect();
        let pillars =
            market.curves.iter().flat_map(|(_, curve)| curve.pillars()).chain(dividends).map(|&(years, _)| years);
        let events = pillars.chain([window.start, window.end]).chain(dates.iter().copied());
        times.extend(
            events.chain(local_vol.into_iter().flat_map(LocalVol::breakpoints)).filter(|&time| time <= maturity),
        );
        times.sort_by(f64::total_cmp);
        // A fixing and an ex-date that only rounding parts are the same, so that the fixing sees the fallen spot.
        times.dedup_by(|next, kept| *next - *kept <= SAME.min(maturity / (2.0 * MOST_STEPS)));
        let (mut dates, mut dividends, mut last_date) =
            (dates.iter().peekable(), dividends.iter().peekable(), window.start);
        let step = |pair: &[f64]| {
            let (length, middle) = (pair[1] - pair[0], (pair[0] + pair[1]) / 2.0);
            let observation = match dates.next_if(|&&date| date <= pair[1] + SAME) {
                Some(&date) => Observation::AtEnd(date - std::mem::replace(&mut last_date, date)),
                None if window.is_continuous() && window.start <= middle && middle <= window.end => {
                    Observation::Throughout
                }
                None => Observation::No,
            };
            let half_memory = (-market.reversion * length / 2.0).exp();
            Step {
                length,
                observation,
                interest: model.mean_rate(middle) * length,
                paid_out: model.dividend(middle) * length,
                vol: model.vol(middle),
                smile: local_vol.map(|local| local.smile(middle)),
                dividend: dividends.next_if(|&&(time, _)| time <= pair[1] + SAME).map_or(0.0, |&(_, amount)| amount),
                memory: half_memory * half_memory,
                rate_noise: market.rate_vol * length.sqrt() * half_memory,
            }
        };
        Self { product, spot, corr: market.corr, steps: times.windows(2).map(step).collect() }
    }

    pub fn steps(&self) -> u32 {
        self.steps.len() as u32
    }

    /// By side: the chance that the barrier has not been hit, before the first step.
    fn clear_now(&self) -> [f64; 2] {
        let Product { hit, barriers, monitoring, maturity, knock_rate, .. } = *self.product;
        let is_open = monitoring.start == 0.0 && (monitoring.end > 0.0 || maturity == 0.0);
        let is_watched = monitoring.is_continuous() && is_open && knock_rate.is_none();
        [(Side::Lower, Hit::Lower), (Side::Upper, Hit::Upper)].map(|(side, own)| {
            f64::from(!(hit == own || hit == Hit::Yes || (is_watched && barriers.is_past(side, self.spot))))
        })
    }

    /// One path's discounted payments. Between steps it is a Brownian bridge, whose chance of crossing is known.
    pub fn draw(&self, random: &mut Pcg64Mcg) -> f64 {
        let Product { knock, rebate_at, barriers, hit, knock_rate, .. } = *self.product;
        let independence = (1.0 - self.corr * self.corr).sqrt();
        let mut distances = Side::BOTH.map(|side| barriers.distance(side, self.spot));
        let mut clear = self.clear_now();
        let mut paid_at_hit = if hit == Hit::No { 1.0 - clear[0] * clear[1] } else { 0.0 };
        let (mut log_spot, mut noise, mut accrued) = (self.spot.ln(), 0.0, 0.0_f64);
        for step in &self.steps {
            let was_alive = clear[0] * clear[1];
            if was_alive == 0.0 && knock == Knock::Out && rebate_at == RebateAt::Hit {
                break;
            }
            let [first, second]: [f64; 2] = [random.sample(StandardNormal), random.sample(StandardNormal)];
            let next_noise = noise * step.memory + step.rate_noise * (self.corr * first + independence * second);
            let interest = step.interest + (noise + next_noise) / 2.0 * step.length;
            let (own, variance) = step.own_move(log_spot, interest - step.paid_out, first);
            let moved = interest - step.paid_out + own;
            let fall = step.fall(log_spot + moved);
            // A spot that is past a barrier as the window opens is hit then, and not within the step.
            let is_past =
                step.observation == Observation::Throughout && distances.iter().any(|&distance| distance <= 0.0);
            for side in barriers.sides() {
                let distance = &mut distances[side as usize];
                let before_fall = *distance + side.inward() * (moved - barriers.drift(side) * step.length);
                let path = [*distance, before_fall, before_fall - side.inward() * fall];
                clear[side as usize] *=
                    knock_rate.map_or_else(|| step.survival(path, variance), |rate| step.fading(path, rate));
                *distance = path[2];
            }
            if clear[0] * clear[1] < was_alive {
                let wait = match step.observation {
                    Observation::AtEnd(_) => 1.0,
                    _ if is_past => 0.0,
                    _ => 0.5,
                };
                paid_at_hit += (was_alive - clear[0] * clear[1]) * (-accrued - interest * wait).exp();
            }
            (log_spot, noise, accrued) = (log_spot + moved - fall, next_noise, accrued + interest);
        }
        self.payments(log_spot.exp(), clear, (-accrued).exp(), paid_at_hit)
    }

    fn payments(&self, level: f64, [lower, upper]: [f64; 2], discount: f64, paid_at_hit: f64) -> f64 {
        let Product { knock, rebate_at, rebate, strike, .. } = *self.product;
        let level = if self.steps.is_empty() { self.spot } else { level };
        let (paid, alive) = (self.product.linear().at(level, strike), lower * upper);
        match (knock, rebate_at) {
            (Knock::Out, RebateAt::Hit) => discount * alive * paid + rebate * paid_at_hit,
            (Knock::Out, RebateAt::Expiry) => discount * (alive * paid + (1.0 - alive) * rebate),
            (Knock::In, _) => discount * ((1.0 - alive) * paid + alive * rebate),
            (Knock::LowerIn, _) => discount * (1.0 - lower) * upper * paid,
            (Knock::UpperIn, _) => discount * (1.0 - upper) * lower * paid,
        }
    }
}

impl Step<'_> {
    /// What the spot's own noise adds to its log, and the variance of the bridge, for the standard normal `draw`.
    ///
    /// Under a smile this is Platen's explicit scheme of weak order 2 (Kloeden and Platen, 1992, section 15.1).
    fn own_move(&self, log_spot: f64, carry: f64, draw: f64) -> (f64, f64) {
        let (length, root) = (self.length, self.length.sqrt());
        let Some(smile) = self.smile else {
            return (self.vol * (root * draw - self.vol * length / 2.0), self.vol * self.vol * length);
        };
        let here = smile.vol(log_spot);
        let centre = log_spot + carry - here * here * length / 2.0;
        let [there, above, below] = [draw, 1.0, -1.0].map(|shock| smile.vol(centre + here * root * shock));
        let noise = (above + below + 2.0 * here) * draw + (above - below) * (draw * draw - 1.0);
        ((noise * root - (here * here + there * there) * length) / 4.0, here * there * length)
    }

    /// By how much the dividend lowers the log spot. A spot that falls to 0 stays at `e^-700` of what it was.
    fn fall(&self, log_spot: f64) -> f64 {
        if self.dividend == 0.0 { 0.0 } else { (-(1.0 - self.dividend / log_spot.exp()).max(0.0).ln()).min(700.0) }
    }

    /// The chance of no hit, given the distances from a barrier at the start, at the end and after any dividend.
    fn survival(&self, [start, end, fallen]: [f64; 3], variance: f64) -> f64 {
        match self.observation {
            Observation::No => 1.0,
            _ if fallen <= 0.0 => 0.0,
            Observation::AtEnd(_) => 1.0,
            Observation::Throughout => {
                let exponent = 2.0 * start.max(0.0) * end.max(0.0) / variance;
                if exponent < SAFE_EXPONENT { -(-exponent).exp_m1() } else { 1.0 }
            }
        }
    }

    /// What is left of a step option that fades at `rate`. Its time beyond the barrier is taken by the trapezium rule.
    fn fading(&self, [start, end, fallen]: [f64; 3], rate: f64) -> f64 {
        let years = match self.observation {
            Observation::No => 0.0,
            Observation::AtEnd(years) => years * f64::from(fallen <= 0.0),
            Observation::Throughout => self.length * (f64::from(start <= 0.0) + f64::from(end <= 0.0)) / 2.0,
        };
        if years > 0.0 { (-rate * years).exp() } else { 1.0 }
    }
}
