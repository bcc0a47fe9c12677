//! Least squares on normal volatilities, with equal weights.

use rmpfit::{MPFitter, MPPar, MPResult, MPSuccess};

use super::swaption::{Swap, Swaption};
use crate::base::error::show;
use crate::{Curve, CurveRole, Error, Notice, Observer, Parameter, Result, Topic};

const BASIS_POINT: f64 = 1e-4;

/// At this speed the rate forgets its past in months. Beyond it only `rate_vol / reversion` matters to a swaption.
const MOST_REVERSION: f64 = 3.0;

/// The steps of the differences in `reversion` and `rate_vol`. They are absolute, since `reversion` may be 0.
const STEPS: [f64; 2] = [1e-7, 1e-9];

/// `reversion` is poorly determined if its standard error passes both this and half of its value. Markets show
/// speeds of 0 to 0.1, and this much changes the deviation of a ten-year bond by a tenth.
const POOR_STANDARD_ERROR: f64 = 0.02;

/// Two constants miss a real matrix by under a tenth of its level. A miss of this share suggests misread quotes.
const POOR_FIT: f64 = 0.2;

/// How to calibrate.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CalibrationOptions {
    /// Only swaptions whose swap ends within this many years are fitted; 10 by default.
    pub horizon: f64,
    /// Fixes `reversion`, so that only `rate_vol` is fitted.
    pub reversion: Option<f64>,
    /// The days in a year of the swaps' coupons: 365 by default, or 360.
    pub basis: f64,
}

impl Default for CalibrationOptions {
    fn default() -> Self {
        Self { horizon: 10.0, reversion: None, basis: 365.0 }
    }
}

/// The short rate's constants that fit some swaptions best.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Calibration {
    /// The speed of mean reversion.
    pub reversion: f64,
    /// The short rate's volatility.
    pub rate_vol: f64,
    /// The root mean square of the misses, as a normal volatility: 0.0005 for 5 bp.
    pub error: f64,
    /// Of `reversion`, if it was fitted. The quotes are taken to be uncertain by `error`, and by at least 1 bp.
    pub standard_error: Option<f64>,
    /// The fitted `reversion` is 0 or 3, and the quotes ask for one beyond.
    pub on_bound: bool,
    /// The quotes say little about `reversion`.
    pub poorly_determined: bool,
    /// The quotes that were fitted.
    pub swaptions: Vec<Swaption>,
    /// The model's normal volatility for each of them.
    pub fitted: Vec<f64>,
}

/// Fits `reversion` and `rate_vol` to `swaptions` on a yield curve of zero rates. `observer` hears if the fit is in doubt.
///
/// ```
/// use vasigrid::{CalibrationOptions, Curve, Swaption};
///
/// let quotes = [Swaption::new(1.0, 2.0, 0.0104)?, Swaption::new(5.0, 5.0, 0.0088)?];
/// let fit = vasigrid::calibrate(&Curve::new([(1.0, 0.04)])?, &quotes, &CalibrationOptions::default(), &())?;
/// assert!((0.04..0.06).contains(&fit.reversion) && fit.error < 1e-9);
/// # Ok::<(), vasigrid::Error>(())
/// ```
pub fn calibrate(
    curve: &Curve,
    swaptions: &[Swaption],
    options: &CalibrationOptions,
    observer: &dyn Observer,
) -> Result<Calibration> {
    let swaptions = within_horizon(swaptions, options)?;
    let swaps = swaptions.iter().map(|quote| Swap::new(curve, options.basis, quote.expiry, quote.tenor)).collect();
    let mut problem = Problem { swaptions, swaps, bounds: [MPPar::new(), MPPar::new()] };
    let mut best = problem.solve(options.reversion)?;
    // Near a bound the search ends early, or a rounding error away from it.
    let is_near = |bound: &f64| options.reversion.is_none() && (best[0] - bound).abs() < 10.0 * STEPS[0];
    let bound = [0.0, MOST_REVERSION].into_iter().find(is_near);
    if bound.is_some() {
        best = problem.solve(bound)?;
    }

    let fitted = problem.vols(best);
    let misses = fitted.iter().zip(&problem.swaptions).map(|(vol, quote)| (vol - quote.normal_vol).powi(2));
    let error = (misses.sum::<f64>() / fitted.len() as f64).sqrt();
    let standard_error = options.reversion.is_none().then(|| error.max(BASIS_POINT) / problem.sensitivity(best));
    let calibration = Calibration {
        reversion: best[0],
        rate_vol: best[1],
        error,
        standard_error,
        on_bound: bound.is_some(),
        poorly_determined: standard_error.is_some_and(|found| found > POOR_STANDARD_ERROR.max(0.5 * best[0])),
        swaptions: problem.swaptions,
        fitted,
    };
    calibration.tell(curve, observer);
    Ok(calibration)
}

