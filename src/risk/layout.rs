//! Decides what each column of a book is, and refuses a header that could lead to another contract.

use super::field::{self, Field, Meaning};
use super::lookalike;
use crate::input::words;
use crate::table::{Chunk, Shape, Sheet};
use crate::text::{letters, number, quoted, trimmed};
use crate::{Contract, Greek, Knock, Observer, Parameter, Payoff, Result};

/// What the command line says about a book.
pub struct Brief<'a> {
    /// The parameters given as flags.
    pub flags: Contract,
    pub has_as_of: bool,
    /// Columns to carry through, whatever they look like.
    pub carry: &'a [String],
    /// Whether quantities bear on the output.
    pub weighs_trades: bool,
}

pub struct Layout {
    /// By column; `None` for one that is carried through.
    pub meanings: Vec<Option<Meaning>>,
    pub names: Vec<String>,
    pub shape: Shape,
    /// The flags that no column overrides.
    pub defaults: Contract,
}

pub fn is_book_column(name: &str) -> bool {
    field::meaning(name).is_some()
}

impl Layout {
    pub fn new(sheet: &mut Sheet, request: &Brief<'_>, observer: &dyn Observer) -> Result<Self> {
        let sample = sheet.sample()?;
        let mut names = sheet.header.names.clone();
        if let Some(absent) = request.carry.iter().find(|name| !names.iter().any(|own| letters(own) == letters(name))) {
            return Err(sheet.refusal(&format!("carry is {}, but there is no such column", quoted(absent))));
        }
        let is_forced = |name: &str| request.carry.iter().any(|carried| letters(carried) == letters(name));
        let mut meanings: Vec<_> = names.iter().map(|name| field::meaning(name).filter(|_| !is_forced(name))).collect();
        // With no day to count from, the dates beside a maturity are only a remark.
        let is = |meaning: &Option<Meaning>, field| meaning.is_some_and(|meaning| meaning.field == field);
        if !request.has_as_of && meanings.iter().any(|meaning| is(meaning, Field::Number(Parameter::Maturity))) {
            meanings.iter_mut().filter(|meaning| is(meaning, Field::Expiry)).for_each(|meaning| *meaning = None);
        }
        let needed = meanings.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        let shape = Shape::new(&sheet.header, needed, sample.as_ref());
        names.truncate(shape.named());
        meanings.truncate(shape.named());

        let mut layout = Self { meanings, names, shape, defaults: Contract::default() };
        let doubts = layout.carried().filter(|(_, name)| !is_forced(name));
        let mut faults: Vec<String> =
            doubts.filter_map(|(column, name)| layout.doubt(column, name, sample.as_ref(), request)).collect();
        faults.extend(layout.clashes());
        if faults.is_empty() {
            faults.extend(layout.gap(request, sheet.header.line));
        }
        if !faults.is_empty() {
            return Err(sheet.refusal(&faults.join(&format!("\nerror: {}: ", sheet.name))));
        }
        layout.take_flags(&request.flags, observer);
        layout.announce(request, observer);
        Ok(layout)
    }

    pub fn column_of(&self, field: Field) -> Option<usize> {
        self.meanings.iter().position(|meaning| meaning.is_some_and(|meaning| meaning.field == field))
    }

    fn has(&self, field: Field) -> bool {
        self.column_of(field).is_some()
    }

    fn has_time(&self) -> bool {
        self.has(Field::Expiry) || self.has(Field::Number(Parameter::Maturity))
    }

    fn carried(&self) -> impl Iterator<Item = (usize, &String)> {
        self.names.iter().enumerate().filter(|&(column, _)| self.meanings[column].is_none())
    }

    /// Why a column cannot be carried through without asking.
    fn doubt(&self, column: usize, name: &str, sample: Option<&Chunk>, request: &Brief<'_>) -> Option<String> {
        // Straight after a price these are Greeks. Under a constant rate the model has no use for ρ and θ.
        let is_priced = || {
            let mut before = self.names[..column].iter().rev().map(|name| letters(name));
            before.find(|name| name != "pnl" && name.parse::<Greek>().is_err()).is_some_and(|name| name == "price")
        };
        let has_rate_vol =
            || self.has(Field::Number(Parameter::RateVol)) || request.flags.given(Parameter::RateVol).is_some();
        let is_result = match name.parse::<Greek>() {
            Ok(Greek::Rho) => is_priced() || !has_rate_vol(),
            Ok(Greek::Theta) => is_priced() || !(has_rate_vol() || self.has(Field::Number(Parameter::Reversion))),
            Ok(Greek::Delta) => is_priced(),
            Ok(_) => true,
            Err(_) => name.strip_suffix("_shock").is_some_and(|stem| stem.parse::<Parameter>().is_ok()),
        };
        let has_column = |field| match field {
            Field::Expiry | Field::Number(Parameter::Maturity) => self.has_time(),
            _ => self.has(field),
        };
        let mut suspects = if is_result { Vec::new() } else { lookalike::suspects(name, has_column) };
        if suspects.is_empty() {
            suspects.extend(
                sample.and_then(|sample| field_of_cells(sample, column, name)).filter(|&field| !self.has(field)),
            );
        }
        let suspects: Vec<&str> = suspects.into_iter().map(Field::name).collect();
        (!suspects.is_empty()).then(|| {
            let (name, suspects) = (quoted(name), suspects.join(" or "));
            format!("column {name} looks like {suspects}; rename it if it is, or else pass --carry {name}")
        })
    }

