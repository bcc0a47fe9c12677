//! One contract with its market, as the user stated it.

use std::collections::BTreeMap;

use super::words::words;
use crate::error::show;
use crate::model::Terms;
use crate::{Error, Method, Parameter, Result};

words! {
    /// What is paid at expiry.
    #[derive(Default)]
    Payoff, "payoff" {
        /// Spot less strike, if positive.
        #[default]
        Call = "call",
        /// Strike less spot, if positive.
        Put = "put",
        /// 1 if the spot is above the strike.
        DigitalCall = "digital-call",
        /// 1 if the spot is below the strike.
        DigitalPut = "digital-put",
        /// The spot, if it is above the strike.
        AssetCall = "asset-call",
        /// The spot, if it is below the strike.
        AssetPut = "asset-put",
        /// 1: a no-touch, a one-touch, or with no barrier the bond.
        Cash = "cash",
    }
}

words! {
    /// What a hit on a barrier does.
    #[derive(Default)]
    Knock, "knock" {
        /// A hit ends the contract.
        #[default]
        Out = "out",
        /// The contract pays only after a hit.
        In = "in",
    }
}

/// A contract and its market. A parameter that is not set takes its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(from = "Stated", into = "Stated")]
pub struct Contract {
    payoff: Payoff,
    knock: Knock,
    /// A bit for each parameter that is set; the others hold 0 in `values`.
    given: u32,
    values: [f64; Parameter::COUNT],
}

impl Contract {
    /// A contract with no parameter set yet.
    pub fn new(payoff: Payoff, knock: Knock) -> Self {
        Self { payoff, knock, ..Self::default() }
    }

    /// This contract with `parameter` set.
    #[must_use]
    pub fn with(mut self, parameter: Parameter, value: f64) -> Self {
        self.set(parameter, value);
        self
    }

    /// Sets `parameter`. Values are checked when the contract is priced.
    #[inline]
    pub fn set(&mut self, parameter: Parameter, value: f64) {
        self.given |= 1 << parameter as u32;
        self.values[parameter as usize] = value;
    }

    /// Changes the payoff.
    pub fn set_payoff(&mut self, payoff: Payoff) {
        self.payoff = payoff;
    }

    /// Changes what a hit does.
    pub fn set_knock(&mut self, knock: Knock) {
        self.knock = knock;
    }

    /// The payoff.
    pub fn payoff(&self) -> Payoff {
        self.payoff
    }

    /// What a hit does.
    pub fn knock(&self) -> Knock {
        self.knock
    }

    /// The value that was set, if any.
    #[inline]
    pub fn given(&self, parameter: Parameter) -> Option<f64> {
        (self.given >> parameter as u32 & 1 == 1).then_some(self.values[parameter as usize])
    }

    /// The value in force: the one that was set, or else the default, if there is one.
    #[inline]
    pub fn get(&self, parameter: Parameter) -> Option<f64> {
        use Parameter::{Corr, Dividend, FloatRate, LowerFloatRate, MeanRate, Rate, RateVol, Rebate, Reversion};
        self.given(parameter).or(match parameter {
            FloatRate | Rebate | Dividend | Reversion | RateVol | Corr => Some(0.0),
            LowerFloatRate => Some(self.values[FloatRate as usize]),
            MeanRate => self.given(Rate),
            _ => None,
        })
    }

    /// Refuses a contract that is incomplete, out of range, or beyond what `method` covers.
    pub fn validate(&self, method: Method) -> Result<()> {
        for &parameter in Parameter::ALL {
            match self.given(parameter) {
                Some(value) => parameter.validate(value)?,
                None if self.requires(parameter) => {
                    return Err(Error::parameter(parameter, format!("{parameter} is missing, but is required")));
                }
                None => {}
            }
        }
        if let (Some(lower), Some(upper)) = (self.given(Parameter::Lower), self.given(Parameter::Upper))
            && lower >= upper
        {
            let message = format!("lower is {}, but must be below upper, which is {}", show(lower), show(upper));
            return Err(Error::parameter(Parameter::Lower, message));
        }
        if method == Method::Paper {
            self.validate_for_paper()?;
        }
        self.terms().validate(method)
    }

    fn requires(&self, parameter: Parameter) -> bool {
        match parameter {
            Parameter::Strike => self.payoff != Payoff::Cash,
            Parameter::Maturity | Parameter::Vol | Parameter::Rate | Parameter::Spot => true,
            _ => false,
        }
    }

    fn validate_for_paper(&self) -> Result<()> {
        let remedy = "use method exact or fast";
        if self.knock == Knock::In {
            return Err(Error::input(format!("knock is in, but method paper prices only knock-outs; {remedy}")));
        }
        for parameter in [Parameter::Rebate, Parameter::Dividend] {
            let value = self.values[parameter as usize];
            if value != 0.0 {
                let message = format!("{parameter} is {}, but method paper allows only 0; {remedy}", show(value));
                return Err(Error::parameter(parameter, message));
            }
        }
        Ok(())
    }

    pub(crate) fn spot(&self) -> f64 {
        self.values[Parameter::Spot as usize]
    }

    /// Everything but the spot, with the defaults filled in.
    #[inline]
    pub(crate) fn terms(&self) -> Terms {
        let value = |parameter| self.get(parameter).unwrap_or(0.0);
        Terms {
            payoff: self.payoff,
            knock: self.knock,
            strike: value(Parameter::Strike),
            lower: self.given(Parameter::Lower),
            upper: self.given(Parameter::Upper),
            float_rate: value(Parameter::FloatRate),
            lower_float_rate: value(Parameter::LowerFloatRate),
            rebate: value(Parameter::Rebate),
            maturity: value(Parameter::Maturity),
            vol: value(Parameter::Vol),
            dividend: value(Parameter::Dividend),
            rate: value(Parameter::Rate),
            reversion: value(Parameter::Reversion),
            mean_rate: value(Parameter::MeanRate),
            rate_vol: value(Parameter::RateVol),
            corr: value(Parameter::Corr),
        }
    }

    /// Equal for two contracts that differ in spot alone.
    pub(crate) fn slice_key(&self) -> [u64; Parameter::COUNT] {
        let mut key = self.values.map(f64::to_bits);
        key[Parameter::Spot as usize] = u64::from(self.given) << 16 | (self.payoff as u64) << 8 | self.knock as u64;
        key
    }
}

/// A contract by its parameters' names, which do not change between releases.
#[derive(serde::Serialize, serde::Deserialize)]
struct Stated {
    payoff: Payoff,
    knock: Knock,
    #[serde(flatten)]
    values: BTreeMap<Parameter, f64>,
}

impl From<Contract> for Stated {
    fn from(contract: Contract) -> Self {
        let values = Parameter::ALL.iter().filter_map(|&p| Some((p, contract.given(p)?))).collect();
        Self { payoff: contract.payoff, knock: contract.knock, values }
    }
}

impl From<Stated> for Contract {
    fn from(stated: Stated) -> Self {
        let blank = Self::new(stated.payoff, stated.knock);
        stated.values.into_iter().fold(blank, |contract, (parameter, value)| contract.with(parameter, value))
    }
}