fn within_horizon(swaptions: &[Swaption], options: &CalibrationOptions) -> Result<Vec<Swaption>> {
    let &CalibrationOptions { horizon, reversion, basis } = options;
    if horizon.is_nan() || horizon <= 0.0 {
        return Err(Error::input(format!("horizon is {}, but must be above 0", show(horizon))));
    }
    if ![360.0, 365.0].contains(&basis) {
        return Err(Error::input(format!("basis is {}, but must be 360 or 365", show(basis))));
    }
    reversion.map_or(Ok(()), |reversion| Parameter::Reversion.validate(reversion))?;
    swaptions.iter().try_for_each(Swaption::validate)?;
    let kept: Vec<Swaption> =
        swaptions.iter().copied().filter(|quote| quote.expiry + quote.tenor <= horizon + 1e-9).collect();
    let differ = |other: &Swaption| (other.expiry, other.tenor) != (kept[0].expiry, kept[0].tenor);
    let horizon = show(horizon);
    match reversion {
        _ if kept.is_empty() => Err(format!("no swaption's swap ends within the horizon of {horizon} years")),
        None if !kept.iter().any(differ) => Err(format!(
            "one swaption ends within the horizon of {horizon} years, but two constants need two; give reversion"
        )),
        _ => Ok(kept),
    }
    .map_err(Error::input)
}

fn mean_vol(swaptions: &[Swaption]) -> f64 {
    swaptions.iter().map(|quote| quote.normal_vol).sum::<f64>() / swaptions.len() as f64
}

/// Its constants are `reversion` and `rate_vol`, in that order.
struct Problem {
    swaptions: Vec<Swaption>,
    swaps: Vec<Swap>,
    bounds: [MPPar; 2],
}

impl Problem {
    fn vols(&self, [reversion, rate_vol]: [f64; 2]) -> Vec<f64> {
        self.swaps.iter().map(|swap| swap.normal_vol(reversion, rate_vol)).collect()
    }

    fn solve(&mut self, fixed: Option<f64>) -> Result<[f64; 2]> {
        let above = |limit_low, step| MPPar { limited_low: true, limit_low, step, ..MPPar::new() };
        let reversion = match fixed {
            Some(_) => MPPar { fixed: true, ..MPPar::new() },
            None => MPPar { limited_up: true, limit_up: MOST_REVERSION, ..above(0.0, STEPS[0]) },
        };
        self.bounds = [reversion, above(STEPS[1], STEPS[1])];
        // The search starts at a usual speed, and at the rate_vol that is right there to first order.
        let (speed, level) = (fixed.unwrap_or(0.03), mean_vol(&self.swaptions));
        let model_level = self.vols([speed, level]).iter().sum::<f64>() / self.swaps.len() as f64;
        let mut constants = [speed, level * level / model_level];
        match self.mpfit(&mut constants) {
            Ok(status) if status.success != MPSuccess::MaxIter && status.best_norm.is_finite() => {
                Parameter::RateVol.validate(constants[1]).map(|()| constants)
            }
            _ => {
                Err(Error::input("no reversion and rate_vol fit the swaptions on this curve; check the units of both"))
            }
        }
    }

    /// The length of the change in the volatilities for a unit of `reversion`, less the part that `rate_vol` can undo.
    fn sensitivity(&self, at: [f64; 2]) -> f64 {
        let base = self.vols(at);
        let [speed, level] = [0, 1].map(|constant| {
            let mut moved = at;
            moved[constant] += STEPS[constant];
            let slopes = self.vols(moved).into_iter().zip(&base).map(|(vol, base)| (vol - base) / STEPS[constant]);
            nalgebra::DVector::from_iterator(base.len(), slopes)
        });
        (&speed - &level * (speed.dot(&level) / level.norm_squared())).norm()
    }
}

