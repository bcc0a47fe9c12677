//! Reads named scenarios: one a row, with a column for each parameter that is shocked.

use std::collections::HashMap;
use std::ops::ControlFlow;

use super::faults::Faults;
use super::field::{self, Field, Meaning};
use super::scenarios::Scenario;
use super::shock::{MAX_SCENARIOS, Shock};
use crate::job::closest_name;
use crate::table::{Row, Shape, Sheet};
use crate::text::number::{self, Notation, Unit};
use crate::text::{letters, quoted, trimmed};
use crate::{Error, Observer, Parameter, Result};

/// Names stay in memory, once for every rung of a ladder.
const MAX_NAME_CHARACTERS: usize = 512;
const NAME_COLUMNS: [&str; 5] = ["scenario", "scenarioname", "name", "label", "id"];
const REMARK_COLUMNS: [&str; 7] = ["description", "comment", "comments", "note", "notes", "remark", "remarks"];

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

struct Columns {
    name: Option<usize>,
    shocks: Vec<(usize, Parameter, Unit)>,
    /// Passed over as long as they hold no number, which could be a shock that was meant to apply.
    unknown: Vec<(usize, String)>,
}

impl Columns {
    fn new(names: &[String]) -> Result<Self, String> {
        let named = |wanted: &str| names.iter().position(|name| letters(name) == wanted);
        let unnamed_first = || names.first().filter(|name| name.is_empty()).map(|_| 0);
        let name = NAME_COLUMNS.into_iter().find_map(named).or_else(unnamed_first);
        let mut columns = Self { name, shocks: Vec::new(), unknown: Vec::new() };
        for (column, name) in names.iter().enumerate().filter(|&(column, _)| Some(column) != name) {
            match shocked_parameter(name) {
                Some((parameter, _)) if columns.shocks.iter().any(|shocked| shocked.1 == parameter) => {
                    return Err(format!("two columns shock {parameter}; keep one"));
                }
                Some((parameter, unit)) => columns.shocks.push((column, parameter, unit)),
                None if NAME_COLUMNS.iter().chain(&REMARK_COLUMNS).any(|known| *known == letters(name)) => {}
                None => columns.unknown.push((column, name.clone())),
            }
        }
        // Spot comes last, so that it meets the barriers where the scenario has put them.
        columns.shocks.sort_by_key(|&(_, parameter, _)| parameter);
        Ok(columns)
    }

    fn refuse_unknown_shocks(&self, row: Row<'_>) -> Result<(), String> {
        let Some((_, name)) = self.unknown.iter().find(|(column, _)| number::is_number(row.cell(*column))) else {
            return Ok(());
        };
        let known = closest_name(name, Parameter::ALL.iter().map(|parameter| parameter.name()));
        let hint = known.map_or_else(|| "rename or remove it".to_owned(), |known| format!("did you mean '{known}'?"));
        Err(format!("column {} holds numbers, but is no parameter that can be shocked; {hint}", quoted(name)))
    }

    fn scenario(&self, row: Row<'_>, notation: Notation) -> Result<Scenario, Vec<String>> {
        let (mut shocks, mut faults) = (Vec::new(), Vec::new());
        for &(column, parameter, unit) in &self.shocks {
            match trimmed(row.cell(column)) {
                "" => {}
                text => Shock::parse(parameter, text, notation, unit)
                    .map_or_else(|fault| faults.push(fault), |shock| shocks.push(shock)),
            }
        }
        let name = match self.name.map_or("", |column| trimmed(row.cell(column))) {
            "" if shocks.is_empty() => "base".to_owned(),
            "" => shocks.iter().map(Shock::to_string).collect::<Vec<_>>().join(" "),
            name => name.to_owned(),
        };
        if name.chars().count() > MAX_NAME_CHARACTERS {
            faults.push(format!(
                "scenario is {}, but a name has at most {MAX_NAME_CHARACTERS} characters",
                quoted(&name)
            ));
        }
        if faults.is_empty() { Ok(Scenario { name, shocks }) } else { Err(faults) }
    }
}

pub fn read(sheet: &mut Sheet, observer: &dyn Observer) -> Result<Vec<Scenario>> {
    if sheet.hides_percentages {
        return Err(sheet.refusal("in this format -30% cannot be told from -0.3; save the workbook as .xlsx"));
    }
    let columns = Columns::new(&sheet.header.names).map_err(|fault| sheet.refusal(&fault))?;
    let numbers: Vec<usize> = columns.shocks.iter().map(|&(column, ..)| column).collect();
    let (notation, sample) = (sheet.notation(&numbers)?, sheet.sample()?);
    let needed = sheet.header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    let shape = Shape::new(&sheet.header, needed, sample.as_ref());

    let (mut scenarios, mut lines, mut faults) = (Vec::new(), HashMap::new(), Faults::default());
    let mut take = |row: Row<'_>| {
        let scenario = shape.check(row).map_err(|fault| vec![fault]);
        scenario.iter().try_for_each(|()| columns.refuse_unknown_shocks(row))?;
        match scenario.and_then(|()| columns.scenario(row, notation)) {
            Ok(scenario) => match lines.insert(scenario.name.clone(), row.line) {
                None => scenarios.push(scenario),
                Some(line) => faults.add(
                    row.line,
                    &[format!("scenario is {}, but line {line} has that name too", quoted(&scenario.name))],
                ),
            },
            Err(wrong) => faults.add(row.line, &wrong),
        }
        match scenarios.len() {
            ..=MAX_SCENARIOS => Ok(()),
            _ => Err(format!("there are more scenarios than the limit of {MAX_SCENARIOS}")),
        }
    };
    let name = sheet.name.clone();
    sheet.read(4096, |chunk| {
        chunk.rows().try_for_each(&mut take).map_err(|fault| Error::input(format!("{name}: {fault}")))?;
        Ok(ControlFlow::Continue(()))
    })?;

    if columns.shocks.is_empty() {
        return Err(sheet.refusal("no column names a parameter to shock, such as spot"));
    }
    sheet.disclose(observer);
    if faults.rows() > 0 {
        return Err(Error::input(faults.report(&name, "cannot be read")));
    }
    for (_, column) in columns.unknown.iter().filter(|(_, column)| !column.is_empty()) {
        observer.notice(&format!("{name}: column {} is not used", quoted(column)));
    }
    if scenarios.is_empty() { Err(sheet.refusal("there is no scenario below the header")) } else { Ok(scenarios) }
}
