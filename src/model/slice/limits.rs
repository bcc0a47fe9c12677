//! Refuses parameters that are each in range, but together are beyond a method.

use super::pair::Slice;
use crate::base::error::show;
use crate::model::product::{MOST_DATES, Schedule, Side};
use crate::{Error, Method, Parameter, Result};

/// The largest exponent of a bond, a dividend factor or a barrier's move. Their products stay inside f64.
const MOST_GROWTH: f64 = 100.0;

/// Above this log bond price the series for a rebate at the hit loses more than 1e-10 to cancellation.
const MOST_REBATE_GROWTH: f64 = 5.0;

impl Slice<'_> {
    #[inline]
    pub fn validate(&self, method: Method) -> Result<()> {
        let Self { product, market } = self;
        self.terminal::<f64>().validate()?;
        if method == Method::Paper {
            self.validate_paper_widening()?;
        }
        if product.monitoring.schedule(product.maturity) != Some(Schedule::Always) {
            self.validate_schedule(method)?;
        }
        let rates =
            [market.rate, market.mean_rate, market.dividend, product.barriers.drifts[0], product.barriers.drifts[1]];
        let convexity = (market.rate_vol * product.maturity).powi(2) * (1.0 / 6.0);
        let from_curves = market.curves.iter().map(|(_, curve)| curve.integral(product.maturity).abs()).sum::<f64>();
        let crude = (rates.iter().map(|rate| rate.abs()).sum::<f64>() + convexity) * product.maturity + from_curves;
        if crude <= MOST_REBATE_GROWTH { Ok(()) } else { self.validate_large_growth() }
    }

    fn validate_schedule(&self, method: Method) -> Result<()> {
        let schedule = self.product.claims().schedule;
        let what = match schedule {
            Schedule::Dates(dates) if dates.count > MOST_DATES => {
                let message = format!(
                    "monitoring is {}, which gives {} dates, but the limit is {MOST_DATES}; use monitoring continuous",
                    show(self.product.monitoring.frequency),
                    dates.count
                );
                return Err(Error::parameter(Parameter::Monitoring, message));
            }
            _ if method == Method::Exact || schedule.bridged_period().is_some() => return Ok(()),
            Schedule::Dates(dates) if !dates.is_partial => "on a single date",
            _ => "only within a window",
        };
        Err(Error::input(format!(
            "the barriers are watched {what}, for which method {method} has no closed form; use method exact"
        )))
    }

    /// The paper's floating corridor has a weight of up to `e^(s w_T² / 8)`, which its density then cancels.
    fn validate_paper_widening(&self) -> Result<()> {
        let (barriers, maturity) = (&self.product.barriers, self.product.maturity);
        let Some(width) = barriers.width().filter(|_| barriers.widening() > 0.0) else { return Ok(()) };
        let final_width = width + barriers.widening() * maturity;
        let largest_vol = self.market.vol + self.market.rate_vol * self.terminal::<f64>().bond_factor().duration;
        if final_width <= 12.0 || largest_vol * largest_vol * maturity * final_width / width <= 24.0 * MOST_GROWTH {
            return Ok(());
        }
        let message = format!(
            "float_rate is {}, which widens the corridor to a factor of e^{final_width:.0}, but at this variance method \
             paper allows at most e^12; use method exact or fast",
            show(barriers.drift(Side::Upper))
        );
        Err(Error::parameter(Parameter::FloatRate, message))
    }

    #[cold]
    fn validate_large_growth(&self) -> Result<()> {
        let (barriers, maturity) = (&self.product.barriers, self.product.maturity);
        let moments = self.terminal::<f64>().moments();
        let float_rate = |side: Side| barriers.level(side).map_or(0.0, |_| -side.inward() * barriers.drift(side));
        let dividend = if self.market.dividend == 0.0 { moments.paid_out / maturity } else { self.market.dividend };
        for (parameter, rate) in [
            (Parameter::Dividend, dividend),
            (Parameter::FloatRate, float_rate(Side::Upper)),
            (Parameter::LowerFloatRate, float_rate(Side::Lower)),
        ] {
            if (rate * maturity).abs() > MOST_GROWTH {
                let message = format!(
                    "{parameter} is {} and maturity {}, but their product must be within ±{MOST_GROWTH}",
                    show(rate),
                    show(maturity)
                );
                return Err(Error::parameter(parameter, message));
            }
        }
        let pays_at_hit = self.product.claims().at_hit > 0.0;
        let (most, case) =
            if pays_at_hit { (MOST_REBATE_GROWTH, " with a rebate at the hit") } else { (MOST_GROWTH, "") };
        if (-MOST_GROWTH..=most).contains(&moments.log_bond) {
            return Ok(());
        }
        Err(Error::input(format!(
            "{} and maturity {} give a bond price of e^{:.1}, but{case} it must be from e^-{MOST_GROWTH} to e^{most}",
            self.market.describe().join(", "),
            show(maturity),
            moments.log_bond,
        )))
    }
}
