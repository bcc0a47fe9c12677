//! The one table of numeric parameters that every front end reads.

use crate::base::error::show;
use crate::{Error, Parameter, Result};

/// Where a value may lie. The outer limits keep every intermediate result inside f64.
struct Allowed {
    low: f64,
    high: f64,
    /// Zero is allowed although it is below `low`.
    or_zero: bool,
}

impl Parameter {
    pub(crate) const COUNT: usize = Self::ALL.len();

    /// One line of help, with the default.
    pub const fn help(self) -> &'static str {
        match self {
            Self::Strike => "Strike [required, except for payoffs cash, none, one-touch and no-touch]",
            Self::Lower => "Level of the lower barrier now [default: none]",
            Self::Upper => "Level of the upper barrier now [default: none]",
            Self::FloatRate => "Yearly rate at which the barriers move outward [default: 0]",
            Self::LowerFloatRate => "The lower barrier's own rate [default: float_rate]",
            Self::Rebate => "Paid at the hit (knock-out), or at expiry if never hit (knock-in) [default: 0]",
            Self::Maturity => "Years to expiry [required]",
            Self::Vol => "Yearly volatility of the spot, 0.2 for 20% [required]",
            Self::Dividend => "Continuous dividend yield [default: 0]",
            Self::Rate => "Short rate now, 0.05 for 5% [required]",
            Self::Reversion => "Speed at which the short rate reverts [default: 0]",
            Self::MeanRate => "Level that the short rate reverts to [default: rate]",
            Self::RateVol => "Yearly volatility of the short rate [default: 0]",
            Self::Corr => "Correlation of spot and short rate, -1 to 1 [default: 0]",
            Self::RateShift => "Added to the short rate at all times, with or without a curve [default: 0]",
            Self::VolShift => "Added to vol, or to every value of vol_curve or vol_surface [default: 0]",
            Self::Monitoring => {
                "Observations a year, counted back from expiry; or continuous, daily, weekly, monthly, quarterly, expiry \
                 [default: continuous]"
            }
            Self::WindowStart => "Years from now at which the barriers are first watched [default: 0]",
            Self::WindowEnd => "Years from now after which the barriers are not watched [default: maturity]",
            Self::KnockRate => "Makes a step option, which fades at this rate a year beyond a barrier [default: none]",
            Self::SurfaceSpot => "The spot at which implied volatilities were quoted [default: spot]",
            Self::Spot => "Price of the underlying now [required]",
        }
    }

    const fn allowed(self) -> Allowed {
        let (low, high) = match self {
            Self::Strike | Self::Lower | Self::Upper | Self::SurfaceSpot | Self::Spot => (1e-30, 1e30),
            Self::FloatRate | Self::LowerFloatRate | Self::Dividend | Self::Rate | Self::MeanRate => (-100.0, 100.0),
            Self::RateShift | Self::VolShift => (-100.0, 100.0),
            Self::Monitoring | Self::KnockRate => (0.0, 1e7),
            Self::WindowStart | Self::WindowEnd => (0.0, 1000.0),
            Self::Rebate => (0.0, 1e30),
            Self::Maturity => (1e-20, 1000.0),
            Self::Vol => (1e-20, 100.0),
            Self::Reversion => (0.0, 1e6),
            Self::RateVol => (0.0, 100.0),
            Self::Corr => (-1.0, 1.0),
        };
        Allowed { low, high, or_zero: matches!(self, Self::Maturity) }
    }

    /// Refuses a value outside this parameter's range.
    #[inline]
    pub fn validate(self, value: f64) -> Result<()> {
        let Allowed { low, high, or_zero } = self.allowed();
        if (low..=high).contains(&value) || (or_zero && value == 0.0) { Ok(()) } else { Err(self.refusal(value)) }
    }

    #[cold]
    fn refusal(self, value: f64) -> Error {
        let Allowed { low, high, or_zero } = self.allowed();
        let range = format!("from {} to {}", show(low), show(high));
        let allowed = match (low, or_zero) {
            (_, true) if value < 0.0 => "0 or more".to_owned(),
            (_, true) => format!("0, or {range}"),
            (0.0, _) if value < 0.0 => "0 or more".to_owned(),
            _ if low > 0.0 && value <= 0.0 => "above 0".to_owned(),
            _ => range,
        };
        Error::parameter(self, format!("{self} is {}, but must be {allowed}", show(value)))
    }
}