    /// Columns that give the same field, and units that make no sense.
    fn clashes(&self) -> impl Iterator<Item = String> {
        self.meanings.iter().enumerate().filter_map(|(column, meaning)| {
            let (Meaning { field, unit, .. }, name) = ((*meaning)?, quoted(&self.names[column]));
            let first = self.column_of(field)?;
            if first != column {
                return Some(format!(
                    "columns {} and {name} both give {}; keep one",
                    quoted(&self.names[first]),
                    field.name()
                ));
            }
            (!field.takes(unit)).then(|| format!("column {name} has a unit, but {} takes no such unit", field.name()))
        })
    }

    /// What neither a column nor a flag gives.
    fn gap(&self, request: &Brief<'_>, line: u64) -> Option<String> {
        use Parameter::{Maturity, Rate, Spot, Strike, Vol};
        if self.meanings.iter().all(Option::is_none) {
            let header = quoted(&self.names.join(","));
            return Some(format!("line {line} is {header}, but must be a header with columns such as strike and spot"));
        }
        if self.has(Field::Expiry) && !request.has_as_of {
            return Some("column expiry holds dates, so it needs --as-of DATE, the day of the valuation".to_owned());
        }
        let may_be_cash = self.has(Field::Payoff) || request.flags.payoff() == Payoff::Cash;
        let is_missing = |&parameter: &Parameter| match parameter {
            Strike if may_be_cash => false,
            Maturity if self.has_time() => false,
            _ => !self.has(Field::Number(parameter)) && request.flags.given(parameter).is_none(),
        };
        let missing: Vec<&str> =
            [Strike, Maturity, Vol, Rate, Spot].into_iter().filter(is_missing).map(Parameter::name).collect();
        let first = missing.first()?;
        Some(format!("there is no column for {}; add one, or give a flag such as --{first}", missing.join(" or ")))
    }

    fn take_flags(&mut self, flags: &Contract, observer: &dyn Observer) {
        let blank = Contract::default();
        for field in Field::all() {
            let (is_given, is_absent) = match field {
                Field::Number(Parameter::Maturity) => (flags.given(Parameter::Maturity).is_some(), !self.has_time()),
                Field::Number(parameter) => (flags.given(parameter).is_some(), !self.has(field)),
                Field::Payoff => (flags.payoff() != blank.payoff(), !self.has(field)),
                Field::Knock => (flags.knock() != blank.knock(), !self.has(field)),
                Field::Quantity | Field::Expiry => continue,
            };
            match field {
                _ if !is_given => {}
                _ if !is_absent => observer.warning(&format!(
                    "--{} is not used: a flag fills only a column that the book lacks",
                    field.name().replace('_', "-")
                )),
                Field::Number(parameter) => self.defaults.set(parameter, flags.get(parameter).unwrap_or_default()),
                Field::Payoff => self.defaults.set_payoff(flags.payoff()),
                _ => self.defaults.set_knock(flags.knock()),
            }
        }
    }

    fn announce(&self, request: &Brief<'_>, observer: &dyn Observer) {
        for (name, meaning) in self.names.iter().zip(&self.meanings) {
            if let Some(Meaning { field, is_synonym: true, .. }) = meaning {
                observer.notice(&format!("column {} is read as {}", quoted(name), field.name()));
            }
        }
        let carried: Vec<String> =
            self.carried().filter(|(_, name)| !name.is_empty()).map(|(_, name)| quoted(name)).collect();
        if !carried.is_empty() {
            observer.notice(&format!("columns carried through and not used in pricing: {}", carried.join(", ")));
        }
        if request.has_as_of && !self.has(Field::Expiry) {
            observer.warning("--as-of is not used: the book has no expiry column");
        }
        for (_, name) in self.carried().filter(|(_, name)| request.weighs_trades && lookalike::is_like_a_size(name)) {
            if !self.has(Field::Quantity) || ["side", "direction", "buysell", "longshort"].contains(&&*letters(name)) {
                observer.warning(&format!("column {} weights no trade: only a signed quantity does", quoted(name)));
            }
        }
    }
}

/// The field that the cells of `column` give away: the underlying's price, or words other than the default.
fn field_of_cells(sample: &Chunk, column: usize, name: &str) -> Option<Field> {
    let cells = || sample.rows().map(|row| trimmed(row.cell(column))).filter(|cell| !cell.is_empty());
    if lookalike::is_like_an_underlying(name) && cells().any(number::is_number) {
        return Some(Field::Number(Parameter::Spot));
    }
    let payoffs: Option<Vec<Payoff>> = cells().map(|cell| words::payoff(cell).ok()).collect();
    let knocks: Option<Vec<Knock>> = cells().map(|cell| words::knock(cell).ok()).collect();
    let has_payoffs = payoffs.is_some_and(|payoffs| payoffs.iter().any(|&payoff| payoff != Payoff::default()));
    let has_knocks = knocks.is_some_and(|knocks| knocks.contains(&Knock::In));
    has_payoffs.then_some(Field::Payoff).or(has_knocks.then_some(Field::Knock))
}
