//! The scenarios of a run: the named rows of a file, the rungs of ladders, or each row under every rung.

use super::shock::{self, MAX_SCENARIOS, Shock};
use crate::input::plausible::is_doubtful;
use crate::text::quoted;
use crate::{Contract, Error, Observer, Parameter, Result};

#[derive(Clone, Default)]
pub struct Scenario {
    pub name: String,
    /// Those of its row in the file, then one from each ladder.
    pub shocks: Vec<Shock>,
}

impl Scenario {
    /// A parameter with a default starts from it, and one with none, such as an absent barrier, stays absent.
    #[inline]
    pub fn apply(&self, base: &Contract) -> Contract {
        use Parameter::{Lower, Spot, Strike, Upper};
        self.shocks.iter().fold(*base, |contract, shock| {
            let Some(value) = contract.given(shock.parameter).or(base.get(shock.parameter)) else { return contract };
            let levels = [Spot, Strike, Lower, Upper].into_iter().filter_map(|level| contract.given(level));
            contract.with(shock.parameter, shock.apply(value, levels.chain([0.0, 1.0, -1.0])))
        })
    }

    fn joined(&self, rung: &Shock) -> Self {
        let name = if self.name.is_empty() { rung.to_string() } else { format!("{} {rung}", self.name) };
        Self { name, shocks: [&self.shocks[..], &[*rung]].concat() }
    }
}

pub struct Scenarios {
    /// What each trade is priced under: the scenarios, and then the base unless one of them is that.
    pub priced: Vec<Scenario>,
    /// Where the base is in `priced`.
    pub base: usize,
    /// How many were asked for; 0 for a plain valuation.
    pub asked: usize,
    /// The parameters of the ladders, slowest first.
    pub ladders: Vec<Parameter>,
}

impl Scenarios {
    pub fn new(named: Option<Vec<Scenario>>, ladders: &[String], observer: &dyn Observer) -> Result<Self> {
        let mut ladders: Vec<Vec<Shock>> =
            ladders.iter().map(|text| shock::ladder(text)).collect::<Result<_, _>>().map_err(Error::input)?;
        ladders.sort_by_key(|rungs| rungs[0].parameter);
        let parameters: Vec<Parameter> = ladders.iter().map(|rungs| rungs[0].parameter).collect();
        if let Some(pair) = parameters.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::input(format!(
                "{} has two shocks, but may have only one; join them in a list",
                pair[0]
            )));
        }
        let is_plain = named.is_none() && ladders.is_empty();
        let mut priced = named.unwrap_or_else(|| vec![Scenario::default()]);
        let count = ladders.iter().fold(priced.len() as f64, |count, rungs| count * rungs.len() as f64);
        if count > MAX_SCENARIOS as f64 {
            return Err(Error::input(format!("the shocks make {count} scenarios, but the limit is {MAX_SCENARIOS}")));
        }
        let mut shocks = priced.iter().flat_map(|scenario| &scenario.shocks).chain(ladders.iter().flatten());
        if let Some(shock) = shocks.find(|shock| !shock.is_relative && is_doubtful(shock.parameter, shock.amount)) {
            observer.warning(&format!(
                "the shock {shock} is added as it stands; rates and vols are fractions, and times are years"
            ));
        }
        for rungs in &ladders {
            priced = priced.iter().flat_map(|scenario| rungs.iter().map(|rung| scenario.joined(rung))).collect();
        }
        let asked = if is_plain { 0 } else { priced.len() };
        let base = priced.iter().position(|scenario| scenario.shocks.iter().all(|shock| shock.amount == 0.0));
        priced.extend(base.is_none().then(Scenario::default));
        Ok(Self { base: base.unwrap_or(asked), priced, asked, ladders: parameters })
    }

    /// How many rows of output a trade has. They are the first of `priced`.
    pub fn shown(&self) -> usize {
        self.asked.max(1)
    }

    /// The shock of a scenario from one of the ladders.
    pub fn rung(&self, scenario: usize, ladder: usize) -> f64 {
        let shocks = &self.priced[scenario].shocks;
        shocks[shocks.len() - self.ladders.len() + ladder].amount
    }

    /// `fault`, with the scenario in which it arose.
    pub fn blame(&self, scenario: usize, fault: &dyn std::fmt::Display) -> String {
        match scenario == self.base {
            true => fault.to_string(),
            false => format!("in scenario {}, {fault}", quoted(&self.priced[scenario].name)),
        }
    }
}
