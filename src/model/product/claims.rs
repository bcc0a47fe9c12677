//! Lowers a term sheet to simple claims. The kernels and the solvers know of no other knock logic.
//!
//! | contract | outer claim | inner claim |
//! | --- | --- | --- |
//! | knock-out | | payoff, and the rebate at the hit |
//! | knock-out, rebate at expiry | rebate | payoff less rebate |
//! | knock-in | payoff | rebate less payoff |
//! | `lower-in` | payoff, knocked out at the upper barrier | minus the payoff |

use super::barriers::{Barriers, Side};
use super::events::Dividends;
use super::payoff::Linear;
use super::schedule::Schedule;
use super::sheet::Product;
use crate::{Hit, Knock, RebateAt};

/// The sum of an inner knock-out, which every barrier ends, and an outer claim, which at most one does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Claims<'a> {
    pub strike: f64,
    pub maturity: f64,
    /// Only those that can still be hit.
    pub barriers: Barriers,
    pub schedule: Schedule<'a>,
    /// From when a step option's first fixing counts its time.
    pub window_start: f64,
    /// Beyond a barrier the claim fades at this rate a year, and does not end at once.
    pub knock_rate: Option<f64>,
    pub dividends: Dividends<'a>,
    /// Paid at expiry if no barrier was hit.
    pub surviving: [Linear; 2],
    /// Paid when one is.
    pub at_hit: f64,
    /// Paid at expiry unless the barrier on `outer_side` was hit.
    pub outer: Linear,
    pub outer_side: Option<Side>,
}

impl<'a> Product<'a> {
    /// Always inlined, since it runs several times for every slice and most callers read only a part.
    #[inline(always)]
    pub fn claims(&self) -> Claims<'a> {
        let (payoff, rebate) = (self.linear(), Linear::cash(self.rebate));
        let schedule = self.schedule();
        let barriers = if schedule.is_some() { self.barriers } else { self.barriers.only(None) };
        let knock_out = |barriers: Barriers, surviving: [Linear; 2]| Claims {
            strike: self.strike,
            maturity: self.maturity,
            barriers,
            schedule: schedule.filter(|_| barriers.any()).unwrap_or(Schedule::Always),
            window_start: self.monitoring.start,
            knock_rate: self.knock_rate.filter(|_| barriers.any()),
            dividends: self.dividends,
            surviving,
            at_hit: 0.0,
            outer: Linear::ZERO,
            outer_side: None,
        };
        let certain = |paid: Linear| knock_out(barriers.only(None), [paid, Linear::ZERO]);
        let (is_live, is_deferred) = (self.hit == Hit::No, self.rebate_at == RebateAt::Expiry);
        match self.knock {
            Knock::Out if !is_live => certain(if is_deferred { rebate } else { Linear::ZERO }),
            Knock::Out if !barriers.any() => certain(payoff),
            Knock::Out if is_deferred => Claims { outer: rebate, ..knock_out(barriers, [payoff, rebate.times(-1.0)]) },
            Knock::Out => Claims { at_hit: self.rebate, ..knock_out(barriers, [payoff, Linear::ZERO]) },
            Knock::In if !is_live => certain(payoff),
            Knock::In if !barriers.any() => certain(rebate),
            Knock::In => Claims { outer: payoff, ..knock_out(barriers, [payoff.times(-1.0), rebate]) },
            Knock::LowerIn | Knock::UpperIn => {
                let (fatal, opening) =
                    if self.knock == Knock::LowerIn { (Side::Upper, Hit::Lower) } else { (Side::Lower, Hit::Upper) };
                if self.hit == opening {
                    knock_out(barriers.only(Some(fatal)), [payoff, Linear::ZERO])
                } else if is_live && barriers.any() {
                    let inner = knock_out(barriers, [payoff.times(-1.0), Linear::ZERO]);
                    Claims { outer: payoff, outer_side: Some(fatal), ..inner }
                } else {
                    certain(Linear::ZERO)
                }
            }
        }
    }
}

impl Claims<'_> {
    /// The first and the last time at which the barriers are watched.
    #[inline]
    pub fn span(&self) -> [f64; 2] {
        self.schedule.span(self.maturity)
    }

    /// Whether a spot that is at or past a barrier now has hit it.
    #[inline]
    pub fn is_knocked_now(&self) -> bool {
        self.barriers.any() && self.knock_rate.is_none() && self.span()[0] == 0.0
    }

    /// Whether the barriers are watched without a break, for some time.
    pub fn is_continuous(&self) -> bool {
        !matches!(self.schedule, Schedule::Dates(_))
    }

    #[inline]
    pub fn inner_is_zero(&self) -> bool {
        self.at_hit == 0.0 && self.surviving.iter().all(Linear::is_zero)
    }

    /// What the inner claim pays at expiry if it is alive, with the spot at `level`.
    pub fn paid_at(&self, level: f64) -> f64 {
        self.surviving.iter().map(|payoff| payoff.at(level, self.strike)).sum()
    }

    /// The log distance from the barrier on `side` at expiry to the strike.
    pub fn strike_depth(&self, side: Side) -> f64 {
        self.barriers.distance(side, self.strike) - side.inward() * self.barriers.drift(side) * self.maturity
    }

    /// The inner claim by itself.
    pub fn inner_alone(&self) -> Self {
        Self { outer: Linear::ZERO, outer_side: None, ..*self }
    }

    /// The outer claim by itself, as a knock-out.
    pub fn outer_alone(&self) -> Self {
        let barriers = self.barriers.only(self.outer_side);
        Self { barriers, surviving: [self.outer, Linear::ZERO], at_hit: 0.0, ..self.inner_alone() }
    }

    /// The end of the payoffs' interval at which the strike stands, if there is a strike.
    pub fn strike_end(&self) -> Option<Side> {
        self.surviving[0].strike_end
    }
}
