//! Which columns of a dividend file hold the ex-dates and the amounts.
//!
//! Exchanges list several dates and several amounts, and each would give a plausible price. So a [`Layout`] takes a
//! column only if its heading says what it is, or if no other could be meant.

use super::amount::without_currency;
use super::times::{is_date, is_time};
use crate::base::name::{Name, fits};
use crate::read::table::Page;
use crate::read::text::number::{self, Unit};
use crate::read::text::{counted, quoted};

const EX_DATE: &str = "ex|xd|exdate|exdiv|exdividend|extag|detachment";
/// Headings that name no one date of a dividend's.
const ANY_DATE: &str = "date|dates|day|datetime|datum, time|times|tenor|t|when? in? years|year|days|weeks|months?";
const AMOUNT: &str = "amount|amounts|amt|dividend|dividends|dividende|div|divs|dps|cash|distribution|value|rate|\
                      gross|net|betrag, per share|unit";
const NO_AMOUNT: &str = "yield|%|percent|pct|growth|change|frequency|year|period|price|close|nav|ratio|id|no|number|\
                         count|split|splits|type|date|tax|withholding|franking|fx|exchange|cover|factor|currency";
/// The heading that settles which of several amounts is meant.
const OWN_AMOUNT: &str = "amount, cash dividend|dividends|amount";
const KIND: &str = "type|kind|event|action|status|description|category|purpose|remark|remarks|note|notes|comment";
const OWNER: &str = "ticker|symbol|underlying|isin|ric|cusip|sedol|company|security|stock|instrument|issuer code|name?, \
                     name, dividend|payment|declared? currency|ccy|cur";

pub struct Layout {
    /// The first row below the header.
    pub top: usize,
    pub time: usize,
    /// Of the times that state none.
    pub unit: Unit,
    pub amount: usize,
    /// The columns that say what kind of payment a row is, and those that say whose it is or in which currency.
    pub kinds: Vec<usize>,
    pub owners: Vec<usize>,
    pub doubts: Vec<String>,
    /// Other columns of amounts.
    rivals: Vec<usize>,
    headings: Vec<String>,
}

