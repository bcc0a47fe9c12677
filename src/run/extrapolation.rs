//! Warns of maturities beyond a curve.

use crate::base::progress::Reporter;
use crate::{CurveRole, Curves, Notice, Topic};

/// A maturity may pass the last pillar by this share, since tenors and dates are counted in different ways.
const ROUNDING: f64 = 1e-9;

/// The curves that a run has warned of.
#[derive(Default)]
pub(super) struct Extrapolation {
    roles: Vec<CurveRole>,
    has_surface: bool,
}

impl Extrapolation {
    #[inline]
    pub fn see(&mut self, curves: &Curves, maturity: f64, reporter: &Reporter<'_>) {
        for (role, curve) in curves.iter() {
            if let &[_, .., (years, _)] = curve.pillars()
                && maturity > years * (1.0 + ROUNDING)
                && !self.roles.contains(&role)
            {
                self.roles.push(role);
                reporter.tell(&Notice::PastLastPillar { role, years });
            }
        }
        if let Some(&[(first, ..), .., (last, ..)]) = curves.surface().map(|surface| surface.points())
            && first < last
            && maturity > last * (1.0 + ROUNDING)
            && !std::mem::replace(&mut self.has_surface, true)
        {
            let message = format!(
                "a maturity is past the last expiry of vol_surface, at {last:.4} years, so its last local volatilities go on"
            );
            reporter.tell(&Notice::Input { topic: Topic::Assumption, message });
        }
    }
}
