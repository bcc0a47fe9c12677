//! Reads named scenarios: a column for each parameter that is shocked, and perhaps some that select the trades.

use std::collections::HashMap;
use std::ops::ControlFlow;

use super::header::Heading;
use super::set::{Named, Scenario};
use super::shock::{MAX_SCENARIOS, Shock};
use crate::base::name::{closest, fits};
use crate::read::blotter::field::BookField;
use crate::read::blotter::names::{Label, called, is_remark, is_total, label_key};
use crate::read::blotter::schema::Schema;
use crate::read::table::{Row, Shape, Sheet};
use crate::read::text::number::{self, Notation};
use crate::read::text::{grouped, quoted, trimmed};
use crate::risk::faults::Faults;
use crate::{Error, Notice, Observer, Parameter, Result, Topic};

/// Names stay in memory, once for every rung of a ladder.
const MAX_NAME_CHARACTERS: usize = 512;
/// So do the rows' shocks.
const MAX_ROWS: u64 = 1 << 22;

const NAMES: &str = "scenario name|id|label?, label, stress test|name?";
const DATES: &str = "scenario|business|cob|history|historical|observation|market|asof? date|day, asof|cob";
/// These name the scenarios unless they can select trades instead.
const SHARED_NAMES: &str = "name|id";

pub fn is_scenario_column(name: &str) -> bool {
    [NAMES, DATES, SHARED_NAMES].iter().any(|names| fits(names, name)) || Heading::read(name).is_some()
}

#[derive(Default)]
struct Columns {
    name: Option<usize>,
    shocks: Vec<(usize, Heading)>,
    /// Each with the book's column that it selects by.
    selectors: Vec<(usize, usize)>,
    /// Passed over as long as they hold no number, which could be a shock that was meant to apply.
    unknown: Vec<(usize, String)>,
}

impl Columns {
    fn new(names: &[String], book: &Schema, carried: &[&str]) -> Result<Self, String> {
        let is_carried = |column: usize| carried.iter().any(|name| called(names, name).contains(&column));
        let used = || (0..names.len()).filter(|&column| !is_carried(column));
        let first = |patterns: &str| used().find(|&column| fits(patterns, &names[column]));
        let own = used().find(|&column| fits(SHARED_NAMES, &names[column]) && book.find(&names[column]).is_none());
        let unnamed_first = || names.first().filter(|name| name.is_empty()).map(|_| 0);
        let name = first(NAMES).or(own).or_else(|| first(DATES)).or_else(|| first(SHARED_NAMES)).or_else(unnamed_first);
        let mut columns = Self { name, ..Self::default() };
        for (column, name) in used().filter(|&column| Some(column) != name).map(|column| (column, &names[column])) {
            let is_numeric = |own: &usize| book.columns_for(BookField::is_numeric).contains(own);
            match (Heading::read(name), book.find(name).filter(|own| !is_numeric(own))) {
                (Some(Heading { parameter, .. }), _)
                    if columns.shocks.iter().any(|own| own.1.parameter == parameter) =>
                {
                    return Err(format!("two columns shock {parameter}; keep one"));
                }
                (Some(heading), _) => columns.shocks.push((column, heading)),
                _ if fits(NAMES, name) || fits(DATES, name) || fits("description", name) || is_remark(name) => {}
                (_, Some(own)) if !name.is_empty() => columns.selectors.push((column, own)),
                _ if Label::of(name).is_some() || fits("book|portfolio|trade id?", name) => {
                    let name = quoted(name);
                    return Err(format!(
                        "column {name} would select trades, but the book has no such column; give it one, or pass \
                         --carry {name} to shock every trade"
                    ));
                }
                _ if fits(SHARED_NAMES, name) => {}
                _ => columns.unknown.push((column, name.clone())),
            }
        }
        // Spot comes last, so that it meets the barriers where the scenario has put them.
        columns.shocks.sort_by_key(|(_, heading)| heading.parameter);
        Ok(columns)
    }

