//! The table and the figures of Guo and Yao (arXiv 2307.07103), beside the true price.

pub mod figures;
mod recompute;
pub mod report;
pub mod table;

use vasigrid::{Contract, Greek, Method, Observer, Options, Parameter};

use crate::failure::Outcome;

const LOWER: f64 = 90.0;
const UPPER: f64 = 130.0;

/// The floating rates of Table 1.
const FLOAT_RATES: [f64; 3] = [-0.01, 0.0, 0.01];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Barriers {
    Single,
    Double,
}

impl Barriers {
    const BOTH: [Self; 2] = [Self::Single, Self::Double];

    fn name(self) -> &'static str {
        match self {
            Self::Single => "single",
            Self::Double => "double",
        }
    }

    /// The paper's call, without a spot. Its captions put the lower barrier at 100, but its table is zero at 90
    /// and not at 100.
    fn contract(self) -> Contract {
        use Parameter::{Corr, FloatRate, Lower, Maturity, MeanRate, Rate, RateVol, Reversion, Strike, Upper, Vol};
        let call = Contract::default().with(Strike, 100.0).with(Upper, UPPER).with(FloatRate, 0.0).with(Maturity, 1.0);
        let call = call.with(Vol, 0.3).with(Corr, 0.5);
        let call = call.with(Rate, 0.05).with(Reversion, 1.0).with(MeanRate, 0.04).with(RateVol, 0.3);
        if self == Self::Double { call.with(Lower, LOWER) } else { call }
    }
}

/// The price of each contract, or else its `greek`, in f64.
fn evaluate(
    contracts: &[Contract],
    method: Method,
    greek: Option<Greek>,
    tolerance: f64,
    observer: &dyn Observer,
) -> Outcome<Vec<f64>> {
    let mut options = Options::default();
    (options.method, options.tolerance, options.greeks) = (method, tolerance, greek.into_iter().collect());
    let mut batch = vasigrid::price_many(contracts.len(), |row| contracts[row], &options, observer)?;
    match batch.failures.pop() {
        Some((_, error)) => Err(error.into()),
        None => Ok(batch.values.split_off(batch.values.len() - contracts.len())),
    }
}
