//! Warns of maturities beyond a curve.

use crate::base::progress::Reporter;
use crate::{CurveRole, Curves, Notice};

/// A maturity may pass the last pillar by this share, since tenors and dates are counted in different ways.
const ROUNDING: f64 = 1e-9;

/// The curves that a run has warned of.
#[derive(Default)]
pub(super) struct Extrapolation(Vec<CurveRole>);

impl Extrapolation {
    #[inline]
    pub fn see(&mut self, curves: &Curves, maturity: f64, reporter: &Reporter<'_>) {
        for (role, curve) in curves.iter() {
            if let &[_, .., (years, _)] = curve.pillars()
                && maturity > years * (1.0 + ROUNDING)
                && !self.0.contains(&role)
            {
                self.0.push(role);
                reporter.tell(&Notice::PastLastPillar { role, years });
            }
        }
    }
}
