//! One contract with its market, as the user stated it.

use std::collections::BTreeMap;

use crate::model::market::Market;
use crate::model::product::{Barriers, Dividends, Product};
use crate::model::slice::Slice;
use crate::{Choice, Curves, Events, Hit, Knock, Parameter, Payoff, RebateAt, Result, VolKind};

/// A contract and its market. A parameter that is not set takes its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(from = "Stated", into = "Stated")]
pub struct Contract {
    payoff: Payoff,
    knock: Knock,
    rebate_at: Option<RebateAt>,
    hit: Hit,
    vol_kind: Option<VolKind>,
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

    /// Gives `parameter` its default again.
    #[inline]
    pub fn unset(&mut self, parameter: Parameter) {
        self.given &= !(1 << parameter as u32);
        self.values[parameter as usize] = 0.0;
    }

    /// Changes the payoff.
    pub fn set_payoff(&mut self, payoff: Payoff) {
        self.payoff = payoff;
    }

    /// Changes what a hit does.
    pub fn set_knock(&mut self, knock: Knock) {
        self.knock = knock;
    }

    /// Changes when the rebate is paid.
    pub fn set_rebate_at(&mut self, rebate_at: RebateAt) {
        self.rebate_at = Some(rebate_at);
    }

    /// Says whether a barrier was hit before today.
    pub fn set_hit(&mut self, hit: Hit) {
        self.hit = hit;
    }

    /// Says what the volatilities are.
    pub fn set_vol_kind(&mut self, vol_kind: VolKind) {
        self.vol_kind = Some(vol_kind);
    }

    /// Sets any of the words from its text.
    pub fn choose(&mut self, choice: Choice, word: &str) -> Result<()> {
        match choice {
            Choice::Payoff => self.payoff = word.parse()?,
            Choice::Knock => self.knock = word.parse()?,
            Choice::RebateAt => self.rebate_at = Some(word.parse()?),
            Choice::Hit => self.hit = word.parse()?,
            Choice::VolKind => self.vol_kind = Some(word.parse()?),
        }
        Ok(())
    }