impl Layout {
    pub fn find(page: &Page) -> Result<Self, String> {
        let is_amount = |cell: &str| number::is_number(without_currency(cell).0) && !is_date(cell);
        let is_row = |&row: &usize| {
            page.cells(row).any(is_amount)
                && page.cells(row).filter(|cell| is_time(cell) || is_amount(cell)).count() > 1
        };
        let is_header = |&row: &usize| {
            let is_heading = |cell: &str| !cell.is_empty() && !is_time(cell) && !is_amount(cell);
            page.cells(row).filter(|cell| is_heading(cell)).count() > 1 && !page.cells(row).any(is_date)
        };
        let first = (0..page.height()).find(is_row).unwrap_or(page.height());
        // Rows that lack an amount may stand between the header and the first that has one.
        let names_ex_date = |&row: &usize| is_header(&row) && page.cells(row).any(|cell| Name::new(cell).has(EX_DATE));
        let header = (0..first).rfind(names_ex_date).or_else(|| (0..first).rfind(is_header));
        let top = header.map_or(0, |row| row + 1);
        let width = (header.unwrap_or(0)..page.height()).map(|row| page.cells(row).len()).max().unwrap_or(0);
        let heading = |column| header.map_or("", |row| page.cell(row, column)).to_owned();
        let headings: Vec<String> = (0..header.map_or(width, |row| page.cells(row).len())).map(heading).collect();
        let holds = |column, test: &dyn Fn(&str) -> bool| (top..page.height()).any(|row| test(page.cell(row, column)));
        let those = |test: &dyn Fn(usize) -> bool| (0..headings.len()).filter(|&at| test(at)).collect::<Vec<_>>();
        let has = |column: usize, pattern| Name::new(&headings[column]).has(pattern);
        let name = |column: usize| name(&headings, column);
        let listed = |columns: &[usize]| columns.iter().map(|&column| name(column)).collect::<Vec<_>>().join(", ");
        let mut doubts = Vec::new();

        let dated = those(&|at| holds(at, &is_date));
        let is_empty = top == page.height();
        let named = those(&|at| has(at, EX_DATE) && !has(at, "price|close|days") && (is_empty || holds(at, &is_time)));
        let plain = those(&|at| fits(ANY_DATE, &headings[at]) || (headings[at].is_empty() && dated.contains(&at)));
        let time = match (&named[..], &plain[..]) {
            (&[time], _) => time,
            ([], _) if header.is_none() && width == 2 && dated.len() < 2 => dated.first().copied().unwrap_or(0),
            ([], &[time]) if dated.iter().all(|&other| other == time) => {
                doubts.extend((!dated.is_empty()).then(|| format!("column {} is read as the ex-dates", name(time))));
                time
            }
            ([], _) if dated.is_empty() => return Err("it has no ex-dates, but must have a column of them".to_owned()),
            _ => {
                return Err(format!(
                    "it has dates in {}, but no one column is named as the ex-dates; name that one 'ex_date'",
                    listed(&dated)
                ));
            }
        };

        let numeric = those(&|at| at != time && !dated.contains(&at) && !has(at, NO_AMOUNT));
        let mut amounts = numeric.clone();
        amounts.retain(|&at| has(at, AMOUNT) && (holds(at, &is_amount) || fits(OWN_AMOUNT, &headings[at]) || is_empty));
        let own: Vec<usize> = amounts.iter().copied().filter(|&at| fits(OWN_AMOUNT, &headings[at])).collect();
        let are_same = |one, other| (top..page.height()).all(|row| page.cell(row, one) == page.cell(row, other));
        let amount = match (&amounts[..], &own[..], &numeric[..]) {
            (&[amount], ..) | (_, &[amount], _) => amount,
            (&[amount, ..], ..) if amounts.iter().all(|&other| are_same(amount, other)) => amount,
            ([], _, &[amount]) if headings.len() == 2 => {
                let doubt = || format!("column {} is read as the amounts", name(amount));
                doubts.extend((!headings[amount].is_empty()).then(doubt));
                amount
            }
            ([], ..) => return Err("no column is named as the amounts of cash; name that one 'amount'".to_owned()),
            _ => return Err(format!("{} may each hold the amounts; name the one to read 'amount'", listed(&amounts))),
        };
        if has(amount, "pence|cents|cent|p|c|gbx|cps|net|adj|adjusted|annual|annualized|annualised|total|cumulative") {
            doubts.push(format!("column {} is read as each fall of the spot, in the spot's own unit", name(amount)));
        }
        amounts.retain(|&other| other != amount);
        let unit = Name::new(&headings[time]).words().filter_map(Unit::from_word).find(|unit| unit.is_time());
        let (kinds, owners) = (those(&|at| has(at, KIND)), those(&|at| fits(OWNER, &headings[at])));
        Ok(Self {
            top,
            time,
            unit: unit.unwrap_or(Unit::None),
            amount,
            kinds,
            owners,
            doubts,
            rivals: amounts,
            headings,
        })
    }

    pub fn name(&self, column: usize) -> String {
        name(&self.headings, column)
    }

    /// Files that were joined end to end have their header again.
    pub fn is_repeated_by(&self, page: &Page, row: usize) -> bool {
        self.top > 0 && page.cells(row).eq(self.headings.iter().map(String::as_str))
    }

    /// An amount with a decimal comma and no quotes spills into the next cell.
    pub fn check_width(&self, page: &Page, row: usize) -> Result<(), String> {
        match page.cells(row).skip(self.headings.len()).any(|cell| !cell.is_empty()) && page.is_text {
            true => Err("the row has more cells than the header; quote a cell that holds a delimiter".to_owned()),
            false => Ok(()),
        }
    }

    /// Names the columns of amounts that are not read, and that differ in some of `rows`.
    pub fn rival_doubt(&self, page: &Page, rows: &[usize]) -> Option<String> {
        let differs = |&&rival: &&usize| rows.iter().any(|&row| page.cell(row, rival) != page.cell(row, self.amount));
        let rivals: Vec<String> = self.rivals.iter().filter(differs).map(|&rival| self.name(rival)).collect();
        let amount = self.name(self.amount);
        (!rivals.is_empty()).then(|| format!("column {amount} is read as the amounts, and not {}", rivals.join(" or ")))
    }

    pub fn describe(&self, count: usize) -> String {
        let (time, amount) = (self.name(self.time), self.name(self.amount));
        format!("{} to come, from columns {time} and {amount}", counted(count as u64, "dividend"))
    }
}

fn name(headings: &[String], column: usize) -> String {
    if headings[column].is_empty() { (column + 1).to_string() } else { quoted(&headings[column]) }
}
