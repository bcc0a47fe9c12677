//! One row of a book as a trade.

use jiff::civil::Date;
use rayon::prelude::*;

use super::field::{Field, Meaning};
use super::layout::Layout;
use crate::input::words::{knock, payoff};
use crate::table::{Chunk, Row, Sheet};
use crate::text::date::{self, Order};
use crate::text::number::{self, Notation, Unit};
use crate::text::{quoted, trimmed};
use crate::{Contract, Method, Parameter, Result};

/// Keeps every product and sum of quantities and prices finite.
const MAX_QUANTITY: f64 = 1e30;

pub struct Trade {
    pub contract: Contract,
    /// `None` counts as 1.
    pub quantity: Option<f64>,
    pub expiry: Option<Date>,
    /// A bit for each parameter whose cell can be written out as it stands.
    plain: u32,
}

impl Trade {
    pub fn is_plain(&self, parameter: Parameter) -> bool {
        self.plain >> parameter as u32 & 1 == 1
    }

    pub fn weight(&self) -> f64 {
        self.quantity.unwrap_or(1.0)
    }
}

/// A trade, or everything that is wrong with its row.
pub type Reading = Result<Trade, Vec<String>>;

/// How a book's dates are to be read.
#[derive(Clone, Copy)]
pub struct Calendar {
    pub as_of: Option<Date>,
    pub order: Option<Order>,
}

pub struct TradeReader {
    pub layout: Layout,
    notation: Notation,
    calendar: Calendar,
    method: Method,
}

impl TradeReader {
    /// Learns from `sheet` how it writes numbers and dates.
    pub fn new(sheet: &mut Sheet, layout: Layout, mut calendar: Calendar, method: Method) -> Result<Self> {
        let numbers = Field::all().filter(|field| matches!(field, Field::Number(_) | Field::Quantity));
        let notation = sheet.notation(&numbers.filter_map(|field| layout.column_of(field)).collect::<Vec<_>>())?;
        if let (None, Some(column)) = (calendar.order, layout.column_of(Field::Expiry)) {
            calendar.order = sheet.settle(&[column], [Order::DayFirst, Order::MonthFirst], date::evidence)?;
        }
        Ok(Self { layout, notation, calendar, method })
    }

    pub fn read_all(&self, chunk: &Chunk, pool: &rayon::ThreadPool) -> Vec<Reading> {
        pool.install(|| {
            (0..chunk.len()).into_par_iter().with_min_len(256).map(|row| self.read(chunk.row(row))).collect()
        })
    }

    pub fn read(&self, row: Row<'_>) -> Reading {
        self.layout.shape.check(row).map_err(|fault| vec![fault])?;
        let mut trade = Trade { contract: self.layout.defaults, quantity: None, expiry: None, plain: 0 };
        let mut faults = Vec::new();
        for (column, meaning) in self.layout.meanings.iter().enumerate() {
            if let Some(meaning) = meaning
                && let text = trimmed(row.cell(column))
                && !text.is_empty()
                && let Err(fault) = self.take(*meaning, text, &mut trade)
            {
                faults.push(fault);
            }
        }
        faults.extend(self.count_days(&mut trade).err());
        if faults.is_empty() {
            faults.extend(trade.contract.validate(self.method).err().map(|error| error.to_string()));
        }
        if faults.is_empty() { Ok(trade) } else { Err(faults) }
    }

    #[inline]
    fn take(&self, meaning: Meaning, text: &str, trade: &mut Trade) -> Result<(), String> {
        match meaning.field {
            Field::Number(parameter) => match number::plain(text, self.notation).filter(|_| meaning.unit == Unit::None)
            {
                Some(value) => {
                    parameter.validate(value).map_err(|error| error.to_string())?;
                    trade.contract.set(parameter, value);
                    trade.plain |= 1 << parameter as u32;
                }
                None if may_be_absent(parameter) && means_none(text) => {}
                None => {
                    let value = self.number(meaning, text)?;
                    parameter.validate(value).map_err(|error| format!("{error} (the cell is {})", quoted(text)))?;
                    trade.contract.set(parameter, value);
                }
            },
            Field::Quantity => {
                let quantity = number::plain(text, self.notation).map_or_else(|| self.number(meaning, text), Ok)?;
                if quantity.abs() > MAX_QUANTITY {
                    return Err(format!("quantity is {}, but must be within ±{MAX_QUANTITY:e}", quoted(text)));
                }
                trade.quantity = Some(quantity);
            }
            Field::Payoff => trade.contract.set_payoff(payoff(text)?),
            Field::Knock => trade.contract.set_knock(knock(text)?),
            Field::Expiry => {
                let expiry = date::parse(text, self.calendar.order).map_err(|fault| {
                    let is_ambiguous = matches!(fault, date::Fault::Ambiguous(..));
                    let remedy = if is_ambiguous { "; write it so, or pass --date-order dmy or mdy" } else { "" };
                    format!("expiry is {}, {fault}{remedy}", quoted(text))
                })?;
                trade.expiry = Some(expiry);
            }
        }
        Ok(())
    }

    fn number(&self, Meaning { field, unit, .. }: Meaning, text: &str) -> Result<f64, String> {
        let is_maturity = field == Field::Number(Parameter::Maturity);
        let reason = match number::parse(text, self.notation, unit) {
            Ok(number) if field.takes(number.unit) => return Ok(number.value),
            Ok(_) | Err(number::Fault::NotANumber) if is_maturity => match date::parse(text, None) {
                Err(date::Fault::NotADate) => "but must be a number of years, or a time such as 6M, 30d or 2y",
                _ => "but must be a time; dates go in a column named expiry, with --as-of",
            },
            Ok(_) => "but must be a number without that unit",
            Err(fault) => &fault.to_string(),
        };
        Err(format!("{} is {}, {reason}", field.name(), quoted(text)))
    }

    /// Takes the maturity from the expiry, unless the row has both, which must then agree.
    fn count_days(&self, trade: &mut Trade) -> Result<(), String> {
        let (Some(expiry), Some(as_of)) = (trade.expiry, self.calendar.as_of) else { return Ok(()) };
        let years = date::years_between(as_of, expiry);
        if years < 0.0 {
            return Err(format!("expiry is {expiry}, but must not be before the as-of date, {as_of}"));
        }
        match trade.contract.given(Parameter::Maturity) {
            Some(maturity) if (maturity - years).abs() > 0.5 / 365.0 => Err(format!(
                "expiry is {expiry}, {years:.4} years away, but maturity is {maturity}; leave one empty, or pass \
                 --carry maturity"
            )),
            Some(_) => Ok(()),
            None => {
                trade.contract.set(Parameter::Maturity, years);
                Ok(())
            }
        }
    }
}

/// Elsewhere "N/A" may mean unknown, and a default in its place would be another contract.
fn may_be_absent(parameter: Parameter) -> bool {
    matches!(parameter, Parameter::Lower | Parameter::Upper | Parameter::Strike)
}

/// Not `#N/A` or `NaN`, which are what a failed look-up leaves.
fn means_none(text: &str) -> bool {
    ["none", "n/a", "na", "n.a.", "null", "nil", "-", "–", "—"].iter().any(|word| text.eq_ignore_ascii_case(word))
}