impl MPFitter for Problem {
    fn eval(&mut self, constants: &[f64], misses: &mut [f64]) -> MPResult<()> {
        for ((miss, vol), quote) in misses.iter_mut().zip(self.vols([constants[0], constants[1]])).zip(&self.swaptions)
        {
            *miss = (vol - quote.normal_vol) / BASIS_POINT;
        }
        Ok(())
    }

    fn number_of_points(&self) -> usize {
        self.swaps.len()
    }

    fn parameters(&self) -> &[MPPar] {
        &self.bounds
    }
}

impl Calibration {
    fn tell(&self, curve: &Curve, observer: &dyn Observer) {
        let warn = |message| observer.hear(&Notice::Input { topic: Topic::Assumption, message });
        let is_past = |years| self.swaptions.iter().any(|quote| quote.expiry + quote.tenor > years + 1e-9);
        if let &[_, .., (years, _)] = curve.pillars()
            && is_past(years)
        {
            observer.hear(&Notice::PastLastPillar { role: CurveRole::Yield, years });
        }
        if self.on_bound {
            let how = if self.reversion == 0.0 { "do not fall" } else { "fall too steeply" };
            warn(format!(
                "reversion is on its bound of {}: the volatilities {how} with expiry and tenor",
                self.reversion
            ));
        }
        if let Some(standard_error) = self.standard_error.filter(|_| self.poorly_determined) {
            warn(format!(
                "reversion is poorly determined, with a standard error of {standard_error:.3}; fix it, or take longer \
                 swaptions and a longer horizon"
            ));
        }
        if self.error > POOR_FIT * mean_vol(&self.swaptions) {
            let [error, level] = [self.error, mean_vol(&self.swaptions)].map(|vol| vol / BASIS_POINT);
            warn(format!("the fit misses quotes of about {level:.0} bp by {error:.0} bp; check them"));
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::{assert_abs_diff_eq, assert_relative_eq};

    use super::*;

    fn quotes(curve: &Curve, reversion: f64, rate_vol: f64) -> Vec<Swaption> {
        let terms = [0.25, 1.0, 2.0, 5.0].into_iter().flat_map(|expiry| [1.0, 2.5, 5.0].map(|tenor| (expiry, tenor)));
        let vol = |expiry, tenor| Swap::new(curve, 365.0, expiry, tenor).normal_vol(reversion, rate_vol);
        terms.map(|(expiry, tenor)| Swaption::new(expiry, tenor, vol(expiry, tenor)).unwrap()).collect()
    }

    #[test]
    fn quotes_made_from_known_constants_give_them_back() {
        for rates in [[0.05, 0.035], [-0.006, -0.002], [0.0, 0.0], [0.3, 0.2]] {
            let curve = Curve::new([(1.0, rates[0]), (10.0, rates[1])]).unwrap();
            for reversion in [0.0, 1e-4, 0.03, 0.2, 1.0, 2.5] {
                for rate_vol in [0.001, 0.01, 0.05] {
                    let quotes = quotes(&curve, reversion, rate_vol);
                    for fixed in [None, Some(reversion)] {
                        let options = CalibrationOptions { reversion: fixed, ..CalibrationOptions::default() };
                        let fit = calibrate(&curve, &quotes, &options, &()).unwrap();
                        assert_abs_diff_eq!(fit.reversion, reversion, epsilon = 1e-7);
                        assert_relative_eq!(fit.rate_vol, rate_vol, max_relative = 1e-7);
                        assert!(fit.error < 1e-10, "{fit:?}");
                        assert_eq!(fit.on_bound, fixed.is_none() && reversion == 0.0);
                    }
                }
            }
        }
    }

    #[test]
    fn a_speed_beyond_the_upper_bound_ends_on_it() {
        let curve = Curve::new([(1.0, 0.04)]).unwrap();
        let fit = calibrate(&curve, &quotes(&curve, 8.0, 0.1), &CalibrationOptions::default(), &()).unwrap();
        assert_eq!((fit.reversion, fit.on_bound), (MOST_REVERSION, true));
    }
}
