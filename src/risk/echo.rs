//! A book's own cells as the output shows them.

use super::field::{Field, Meaning};
use super::trade::{Reading, Trade, TradeReader};
use crate::Choice;
use crate::read::input::product::Product;
use crate::read::table::Row;
use crate::read::table::output::{Cell, Kind};
use crate::read::text::trimmed;

pub fn kind(meaning: Option<Meaning>) -> Kind {
    match meaning.filter(|meaning| !meaning.keeps_its_words()).map(|meaning| meaning.field) {
        Some(Field::Expiry) => Kind::Date,
        Some(field) if field.is_numeric() => Kind::Input,
        _ => Kind::Text,
    }
}

/// A cell as it was understood: `20%` as 0.2, `6M` as 0.5, `Knock-In` as `in`. A bad row's are as they were typed.
#[inline(always)]
pub fn echo<'a>(reader: &TradeReader, row: Row<'a>, reading: &Reading, column: usize) -> Cell<'a> {
    match (reader.layout.meaning(column), reading, row.cell(column)) {
        (_, _, "") => Cell::Empty,
        (Some(meaning), Ok(trade), text) if !meaning.keeps_its_words() => match meaning.field {
            Field::Number(parameter) if let Some(value) = trade.plain(parameter) => Cell::Spelled(value, trimmed(text)),
            field => understood(reader, trade, field, trimmed(text)),
        },
        (_, _, text) => Cell::Text(text),
    }
}

#[inline(never)]
fn understood<'a>(reader: &TradeReader, trade: &Trade, field: Field, text: &'a str) -> Cell<'a> {
    let says_more = |is_only: fn(Product) -> bool| Product::parse(text).is_none_or(|product| !is_only(product));
    match field {
        _ if text.is_empty() => Cell::Empty,
        Field::Number(parameter) => trade.contract.given(parameter).map_or(Cell::Empty, Cell::Number),
        Field::Word(Choice::Payoff) if crate::read::input::words::means_none(text) => {
            Cell::Text(trade.contract.payoff().name())
        }
        Field::Word(Choice::Payoff) if says_more(Product::is_only_payoff) => Cell::Text(text),
        Field::Word(Choice::Knock) if says_more(Product::is_only_knock) => Cell::Text(text),
        Field::Word(choice) => Cell::Text(trade.contract.chosen(choice)),
        Field::Quantity => trade.extras.quantity.map_or(Cell::Empty, Cell::Number),
        Field::Expiry => trade.extras.expiry.map_or(Cell::Empty, Cell::Date),
        Field::Level(_) => reader.level("", text).ok().flatten().map_or(Cell::Empty, Cell::Number),
        _ => Cell::Text(text),
    }
}
