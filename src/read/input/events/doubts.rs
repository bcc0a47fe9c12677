//! What a user is told of one contract's events: the fixings that it has, and what may not be as meant.

use std::fmt;

use crate::base::error::show;
use crate::model::product::Schedule;
use crate::read::calendar::DateRules;
use crate::read::input::warnings::Warnings;
use crate::read::text::grouped;
use crate::{Contract, Curves, Events, Parameter, Topic};

/// A dividend above this share of the spot is rarely paid, but is what pence beside pounds give.
const LARGE_DIVIDEND: f64 = 0.25;
const FIXINGS_SHOWN: usize = 4;

/// What the reading of a contract's events has left in doubt.
#[derive(Clone, Copy, Default)]
pub struct Doubts {
    pub(super) has_idle_calendar: bool,
    pub(super) is_left_even: bool,
    pub(super) has_few_dividends: bool,
}

impl Doubts {
    #[inline]
    pub fn warn(self, contract: &Contract, events: &Events, warnings: &mut Warnings, place: impl Fn() -> String) {
        if self.has_idle_calendar {
            warnings.see(Topic::Unused, "calendar", || {
                place()
                    + "calendar has no effect, and the fixings are evenly spaced; for real dates give an expiry, and a \
                       word such as daily for monitoring"
            });
        }
        if self.is_left_even {
            warnings.see(Topic::Dates, "even", || {
                place()
                    + "the fixings are too few or uneven for method fast, so it spaces them evenly; use method exact"
            });
        }
        if self.has_few_dividends {
            warnings.see(Topic::Dates, "few", || {
                place() + "the file of cash_dividends ends well before expiry, and no later dividend is priced"
            });
        }
        if let (Some(dividends), Some(spot)) = (&events.cash_dividends, contract.given(Parameter::Spot)) {
            let maturity = contract.given(Parameter::Maturity).unwrap_or(0.0);
            let mut paid = dividends.amounts().iter().take_while(|&&(time, _)| time <= maturity);
            if let Some(&(_, amount)) = paid.find(|&&(_, amount)| amount > LARGE_DIVIDEND * spot) {
                warnings.see(Topic::Units, "cash", || {
                    let (amount, spot) = (show(amount), show(spot));
                    format!("{}a cash dividend is {amount} but spot is {spot}; both must be in one unit", place())
                });
            }
        }
    }
}

/// The listed or real dates on which a contract is watched, within its window. It displays as `12: 2027-01-21, ...`.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct FixingSummary {
    /// How many there are.
    pub count: usize,
    /// The first few, as dates where `as_of` is known, and else as years.
    pub first: Vec<String>,
}

impl FixingSummary {
    /// `None` if the barriers are watched always or evenly.
    pub(crate) fn of(contract: &Contract, events: &Events, rules: DateRules) -> Option<Self> {
        events.fixings.as_ref()?;
        let product = contract.slice(&Curves::NONE, events).product;
        Some(match product.monitoring.schedule(product.maturity) {
            Some(Schedule::Dates(dates)) => {
                Self { count: dates.count, first: dates.iter().take(FIXINGS_SHOWN).map(|at| rules.spell(at)).collect() }
            }
            _ => Self { count: 0, first: Vec::new() },
        })
    }
}

impl fmt::Display for FixingSummary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (colon, rest) =
            (if self.count > 0 { ": " } else { "" }, if self.count > self.first.len() { ", ..." } else { "" });
        write!(formatter, "{}{colon}{}{rest}", grouped(self.count as u64), self.first.join(", "))
    }
}
