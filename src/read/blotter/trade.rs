//! One row of a book as a trade.
//!
//! A [`TradeReader`] follows a schema. It first learns how the file writes numbers and dates, and then reads chunks of
//! rows in parallel. Each row gives a [`Reading`]: a [`Trade`], or all that is wrong with it.

use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use super::field::{Basis, BookField, Meaning};
use super::market::Market;
use super::names::is_total;
use super::parts::{Extras, Parts};
use super::schema::{Schema, may_hold_dates};
use crate::read::input::draft::{Draft, Word};
use crate::read::input::events::{EventReader, EventTerms};
use crate::read::input::product::Product;
use crate::read::input::{CurveCache, EventKey, Job, QuotedCurves, value, words};
use crate::read::table::{Chunk, Row, Sheet};
use crate::read::text::date::{self, Order};
use crate::read::text::number::{self, Notation, Unit};
use crate::read::text::{quoted, trimmed};
use crate::{Choice, Contract, Curves, Deal, Events, Method, Parameter, Result};

/// Keeps every product and sum of quantities and prices finite.
const MAX_QUANTITY: f64 = 1e30;

pub struct Trade {
    pub contract: Contract,
    pub curves: Curves,
    pub events: Events,
    pub extras: Extras,
    /// What its words said.
    pub product: Product,
}

impl Trade {
    #[inline]
    pub fn deal(&self) -> Deal {
        Deal::new(self.contract, self.curves.clone()).with_events(self.events.clone())
    }

    /// The value of a parameter whose cell can be written out as it stands.
    #[inline]
    pub fn plain(&self, parameter: Parameter) -> Option<f64> {
        self.contract.given(parameter).filter(|_| self.extras.plain >> parameter as u32 & 1 == 1)
    }

    /// A sold trade is short whether or not its quantity has the sign too.
    pub fn weight(&self) -> f64 {
        let quantity = self.extras.quantity.unwrap_or(1.0);
        if self.extras.is_sold == Some(true) { -quantity.abs() } else { quantity }
    }
}

/// A trade, or everything that is wrong with its row.
pub type Reading = Result<Trade, Vec<String>>;

pub struct TradeReader {
    pub schema: Schema,
    /// The curves of the flags that no column overrides, and those that cells name.
    pub curves: QuotedCurves,
    pub cache: CurveCache,
    /// The dates and lists of the flags that no column overrides, and the reader of those in cells.
    pub terms: EventTerms,
    pub events: EventReader,
    /// The table that is joined to the rows.
    pub market: Option<Arc<Market>>,
    notation: Notation,
    method: Method,
    /// Every row has been found good, so a second reading need not validate them.
    pub is_vetted: bool,
}

impl TradeReader {
    /// Learns from `sheet` how it writes numbers and dates. The paths in its cells start from `folder`.
    pub fn new(
        sheet: &mut Sheet,
        mut schema: Schema,
        (curves, cache): (QuotedCurves, CurveCache),
        job: &Job,
        folder: PathBuf,
        market: Option<Arc<Market>>,
    ) -> Result<Self> {
        let notation = sheet.notation(&schema.columns_for(BookField::is_numeric))?;
        let market = market.map(|market| market.respell(sheet, &schema, notation, &folder)).transpose()?;
        let dates = schema.columns_for(may_hold_dates);
        let (method, mut defaults) = (job.options.method, schema.defaults);
        let mut events = EventReader::new(&job.curves, folder, method)?;
        let terms = job.events.read(&events, |key| !schema.overrides(key), &mut defaults)?;
        schema.defaults = defaults;
        if events.rules.order.is_none() && events.rules.as_of.is_some() && !dates.is_empty() {
            events.rules.order = sheet.settle(&dates, [Order::DayFirst, Order::MonthFirst], date::evidence)?;
        }
        Ok(Self { schema, curves, cache, terms, events, market, notation, method, is_vetted: false })
    }

    /// Takes any rows of sums out of `chunk`, and returns their lines beside a reading for each row that is left.
    pub fn read_all(&self, chunk: &mut Chunk, pool: &rayon::ThreadPool) -> (Vec<Reading>, Vec<u64>) {
        let mut readings: Vec<Reading> = pool.install(|| {
            (0..chunk.len()).into_par_iter().with_min_len(256).map(|row| self.read(chunk.row(row))).collect()
        });
        // Where flags give the terms, a row of sums reads as a trade.
        let may_be_sum = |row: usize| {
            readings[row].is_err() || (is_total(chunk.row(row).cell(0)) && self.has_no_parameter(chunk.row(row)))
        };
        let is_sum = |&row: &usize| may_be_sum(row) && self.is_sum(chunk.row(row));
        let sums: Vec<usize> = (0..chunk.len()).filter(is_sum).collect();
        let lines = sums.iter().map(|&row| chunk.row(row).line).collect();
        for &row in sums.iter().rev() {
            chunk.remove(row);
            drop(readings.remove(row));
        }
        (readings, lines)
    }

