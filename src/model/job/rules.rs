//! What a contract must have, and which of its terms exclude each other.

use super::contract::Contract;
use crate::base::error::show;
use crate::model::product::Linear;
use crate::{
    Choice, CurveRole, Curves, Error, Events, Hit, Knock, Method, Parameter, Payoff, RebateAt, Result, VolKind,
};

impl Contract {
    /// Refuses a contract that is incomplete, out of range, or beyond what `method` covers.
    pub fn validate(&self, method: Method) -> Result<()> {
        self.validate_on(&Curves::NONE, &Events::NONE, method)
    }

    pub(crate) fn validate_on(&self, curves: &Curves, events: &Events, method: Method) -> Result<()> {
        self.validate_numbers(curves)?;
        self.validate_words()?;
        if events.fixings.is_some() {
            self.validate_beside_fixings(method)?;
        }
        if curves.surface().is_some() {
            self.validate_beside_surface(curves)?;
        }
        if self.given(Parameter::KnockRate).is_some() {
            self.validate_step()?;
        }
        let slice = self.slice(curves, events);
        if method != Method::Exact {
            slice.validate_closed_form(method)?;
        }
        if method == Method::Paper {
            self.validate_for_paper(curves)?;
        }
        slice.validate(method)
    }

    fn validate_numbers(&self, curves: &Curves) -> Result<()> {
        let is_replaced = |parameter| {
            curves.iter().any(|(role, _)| role.replaces().contains(&parameter))
                || (parameter == Parameter::Vol && curves.surface().is_some())
        };
        for &parameter in Parameter::ALL {
            match self.given(parameter) {
                Some(value) => parameter.validate(value)?,
                None if self.requires(parameter) && !is_replaced(parameter) => {
                    return Err(Error::parameter(parameter, format!("{parameter} is missing, but is required")));
                }
                None => {}
            }
        }
        for (role, _) in curves.iter() {
            if let Some(&parameter) = role.replaces().iter().find(|&&parameter| self.given(parameter).is_some()) {
                let message = format!("{role} and {parameter} are both given, but the curve takes its place; keep one");
                return Err(Error::parameter(parameter, message));
            }
        }
        match (self.given(Parameter::Lower), self.given(Parameter::Upper)) {
            (Some(lower), Some(upper)) if lower >= upper => {
                let message = format!("lower is {}, but must be below upper, which is {}", show(lower), show(upper));
                Err(Error::parameter(Parameter::Lower, message))
            }
            _ => Ok(()),
        }
    }

    fn requires(&self, parameter: Parameter) -> bool {
        match parameter {
            Parameter::Strike => Linear::new(self.payoff(), 1.0).strike_end.is_some(),
            Parameter::Maturity | Parameter::Vol | Parameter::Rate | Parameter::Spot => true,
            _ => false,
        }
    }

    fn validate_words(&self) -> Result<()> {
        let (payoff, knock, hit) = (self.payoff(), self.knock(), self.hit());
        let [lower, upper] = [Parameter::Lower, Parameter::Upper].map(|side| self.given(side).is_some());
        let is_touch = matches!(payoff, Payoff::OneTouch | Payoff::NoTouch);
        let is_kiko = matches!(knock, Knock::LowerIn | Knock::UpperIn);
        let (choice, rule) = match hit {
            _ if is_touch && knock != Knock::Out => {
                (Choice::Knock, "a touch already says what a hit does; leave knock out")
            }
            _ if is_touch && !lower && !upper => (Choice::Payoff, "a touch needs a barrier; give lower or upper"),
            _ if is_kiko && !(lower && upper) => (Choice::Knock, "that needs both lower and upper"),
            _ if is_kiko && self.get(Parameter::Rebate) != Some(0.0) => (Choice::Knock, "that allows no rebate"),
            _ if knock == Knock::In && self.rebate_at() == RebateAt::Hit => {
                (Choice::RebateAt, "a knock-in pays its rebate if it is never hit, so only at expiry")
            }
            Hit::Yes if is_kiko => (Choice::Hit, "here it matters which barrier was hit; say lower or upper"),
            Hit::Yes if !lower && !upper => (Choice::Hit, "there is no barrier"),
            Hit::Lower if !lower => (Choice::Hit, "there is no lower barrier"),
            Hit::Upper if !upper => (Choice::Hit, "there is no upper barrier"),
            _ => return Ok(()),
        };
        Err(Error::input(format!("{choice} is {}, but {rule}", self.chosen(choice))))
    }

