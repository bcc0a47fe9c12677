//! The reference path: plain f64 quadrature of the density, and a simulation. It shares no kernel code
//! with `kernel`, `cpu`, `gpu` or `correction`; even the bond is integrated anew.

mod density;
mod differences;
mod monte_carlo;
mod quadrature;
mod rebate;

pub(crate) use differences::greeks;
pub use monte_carlo::{Estimate, Simulation};

use self::density::Density;
use crate::model::{Linear, TOUCH, Terms};
use crate::{Knock, Method};

/// The price by the formula of `paper` or `fast`; for `exact`, the part that is `fast`.
pub(crate) fn price(method: Method, terms: &Terms, spot: f64) -> f64 {
    let (payoff, hit) = (terms.linear(), terms.is_hit(spot));
    if hit && terms.knock == Knock::Out {
        return terms.rebate;
    }
    if terms.maturity == 0.0 {
        let paid = paid_at_expiry(terms, spot);
        return paid.asset * spot + paid.cash;
    }
    let density = Density::new(method, terms, spot);
    match terms.knock {
        Knock::Out if terms.hit_rebate() > 0.0 => {
            density.surviving(payoff) + terms.rebate * rebate::at_hit(terms, spot, -density.log_bond / terms.maturity)
        }
        Knock::Out => density.surviving(payoff),
        _ if hit => density.free(payoff),
        _ => {
            let rebate = if terms.rebate > 0.0 { density.surviving(Linear::cash(terms.rebate)) } else { 0.0 };
            density.free(payoff) - density.surviving(payoff) + rebate
        }
    }
}

/// What a contract that was not knocked out pays if it expires at `spot`.
fn paid_at_expiry(terms: &Terms, spot: f64) -> Linear {
    let payoff = terms.linear();
    if terms.knock == Knock::In && !terms.is_hit(spot) {
        Linear::cash(terms.rebate)
    } else if payoff.strike_end.is_none_or(|end| end.inward() * (spot / terms.strike).ln() > TOUCH) {
        payoff
    } else {
        Linear::cash(0.0)
    }
}