    fn has_no_parameter(&self, row: Row<'_>) -> bool {
        let mut parameters =
            self.schema.read.iter().filter(|(_, meaning)| matches!(meaning.field, BookField::Number(_)));
        let mut computed =
            self.schema.computed.iter().filter(|(_, meaning)| matches!(meaning.field, BookField::Number(_)));
        parameters.all(|&(column, _)| trimmed(row.cell(column)).is_empty())
            && computed.all(|&(line, meaning)| self.computed(line, meaning, row) == Ok(None))
    }

    /// Total is also a company, so most of the terms must be blank as well.
    fn is_sum(&self, row: Row<'_>) -> bool {
        let cells = || (0..row.len()).map(|column| trimmed(row.cell(column)));
        let has_words = |&(column, meaning): &(usize, Meaning)| {
            let cell = trimmed(row.cell(column));
            !cell.is_empty() && !is_total(cell) && !meaning.field.is_numeric()
        };
        cells().find(|cell| !cell.is_empty()).is_some_and(is_total)
            && !self.schema.read.iter().any(has_words)
            && (self.schema.read.iter().any(|(_, meaning)| !meaning.field.is_numeric())
                || self.has_no_parameter(row)
                || 2 * cells().filter(|cell| !cell.is_empty()).count() <= self.schema.names.len())
    }

    #[inline]
    fn read(&self, row: Row<'_>) -> Reading {
        let Some(market) = &self.market else { return self.read_cells(row) };
        let place = market.place_of(row).map_err(|fault| vec![fault])?;
        let with_place = |fault| format!("{fault} (its market is {})", place());
        self.read_cells(row).map_err(|faults| faults.into_iter().map(with_place).collect())
    }

    fn read_cells(&self, row: Row<'_>) -> Reading {
        self.schema.shape.check(row).map_err(|fault| vec![fault])?;
        let draft = Draft { product: Product::default(), ..self.schema.defaults };
        let mut parts = Parts {
            draft,
            curves: self.curves.clone(),
            events: self.terms.clone(),
            extras: Extras::default(),
            levels: [None; 3],
            is_exercised_early: false,
        };
        let mut faults = Vec::new();
        for &(column, meaning) in &self.schema.read {
            if let text = self.schema.lines.translate(meaning.field, trimmed(row.cell(column)))
                && !text.is_empty()
                && !self.take_plain(meaning, text, &mut parts)
                && let Err(fault) = self.take(column, meaning, text, &mut parts)
            {
                faults.push(fault);
            }
        }
        for &(line, meaning) in &self.schema.computed {
            faults.extend(self.take_computed(line, meaning, row, &mut parts).err());
        }
        let remedy = "leave one empty, or pass --carry maturity";
        faults.extend(self.events.count_days(&parts.events, &mut parts.draft.contract, remedy).err());
        if !faults.is_empty() {
            return Err(faults);
        }
        parts.draft.product = parts.draft.product.or(self.schema.defaults.product);
        let mut contract = parts.finish().map_err(|fault| vec![format!("{fault}{}", self.words_of(row))])?;
        let (events, doubts) =
            self.events.finish(&parts.events, parts.draft.frequency, &mut contract).map_err(|fault| vec![fault])?;
        (parts.extras.expiry, parts.extras.doubts) = (parts.events.expiry, doubts);
        let curves = parts.curves.finish(&mut contract, &events).map_err(|fault| vec![fault])?;
        if !self.is_vetted {
            contract.validate_on(&curves, &events, self.method).map_err(|error| vec![error.to_string()])?;
        }
        Ok(Trade { contract, curves, events, extras: parts.extras, product: parts.draft.product })
    }

    /// The cells that a contradiction may come from.
    fn words_of(&self, row: Row<'_>) -> String {
        let wordy = self
            .schema
            .read
            .iter()
            .filter(|(_, meaning)| meaning.field.is_pooled() || matches!(meaning.field, BookField::Word(_)));
        let cells = wordy.map(|&(column, _)| (&self.schema.names[column], trimmed(row.cell(column))));
        let cells: Vec<String> =
            cells.filter(|cell| !cell.1.is_empty()).map(|(name, cell)| format!("{name} is {}", quoted(cell))).collect();
        if cells.is_empty() { String::new() } else { format!(" ({})", cells.join(", ")) }
    }

    /// What nearly every cell is: a parameter's number, in range, that can be written out as it stands.
    #[inline(always)]
    fn take_plain(&self, meaning: Meaning, text: &str, parts: &mut Parts) -> bool {
        let (BookField::Number(parameter), Unit::None) = (meaning.field, meaning.unit) else { return false };
        let Some(value) = number::plain(text, self.notation).filter(|&value| parameter.validate(value).is_ok()) else {
            return false;
        };
        parts.extras.plain |= 1 << parameter as u32;
        parts.draft.contract.set(parameter, value);
        true
    }

