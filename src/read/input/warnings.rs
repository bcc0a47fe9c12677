//! Values that are allowed, but are more likely a slip. Every front end warns of the same ones.
//!
//! [`Warnings`] gathers them over many rows, so that each kind is told once, with its first place and a count.

use std::collections::BTreeMap;

use crate::base::error::show;
use crate::read::text::counted;
use crate::{Contract, Curves, Events, Hit, Knock, Notice, Observer, Parameter, Payoff, Topic};

/// A strike or a barrier this many times from the spot is hardly ever traded, but is what percent or pence give.
const FAR_FROM_SPOT: f64 = 10.0;

/// Whether `value` is beyond what markets show, yet ordinary as a percentage or as a count of days.
#[inline]
pub fn is_doubtful(parameter: Parameter, value: f64) -> bool {
    use Parameter::{
        Dividend, FloatRate, LowerFloatRate, Maturity, MeanRate, Rate, RateShift, RateVol, Vol, VolShift, WindowEnd,
        WindowStart,
    };
    match parameter {
        Vol | VolShift => value.abs() >= 2.0,
        // A dividend of 0.40 is more often cash or a percentage than a yield of 40%.
        Dividend => value.abs() >= 0.2,
        Rate | MeanRate | RateShift => value.abs() >= 0.25,
        RateVol | FloatRate | LowerFloatRate => value.abs() >= 1.0,
        Maturity | WindowStart | WindowEnd => value >= 60.0,
        _ => false,
    }
}

/// The barrier that the spot is at or past, if that counts as a hit: today is never one of the dates, a
/// window may not have opened, and a step option only fades.
#[inline]
pub fn barrier_passed(contract: &Contract, events: &Events) -> Option<Parameter> {
    use Parameter::{KnockRate, Lower, Monitoring, Spot, Upper, WindowEnd, WindowStart};
    // As close as this, the kernels take the spot to be on the barrier.
    const TOUCHING: f64 = 5e-13;
    let spot = contract.given(Spot)?;
    let lower = contract.given(Lower).filter(|&lower| spot <= lower * (1.0 + TOUCHING)).map(|_| Lower);
    let passed = lower.or(contract.given(Upper).filter(|&upper| spot >= upper * (1.0 - TOUCHING)).map(|_| Upper))?;
    let is_zero = |parameter| contract.given(parameter).is_none_or(|value| value == 0.0);
    let is_a_wall = events.fixings.is_none() && contract.given(KnockRate).is_none();
    let is_watched = is_a_wall && is_zero(Monitoring) && is_zero(WindowStart) && contract.given(WindowEnd) != Some(0.0);
    let is_known = match (contract.knock(), contract.hit()) {
        (Knock::LowerIn, Hit::Lower) => passed == Lower,
        (Knock::UpperIn, Hit::Upper) => passed == Upper,
        (_, hit) => hit != Hit::No,
    };
    (is_watched && !is_known).then_some(passed)
}

fn is_never_watched(contract: &Contract, events: &Events) -> bool {
    let product = contract.slice(&Curves::NONE, events).product;
    product.barriers.any() && product.monitoring.schedule(product.maturity).is_none()
}

/// Warnings by their subjects. Each is told once, with the first place and a count of the others.
#[derive(Default)]
pub struct Warnings(BTreeMap<(Topic, &'static str), (u64, String)>);

impl Warnings {
    pub fn see(&mut self, topic: Topic, subject: &'static str, describe: impl FnOnce() -> String) {
        self.0.entry((topic, subject)).or_insert_with(|| (0, describe())).0 += 1;
    }

    /// For a number that was written without a unit. `place` is such as "line 4: ".
    #[inline]
    pub fn see_value(&mut self, parameter: Parameter, value: f64, place: impl Fn() -> String) {
        if !is_doubtful(parameter, value) {
            return;
        }
        self.see(Topic::Units, parameter.name(), || match crate::read::text::number::Unit::Days.suits(parameter) {
            true => format!("{}{parameter} is {value}, which is read as years; for days write {value}d", place()),
            false => format!(
                "{}{parameter} is {value}, which is read as {:.0}%; if it is a percentage, write {value}%",
                place(),
                100.0 * value
            ),
        });
    }

    #[inline]
    pub fn see_barriers(&mut self, contract: &Contract, events: &Events, place: impl Fn() -> String) {
        self.see_levels(contract, &place);
        let level = |parameter| contract.given(parameter);
        let are_crossed =
            || level(Parameter::Lower).zip(level(Parameter::Upper)).is_some_and(|(lower, upper)| lower >= upper);
        if let Some(barrier) = barrier_passed(contract, events).filter(|_| !are_crossed()) {
            self.see(Topic::PastBarrier, "past", || {
                let [spot, level] = [Parameter::Spot, barrier].map(|parameter| show(level(parameter).unwrap_or(0.0)));
                format!(
                    "{}spot {spot} is at or past the {barrier} barrier {level}, so it is priced as already hit",
                    place()
                )
            });
        }
        let is_scheduled =
            level(Parameter::Monitoring).or(level(Parameter::WindowStart)).or(level(Parameter::WindowEnd)).is_some();
        if (is_scheduled || events.fixings.is_some()) && contract.hit() == Hit::No && is_never_watched(contract, events)
        {
            self.see(Topic::NoBarrier, "unwatched", || {
                format!("{}no date or time after today is in the window, so the barriers are never watched", place())
            });
        }
        if contract.payoff() == Payoff::NoTouch && level(Parameter::Rebate).is_some_and(|rebate| rebate > 0.0) {
            self.see(Topic::Assumption, "no-touch", || {
                format!("{}a no-touch pays 1, and its rebate is paid if it is touched; size it by quantity", place())
            });
        }
        if contract.knock() == Knock::In && level(Parameter::Lower).or(level(Parameter::Upper)).is_none() {
            self.see(Topic::NoBarrier, "in", || {
                format!("{}the knock-in has no barrier, so it can never knock in; give lower or upper", place())
            });
        }
    }

    #[inline]
    fn see_levels(&mut self, contract: &Contract, place: impl Fn() -> String) {
        let Some(spot) = contract.given(Parameter::Spot).filter(|&spot| spot > 0.0 && spot.is_finite()) else { return };
        for parameter in [Parameter::Strike, Parameter::Lower, Parameter::Upper] {
            if let Some(level) = contract.given(parameter)
                && level > 0.0
                && (level > FAR_FROM_SPOT * spot || spot > FAR_FROM_SPOT * level)
            {
                return self.see(Topic::Units, "scale", || {
                    format!(
                        "{}{parameter} is {level} but spot is {spot}; both must be prices in one unit, not percentages",
                        place()
                    )
                });
            }
        }
    }

    /// `prefix` is such as "book.csv: ".
    pub fn tell(&self, prefix: &str, observer: &dyn Observer) {
        for (&(topic, _), (rows, first)) in &self.0 {
            let others = match rows {
                ..=1 => String::new(),
                _ if topic == Topic::Units => format!(" (and {})", counted(rows - 1, "more row")),
                _ => format!(" (and {}, {} in all)", counted(rows - 1, "more row"), counted(*rows, "trade")),
            };
            observer.hear(&Notice::input(topic, format!("{prefix}{first}{others}")));
        }
    }
}