    fn validate_beside_fixings(&self, method: Method) -> Result<()> {
        if method == Method::Paper {
            return Err(Error::input("fixings is given, but method paper watches barriers always; use method exact"));
        }
        if self.get(Parameter::Monitoring) != Some(0.0) {
            let message = "fixings and monitoring are both given, but the list takes its place; keep one";
            return Err(Error::parameter(Parameter::Monitoring, message.to_owned()));
        }
        Ok(())
    }

    fn validate_beside_surface(&self, curves: &Curves) -> Result<()> {
        let both =
            |other: &str| format!("vol_surface and {other} are both given, but the surface takes its place; keep one");
        if self.given(Parameter::Vol).is_some() {
            return Err(Error::parameter(Parameter::Vol, both("vol")));
        }
        if curves.get(CurveRole::Vol).is_some() {
            return Err(Error::input(both("vol_curve")));
        }
        if self.vol_kind_on(curves) == VolKind::Spot {
            return Err(Error::input("vol_kind is spot, but that of a vol_surface must be implied or local"));
        }
        Ok(())
    }

    fn validate_step(&self) -> Result<()> {
        let rule = match self.knock() {
            Knock::LowerIn | Knock::UpperIn => "cannot be a KIKO; use knock in or out",
            _ if self.get(Parameter::Rebate) != Some(0.0) => "is never hit, so it has no rebate and is no one-touch",
            _ if self.hit() != Hit::No => "only fades, so hit must be no; scale its price by what has faded so far",
            _ if self.given(Parameter::Lower).or(self.given(Parameter::Upper)).is_none() => {
                "needs a barrier; give lower or upper"
            }
            _ => return Ok(()),
        };
        Err(Error::parameter(Parameter::KnockRate, format!("knock_rate is given, but a step option {rule}")))
    }

    fn validate_for_paper(&self, curves: &Curves) -> Result<()> {
        use Parameter::{Dividend, Maturity, Monitoring, RateShift, Rebate, VolShift, WindowEnd, WindowStart};
        let remedy = "use method exact or fast";
        let words = [
            (Choice::Knock, self.knock() != Knock::Out, "prices only knock-outs"),
            (Choice::Payoff, matches!(self.payoff(), Payoff::None | Payoff::OneTouch), "prices no rebate"),
            (Choice::RebateAt, self.rebate_at() != RebateAt::Hit, "prices no rebate"),
            (Choice::Hit, self.hit() != Hit::No, "allows only no"),
            (Choice::VolKind, self.vol_kind() != VolKind::Spot, "allows only spot"),
        ];
        if let Some((choice, _, rule)) = words.into_iter().find(|(_, is_beyond, _)| *is_beyond) {
            return Err(Error::input(format!(
                "{choice} is {}, but method paper {rule}; {remedy}",
                self.chosen(choice)
            )));
        }
        if let Some((role, _)) = curves.iter().next() {
            return Err(Error::input(format!("{role} is given, but method paper takes no curve; {remedy}")));
        }
        for parameter in [Rebate, Dividend, RateShift, VolShift, Monitoring, WindowStart, WindowEnd] {
            let allowed = if parameter == WindowEnd { self.given(Maturity).unwrap_or(0.0) } else { 0.0 };
            if let Some(value) = self.given(parameter).filter(|&value| value != allowed) {
                let message =
                    format!("{parameter} is {}, but method paper allows only {}; {remedy}", show(value), show(allowed));
                return Err(Error::parameter(parameter, message));
            }
        }
        Ok(())
    }
}
