//! Numbers that are read as the book and its mapping say, but probably in another unit than was meant.
//!
//! No header shows these slips, so [`UnitChecks`] looks at each trade: a percentage without its sign, money where a
//! yield belongs, a payout stated twice, and arithmetic that applies a unit twice or loses a cell.

use crate::read::blotter::field::{BookField, Meaning, split_unit};
use crate::read::blotter::lines::{Line, may_be_absent, per_whole};
use crate::read::blotter::schema::Schema;
use crate::read::blotter::trade::Trade;
use crate::read::input::warnings::{Warnings, is_doubtful};
use crate::read::table::Row;
use crate::read::text::number::{self, Notation, Unit};
use crate::read::text::{quoted, trimmed};
use crate::{Parameter, Payoff, Topic};

/// A rebate or a quantity this large is mostly all that a touch pays, so a trade seldom has both.
const WHOLE_PAYOUT: f64 = 1e4;
const MONEY: [char; 4] = ['$', '€', '£', '¥'];

pub struct UnitChecks<'a> {
    schema: &'a Schema,
    /// The columns whose field is no money, and whether the header says that they are.
    never_money: Vec<(usize, BookField, bool)>,
    /// The columns that a line takes as they stand, though their header states a unit.
    unapplied: Vec<(usize, &'a Line)>,
}

impl<'a> UnitChecks<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        let is_no_money = |field| matches!(field, BookField::Quantity | BookField::Number(Parameter::Dividend));
        let never_money = schema.read.iter().filter(|(_, meaning)| is_no_money(meaning.field));
        let unapplied =
            schema.lines.meanings().filter(|(_, meaning)| meaning.field.is_numeric() && meaning.unit == Unit::None);
        let unapplied = unapplied.filter(|(line, _)| line.rule.expression.constants.is_empty());
        let has_unit = |&(column, _): &(usize, &Line)| per_whole(split_unit(&schema.names[column]).1) != [1.0];
        Self {
            schema,
            never_money: never_money
                .map(|&(at, meaning)| (at, meaning.field, schema.names[at].contains(MONEY)))
                .collect(),
            unapplied: unapplied
                .flat_map(|(line, _)| line.columns.iter().map(move |&at| (at, line)))
                .filter(has_unit)
                .collect(),
        }
    }

    #[inline]
    pub fn see(&self, row: Row<'_>, trade: &Trade, warnings: &mut Warnings, place: impl Fn() -> String + Copy) {
        // Whoever wrote a unit meant it.
        let is_bare = |column| row.cell(column).trim_end().ends_with(|last: char| last.is_ascii_digit());
        let name = |column: usize| quoted(&self.schema.names[column]);
        for &(column, meaning) in &self.schema.read {
            let BookField::Number(parameter) = meaning.field else { continue };
            let Some(value) = trade.contract.given(parameter) else { continue };
            if is_doubtful(parameter, value) && is_bare(column) {
                warnings.see_value(parameter, value, place);
            }
            if meaning.unit == Unit::Percent && parameter == Parameter::Vol && value < 0.01 && is_bare(column) {
                warnings.see(Topic::Units, "fraction", || {
                    format!("{}vol is read as {value}, because the header says that it is in percent", place())
                });
            }
        }
        for &(column, field, is_named_so) in &self.never_money {
            let is_plain = matches!(field, BookField::Number(parameter) if trade.plain(parameter).is_some());
            if is_named_so || (!is_plain && row.cell(column).contains(MONEY)) {
                let kind = if field == BookField::Quantity { "units of the underlying" } else { "a yield" };
                warnings.see(Topic::Assumption, field.name(), || {
                    format!("{}column {} holds money, but {} is read as {kind}", place(), name(column), field.name())
                });
            }
        }
        for &(column, line) in self.unapplied.iter().filter(|&&(column, _)| is_bare(column)) {
            warnings.see(Topic::Units, "header", || {
                format!("{}{line} does not apply the unit in the header {}; divide in the line", place(), name(column))
            });
        }
        for &(line, meaning) in &self.schema.computed {
            self.see_arithmetic(&self.schema.lines.lines[line], meaning, row, warnings, place);
            if let BookField::Number(parameter) = meaning.field
                && let Some(value) = trade.contract.given(parameter)
            {
                warnings.see_value(parameter, value, place);
            }
        }
        see_payout(trade, warnings, place);
    }

    fn see_arithmetic(
        &self,
        line: &Line,
        meaning: Meaning,
        row: Row<'_>,
        warnings: &mut Warnings,
        place: impl Fn() -> String,
    ) {
        let cells = || line.columns.iter().map(|&column| (&self.schema.names[column], trimmed(row.cell(column))));
        // A trade with no barrier leaves its share empty, but may well have the level that the share multiplies.
        let mut needed = cells().take(if may_be_absent(meaning.field) { 1 } else { usize::MAX });
        if let Some((name, _)) = cells().find(|(_, cell)| cell.is_empty())
            && needed.any(|(_, cell)| !cell.is_empty())
        {
            warnings.see(Topic::BlankCell, meaning.field.name(), || {
                format!("{}{} is blank, so all of {line} counts as blank", place(), quoted(name))
            });
        }
        let divides_by =
            |count: &f64| line.rule.expression.constants.iter().any(|own| own == count || own * count == 1.0);
        let is_applied_twice = |cell: &str| {
            let unit = number::parse(cell, Notation::Unknown, Unit::None).map_or(Unit::None, |number| number.unit);
            per_whole(unit) != [1.0] && (unit == meaning.unit || per_whole(unit).iter().any(divides_by))
        };
        let may_scale = !line.rule.expression.constants.is_empty() || meaning.unit != Unit::None;
        let has_unit = |cell: &str| !cell.ends_with(|last: char| last.is_ascii_digit());
        if let Some((name, cell)) = cells().find(|(_, cell)| may_scale && has_unit(cell) && is_applied_twice(cell)) {
            warnings.see(Topic::Units, "twice", || {
                format!(
                    "{}{} is {}, which has its own unit, and {line} seems to apply it again",
                    place(),
                    quoted(name),
                    quoted(cell)
                )
            });
        }
    }
}

fn see_payout(trade: &Trade, warnings: &mut Warnings, place: impl Fn() -> String) {
    if let (Some(rebate), Some(quantity)) = (trade.contract.given(Parameter::Rebate), trade.extras.quantity)
        && trade.contract.payoff() == Payoff::OneTouch
        && rebate.min(quantity.abs()) >= WHOLE_PAYOUT
    {
        warnings.see(Topic::Units, "payout", || {
            format!("{}the one-touch pays its rebate of {rebate} times its quantity of {quantity}", place())
        });
    }
}
