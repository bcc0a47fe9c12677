//! What the solver reports.

use serde::{Deserialize, Serialize};

/// The work behind the correction of `exact`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CorrectionSummary {
    /// The slices for which the two-factor equation was solved, those of the check aside.
    pub solves: u64,
    /// Of the solver and the interpolation together, as a share of scale.
    pub estimated_error: f64,
    /// The largest correction among the solved slices, as a share of scale: the error of `fast` there. Terms that `fast`
    /// does not cover, such as cash dividends, have none.
    pub largest: f64,
}

impl CorrectionSummary {
    pub(crate) fn merge(&mut self, other: &Self) {
        self.solves += other.solves;
        self.estimated_error = self.estimated_error.max(other.estimated_error);
        self.largest = self.largest.max(other.largest);
    }
}
