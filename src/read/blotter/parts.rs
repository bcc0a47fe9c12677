//! A row's cells once they are read, and the contract that they make together.
//!
//! [`Parts`] takes the cells in any order. Only at the end can a lone level become the lower or the upper barrier, and
//! words be checked against the levels.

use jiff::civil::Date;

use super::field::BookField;
use super::schema::has_strike;
use crate::base::name::fits;
use crate::read::input::draft::{Draft, Word};
use crate::read::input::events::{Doubts, EventTerms};
use crate::read::input::product::Product;
use crate::read::input::{QuotedCurves, words};
use crate::{Choice, Contract, Hit, Knock, Parameter, Payoff};

/// What a row holds beyond its contract.
#[derive(Default)]
pub struct Extras {
    /// As it stands in its cell. `None` counts as 1.
    pub quantity: Option<f64>,
    pub is_sold: Option<bool>,
    pub expiry: Option<Date>,
    pub doubts: Doubts,
    /// A bit for each parameter whose cell can be written out as it stands.
    pub plain: u32,
}

/// A row while its cells are being read.
pub struct Parts {
    pub draft: Draft,
    pub curves: QuotedCurves,
    pub events: EventTerms,
    pub extras: Extras,
    /// Barriers whose direction is not yet known: a plain one, one that knocks in, and one that knocks out.
    pub levels: [Option<f64>; 3],
    pub is_exercised_early: bool,
}

impl Parts {
    /// `knock` is what the level's column says that it does.
    pub fn set_level(&mut self, knock: Option<Knock>, level: Option<f64>) {
        self.levels[knock.map_or(0, |knock| if knock == Knock::In { 1 } else { 2 })] = level;
    }

    /// The error is what the cell must be.
    pub fn take_words(&mut self, field: BookField, text: &str) -> Result<(), &'static str> {
        match field {
            BookField::Side => {
                let is_sold = words::side(text).ok_or("a side: buy, sell, long or short")? < 0.0;
                if self.extras.is_sold.replace(is_sold) == Some(!is_sold) {
                    return Err("the side that the row's other column has");
                }
            }
            BookField::Status(effect) => {
                let mut status = words::status(text).ok_or(
                    "a status: live, knocked in, knocked out or hit; a mapping's [words.status] reads other words, \
                     and its [skip] leaves rows out",
                )?;
                status.effect = status.effect.or(effect);
                self.draft.say(Word::Status(status));
            }
            BookField::Exercise if fits("european|euro|e", text) => {}
            BookField::Exercise if fits("american|amer|a", text) => self.is_exercised_early = true,
            BookField::Exercise => return Err("European"),
            BookField::Word(Choice::RebateAt) => {
                self.draft.say(Word::RebateAt(words::rebate_time(text).ok_or("at hit or at expiry")?))
            }
            _ => {
                let allowed = "a trade's name, such as call, up-and-out put, vanilla or one-touch";
                self.draft.say(Word::Product(Product::parse(text).ok_or(allowed)?));
            }
        }
        Ok(())
    }

    #[inline]
    pub fn finish(&mut self) -> Result<Contract, &'static str> {
        if self.levels != [None; 3] {
            self.place_levels()?;
        }
        let mut contract = self.draft.finish()?;
        // Systems that have no empty cell write 0 in a column that a trade has no use for.
        let is_zero = |contract: &Contract, parameter| contract.given(parameter) == Some(0.0);
        if !has_strike(contract.payoff()) && is_zero(&contract, Parameter::Strike) {
            contract.unset(Parameter::Strike);
        }
        if contract.payoff() == Payoff::OneTouch && is_zero(&contract, Parameter::Rebate) {
            contract.unset(Parameter::Rebate);
        }
        if self.is_exercised_early && !matches!(contract.payoff(), Payoff::OneTouch | Payoff::NoTouch) {
            return Err(
                "American exercise is not priced; if the word is about the barrier, map its column to monitoring",
            );
        }
        if self.extras.is_sold == Some(false) && self.extras.quantity.is_some_and(|quantity| quantity < 0.0) {
            return Err("the trade is bought, but its quantity is negative");
        }
        Ok(contract)
    }

    /// Makes `lower` and `upper` of the levels.
    fn place_levels(&mut self) -> Result<(), &'static str> {
        let (level, knock) = match self.levels {
            [None, Some(knock_in), Some(knock_out)] => {
                let knock = if knock_in < knock_out { Knock::LowerIn } else { Knock::UpperIn };
                self.draft.say(Word::Product(Product::of_knock(knock)));
                self.place(Parameter::Lower, knock_in.min(knock_out))?;
                return self.place(Parameter::Upper, knock_in.max(knock_out));
            }
            [Some(level), None, None] => (level, None),
            [None, Some(level), None] => (level, Some(Knock::In)),
            [None, None, Some(level)] => (level, Some(Knock::Out)),
            _ => return Err("the row has a barrier twice; leave one of its levels empty"),
        };
        knock.into_iter().for_each(|knock| self.draft.say(Word::Product(Product::of_knock(knock))));
        // A barrier that is known not to have been hit lies on its own side of the spot.
        let is_live = self.draft.status.is_some_and(|status| status.hit == Hit::No);
        let is_watched = self.draft.contract.get(Parameter::Monitoring) == Some(0.0)
            && self.draft.contract.get(Parameter::WindowStart) == Some(0.0)
            && !self.draft.product.is_watched_at_expiry();
        // One that is not watched now may lie on either side, so the strike must show the same direction.
        let is_above = |parameter| self.draft.contract.given(parameter).map(|value| level > value);
        let is_sure = |&is_up: &bool| is_live && (is_watched || is_above(Parameter::Strike) == Some(is_up));
        let by_spot = is_above(Parameter::Spot).filter(is_sure);
        match self.draft.product.is_up().or(by_spot) {
            Some(is_up) => self.place(if is_up { Parameter::Upper } else { Parameter::Lower }, level),
            None if self.draft.product.check(true, false).is_err() => self.place(Parameter::Lower, level),
            None => Err(
                "there is a barrier's level, but no word says whether it is up or down; add Up or Down to its product",
            ),
        }
    }

    fn place(&mut self, barrier: Parameter, level: f64) -> Result<(), &'static str> {
        if self.draft.contract.given(barrier).is_some_and(|given| given != level) {
            return Err("the row has two levels for one barrier");
        }
        self.draft.set(barrier, level);
        Ok(())
    }
}
