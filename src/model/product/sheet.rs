//! A trade's terms as they were stated, with the defaults filled in.

use super::barriers::{Barriers, Side};
use super::events::Dividends;
use super::payoff::Linear;
use super::schedule::{Monitoring, Schedule};
use crate::base::error::show;
use crate::{Hit, Knock, Parameter, Payoff, RebateAt};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Product<'a> {
    pub payoff: Payoff,
    pub knock: Knock,
    pub hit: Hit,
    pub rebate_at: RebateAt,
    pub strike: f64,
    pub rebate: f64,
    pub maturity: f64,
    pub barriers: Barriers,
    pub monitoring: Monitoring<'a>,
    pub knock_rate: Option<f64>,
    pub dividends: Dividends<'a>,
}

impl<'a> Product<'a> {
    /// `None` if the barriers are never watched. A step option that expires now has no time left to fade in.
    #[inline(always)]
    pub fn schedule(&self) -> Option<Schedule<'a>> {
        self.monitoring.schedule(self.maturity).filter(|_| self.knock_rate.is_none() || self.maturity > 0.0)
    }

    #[inline]
    pub fn linear(&self) -> Linear {
        Linear::new(self.payoff, self.strike)
    }

    /// What errors are measured against.
    #[inline]
    pub fn scale(&self, spot: f64) -> f64 {
        match self.linear() {
            payoff if payoff.is_zero() && self.rebate > 0.0 => self.rebate,
            payoff => if payoff.asset == 0.0 { 1.0 } else { spot.max(self.strike) }.max(self.rebate),
        }
    }

    /// After `years` have passed. The barriers keep their levels of today.
    pub fn later(self, years: f64) -> Self {
        let dividends = Dividends { elapsed: self.dividends.elapsed + years, ..self.dividends };
        Self { maturity: self.maturity - years, monitoring: self.monitoring.later(years), dividends, ..self }
    }

    /// The phrases with which a message names its terms.
    pub fn describe(&self) -> Vec<String> {
        let (Barriers { levels, drifts }, Monitoring { frequency, fixings, start, end, .. }) =
            (self.barriers, self.monitoring);
        let unless_zero = |value: f64| Some(value).filter(|&value| value != 0.0);
        let numbers = [
            (Parameter::Strike, self.linear().strike_end.map(|_| self.strike)),
            (Parameter::Lower, levels[Side::Lower as usize]),
            (Parameter::Upper, levels[Side::Upper as usize]),
            (Parameter::FloatRate, unless_zero(drifts[1]).filter(|_| self.barriers.any())),
            (Parameter::LowerFloatRate, Some(-drifts[0] + 0.0).filter(|&rate| rate != drifts[1])),
            (Parameter::Rebate, unless_zero(self.rebate)),
            (Parameter::Maturity, Some(self.maturity)),
            (Parameter::Monitoring, unless_zero(frequency)),
            (Parameter::WindowStart, unless_zero(start)),
            (Parameter::WindowEnd, Some(end).filter(|end| end.is_finite())),
            (Parameter::KnockRate, self.knock_rate),
        ];
        let dividends = self.dividends.until(self.maturity).count();
        let is_deferred = self.knock == Knock::Out && self.rebate_at == RebateAt::Expiry;
        (numbers.into_iter().filter_map(|(name, value)| Some(format!("{name} {}", show(value?)))))
            .chain(fixings.map(|fixings| format!("{} fixings", fixings.times().len())))
            .chain((dividends > 0).then(|| format!("{dividends} cash dividends")))
            .chain(is_deferred.then(|| "rebate_at expiry".to_owned()))
            .chain((self.hit != Hit::No).then(|| format!("hit {}", self.hit)))
            .collect()
    }
}
