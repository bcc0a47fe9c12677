//! A contract in the making. Its words become terms only when all of them are in, beside its levels.

use super::product::Product;
use super::value::is_no_barrier;
use super::words::{self, ONLY_AT_EXPIRY, Status};
use crate::read::calendar::Frequency;
use crate::read::text::{letters, quoted};
use crate::{Choice, Contract, Hit, Knock, Parameter, Payoff, RebateAt};

/// What one cell or flag says.
#[derive(Clone, Copy, Debug)]
pub enum Word {
    Product(Product),
    Status(Status),
    RebateAt(RebateAt),
    /// One of our own, for which desks have no others.
    Plain(Choice, &'static str),
}

impl Word {
    #[inline]
    pub fn read(choice: Choice, text: &str) -> Result<Self, String> {
        let is_none = || letters(text) == "none";
        let word = match choice {
            Choice::Payoff => {
                Product::parse(text).or_else(|| is_none().then_some(Product::NO_PAYOFF)).map(Self::Product)
            }
            Choice::Knock => Product::parse(text).map(Self::Product),
            Choice::Hit => words::status(text).map(Self::Status),
            Choice::RebateAt => words::rebate_time(text).map(Self::RebateAt),
            _ => None,
        };
        word.map_or_else(|| Self::ours(choice, text), Ok)
    }

    #[cold]
    fn ours(choice: Choice, text: &str) -> Result<Self, String> {
        let mut contract = Contract::default();
        match contract.choose(choice, text) {
            Ok(()) => Ok(Self::Plain(choice, contract.chosen(choice))),
            // The error quotes a word whole, but a cell may be a mebibyte long.
            Err(error) => Err(error.to_string().replacen(&format!("'{}'", text.escape_debug()), &quoted(text), 1)),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Draft {
    pub contract: Contract,
    pub product: Product,
    pub status: Option<Status>,
    pub rebate_at: Option<RebateAt>,
    /// `monitoring`, if it was a word that can give real dates.
    pub frequency: Option<Frequency>,
}

impl Draft {
    #[inline]
    pub fn set(&mut self, parameter: Parameter, value: f64) {
        if is_no_barrier(parameter, value) {
            self.contract.unset(parameter)
        } else {
            self.contract.set(parameter, value)
        }
    }

    #[inline]
    pub fn say(&mut self, word: Word) {
        match word {
            Word::Product(product) => self.product = self.product.and(product),
            // A live trade may have knocked in, and one that has knocked in may since have knocked out.
            Word::Status(status) => {
                let weight = |status: &Status| (status.hit != Hit::No, status.effect == Some(Knock::Out), status.hit);
                self.status = self.status.into_iter().chain([status]).max_by_key(weight);
            }
            Word::RebateAt(time) => self.rebate_at = Some(time),
            Word::Plain(choice, word) => drop(self.contract.choose(choice, word)),
        }
    }

    #[inline]
    pub fn finish(&self) -> Result<Contract, &'static str> {
        self.finish_with(|parameter| self.contract.given(parameter).is_some())
    }

    /// Its terms as far as they go, while the levels that they need may still be to come.
    #[cfg(feature = "books")]
    pub fn as_stated(&self) -> Contract {
        let mut contract = self.contract;
        contract.set_payoff(self.product.payoff().unwrap_or_default());
        contract.set_knock(self.product.knock().unwrap_or_default());
        contract.set_hit(self.status.unwrap_or_default().hit);
        self.rebate_at.into_iter().for_each(|time| contract.set_rebate_at(time));
        contract
    }

    /// `has` tells whether a parameter is given, perhaps as an axis.
    #[inline]
    pub fn finish_with(&self, has: impl Fn(Parameter) -> bool) -> Result<Contract, &'static str> {
        let Self { mut contract, product, .. } = *self;
        contract.set_payoff(product.payoff()?);
        contract.set_knock(product.knock()?);
        let (has_lower, has_upper) = (has(Parameter::Lower), has(Parameter::Upper));
        product.check(has_lower, has_upper)?;

        if product.is_watched_at_expiry() {
            if has(Parameter::Monitoring) && contract.given(Parameter::Monitoring) != Some(ONLY_AT_EXPIRY) {
                return Err("the words name a barrier that is watched at expiry, but monitoring is not expiry");
            }
            contract.set(Parameter::Monitoring, ONLY_AT_EXPIRY);
        } else if product.needs_monitoring() && !has(Parameter::Monitoring) {
            return Err("European may mean the exercise or the barrier; give monitoring, as continuous or expiry");
        }
        // A column of timings says "at hit" for knock-ins with no rebate too.
        let has_rebate = has(Parameter::Rebate) && contract.given(Parameter::Rebate) != Some(0.0);
        if let Some(time) = self.rebate_at.filter(|_| has_rebate || contract.knock() == Knock::Out) {
            contract.set_rebate_at(time);
        }
        if let Some(status) = self.status {
            contract.set_hit(hit(status, &contract, has_lower, has_upper)?);
        }
        Ok(contract)
    }
}

fn hit(status: Status, contract: &Contract, has_lower: bool, has_upper: bool) -> Result<Hit, &'static str> {
    let is_there = match status.hit {
        Hit::No => return Ok(Hit::No),
        Hit::Lower => has_lower,
        Hit::Upper => has_upper,
        Hit::Yes => has_lower || has_upper,
    };
    let barrier = match (contract.knock(), status.effect) {
        _ if !is_there => return Err("hit or the status says that a barrier was hit, but there is no such barrier"),
        (Knock::Out, Some(Knock::In)) if contract.payoff() != Payoff::OneTouch => {
            return Err("the status says knocked in, but the trade is a knock-out");
        }
        (Knock::In, Some(Knock::Out)) => return Err("the status says knocked out, but the trade is a knock-in"),
        (Knock::LowerIn, Some(Knock::In)) | (Knock::UpperIn, Some(Knock::Out)) => Hit::Lower,
        (Knock::LowerIn, Some(Knock::Out)) | (Knock::UpperIn, Some(Knock::In)) => Hit::Upper,
        _ => return Ok(status.hit),
    };
    if [Hit::Yes, barrier].contains(&status.hit) { Ok(barrier) } else { Err("the status names the wrong barrier") }
}

/// The word for `choice`, unless it is the one that the contract would have without being told.
pub fn stated(contract: &Contract, choice: Choice) -> Option<&'static str> {
    let untold = match choice {
        Choice::Payoff | Choice::Knock => Contract::default(),
        _ => Contract::new(contract.payoff(), contract.knock()),
    };
    Some(contract.chosen(choice)).filter(|&word| word != untold.chosen(choice))
}
