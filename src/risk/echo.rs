//! A book's own cells as the output shows them.
//!
//! Columns are numbered as in the book, and the lines of a mapping follow them. A line shows its field as it was
//! understood, and leaves its columns as they were typed.

use crate::read::blotter::field::{BookField, Meaning};
use crate::read::blotter::schema::Schema;
use crate::read::blotter::trade::{Reading, Trade, TradeReader};
use crate::read::input::product::Product;
use crate::read::input::words::{frequency, means_none, real_frequency};
use crate::read::table::Row;
use crate::read::table::output::{Cell, Kind};
use crate::read::text::trimmed;
use crate::{Choice, Parameter};

pub fn kind(schema: &Schema, meaning: Option<Meaning>) -> Kind {
    match meaning.filter(|meaning| !meaning.keeps_its_words()).map(|meaning| meaning.field) {
        Some(BookField::Expiry) => Kind::Date,
        Some(field) if field.is_numeric() && !schema.spells(field) => Kind::Input,
        _ => Kind::Text,
    }
}

/// A cell as it was understood: `20%` as 0.2, `6M` as 0.5, `Knock-In` as `in`. A bad row's are as they were typed.
#[inline(always)]
pub fn echo<'a>(reader: &'a TradeReader, row: Row<'a>, reading: &Reading, column: usize) -> Cell<'a> {
    if let Some(line) = column.checked_sub(reader.schema.names.len()) {
        return reading.as_ref().map_or(Cell::Empty, |trade| of_line(reader, row, trade, line));
    }
    match (reader.schema.meaning(column), reading, row.cell(column)) {
        (_, _, "") => Cell::Empty,
        (Some(meaning), Ok(trade), text) if !meaning.keeps_its_words() && !reader.schema.spells(meaning.field) => {
            match meaning.field {
                BookField::Number(parameter) if let Some(value) = trade.plain(parameter) => {
                    Cell::Spelled(value, reader.schema.lines.translate(meaning.field, trimmed(text)))
                }
                field => understood(reader, trade, field, reader.schema.lines.translate(field, trimmed(text))),
            }
        }
        (_, _, text) => Cell::Text(text),
    }
}

#[inline(never)]
fn of_line<'a>(reader: &'a TradeReader, row: Row<'a>, trade: &Trade, place: usize) -> Cell<'a> {
    let lines = &reader.schema.lines;
    let line = &lines.lines[place];
    let text = line.column().map(|column| trimmed(row.cell(column)));
    match (line.rule.target.meaning(), text) {
        (None, Some("") | None) => Cell::Empty,
        (None, Some(text)) => Cell::Text(text),
        (Some(meaning), None) => reader.computed(place, meaning, row).ok().flatten().map_or(Cell::Empty, Cell::Number),
        (Some(Meaning { field, .. }), Some(text)) => match (field, lines.translate(field, text)) {
            (field, text) if reader.schema.spells(field) && !text.is_empty() => Cell::Text(text),
            (BookField::Number(parameter), text) if let Some(value) = trade.plain(parameter) => {
                Cell::Spelled(value, text)
            }
            (field, text) => understood(reader, trade, field, text),
        },
    }
}

#[inline(never)]
fn understood<'a>(reader: &TradeReader, trade: &Trade, field: BookField, text: &'a str) -> Cell<'a> {
    let says_more = |is_only: fn(Product) -> bool| Product::parse(text).is_none_or(|product| !is_only(product));
    match field {
        _ if text.is_empty() => Cell::Empty,
        // Real dates have taken the number's place.
        BookField::Number(Parameter::Monitoring)
            if trade.events.fixings.is_some()
                && let Some(word) = real_frequency(text) =>
        {
            Cell::Spelled(frequency(text).unwrap_or(f64::NAN), word.name())
        }
        BookField::Number(parameter) => trade.contract.given(parameter).map_or(Cell::Empty, Cell::Number),
        BookField::Word(Choice::Payoff) if means_none(text) => Cell::Text(trade.contract.payoff().name()),
        BookField::Word(Choice::Payoff) if says_more(Product::is_only_payoff) => Cell::Text(text),
        BookField::Word(Choice::Knock) if says_more(Product::is_only_knock) => Cell::Text(text),
        BookField::Word(choice) => Cell::Text(trade.contract.chosen(choice)),
        BookField::Quantity => trade.extras.quantity.map_or(Cell::Empty, Cell::Number),
        BookField::Expiry => trade.extras.expiry.map_or(Cell::Empty, Cell::Date),
        BookField::Level(_) => reader.level("", text).ok().flatten().map_or(Cell::Empty, Cell::Number),
        _ => Cell::Text(text),
    }
}
