//! What workers have seen of a run.

use super::Check;
use crate::base::tuning::Phases;
use crate::engine::cpu::Statistics;

pub(super) struct Tally {
    /// Of the prices.
    pub prices: Statistics,
    pub gpu_cells: u64,
    pub f64_cells: u64,
    pub check: Check,
    pub phases: Phases,
}

impl Tally {
    pub fn new(check: Check) -> Self {
        let prices = Statistics { min: f64::MAX, max: 0.0, sum: 0.0 };
        Self { prices, gpu_cells: 0, f64_cells: 0, check, phases: Phases::default() }
    }

    pub fn see(&mut self, prices: &Statistics) {
        let own = &self.prices;
        self.prices =
            Statistics { min: own.min.min(prices.min), max: own.max.max(prices.max), sum: own.sum + prices.sum };
    }

    pub fn merge(&mut self, other: &Self) {
        self.see(&other.prices);
        self.gpu_cells += other.gpu_cells;
        self.f64_cells += other.f64_cells;
        self.check.merge(&other.check);
        self.phases += other.phases;
    }
}
