//! A simulation of both factors, for those who will not take the solver's word.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::model::{Side, Terms};
use crate::{Contract, Error, Knock, Method, Result};

/// Each batch has its own stream, so the result does not depend on the threads.
const BATCH: u64 = 1024;
const MOST_STEPS: f64 = 1e5;

/// The size of a simulation.
#[derive(Clone, Copy, Debug)]
pub struct Simulation {
    /// Rounded up to whole batches of 1024.
    pub paths: u64,
    /// Time steps; `None` sizes them to the contract.
    pub steps: Option<u32>,
    /// The same seed gives the same estimate.
    pub seed: u64,
    /// Worker threads; `None` uses every core.
    pub threads: Option<usize>,
}

/// What a simulation found.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean over the paths.
    pub estimate: f64,
    /// Of the mean.
    pub standard_error: f64,
    /// The chance that `interval` covers the mean of infinitely many paths.
    pub confidence: f64,
    /// The confidence interval, widened by what an event too rare to be drawn could be worth.
    pub interval: [f64; 2],
    /// As simulated.
    pub paths: u64,
    /// As simulated.
    pub steps: u32,
}

impl Simulation {
    const CONFIDENCE: f64 = 0.999;

    /// Estimates the true price of `contract`.
    pub fn run(&self, contract: &Contract) -> Result<Estimate> {
        contract.validate(Method::Exact)?;
        if !(1..=1 << 34).contains(&self.paths) {
            return Err(Error::input(format!("paths is {}, but must be from 1 to 2^34", self.paths)));
        }
        if let Some(steps) = self.steps.filter(|&steps| steps == 0 || f64::from(steps) > MOST_STEPS) {
            return Err(Error::input(format!("steps is {steps}, but must be from 1 to {MOST_STEPS}")));
        }
        let (terms, spot) = (contract.terms(), contract.spot());
        let steps = self.steps.unwrap_or_else(|| steps_for(&terms));
        let batches = self.paths.div_ceil(BATCH);
        let batch = |index: u64| {
            let mut random = Pcg64Mcg::seed_from_u64(self.seed.wrapping_mul(1 << 32 | 1).wrapping_add(index));
            let values = (0..BATCH).map(|_| path(&terms, spot, steps, &mut random));
            values.fold([0.0; 2], |[sum, squares], value| [sum + value, squares + value * value])
        };
        let sums: Vec<[f64; 2]> =
            crate::pool::pool(self.threads)?.install(|| (0..batches).into_par_iter().map(batch).collect());

        let paths = (batches * BATCH) as f64;
        let [mean, mean_square] = [0, 1].map(|moment| sums.iter().map(|sum| sum[moment]).sum::<f64>() / paths);
        let standard_error = ((mean_square - mean * mean).max(0.0) / (paths - 1.0)).sqrt();
        let unseen = -(1.0 - Self::CONFIDENCE).ln() / paths * terms.scale(spot);
        let margin = (Normal::standard().inverse_cdf((1.0 + Self::CONFIDENCE) / 2.0) * standard_error).max(unseen);
        let interval = [mean - margin, mean + margin];
        Ok(Estimate {
            estimate: mean,
            standard_error,
            confidence: Self::CONFIDENCE,
            interval,
            paths: batches * BATCH,
            steps,
        })
    }
}

/// A step must be short beside the rate's memory, and unable to cross the corridor.
fn steps_for(terms: &Terms) -> u32 {
    let crossing = terms.width().map_or(0.0, |width| 16.0 * (terms.vol / width).powi(2));
    (terms.maturity * crossing.max(16.0 * terms.reversion).max(32.0)).clamp(256.0, MOST_STEPS) as u32
}

/// One path's discounted payments. Between steps it is a Brownian bridge, whose chance of crossing is known.
fn path(terms: &Terms, spot: f64, steps: u32, random: &mut Pcg64Mcg) -> f64 {
    let dt = terms.maturity / f64::from(steps);
    let variance = terms.vol * terms.vol * dt;
    let half_decay = (-terms.reversion * dt / 2.0).exp();
    let (spot_noise, rate_noise) = (variance.sqrt(), terms.rate_vol * dt.sqrt() * half_decay);
    let independence = (1.0 - terms.corr * terms.corr).sqrt();

    let mut distances = Side::BOTH.map(|side| terms.distance(side, spot));
    let mut alive = if terms.is_hit(spot) { 0.0 } else { 1.0 };
    let (mut log_spot, mut rate, mut accrued, mut paid_at_hit) = (0.0, terms.rate, 0.0_f64, 1.0 - alive);
    for _ in 0..steps {
        if dt == 0.0 || (alive == 0.0 && terms.knock == Knock::Out) {
            break;
        }
        let [first, second]: [f64; 2] = [random.sample(StandardNormal), random.sample(StandardNormal)];
        let next_rate = terms.mean_rate
            + (rate - terms.mean_rate) * half_decay * half_decay
            + rate_noise * (terms.corr * first + independence * second);
        let interest = (rate + next_rate) / 2.0 * dt;
        let moved = interest - terms.dividend * dt - variance / 2.0 + spot_noise * first;
        let was_alive = alive;
        for (distance, side) in distances.iter_mut().zip(Side::BOTH) {
            let next = *distance + side.inward() * (moved - terms.barrier_drift(side) * dt);
            let exponent = 2.0 * *distance * next / variance;
            if alive > 0.0 && exponent < 37.0 {
                alive *= -(-exponent.max(0.0)).exp_m1();
            }
            *distance = next;
        }
        if alive < was_alive && terms.rebate > 0.0 {
            paid_at_hit += (was_alive - alive) * (-accrued - interest / 2.0).exp();
        }
        (log_spot, rate, accrued) = (log_spot + moved, next_rate, accrued + interest);
    }
    let (payoff, end) = (terms.linear(), spot * f64::exp(log_spot));
    let pays = payoff.strike_end.is_none_or(|side| side.inward() * (end - terms.strike) > 0.0);
    let paid = if pays { payoff.asset * end + payoff.cash } else { 0.0 };
    match terms.knock {
        Knock::Out => (-accrued).exp() * alive * paid + terms.rebate * paid_at_hit,
        _ => (-accrued).exp() * ((1.0 - alive) * paid + alive * terms.rebate),
    }
}
