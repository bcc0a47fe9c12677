//! What a run reports. The field names are the keys of the JSON summary.

use serde::Serialize;

use crate::base::tuning::Phases;
use crate::{CorrectionSummary, Method, Precision};

/// What was priced, how, and how well.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many cells were priced.
    pub cells: u64,
    /// The least price; 0 if there were no cells.
    pub min: f64,
    /// The greatest price.
    pub max: f64,
    /// The mean price.
    pub mean: f64,
    /// By the clock, solves and check included.
    pub seconds: f64,
    /// The method used.
    pub method: Method,
    /// `cpu` or `gpu`; `gpu+cpu` if `auto` used both, or the GPU failed and the CPU took over.
    pub device: &'static str,
    /// The adapter, or the CPU's instruction set.
    pub device_name: String,
    /// The precision of the results.
    pub precision: Precision,
    /// The cells of an f32 run that f32 could not hold, and that the CPU priced in f64.
    pub f64_cells: u64,
    /// What the reference path found.
    pub check: Check,
    /// What the solver did; only for `exact`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub correction: Option<CorrectionSummary>,
    /// Timings for benchmarks. Not part of the stable interface.
    #[doc(hidden)]
    #[serde(skip)]
    pub phases: Phases,
}

/// The comparison of some cells with the reference path. A run whose check fails gives an error instead.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// How many cells were priced again.
    pub cells: u64,
    /// The worst error of a price, as a share of scale.
    pub max_error: f64,
    /// The most that `max_error` may be.
    pub bound: f64,
    /// The slices whose correction was compared with a direct, finer solve.
    pub solves: u64,
    /// The worst error of a Greek, as a share of its allowance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_greek_error: Option<f64>,
}

impl Check {
    pub(crate) fn merge(&mut self, other: &Self) {
        self.cells += other.cells;
        self.solves += other.solves;
        self.max_error = self.max_error.max(other.max_error);
        self.max_greek_error = [self.max_greek_error, other.max_greek_error].into_iter().flatten().reduce(f64::max);
    }
}

impl Summary {
    /// Adds the summary of another part of the same job.
    pub fn merge(&mut self, other: &Self) {
        if self.cells == 0 {
            (self.min, self.max, self.device) = (other.min, other.max, other.device);
            self.device_name.clone_from(&other.device_name);
        }
        if other.cells > 0 {
            let cells = self.cells + other.cells;
            self.mean += (other.mean - self.mean) * (other.cells as f64 / cells as f64);
            (self.cells, self.min, self.max) = (cells, self.min.min(other.min), self.max.max(other.max));
            self.device = if self.device == other.device { self.device } else { "gpu+cpu" };
        }
        self.seconds += other.seconds;
        self.f64_cells += other.f64_cells;
        self.check.merge(&other.check);
        if let Some(other) = &other.correction {
            self.correction.get_or_insert_default().merge(other);
        }
    }
}