    #[inline(never)]
    fn take(&self, column: usize, meaning: Meaning, text: &str, parts: &mut Parts) -> Result<(), String> {
        match meaning.field {
            BookField::Number(parameter) => self.take_number(parameter, meaning.unit, text, parts)?,
            BookField::Quantity => {
                let quantity = self.amount("quantity", text)?;
                parts.extras.quantity =
                    Some(bounded(quantity).map_err(|rule| format!("quantity is {}, {rule}", quoted(text)))?);
            }
            BookField::Curve(_) | BookField::Surface if words::means_none(text) => {}
            BookField::Surface => parts.curves.surface = Some(self.cache.surface(text)?),
            BookField::Curve(role) => parts.curves.set(role, self.cache.get(role, text)?),
            BookField::Expiry => self.events.take(EventKey::Expiry, text, &mut parts.events)?,
            BookField::List(key) => self.events.take(key, text, &mut parts.events)?,
            BookField::Level(knock) => parts.set_level(knock, self.level(&self.schema.names[column], text)?),
            // Under our own name `none` is a payoff, and under any other an empty cell.
            BookField::Word(Choice::Payoff) if meaning.basis != Basis::Ours && words::means_none(text) => {}
            BookField::Word(Choice::Knock) if text.eq_ignore_ascii_case("none") => {
                parts.draft.say(Word::Product(Product::NO_BARRIER))
            }
            BookField::Word(choice) if meaning.basis != Basis::Custom => match Word::read(choice, text) {
                Err(_) if choice != Choice::Payoff && words::means_none(text) => {}
                word => parts.draft.say(word?),
            },
            _ if words::means_none(text) => {}
            field => parts.take_words(field, text).map_err(|allowed| {
                format!("{} is {}, but must be {allowed}", self.schema.names[column], quoted(text))
            })?,
        }
        Ok(())
    }

    /// The result of a line of the mapping that has arithmetic.
    #[inline]
    pub fn computed(&self, line: usize, meaning: Meaning, row: Row<'_>) -> Result<Option<f64>, String> {
        self.schema.lines.lines[line].value(meaning, row, &self.schema.names, self.notation)
    }

    fn take_computed(&self, line: usize, meaning: Meaning, row: Row<'_>, parts: &mut Parts) -> Result<(), String> {
        let Some(value) = self.computed(line, meaning, row)? else { return Ok(()) };
        let line = &self.schema.lines.lines[line];
        match meaning.field {
            BookField::Number(parameter) => {
                if !(value == 0.0 && value::may_be_absent(parameter)) {
                    parameter.validate(value).map_err(|error| format!("{error} ({line})"))?;
                }
                parts.draft.set(parameter, value);
            }
            BookField::Level(knock) => parts.set_level(knock, Some(value).filter(|&level| level != 0.0)),
            _ => parts.extras.quantity = Some(bounded(value).map_err(|rule| format!("{line} is {value:e}, {rule}"))?),
        }
        Ok(())
    }

    #[inline]
    fn take_number(&self, parameter: Parameter, unit: Unit, text: &str, parts: &mut Parts) -> Result<(), String> {
        let plain = number::plain(text, self.notation).filter(|_| unit == Unit::None);
        let is_window = matches!(parameter, Parameter::WindowStart | Parameter::WindowEnd);
        let value = match plain {
            _ if value::is_window_date(parameter, text) => self.events.window_end(parameter, text)?,
            Some(value) => value,
            None if words::means_none(text)
                && (is_window || parameter == Parameter::Monitoring || value::may_be_absent(parameter)) =>
            {
                return Ok(());
            }
            None => value::number(parameter, text, self.notation, unit)?.value,
        };
        // Whether a strike is needed shows only once the words are in.
        if !(value == 0.0 && value::may_be_absent(parameter)) {
            parameter.validate(value).map_err(|error| match plain {
                Some(_) => error.to_string(),
                None => format!("{error} (the cell is {})", quoted(text)),
            })?;
        }
        parts.draft.set(parameter, value);
        if parameter == Parameter::Monitoring {
            parts.draft.frequency = words::real_frequency(text);
        }
        Ok(())
    }

    /// A number with no unit.
    #[inline]
    fn amount(&self, name: &str, text: &str) -> Result<f64, String> {
        if let Some(value) = number::plain(text, self.notation) {
            return Ok(value);
        }
        match number::parse(text, self.notation, Unit::None) {
            Ok(number) if number.unit == Unit::None => Ok(number.value),
            Ok(_) => Err(format!("{name} is {}, but must be a number without that unit", quoted(text))),
            Err(fault) => Err(format!("{name} is {}, {fault}", quoted(text))),
        }
    }

    /// The cell of a barrier whose direction stands elsewhere.
    pub fn level(&self, name: &str, text: &str) -> Result<Option<f64>, String> {
        if words::means_none(text) {
            Ok(None)
        } else {
            Ok(Some(self.amount(name, text)?).filter(|&level| level != 0.0))
        }
    }
}

fn bounded(quantity: f64) -> Result<f64, String> {
    if quantity.abs() <= MAX_QUANTITY { Ok(quantity) } else { Err(format!("but must be within ±{MAX_QUANTITY:e}")) }
}
