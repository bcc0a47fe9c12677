//! Paths of both factors, and what a product pays on each, straight from its term sheet.

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::model::Model;
use crate::model::product::{Monitoring, Product, Side};
use crate::model::slice::Slice;
use crate::{Hit, Knock, RebateAt};

pub(super) const MOST_STEPS: f64 = 1e5;

/// A bridge whose exponent is larger crosses with a chance below 1e-16.
const SAFE_EXPONENT: f64 = 37.0;

#[derive(Clone, Copy, PartialEq)]
enum Observation {
    No,
    Throughout,
    AtEnd,
}

struct Step {
    length: f64,
    watch: Observation,
    /// The integrals of the rate's mean, of the dividend yield and of the spot's variance.
    interest: f64,
    paid_out: f64,
    variance: f64,
    /// What remains of the rate's noise, and the deviation of what is added.
    memory: f64,
    rate_noise: f64,
}

pub(super) struct Paths<'a> {
    product: &'a Product,
    spot: f64,
    corr: f64,
    steps: Vec<Step>,
}

/// A step must be short beside the rate's memory, and unable to cross the corridor.
fn even_steps(slice: &Slice<'_>, model: &Model<'_>) -> u32 {
    let Product { maturity, barriers, .. } = slice.product;
    let crossing = barriers.width().map_or(0.0, |width| 16.0 * model.variances(maturity)[0] / (width * width));
    crossing.max(maturity * (16.0 * slice.market.reversion).max(32.0)).clamp(256.0, MOST_STEPS) as u32
}

/// Rising.
fn dates(product: &Product) -> Vec<f64> {
    let (Monitoring { frequency, start, end }, maturity) = (product.monitoring, product.maturity);
    if frequency == 0.0 {
        return Vec::new();
    }
    let after_end = ((maturity - end) * frequency - 2.0).max(0.0) as u64;
    let back = (after_end..).map(|periods| maturity - periods as f64 / frequency);
    let mut dates: Vec<f64> =
        back.take_while(|&date| date > 1e-9 && date >= start - 1e-9).filter(|&date| date <= end + 1e-9).collect();
    dates.reverse();
    dates
}

impl<'a> Paths<'a> {
    pub fn new(slice: &'a Slice<'a>, spot: f64, even: Option<u32>) -> Self {
        let (product, market) = (&slice.product, &slice.market);
        let (model, dates, window) = (Model::new(market, product.maturity), dates(product), product.monitoring);
        let even = even.unwrap_or_else(|| even_steps(slice, &model));
        let mut times: Vec<f64> = (0..=even).map(|step| product.maturity * f64::from(step) / f64::from(even)).collect();
        let pillars = market.curves.iter().flat_map(|(_, curve)| curve.pillars()).map(|&(years, _)| years);
        times.extend(
            pillars
                .chain([window.start, window.end])
                .chain(dates.iter().copied())
                .filter(|&time| time <= product.maturity),
        );
        times.sort_by(f64::total_cmp);
        times.dedup();
        let step = |pair: &[f64]| {
            let (length, middle) = (pair[1] - pair[0], (pair[0] + pair[1]) / 2.0);
            let watch = match dates.binary_search_by(|date| date.total_cmp(&pair[1])) {
                Ok(_) => Observation::AtEnd,
                _ if window.frequency == 0.0 && window.start <= pair[0] && pair[1] <= window.end => {
                    Observation::Throughout
                }
                _ => Observation::No,
            };
            let half_memory = (-market.reversion * length / 2.0).exp();
            Step {
                length,
                watch,
                interest: model.mean_rate(middle) * length,
                paid_out: model.dividend(middle) * length,
                variance: model.vol(middle).powi(2) * length,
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
        let Product { hit, barriers, monitoring, maturity, .. } = *self.product;
        let is_watched =
            monitoring.frequency == 0.0 && monitoring.start == 0.0 && (monitoring.end > 0.0 || maturity == 0.0);
        [(Side::Lower, Hit::Lower), (Side::Upper, Hit::Upper)].map(|(side, own)| {
            f64::from(!(hit == own || hit == Hit::Yes || (is_watched && barriers.is_past(side, self.spot))))
        })
    }

    /// One path's discounted payments. Between steps it is a Brownian bridge, whose chance of crossing is known.
    pub fn draw(&self, random: &mut Pcg64Mcg) -> f64 {
        let Product { knock, rebate_at, barriers, hit, .. } = *self.product;
        let independence = (1.0 - self.corr * self.corr).sqrt();
        let mut distances = Side::BOTH.map(|side| barriers.distance(side, self.spot));
        let mut clear = self.clear_now();
        let mut paid_at_hit = if hit == Hit::No { 1.0 - clear[0] * clear[1] } else { 0.0 };
        let (mut log_spot, mut noise, mut accrued) = (0.0, 0.0, 0.0_f64);
        for step in &self.steps {
            let was_alive = clear[0] * clear[1];
            if was_alive == 0.0 && knock == Knock::Out && rebate_at == RebateAt::Hit {
                break;
            }
            let [first, second]: [f64; 2] = [random.sample(StandardNormal), random.sample(StandardNormal)];
            let next_noise = noise * step.memory + step.rate_noise * (self.corr * first + independence * second);
            let interest = step.interest + (noise + next_noise) / 2.0 * step.length;
            let moved = interest - step.paid_out - step.variance / 2.0 + step.variance.sqrt() * first;
            // A spot that is past a barrier as the window opens is hit then, and not within the step.
            let is_past = step.watch == Observation::Throughout && distances.iter().any(|&distance| distance <= 0.0);
            for side in barriers.sides() {
                let distance = &mut distances[side as usize];
                let next = *distance + side.inward() * (moved - barriers.drift(side) * step.length);
                clear[side as usize] *= step.survival(*distance, next);
                *distance = next;
            }
            if clear[0] * clear[1] < was_alive {
                let wait = if step.watch == Observation::AtEnd {
                    1.0
                } else if is_past {
                    0.0
                } else {
                    0.5
                };
                paid_at_hit += (was_alive - clear[0] * clear[1]) * (-accrued - interest * wait).exp();
            }
            (log_spot, noise, accrued) = (log_spot + moved, next_noise, accrued + interest);
        }
        self.payments(self.spot * f64::exp(log_spot), clear, (-accrued).exp(), paid_at_hit)
    }

    fn payments(&self, level: f64, [lower, upper]: [f64; 2], discount: f64, paid_at_hit: f64) -> f64 {
        let Product { knock, rebate_at, rebate, strike, .. } = *self.product;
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

impl Step {
    /// The chance of no hit on the way between these distances from a barrier.
    fn survival(&self, start: f64, end: f64) -> f64 {
        match self.watch {
            Observation::No => 1.0,
            Observation::AtEnd => f64::from(end > 0.0),
            Observation::Throughout => {
                let exponent = 2.0 * start.max(0.0) * end.max(0.0) / self.variance;
                if exponent < SAFE_EXPONENT { -(-exponent).exp_m1() } else { 1.0 }
            }
        }
    }
}
