//! Refuses parameters that are each in range, but together are beyond a method.

use super::pair::Slice;
use crate::base::error::show;
use crate::model::product::{SAME_TIME, Schedule, Side};
use crate::{Error, Fixings, Method, Parameter, Result};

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
        if product.schedule() != Some(Schedule::Always) {
            self.validate_schedule(method)?;
        }
        if product.knock_rate.is_some() {
            self.validate_step_corridor()?;
        }
        let rates =
            [market.rate, market.mean_rate, market.dividend, product.barriers.drifts[0], product.barriers.drifts[1]];
        let convexity = (market.rate_vol * product.maturity).powi(2) * (1.0 / 6.0);
        let from_curves = market.curves.iter().map(|(_, curve)| curve.integral(product.maturity).abs()).sum::<f64>();
        let crude = (rates.iter().map(|rate| rate.abs()).sum::<f64>() + convexity) * product.maturity + from_curves;
        if crude <= MOST_REBATE_GROWTH { Ok(()) } else { self.validate_large_growth() }
    }

    /// Refuses the terms that only `exact` can price.
    pub fn validate_closed_form(&self, method: Method) -> Result<()> {
        match self.beyond_closed_form() {
            Some(term) => Err(Error::input(format!("method {method} has no closed form for {term}; use method exact"))),
            None => Ok(()),
        }
    }

    /// The solver's elements between two barriers cannot shrink to nothing while the claim lives on.
    fn validate_step_corridor(&self) -> Result<()> {
        let claims = self.product.claims();
        let meeting = claims.barriers.width().map(|width| -width / claims.barriers.widening());
        match meeting.filter(|&time| time > 0.0 && time <= claims.span()[1] && self.product.monitoring.is_continuous())
        {
            Some(time) => Err(Error::parameter(
                Parameter::KnockRate,
                format!(
                    "the barriers meet after {time:.4} years, but those of a step option must stay apart while they are watched"
                ),
            )),
            None => Ok(()),
        }
    }

    fn validate_schedule(&self, method: Method) -> Result<()> {
        let last_fixing = self.product.monitoring.fixings.and_then(|fixings| fixings.times().last());
        if let Some(&time) = last_fixing.filter(|&&time| time > self.product.maturity + SAME_TIME) {
            return Err(Error::input(format!(
                "fixings has a date {} years from now, but none may be past expiry, at {}",
                show(time),
                show(self.product.maturity)
            )));
        }
        let schedule = self.product.claims().schedule;
        let what = match schedule {
            Schedule::Dates(dates) if dates.count > Fixings::MAX => {
                let message = format!(
                    "monitoring is {}, which gives {} dates, but the limit is {}; use monitoring continuous",
                    show(self.product.monitoring.frequency),
                    dates.count,
                    Fixings::MAX
                );
                return Err(Error::parameter(Parameter::Monitoring, message));
            }
            _ if method == Method::Exact || schedule.bridged_period().is_some() => return Ok(()),
            Schedule::Dates(dates) if !dates.is_partial && dates.count == 1 => "on a single date",
            Schedule::Dates(dates) if !dates.is_partial => "on dates that do not run evenly up to expiry",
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
