//! Values that are allowed, but that are more likely a slip of units.

use crate::Parameter;

/// Whether `value` is beyond what markets show, yet ordinary as a percentage or as a count of days.
#[inline]
pub fn is_doubtful(parameter: Parameter, value: f64) -> bool {
    use Parameter::{Dividend, FloatRate, LowerFloatRate, Maturity, MeanRate, Rate, RateVol, Vol};
    match parameter {
        Vol => value >= 2.0,
        Rate | MeanRate | Dividend => value.abs() >= 0.5,
        RateVol | FloatRate | LowerFloatRate => value.abs() >= 1.0,
        Maturity => value >= 60.0,
        _ => false,
    }
}

/// The warning for a doubtful value.
pub fn doubt_about(parameter: Parameter, value: f64) -> Option<String> {
    is_doubtful(parameter, value).then(|| match parameter {
        Parameter::Maturity => format!("maturity is {value}, which is read as years; for days write {value}d"),
        _ => format!(
            "{parameter} is {value}, which is read as {:.0}%; if it is a percentage, write {value}%",
            100.0 * value
        ),
    })
}
