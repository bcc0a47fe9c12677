//! A contract with the curves that it is priced on.

use crate::{Contract, Curves, Error, Method, Result};

/// A contract with its curves. Each curve takes the place of some of the contract's numbers.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Deal {
    /// The terms, and the market's numbers.
    pub contract: Contract,
    /// The market's curves.
    pub curves: Curves,
}

impl From<Contract> for Deal {
    fn from(contract: Contract) -> Self {
        Self::new(contract, Curves::default())
    }
}

impl Deal {
    /// `contract` on `curves`.
    pub fn new(contract: Contract, curves: Curves) -> Self {
        Self { contract, curves }
    }

    /// Refuses a deal that is incomplete, out of range, or beyond what `method` covers.
    pub fn validate(&self, method: Method) -> Result<()> {
        if !self.curves.is_empty() {
            return Err(Error::input("this build does not price curves"));
        }
        self.contract.validate(method)
    }
}
