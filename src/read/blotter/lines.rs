//! A mapping tied to one book's header, so that its names have become places in a row.
//!
//! [`Lines`] has a [`Line`] for each of the mapping's rules, the rows to skip, and the user's words for each field.

use super::expression::Failure;
use super::field::{self, Basis, BookField, Meaning};
use super::mapping::{Mapping, Rule, Target, Words};
use super::names::{called, no_such_column};
use crate::read::input::{value, words};
use crate::read::table::{Chunk, Row};
use crate::read::text::number::{self, Notation, Unit};
use crate::read::text::{quoted, trimmed};
use crate::{Choice, Parameter};

#[derive(Default)]
pub struct Lines {
    pub lines: Vec<Line>,
    pub skip: Vec<(usize, Words)>,
    words: Vec<(BookField, Words)>,
}

pub struct Line {
    pub rule: Rule,
    /// The place in a row of each column of the rule's expression.
    pub columns: Vec<usize>,
}

impl Lines {
    pub fn new(mapping: &Mapping, names: &[String]) -> Result<Self, String> {
        let place = |name: &String| {
            // `Vol` and `Vol (%)` hold different numbers, so one never stands for the other.
            let mut columns = called(names, name);
            columns.retain(|&column| !names[column].is_empty() && names[column].contains('%') == name.contains('%'));
            match columns[..] {
                [] => Err(no_such_column("a name in the mapping", name, names)),
                [column] => Ok(column),
                _ => Err(format!("the mapping names {}, but several columns are called so; rename one", quoted(name))),
            }
        };
        let line = |rule: &Rule| {
            let columns = rule.expression.columns.iter().map(place).collect::<Result<_, _>>()?;
            let mut line = Line { rule: rule.clone(), columns };
            // A line that only repeats our own name leaves our own words as they are, such as the payoff `none`.
            let own = line.column().and_then(|column| field::meaning(&names[column]));
            if let (Target::Field(meaning), Some(own)) = (&mut line.rule.target, own)
                && (own.field, own.basis) == (meaning.field, Basis::Ours)
                && matches!(own.field, BookField::Word(_))
            {
                meaning.basis = Basis::Ours;
            }
            Ok(line)
        };
        let skip = mapping.skip.iter().map(|(name, cells)| Ok((place(name)?, cells.clone())));
        let words = BookField::all().filter_map(|field| {
            let own = mapping.words.iter().filter(|(own, _)| *own == field);
            let mut tables = own.chain(mapping.words.iter().filter(|(own, _)| share_words(*own, field)));
            let mut words = tables.next()?.1.clone();
            tables.for_each(|(_, table)| words.extend(table));
            Some((field, words))
        });
        Ok(Self {
            lines: mapping.rules.iter().map(line).collect::<Result<_, String>>()?,
            skip: skip.collect::<Result<_, String>>()?,
            words: words.collect(),
        })
    }

    pub fn meanings(&self) -> impl Iterator<Item = (&Line, Meaning)> + Clone {
        self.lines.iter().filter_map(|line| Some((line, line.rule.target.meaning()?)))
    }

    pub fn words_for(&self, field: BookField) -> Option<&Words> {
        self.words.iter().find(|(own, _)| *own == field).map(|(_, words)| words)
    }

    /// A trimmed cell of `field`, in our word if the mapping has one for it.
    #[inline(always)]
    pub fn translate<'a>(&'a self, field: BookField, cell: &'a str) -> &'a str {
        if self.words.is_empty() {
            cell
        } else {
            self.words_for(field).and_then(|words| words.get(cell)).unwrap_or(cell)
        }
    }

    /// Takes out the rows that are to be skipped, and counts them. One whose quote hides other rows stays, as a bad row.
    pub fn skip_rows(&self, chunk: &mut Chunk) -> u64 {
        let before = chunk.len();
        if !self.skip.is_empty() {
            let is_listed =
                |row: Row<'_>| self.skip.iter().any(|(at, cells)| cells.get(trimmed(row.cell(*at))).is_some());
            chunk.retain(|row| row.hides_rows || !is_listed(row));
        }
        (before - chunk.len()) as u64
    }
}

/// Whether the words for one field serve the other too, since a column's name alone decides which it is read as.
pub fn share_words(one: BookField, other: BookField) -> bool {
    let is_status = |field| matches!(field, BookField::Status(_) | BookField::Word(Choice::Hit));
    let are_products = one.is_product() && other.is_product() && [one, other].contains(&BookField::Product);
    one != other && (are_products || (is_status(one) && is_status(other)))
}

impl Line {
    /// Its column, unless it has arithmetic.
    #[inline]
    pub fn column(&self) -> Option<usize> {
        self.rule.expression.is_column().then(|| self.columns[0])
    }

    /// The result of its arithmetic, in the unit of its field. `names` are the book's.
    pub fn value(
        &self,
        meaning: Meaning,
        row: Row<'_>,
        names: &[String],
        notation: Notation,
    ) -> Result<Option<f64>, String> {
        let cell = |place: usize| {
            let (text, name) = (trimmed(row.cell(self.columns[place])), &names[self.columns[place]]);
            match number::plain(text, notation) {
                Some(value) => Ok(Some(value)),
                None if text.is_empty() || (words::means_none(text) && may_be_absent(meaning.field)) => Ok(None),
                None => match number::parse(text, notation, Unit::None) {
                    // `5m` contracts are five million, and never five months.
                    Ok(number) if number.unit.is_time() && !is_timed(meaning.field) => {
                        Err(format!("{name} is {}, but must be a number without that unit", quoted(text)))
                    }
                    Ok(number) => Ok(Some(number.value)),
                    Err(fault) => Err(format!("{name} is {}, {fault}", quoted(text))),
                },
            }
        };
        match self.rule.expression.evaluate(&cell) {
            Ok(value) => Ok(value.map(|value| value / per_whole(meaning.unit)[0])),
            Err(Failure::Cell(fault)) => Err(fault),
            Err(Failure::DivisionByZero) => Err(format!("{self} divides by zero")),
            Err(Failure::Overflow) => Err(format!("{self} is too large")),
        }
    }
}

impl std::fmt::Display for Line {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} = {}", self.rule.target.name(), quoted(&self.rule.text))
    }
}

/// Whether a trade may well have no such number, so that `N/A` is an empty cell.
pub fn may_be_absent(field: BookField) -> bool {
    matches!(field, BookField::Level(_))
        || matches!(field, BookField::Number(parameter) if value::may_be_absent(parameter))
}

/// Whether a time can be a part of the field: as the field itself, or as what a count or a yield is spread over.
fn is_timed(field: BookField) -> bool {
    use Parameter::{Lower, Rebate, Spot, Strike, Upper};
    matches!(field, BookField::Number(parameter) if !matches!(parameter, Strike | Lower | Upper | Spot | Rebate))
}

/// How many of `unit` make 1, or a year: first by our count, then by others that users divide by.
pub fn per_whole(unit: Unit) -> &'static [f64] {
    match unit {
        Unit::Percent => &[100.0],
        Unit::BasisPoints => &[1e4],
        Unit::Days => &[365.0, 360.0, 365.25, 252.0],
        Unit::Weeks => &[365.0 / 7.0, 52.0],
        Unit::Months => &[12.0],
        _ => &[1.0],
    }
}
