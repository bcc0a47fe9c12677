//! A slice: every parameter but the spot, with the defaults filled in.

use super::{Exposure, Market};
use crate::error::show;
use crate::{Error, Greek, Knock, Method, Parameter, Payoff, Result};

/// A spot within this log distance of a barrier, or of the strike at expiry, is on it. Every device
/// resolves a few times less, so all of them agree on who was hit.
pub(crate) const TOUCH: f64 = 5e-13;

/// Rounding a price of more scales than this to f32 could break the bound, so the scale then rises with it.
pub(crate) const MOST_PRICE: f64 = 16.0;

/// The largest exponent of a bond, a dividend factor or a barrier's move. Their products stay inside f64.
const MOST_GROWTH: f64 = 100.0;

/// Above this log bond price the series for a rebate at the hit loses more than 1e-10 to cancellation.
const MOST_REBATE_GROWTH: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Terms {
    pub payoff: Payoff,
    pub knock: Knock,
    pub strike: f64,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub float_rate: f64,
    pub lower_float_rate: f64,
    pub rebate: f64,
    pub maturity: f64,
    pub vol: f64,
    pub dividend: f64,
    pub rate: f64,
    pub reversion: f64,
    pub mean_rate: f64,
    pub rate_vol: f64,
    pub corr: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The direction in log spot that leads from this side into the corridor.
    #[inline]
    pub const fn inward(self) -> f64 {
        match self {
            Self::Lower => 1.0,
            Self::Upper => -1.0,
        }
    }
}

/// A payoff of `asset x S + cash` on an interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Linear {
    pub asset: f64,
    pub cash: f64,
    /// The end of the interval at which the strike stands: the lower one for a call.
    pub strike_end: Option<Side>,
}

impl Linear {
    pub const fn cash(amount: f64) -> Self {
        Self { asset: 0.0, cash: amount, strike_end: None }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { asset: self.asset * factor, cash: self.cash * factor, ..self }
    }
}

/// `ln(level / base)`, to full relative precision however close the two are.
#[inline]
pub(crate) fn log_ratio(level: f64, base: f64) -> f64 {
    let ratio = level / base;
    if (ratio - 1.0).abs() < 1.0 / 64.0 { ((level - base) / base).ln_1p() } else { ratio.ln() }
}

impl Terms {
    #[inline]
    pub fn linear(&self) -> Linear {
        let (asset, cash, strike_end) = match self.payoff {
            Payoff::Call => (1.0, -self.strike, Some(Side::Lower)),
            Payoff::Put => (-1.0, self.strike, Some(Side::Upper)),
            Payoff::DigitalCall => (0.0, 1.0, Some(Side::Lower)),
            Payoff::DigitalPut => (0.0, 1.0, Some(Side::Upper)),
            Payoff::AssetCall => (1.0, 0.0, Some(Side::Lower)),
            Payoff::AssetPut => (1.0, 0.0, Some(Side::Upper)),
            Payoff::Cash | Payoff::NoTouch => (0.0, 1.0, None),
            Payoff::None | Payoff::OneTouch => (0.0, 0.0, None),
        };
        Linear { asset, cash, strike_end }
    }

    /// What errors are measured against.
    #[inline]
    pub fn scale(&self, spot: f64) -> f64 {
        if self.linear().asset == 0.0 { 1.0 } else { spot.max(self.strike) }.max(self.rebate)
    }

    /// The scale, raised where the bond or the dividend factor exceeds [`MOST_PRICE`].
    pub fn error_scale(&self, spot: f64) -> f64 {
        self.scale(spot) * (self.log_growth().exp() / MOST_PRICE).max(1.0)
    }

    /// The log of the most that a price can be beside its scale; 0 or more.
    pub fn log_growth(&self) -> f64 {
        Market::<f64>::of(self).moments().log_bond.max(-self.dividend * self.maturity).max(0.0)
    }

    /// How far `greek` may be from the truth `value`, where the price may be `tolerance` x scale off.
    pub fn allowance(&self, greek: Greek, spot: f64, value: f64, tolerance: f64) -> f64 {
        // In a corridor narrower than the spread, the price turns within the corridor's width.
        let spot_move = spot * (self.vol * self.maturity.sqrt()).min(self.width().unwrap_or(f64::INFINITY));
        let unit = match greek {
            Greek::Delta => spot_move,
            Greek::Gamma => spot_move * spot_move,
            Greek::Theta => self.maturity,
            Greek::Cega => 1.0,
            Greek::Vega | Greek::Rho | Greek::RateVega => 0.1,
        };
        let unit = if unit > 0.0 { unit } else { 1.0 };
        1e-3 * value.abs() + 10.0 * tolerance * self.error_scale(spot) / unit
    }

    #[inline]
    pub fn barrier(&self, side: Side) -> Option<f64> {
        match side {
            Side::Lower => self.lower,
            Side::Upper => self.upper,
        }
    }

    /// The yearly change of a barrier's log level.
    #[inline]
    pub fn barrier_drift(&self, side: Side) -> f64 {
        match side {
            Side::Lower => -self.lower_float_rate,
            Side::Upper => self.float_rate,
        }
    }

    #[inline]
    pub fn has_barrier(&self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }

    /// The corridor's log width now.
    #[inline]
    pub fn width(&self) -> Option<f64> {
        let (lower, upper) = self.lower.zip(self.upper)?;
        Some(log_ratio(upper, lower))
    }

    /// The yearly change of the corridor's log width.
    #[inline]
    pub fn widening(&self) -> f64 {
        self.float_rate + self.lower_float_rate
    }