    /// The word in force.
    pub fn chosen(&self, choice: Choice) -> &'static str {
        match choice {
            Choice::Payoff => self.payoff.name(),
            Choice::Knock => self.knock.name(),
            Choice::RebateAt => self.rebate_at().name(),
            Choice::Hit => self.hit.name(),
            Choice::VolKind => self.vol_kind().name(),
        }
    }

    /// When the rebate is paid: as was set, or else at the hit for a knock-out and at expiry otherwise.
    pub fn rebate_at(&self) -> RebateAt {
        self.rebate_at.unwrap_or(if self.knock == Knock::Out { RebateAt::Hit } else { RebateAt::Expiry })
    }

    /// Whether a barrier was hit before today.
    pub fn hit(&self) -> Hit {
        self.hit
    }

    /// What the volatilities are, where there is no surface.
    pub fn vol_kind(&self) -> VolKind {
        self.vol_kind.unwrap_or_default()
    }

    /// What the volatilities are on `curves`: as was set, or else implied for a surface and the spot's own otherwise.
    #[inline]
    pub fn vol_kind_on(&self, curves: &Curves) -> VolKind {
        self.vol_kind.unwrap_or(if curves.surface().is_some() { VolKind::Implied } else { VolKind::Spot })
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
        use Parameter::{
            Corr, Dividend, FloatRate, LowerFloatRate, Maturity, MeanRate, Monitoring, Rate, RateShift, RateVol,
            Rebate, Reversion, VolShift, WindowEnd, WindowStart,
        };
        self.given(parameter).or(match parameter {
            Rebate if self.payoff == Payoff::OneTouch => Some(1.0),
            FloatRate | Rebate | Dividend | Reversion | RateVol | Corr => Some(0.0),
            RateShift | VolShift | Monitoring | WindowStart => Some(0.0),
            WindowEnd => self.given(Maturity),
            LowerFloatRate => Some(self.values[FloatRate as usize]),
            MeanRate => self.given(Rate),
            _ => None,
        })
    }

    pub(crate) fn spot(&self) -> f64 {
        self.values[Parameter::Spot as usize]
    }

    /// Everything but the spot, with the defaults filled in.
    #[inline(always)]
    pub(crate) fn slice<'a>(&self, curves: &'a Curves, events: &'a Events) -> Slice<'a> {
        use Parameter::*;
        let value = |parameter| self.get(parameter).unwrap_or(0.0);
        let product = Product {
            payoff: self.payoff,
            knock: self.knock,
            hit: self.hit,
            rebate_at: self.rebate_at(),
            strike: value(Strike),
            rebate: value(Rebate),
            maturity: value(Maturity),
            barriers: Barriers {
                levels: [self.given(Lower), self.given(Upper)],
                drifts: [-value(LowerFloatRate), value(FloatRate)],
            },
            monitoring: crate::model::product::Monitoring {
                frequency: value(Monitoring),
                fixings: events.fixings.as_ref(),
                elapsed: 0.0,
                start: value(WindowStart),
                end: self.given(WindowEnd).unwrap_or(f64::INFINITY),
            },
            knock_rate: self.given(KnockRate),
            dividends: Dividends { list: events.cash_dividends.as_ref(), elapsed: 0.0 },
        };
        let market = Market {
            vol: value(Vol) + value(VolShift),
            is_implied: self.vol_kind_on(curves) == VolKind::Implied,
            surface_spot: self.given(SurfaceSpot).unwrap_or(self.spot()),
            dividend: value(Dividend),
            rate: value(Rate) + value(RateShift),
            mean_rate: value(MeanRate) + value(RateShift),
            reversion: value(Reversion),
            rate_vol: value(RateVol),
            corr: value(Corr),
            curves,
        };
        Slice { product, market }
    }

    /// Equal for two contracts that differ in spot alone.
    pub(crate) fn slice_key(&self) -> [u64; Parameter::COUNT] {
        let vol_kind = self.vol_kind.map_or(0, |kind| kind as u8 + 1);
        let words = [self.payoff as u8, self.knock as u8, self.rebate_at() as u8, self.hit as u8 | vol_kind << 4];
        let mut key = self.values.map(f64::to_bits);
        key[Parameter::Spot as usize] = u64::from(self.given) << 32 | u64::from(u32::from_le_bytes(words));
        key
    }
}

/// A contract by its parameters' names, which do not change between releases.
#[derive(serde::Serialize, serde::Deserialize)]
struct Stated {
    payoff: Payoff,
    knock: Knock,
    #[serde(default, skip_serializing_if = "is_default")]
    rebate_at: Option<RebateAt>,
    #[serde(default, skip_serializing_if = "is_default")]
    hit: Hit,
    #[serde(default, skip_serializing_if = "is_default")]
    vol_kind: Option<VolKind>,
    #[serde(flatten)]
    values: BTreeMap<Parameter, f64>,
}

fn is_default<T: Default + PartialEq>(word: &T) -> bool {
    *word == T::default()
}

impl From<Contract> for Stated {
    fn from(contract: Contract) -> Self {
        let values = Parameter::ALL.iter().filter_map(|&p| Some((p, contract.given(p)?))).collect();
        let Contract { payoff, knock, rebate_at, hit, vol_kind, .. } = contract;
        Self { payoff, knock, rebate_at, hit, vol_kind, values }
    }
}

impl From<Stated> for Contract {
    fn from(stated: Stated) -> Self {
        let Stated { payoff, knock, rebate_at, hit, vol_kind, values } = stated;
        let blank = Self { payoff, knock, rebate_at, hit, vol_kind, ..Self::default() };
        values.into_iter().fold(blank, |contract, (parameter, value)| contract.with(parameter, value))
    }
}