    fn refuse_unknown_shocks(&self, row: Row<'_>) -> Result<(), String> {
        let Some((_, name)) = self.unknown.iter().find(|(column, _)| number::is_number(row.cell(*column))) else {
            return Ok(());
        };
        let known = closest(name, Parameter::ALL.iter().map(|parameter| parameter.name()));
        let hint = known.map_or_else(|| "rename or remove it".to_owned(), |known| format!("did you mean '{known}'?"));
        Err(format!("column {} holds numbers, but is no parameter that can be shocked; {hint}", quoted(name)))
    }

    fn shocks(&self, row: Row<'_>, notation: Notation) -> Result<Vec<Shock>, Vec<String>> {
        let (mut shocks, mut faults) = (Vec::new(), Vec::new());
        for &(column, heading) in &self.shocks {
            match trimmed(row.cell(column)) {
                "" => {}
                text => {
                    heading.shock(text, notation).map_or_else(|fault| faults.push(fault), |shock| shocks.push(shock))
                }
            }
        }
        if faults.is_empty() { Ok(shocks) } else { Err(faults) }
    }

    /// Empty where the row takes every trade.
    fn selectors<'a>(&self, row: Row<'a>) -> Vec<&'a str> {
        let cells = self.selectors.iter().map(|&(column, _)| trimmed(row.cell(column)));
        cells.map(|cell| if cell == "*" { "" } else { cell }).collect()
    }

    fn name<'a>(&self, row: Row<'a>) -> &'a str {
        self.name.map_or("", |column| trimmed(row.cell(column)))
    }

    fn is_sum(&self, row: Row<'_>) -> bool {
        let first = (0..row.len()).map(|column| trimmed(row.cell(column))).find(|cell| !cell.is_empty());
        is_total(self.name(row)) || (self.name(row).is_empty() && first.is_some_and(is_total))
    }
}

/// The scenarios while their rows come in.
struct Gatherer<'a> {
    columns: &'a Columns,
    notation: Notation,
    named: Named,
    /// By name.
    places: HashMap<String, usize>,
}

impl Gatherer<'_> {
    fn add(&mut self, row: Row<'_>) -> Result<(), Vec<String>> {
        let (shocks, cells) = (self.columns.shocks(row, self.notation)?, self.columns.selectors(row));
        let filled = || cells.iter().filter(|cell| !cell.is_empty());
        let name = match self.columns.name(row) {
            "" if shocks.is_empty() => "base".to_owned(),
            "" if self.columns.name.is_some() && filled().count() > 0 && !self.places.is_empty() => {
                return Err(vec!["the scenario's name is blank; repeat it in each of the scenario's rows".to_owned()]);
            }
            "" => filled()
                .map(ToString::to_string)
                .chain(shocks.iter().map(Shock::to_string))
                .collect::<Vec<_>>()
                .join(" "),
            name => name.to_owned(),
        };
        if name.chars().count() > MAX_NAME_CHARACTERS {
            return Err(vec![format!(
                "scenario is {}, but a name has at most {MAX_NAME_CHARACTERS} characters",
                quoted(&name)
            )]);
        }
        let Named { scenarios, selection } = &mut self.named;
        // Without selectors each row is a scenario, and `A` need not be `a`.
        let key = if cells.is_empty() { name.clone() } else { label_key(&name) };
        let place = *self.places.entry(key).or_insert_with(|| {
            scenarios.push(Scenario { name: name.clone(), shocks: Vec::new(), named: Some(scenarios.len()) });
            scenarios.len() - 1
        });
        let list =
            if filled().count() == 0 { &mut scenarios[place].shocks } else { selection.shocks_mut(&cells, place) };
        if let Some(twice) = shocks.iter().find(|shock| list.iter().any(|other| other.parameter == shock.parameter)) {
            let (name, parameter) = (quoted(&name), twice.parameter);
            return Err(vec![format!(
                "scenario is {name}, but a row above has that name and shocks {parameter} in the same trades"
            )]);
        }
        list.extend(shocks);
        list.sort_by_key(|shock| shock.parameter);
        Ok(())
    }
}

