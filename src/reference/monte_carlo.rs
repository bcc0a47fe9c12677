//! A simulation of both factors, for those who will not take the solver's word.

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal};

use super::paths::{MOST_STEPS, Paths};
use crate::model::market::LocalVol;
use crate::model::slice::Slice;
use crate::{Error, Result};

/// Each batch has its own stream, so the result does not depend on the threads.
const BATCH: u64 = 1024;

/// The batches whose sums are held at a time.
const ROUND: u64 = 1 << 14;

/// The size of a simulation.
#[derive(Clone, Copy, Debug)]
pub struct Simulation {
    /// Rounded up to whole batches of 1024.
    pub paths: u64,
    /// Even time steps, to which fixings, ex-dates, pillars and a window's ends add more; `None` sizes them to the contract.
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

    /// For a valid `slice`. A `local_vol` takes the place of its own volatilities.
    pub(crate) fn simulate(&self, slice: &Slice<'_>, local_vol: Option<&LocalVol>, spot: f64) -> Result<Estimate> {
        if !(1..=1 << 34).contains(&self.paths) {
            return Err(Error::input(format!("paths is {}, but must be from 1 to 2^34", self.paths)));
        }
        if let Some(steps) = self.steps.filter(|&steps| steps == 0 || f64::from(steps) > MOST_STEPS) {
            return Err(Error::input(format!("steps is {steps}, but must be from 1 to {MOST_STEPS}")));
        }
        let model = Paths::new(slice, local_vol, spot, self.steps);
        let batches = self.paths.div_ceil(BATCH);
        let batch = |index: u64| {
            let mut random = Pcg64Mcg::seed_from_u64(self.seed.wrapping_mul(1 << 32 | 1).wrapping_add(index));
            let values = (0..BATCH).map(|_| model.draw(&mut random));
            values.fold([0.0; 2], |[sum, squares], value| [sum + value, squares + value * value])
        };
        let (pool, mut totals) = (crate::base::pool::pool(self.threads)?, [0.0; 2]);
        for first in (0..batches).step_by(ROUND as usize) {
            let round = (first..batches.min(first + ROUND)).into_par_iter().map(batch);
            for [sum, squares] in pool.install(|| round.collect::<Vec<_>>()) {
                totals = [totals[0] + sum, totals[1] + squares];
            }
        }

        let paths = (batches * BATCH) as f64;
        let [mean, mean_square] = totals.map(|total| total / paths);
        let standard_error = ((mean_square - mean * mean).max(0.0) / (paths - 1.0)).sqrt();
        let unseen = -(1.0 - Self::CONFIDENCE).ln() / paths * slice.product.scale(spot);
        let margin = (Normal::standard().inverse_cdf((1.0 + Self::CONFIDENCE) / 2.0) * standard_error).max(unseen);
        let interval = [mean - margin, mean + margin];
        Ok(Estimate {
            estimate: mean,
            standard_error,
            confidence: Self::CONFIDENCE,
            interval,
            paths: batches * BATCH,
            steps: model.steps(),
        })
    }
}
