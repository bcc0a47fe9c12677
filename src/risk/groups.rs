//! The groups of trades that are summed, and what a sum should not mix.
//!
//! [`Groups`] numbers the different values of the `--total-by` columns. A [`Mixture`] finds a group that holds two
//! currencies or two underlyings.

use std::collections::HashMap;

use crate::base::name::fits;
use crate::read::blotter::field::BookField;
use crate::read::blotter::names::{Label, label_key};
use crate::read::blotter::schema::Schema;
use crate::read::blotter::trade::Reading;
use crate::read::table::Row;
use crate::read::text::{letters, quoted, trimmed};
use crate::{Choice, Greek, Notice, Observer, Parameter, Topic};

/// In the order of first appearance. With no column there is one group, of every trade.
pub struct Groups {
    pub columns: Vec<usize>,
    /// Each group's cells, as its first trade spells them.
    pub keys: Vec<Vec<String>>,
    places: HashMap<Vec<String>, usize>,
}

impl Groups {
    pub fn new(columns: Vec<usize>) -> Self {
        Self { keys: if columns.is_empty() { vec![Vec::new()] } else { Vec::new() }, columns, places: HashMap::new() }
    }

    /// `C` and `Call` are one group.
    fn cells(&self, schema: &Schema, row: Row<'_>, reading: &Reading) -> Vec<String> {
        let cell = |&column: &usize| match (schema.meaning(column).map(|meaning| meaning.field), reading) {
            (Some(BookField::Word(choice @ (Choice::Payoff | Choice::Knock))), Ok(trade)) => {
                trade.contract.chosen(choice).to_owned()
            }
            _ => trimmed(row.cell(column)).to_owned(),
        };
        self.columns.iter().map(cell).collect()
    }

    /// The row's group, which is made if it is new.
    pub fn add(&mut self, schema: &Schema, row: Row<'_>, reading: &Reading) -> usize {
        if self.columns.is_empty() {
            return 0;
        }
        let cells = self.cells(schema, row, reading);
        *self.places.entry(key(&cells)).or_insert_with(|| {
            self.keys.push(cells);
            self.keys.len() - 1
        })
    }

    pub fn of(&self, schema: &Schema, row: Row<'_>, reading: &Reading) -> Option<usize> {
        if self.columns.is_empty() {
            Some(0)
        } else {
            self.places.get(&key(&self.cells(schema, row, reading))).copied()
        }
    }
}

fn key(cells: &[String]) -> Vec<String> {
    cells.iter().map(|cell| label_key(cell)).collect()
}

/// Watches one column for a group that has two different values in it.
pub struct Mixture {
    column: usize,
    label: Label,
    /// It holds pairs such as `EURUSD`, whose money is the second currency.
    is_pair: bool,
    /// By group.
    firsts: HashMap<usize, String>,
    found: Option<[String; 2]>,
}

impl Mixture {
    /// Without a column that names the underlyings, their spots tell them apart.
    pub fn all(schema: &Schema, greeks: &[Greek]) -> Vec<Self> {
        let new = |label, is_pair| move |column| Self { column, label, is_pair, firsts: HashMap::new(), found: None };
        let underlying = schema.labelled(Label::Underlying);
        let pair = underlying.filter(|&column| fits("ccy|currency|fx? pair", &schema.names[column]));
        let money =
            schema.labelled(Label::Currency).map(new(Label::Currency, false)).or(pair.map(new(Label::Currency, true)));
        let has_delta = greeks.iter().any(|greek| matches!(greek, Greek::Delta | Greek::Gamma));
        let underlying = underlying.or(schema.column_of(BookField::Number(Parameter::Spot))).filter(|_| has_delta);
        money.into_iter().chain(underlying.map(new(Label::Underlying, false))).collect()
    }

    pub fn see(&mut self, group: usize, row: Row<'_>) {
        let cell = trimmed(row.cell(self.column));
        let cell = if self.is_pair { cell.get(cell.len().saturating_sub(3)..).unwrap_or(cell) } else { cell };
        if self.found.is_none() && !cell.is_empty() {
            let first = self.firsts.entry(group).or_insert_with(|| cell.to_owned());
            self.found = (first != cell && letters(first) != letters(cell)).then(|| [first.clone(), cell.to_owned()]);
        }
    }

    pub fn tell(&self, schema: &Schema, observer: &dyn Observer) {
        let Some([one, other]) = &self.found else { return };
        let (what, name) = match self.label {
            Label::Currency => ("money across currencies", &schema.names[self.column]),
            _ => ("deltas or gammas across underlyings", &schema.names[self.column]),
        };
        let (one, other, column) = (quoted(one), quoted(other), quoted(name));
        let message =
            format!("a total adds {what}: {name} is both {one} and {other}; --total-by {column} keeps them apart");
        observer.hear(&Notice::input(Topic::MixedTotal, message));
    }
}