/// `carried` names columns that are to be passed over.
pub fn read(sheet: &mut Sheet, book: &Schema, carried: &[&str], observer: &dyn Observer) -> Result<Named> {
    if sheet.hides_percentages {
        return Err(sheet.refusal("in this format -30% cannot be told from -0.3; save the workbook as .xlsx"));
    }
    let columns = Columns::new(&sheet.header.names, book, carried).map_err(|fault| sheet.refusal(&fault))?;
    let (named, faults, sums) = read_rows(sheet, &columns)?;
    if columns.shocks.is_empty() {
        return Err(sheet.refusal("no column names a parameter to shock, such as spot"));
    }
    sheet.disclose(observer);
    if faults.rows() > 0 {
        return Err(Error::input(faults.report(&sheet.name, "cannot be read")));
    }
    let assume =
        |message: String| observer.hear(&Notice::input(Topic::Assumption, format!("{}: {message}", sheet.name)));
    for (_, column) in columns.unknown.iter().filter(|(_, column)| !column.is_empty()) {
        assume(format!("column {} is not used", quoted(column)));
    }
    if let Some(line) = sums {
        assume(format!("{} {line} is a total, and is not taken as a scenario", sheet.unit()));
    }
    if let Some(sign) = sign_of_levels(&named) {
        let rule = "shocks are changes, not levels, so write -10% for a fall to 90%";
        observer.hear(&Notice::input(Topic::Units, format!("{}: {sign}; {rule}", sheet.name)));
    }
    if named.scenarios.is_empty() { Err(sheet.refusal("there is no scenario below the header")) } else { Ok(named) }
}

/// What suggests that the file holds the levels to move to.
fn sign_of_levels(named: &Named) -> Option<String> {
    let own = named.scenarios.iter().enumerate().flat_map(|(at, own)| own.shocks.iter().map(move |shock| (at, shock)));
    let shocks: Vec<(usize, &Shock)> = own.chain(named.selection.all_shocks()).collect();
    let is_base = |at: usize| fits("base|baseline|current|unchanged case|scenario?", &named.scenarios[at].name);
    if let Some((at, shock)) = shocks.iter().find(|(at, shock)| shock.amount != 0.0 && is_base(*at)) {
        return Some(format!("scenario {} moves {}", quoted(&named.scenarios[*at].name), shock.parameter));
    }
    let on_spot = shocks.iter().filter(|(_, shock)| shock.parameter == Parameter::Spot && shock.is_relative);
    let least = on_spot.map(|(_, shock)| shock.amount).reduce(f64::min)?;
    (least > 0.5).then(|| "every scenario raises spot by more than 50%".to_owned())
}

/// Also gives the first line that holds sums.
fn read_rows(sheet: &mut Sheet, columns: &Columns) -> Result<(Named, Faults, Option<u64>)> {
    let numbers: Vec<usize> = columns.shocks.iter().map(|&(column, ..)| column).collect();
    let (notation, sample) = (sheet.notation(&numbers)?, sheet.sample()?);
    let needed = sheet.header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    let shape = Shape::new(&sheet.header, needed, sample.as_ref());
    let mut gatherer = Gatherer { columns, notation, named: Named::default(), places: HashMap::new() };
    gatherer.named.selection.columns =
        columns.selectors.iter().map(|&(column, own)| (own, sheet.header.names[column].clone())).collect();

    let (file, mut faults, mut sums, mut rows) = (sheet.name.clone(), Faults::new(sheet.unit()), None, 0);
    let mut take = |row: Row<'_>| {
        rows += 1;
        match shape.check(row) {
            _ if columns.is_sum(row) => sums = sums.or(Some(row.line)),
            Err(fault) => faults.add(row.line, &[fault]),
            Ok(()) => {
                columns.refuse_unknown_shocks(row)?;
                faults.add(row.line, &gatherer.add(row).err().unwrap_or_default());
            }
        }
        match gatherer.named.scenarios.len() {
            _ if rows > MAX_ROWS => Err(format!("there are more rows than the limit of {}", grouped(MAX_ROWS))),
            ..=MAX_SCENARIOS => Ok(()),
            _ => Err(format!("there are more scenarios than the limit of {MAX_SCENARIOS}")),
        }
    };
    sheet.read(4096, |chunk| {
        chunk.rows().try_for_each(&mut take).map_err(|fault| Error::input(format!("{file}: {fault}")))?;
        Ok(ControlFlow::Continue(()))
    })?;
    Ok((gatherer.named, faults, sums))
}
