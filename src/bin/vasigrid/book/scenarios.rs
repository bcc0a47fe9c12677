//! The scenarios of a run: the named rows of a file, the rungs of ladders, or each row under every rung.

use std::collections::HashMap;
use std::ops::ControlFlow;

use vasigrid::{Contract, Observer, Parameter};

use super::faults::Faults;
use super::field::{self, Field, Meaning};
use super::sheet::{Shape, Sheet};
use super::shock::{self, MAX_SCENARIOS, Shock};
use crate::failure::{Failure, Outcome};
use crate::text::number::Unit;
use crate::text::plausible::is_doubtful;
use crate::text::{letters, quoted, trimmed};

const NAME_COLUMNS: [&str; 5] = ["scenario", "scenarioname", "name", "label", "id"];
const REMARK_COLUMNS: [&str; 5] = ["description", "comment", "comments", "note", "notes"];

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
    pub fn new(named: Option<Vec<Scenario>>, ladders: &[String], observer: &dyn Observer) -> Outcome<Self> {
        let mut ladders: Vec<Vec<Shock>> =
            ladders.iter().map(|text| shock::ladder(text)).collect::<Result<_, _>>().map_err(Failure::Input)?;
        ladders.sort_by_key(|rungs| rungs[0].parameter);
        let parameters: Vec<Parameter> = ladders.iter().map(|rungs| rungs[0].parameter).collect();
        if let Some(pair) = parameters.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Failure::Input(format!(
                "{} has two shocks, but may have only one; join them in a list",
                pair[0]
            )));
        }
        let is_plain = named.is_none() && ladders.is_empty();
        let mut priced = named.unwrap_or_else(|| vec![Scenario::default()]);
        let count = ladders.iter().fold(priced.len() as f64, |count, rungs| count * rungs.len() as f64);
        if count > MAX_SCENARIOS as f64 {
            return Err(Failure::Input(format!("the shocks make {count} scenarios, but the limit is {MAX_SCENARIOS}")));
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

pub fn is_scenario_column(name: &str) -> bool {
    NAME_COLUMNS.contains(&&*letters(name)) || shocked_parameter(name).is_some()
}

/// Of `spot`, and also of `spot_shock` or `Spot shock (%)`.
fn shocked_parameter(name: &str) -> Option<(Parameter, Unit)> {
    match field::meaning(name.to_lowercase().replace("shock", "").trim())? {
        Meaning { field: Field::Number(parameter), unit, .. } => Some((parameter, unit)),
        _ => None,
    }
}

/// The columns of a file of scenarios.
struct Columns {
    name: Option<usize>,
    shocks: Vec<(usize, Parameter, Unit)>,
}

impl Columns {
    /// An unknown column is refused, because it may be a shock that would otherwise be left out unseen.
    fn new(names: &[String]) -> Result<Self, String> {
        let named = |wanted: &str| names.iter().position(|name| letters(name) == wanted);
        let mut columns = Self { name: NAME_COLUMNS.into_iter().find_map(named), shocks: Vec::new() };
        for (column, name) in names.iter().enumerate() {
            let is_remark = NAME_COLUMNS.iter().chain(&REMARK_COLUMNS).any(|known| *known == letters(name));
            match shocked_parameter(name) {
                Some((parameter, _)) if columns.shocks.iter().any(|shocked| shocked.1 == parameter) => {
                    return Err(format!("two columns shock {parameter}; keep one"));
                }
                Some((parameter, unit)) => columns.shocks.push((column, parameter, unit)),
                None if name.is_empty() && column == 0 => columns.name = columns.name.or(Some(0)),
                None if is_remark || name.is_empty() => {}
                None => {
                    let known = Parameter::ALL.iter().map(|parameter| parameter.name());
                    let hint = vasigrid::internals::closest_name(name, known)
                        .map(|known| format!(" (did you mean '{known}'?)"));
                    let (name, hint) = (quoted(name), hint.unwrap_or_default());
                    return Err(format!("column {name}{hint} must be scenario, description or a parameter to shock"));
                }
            }
        }
        // Spot comes last, so that it meets the barriers where the scenario has put them.
        columns.shocks.sort_by_key(|&(_, parameter, _)| parameter);
        if columns.shocks.is_empty() {
            Err("no column names a parameter to shock, such as spot".to_owned())
        } else {
            Ok(columns)
        }
    }
}

pub fn read(sheet: &mut Sheet) -> Outcome<Vec<Scenario>> {
    let columns = Columns::new(&sheet.header.names).map_err(|fault| sheet.refusal(&fault))?;
    let numbers: Vec<usize> = columns.shocks.iter().map(|&(column, ..)| column).collect();
    let (notation, sample) = (sheet.notation(&numbers)?, sheet.sample()?);
    let needed = sheet.header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    let shape = Shape::new(&sheet.header, needed, sample.as_ref());

    let (mut scenarios, mut lines, mut faults) = (Vec::new(), HashMap::new(), Faults::default());
    sheet.read(4096, |chunk| {
        for row in chunk.rows() {
            let (mut shocks, mut wrong) = (Vec::new(), Vec::from_iter(shape.check(row).err()));
            let cells = if wrong.is_empty() { &columns.shocks[..] } else { &[] };
            for &(column, parameter, unit) in cells.iter().filter(|(column, ..)| !trimmed(row.cell(*column)).is_empty())
            {
                match Shock::parse(parameter, trimmed(row.cell(column)), notation, unit) {
                    Ok(shock) => shocks.push(shock),
                    Err(fault) => wrong.push(fault),
                }
            }
            let name = match columns.name.map_or("", |column| trimmed(row.cell(column))) {
                "" if shocks.is_empty() => "base".to_owned(),
                "" => shocks.iter().map(Shock::to_string).collect::<Vec<_>>().join(" "),
                name => name.to_owned(),
            };
            if let Some(line) = lines.insert(name.clone(), row.line).filter(|_| wrong.is_empty()) {
                wrong.push(format!("scenario is {}, but line {line} has that name already", quoted(&name)));
            }
            faults.add(row.line, &wrong);
            scenarios.push(Scenario { name, shocks });
        }
        Ok(if scenarios.len() > MAX_SCENARIOS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    match scenarios.len() {
        0 => Err(sheet.refusal("there is no scenario below the header")),
        count if count > MAX_SCENARIOS => {
            Err(sheet.refusal(&format!("there are more scenarios than the limit of {MAX_SCENARIOS}")))
        }
        _ if faults.rows() > 0 => Err(Failure::Input(faults.report(&sheet.name, "cannot be read", None))),
        _ => Ok(scenarios),
    }
}
