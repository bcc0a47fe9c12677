//! The scenarios of a run: the named ones of a file, the rungs of ladders, or each named one under every rung.

use std::collections::HashSet;

use super::curves::{move_curves, moved_by};
use super::selection::Selection;
use super::shock::{self, MAX_SCENARIOS, Shock};
use super::shocked::shocked;
use crate::read::input::warnings::is_doubtful;
use crate::read::text::quoted;
use crate::{Deal, Error, Notice, Observer, Parameter, Result, Topic};

/// Where no relative shock to `vol` is this large, points were more likely meant.
const LEAST_VOL_SCALING: f64 = 0.05;

#[derive(Clone, Default)]
pub struct Scenario {
    pub name: String,
    /// Those on every trade: from its rows in the file, then one from each ladder.
    pub shocks: Vec<Shock>,
    /// Its place among the file's scenarios.
    pub named: Option<usize>,
}

impl Scenario {
    fn joined(&self, rung: &Shock) -> Self {
        let name = if self.name.is_empty() { rung.to_string() } else { format!("{} {rung}", self.name) };
        Self { name, shocks: [&self.shocks[..], &[*rung]].concat(), named: self.named }
    }
}

/// What a file of scenarios holds.
#[derive(Default)]
pub struct Named {
    pub scenarios: Vec<Scenario>,
    pub selection: Selection,
}

pub struct Scenarios {
    /// What each trade is priced under: the scenarios, and then the base unless one of them is that.
    pub priced: Vec<Scenario>,
    /// Where the base is in `priced`.
    pub base: usize,
    /// How many were asked for; 0 for a plain valuation.
    pub asked: usize,
    /// The rungs of each ladder, slowest first.
    pub ladders: Vec<Vec<Shock>>,
    pub selection: Selection,
}

impl Scenarios {
    pub fn new(named: Named, ladders: &[String], observer: &dyn Observer) -> Result<Self> {
        let Named { scenarios: mut priced, selection } = named;
        let ladders = read_ladders(ladders).map_err(Error::input)?;
        let is_plain = priced.is_empty() && ladders.is_empty();
        priced.extend(priced.is_empty().then(Scenario::default));
        let count = ladders.iter().fold(priced.len() as f64, |count, rungs| count * rungs.len() as f64);
        if count > MAX_SCENARIOS as f64 {
            return Err(Error::input(format!("the shocks make {count} scenarios, but the limit is {MAX_SCENARIOS}")));
        }
        for rungs in &ladders {
            priced = priced.iter().flat_map(|scenario| rungs.iter().map(|rung| scenario.joined(rung))).collect();
        }
        let asked = if is_plain { 0 } else { priced.len() };
        let selective: HashSet<usize> = selection.all_shocks().map(|(scenario, _)| scenario).collect();
        let base = priced.iter().position(|scenario| {
            scenario.shocks.iter().all(|shock| shock.amount == 0.0)
                && scenario.named.is_none_or(|named| !selective.contains(&named))
        });
        priced.extend(base.is_none().then(Scenario::default));
        let scenarios = Self { base: base.unwrap_or(asked), priced, asked, ladders, selection };
        scenarios.warn_of_units(observer);
        Ok(scenarios)
    }

    /// Those that move anything.
    pub fn all_shocks(&self) -> impl Iterator<Item = &Shock> {
        let selected = self.selection.all_shocks().map(|(_, shock)| shock);
        self.priced.iter().flat_map(|scenario| &scenario.shocks).chain(selected).filter(|shock| shock.amount != 0.0)
    }

    fn warn_of_units(&self, observer: &dyn Observer) {
        use Parameter::{Dividend, MeanRate, Rate, RateShift, Vol};
        let warn = |message| observer.hear(&Notice::input(Topic::Units, message));
        if let Some(shock) =
            self.all_shocks().find(|shock| !shock.is_relative && is_doubtful(shock.parameter, shock.amount))
        {
            warn(format!("the shock {shock} is added as it stands; rates and vols are fractions, and times are years"));
        }
        let is_on_a_rate = |shock: &&Shock| matches!(shock.parameter, Rate | MeanRate | Dividend | RateShift);
        if let Some(shock) = self.all_shocks().filter(is_on_a_rate).find(|shock| shock.is_relative) {
            warn(format!(
                "the shock {shock} is relative, so it scales the {}; to add to a rate write basis points or a \
                 fraction, such as 100bp or 0.01",
                shock.parameter
            ));
        }
        let on_vol = self.all_shocks().filter(|shock| shock.parameter == Vol && shock.is_relative);
        let largest = on_vol.max_by(|one, other| one.amount.abs().total_cmp(&other.amount.abs()));
        if let Some(shock) = largest.filter(|shock| shock.amount != 0.0 && shock.amount.abs() < LEAST_VOL_SCALING) {
            warn(format!("the shock {shock} is relative, so it scales the vol; to add a point write 0.01"));
        }
    }

    /// The deal in one of `priced`, for a trade that `selectors` match.
    #[inline]
    pub fn apply(&self, scenario: usize, base: Deal, selectors: &[usize]) -> Result<Deal> {
        let Scenario { shocks, named, .. } = &self.priced[scenario];
        let shocks = || named.iter().flat_map(|&named| self.selection.shocks(selectors, named)).chain(shocks);
        // A shock to the spot holds the local volatility, as `delta` does.
        let base = base.with_surface_spot();
        if base.curves.is_empty() {
            return shocked(base, shocks());
        }
        let (on_curves, on_numbers): (Vec<_>, Vec<_>) =
            shocks().partition(|shock| moved_by(shock.parameter, &base.curves).is_some());
        let mut deal = shocked(base, on_numbers.into_iter())?;
        move_curves(&mut deal, on_curves.into_iter())?;
        Ok(deal)
    }

    /// A parameter that two of a scenario's rows shock in one trade. Whether they add up or one wins is unclear.
    pub fn clash(&self, scenario: usize, selectors: &[usize]) -> Option<Parameter> {
        let Scenario { shocks, named, .. } = &self.priced[scenario];
        let mut seen = 0_u64;
        let shocks = self.selection.shocks(selectors, (*named)?).chain(&shocks[..shocks.len() - self.ladders.len()]);
        shocks.filter(|shock| shock.amount != 0.0).map(|shock| shock.parameter).find(|&parameter| {
            let before = seen;
            seen |= 1 << parameter as u32;
            seen == before
        })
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

/// In the order of a grid's axes.
fn read_ladders(texts: &[String]) -> Result<Vec<Vec<Shock>>, String> {
    let mut ladders: Vec<Vec<Shock>> = texts.iter().map(|text| shock::ladder(text)).collect::<Result<_, _>>()?;
    ladders.sort_by_key(|rungs| rungs[0].parameter);
    match ladders.windows(2).find(|pair| pair[0][0].parameter == pair[1][0].parameter) {
        Some(pair) => {
            Err(format!("{} has two shocks, but may have only one; join them in a list", pair[0][0].parameter))
        }
        None => Ok(ladders),
    }
}