    /// The time at which the corridor's heat-kernel variance `vol² t / (w₀ w_t)` reaches `heat`, if it does
    /// before expiry. Barriers that meet reach every value first.
    pub fn time_at_heat(&self, heat: f64) -> Option<f64> {
        let width = self.width()?;
        let time = heat * width * width / (self.vol * self.vol - heat * width * self.widening());
        (time > 0.0 && time < self.maturity).then_some(time)
    }

    /// The log distance from a barrier now to `spot`; negative past it, infinite if there is none.
    pub fn distance(&self, side: Side, spot: f64) -> f64 {
        self.barrier(side).map_or(f64::INFINITY, |level| side.inward() * log_ratio(spot, level))
    }

    pub fn is_hit(&self, spot: f64) -> bool {
        Side::BOTH.iter().any(|&side| self.distance(side, spot) <= TOUCH)
    }

    /// What a hit pays at once.
    #[inline]
    pub fn hit_rebate(&self) -> f64 {
        if self.knock == Knock::Out && self.has_barrier() { self.rebate } else { 0.0 }
    }

    /// These terms with the parameter behind `greek` moved so that the price changes by `step` x `greek`.
    pub fn bumped(mut self, greek: Greek, step: f64) -> Self {
        match greek {
            Greek::Vega => self.vol += step,
            Greek::Rho => self.rate += step,
            Greek::Theta => self.maturity -= step,
            Greek::RateVega => self.rate_vol += step,
            Greek::Cega => self.corr += step,
            Greek::Delta | Greek::Gamma => {}
        }
        self
    }

    /// Refuses parameters that are each in range but together overflow.
    #[inline]
    pub fn validate(&self, method: Method) -> Result<()> {
        if method == Method::Paper {
            self.validate_stretch()?;
        }
        let rates = [self.rate, self.mean_rate, self.dividend, self.float_rate, self.lower_float_rate];
        let convexity = (self.rate_vol * self.maturity).powi(2) * (1.0 / 6.0);
        let crude = (rates.iter().map(|rate| rate.abs()).sum::<f64>() + convexity) * self.maturity;
        if crude <= MOST_REBATE_GROWTH { Ok(()) } else { self.validate_large_growth() }
    }

    /// The paper's floating corridor has a weight of up to `e^(s w_T² / 8)`, which its density then cancels.
    fn validate_stretch(&self) -> Result<()> {
        let Some(width) = self.width().filter(|_| self.widening() > 0.0) else { return Ok(()) };
        let final_width = width + self.widening() * self.maturity;
        let largest_vol = self.vol + self.rate_vol * Exposure::new(self.reversion, self.maturity).duration;
        if final_width <= 12.0 || largest_vol * largest_vol * self.maturity * final_width / width <= 24.0 * MOST_GROWTH
        {
            return Ok(());
        }
        let message = format!(
            "float_rate is {}, which widens the corridor to a factor of e^{final_width:.0}, but at this variance method \
             paper allows at most e^12; use method exact or fast",
            show(self.float_rate)
        );
        Err(Error::parameter(Parameter::FloatRate, message))
    }

    #[cold]
    fn validate_large_growth(&self) -> Result<()> {
        for (parameter, rate, matters) in [
            (Parameter::Dividend, self.dividend, true),
            (Parameter::FloatRate, self.float_rate, self.upper.is_some()),
            (Parameter::LowerFloatRate, self.lower_float_rate, self.lower.is_some()),
        ] {
            if matters && (rate * self.maturity).abs() > MOST_GROWTH {
                let message = format!(
                    "{parameter} is {} and maturity {}, but their product must be within ±{MOST_GROWTH}",
                    show(rate),
                    show(self.maturity)
                );
                return Err(Error::parameter(parameter, message));
            }
        }
        let log_bond = Market::<f64>::of(self).moments().log_bond;
        let (most, case) =
            if self.hit_rebate() > 0.0 { (MOST_REBATE_GROWTH, " with a rebate at the hit") } else { (MOST_GROWTH, "") };
        if (-MOST_GROWTH..=most).contains(&log_bond) {
            return Ok(());
        }
        Err(Error::input(format!(
            "rate {}, mean_rate {}, rate_vol {}, reversion {} and maturity {} give a bond price of \
             e^{log_bond:.1}, but{case} it must be from e^-{MOST_GROWTH} to e^{most}",
            show(self.rate),
            show(self.mean_rate),
            show(self.rate_vol),
            show(self.reversion),
            show(self.maturity),
        )))
    }

    /// The parameters as a message names them.
    pub fn describe(&self) -> String {
        let barrier = self.has_barrier();
        let listed = [
            (Parameter::Strike, self.linear().strike_end.map(|_| self.strike)),
            (Parameter::Lower, self.lower),
            (Parameter::Upper, self.upper),
            (Parameter::FloatRate, (barrier && self.float_rate != 0.0).then_some(self.float_rate)),
            (Parameter::LowerFloatRate, Some(self.lower_float_rate).filter(|&rate| rate != self.float_rate)),
            (Parameter::Rebate, Some(self.rebate).filter(|&rebate| rebate != 0.0)),
            (Parameter::Maturity, Some(self.maturity)),
            (Parameter::Vol, Some(self.vol)),
            (Parameter::Dividend, Some(self.dividend).filter(|&dividend| dividend != 0.0)),
            (Parameter::Rate, Some(self.rate)),
            (Parameter::Reversion, Some(self.reversion)),
            (Parameter::MeanRate, Some(self.mean_rate)),
            (Parameter::RateVol, Some(self.rate_vol)),
            (Parameter::Corr, Some(self.corr)),
        ];
        let listed: Vec<String> =
            listed.into_iter().filter_map(|(parameter, value)| Some(format!("{parameter} {}", show(value?)))).collect();
        format!("the knock-{} {} with {}", self.knock, self.payoff, listed.join(", "))
    }
}
