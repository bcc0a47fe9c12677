//! Cash dividends, in line or in a file.
//!
//! A file's [`Layout`] says where the ex-dates and the amounts are. Only the rows still to come are then read, so a
//! long history may hold anything.

use std::collections::{BTreeSet, HashSet};

use super::amount::{amount, without_currency};
use super::dividend_columns::Layout;
use super::times::{DateRules, is_time, items};
use crate::CashDividends;
use crate::base::name::{Name, fits};
use crate::read::table::{Page, Source};
use crate::read::text::number::{self, Notation, Unit};
use crate::read::text::quoted;

/// Kinds of rows that pay no cash, or none any more.
const NO_CASH: &str = "split|splits|scrip|bonus|rights|spin|spinoff|demerger|cancelled|canceled|omitted|suspended|\
                       withdrawn|specie, stock|share dividend|div, in kind|shares, non cash";

/// Whole cells that say an amount is shares, or a share of the spot.
const NO_CASH_ALONE: &str = "stock|share|shares|percent|percentage|proportional|yield";

/// Cells that say an amount is in hundredths of a currency. `GBp` is known only by its case.
const MINOR_UNITS: &str = "gbx|zac|ila|usx|pence|cents|cent";

/// Kinds of rows that take the place of another, or give way to one.
const PROVISIONAL: &str = "estimate|estimated|forecast|projected|provisional|proposed|revised|amended|corrected";

/// A whole number of years from this on is more likely one of days. Past expiry it would be ignored without a word.
const LIKELY_DAYS: f64 = 60.0;

/// Dividends as they were read.
#[derive(Debug)]
pub struct DividendList {
    pub dividends: CashDividends,
    /// The years after which a file's own rhythm would have had another ex-date.
    pub runs_out: f64,
    /// Which columns of a file were read.
    pub reading: Option<String>,
    pub doubts: Vec<String>,
}

impl DividendList {
    /// `None` unless `text` starts as a list does.
    pub fn in_line(text: &str, rules: DateRules) -> Option<Result<Self, String>> {
        let text = text.replace(": ", ":");
        let pairs: Vec<_> = items(&text).into_iter().map(|item| item.rsplit_once(':').unwrap_or((item, ""))).collect();
        let rules = if rules.order.is_none() { rules.shown_by(pairs.iter().map(|pair| pair.0)) } else { rules };
        let read = |&(time, cell): &(&str, &str)| match cell {
            "" => Err(format!(
                "cash_dividends has {}, but must be ex-dates with amounts, as \"2027-02-08:0.26 2027-05-10:0.28\"",
                quoted(time)
            )),
            _ => Ok((
                rules.years("an ex-date of cash_dividends", time, Notation::Point, Unit::None)?,
                amount(&format!("the cash dividend at {time}"), cell, Notation::Point)?,
            )),
        };
        is_time(pairs.first()?.0).then(|| Self::new(pairs.iter().map(read).collect::<Result<_, _>>()?, rules))
    }

    pub fn in_file(source: Source, rules: DateRules) -> Result<Self, String> {
        let file = source.name.clone();
        let pages = Page::all(source).map_err(|error| error.to_string())?;
        let mut found: Vec<_> = pages.iter().map(|page| Layout::find(page).map(|layout| (page, layout))).collect();
        found.sort_by_key(Result::is_ok);
        let list = match found.pop() {
            None => Err("it is empty".to_owned()),
            Some(_) if found.last().is_some_and(Result::is_ok) => Err("several sheets have dividends; keep one".into()),
            Some(best) => best.and_then(|(page, layout)| Self::on_page(page, &layout, rules)),
        };
        let in_file = |text: &String| format!("{file}: {text}");
        let list = list.map_err(|fault| in_file(&fault))?;
        Ok(Self {
            doubts: list.doubts.iter().map(in_file).collect(),
            reading: list.reading.as_ref().map(in_file),
            ..list
        })
    }

    fn new(paid: Vec<(f64, f64)>, rules: DateRules) -> Result<Self, String> {
        let mut seen = HashSet::new();
        let repeat = paid.iter().find(|(time, amount)| *time > 0.0 && !seen.insert([time.to_bits(), amount.to_bits()]));
        let mut doubts = Vec::from_iter(repeat.map(|&(time, amount)| {
            format!("the cash dividend of {amount} at {} stands twice, and both count", rules.spell(time))
        }));
        let is_like_days = |time: &f64| *time >= LIKELY_DAYS && time.fract() == 0.0;
        doubts.extend(paid.iter().map(|&(time, _)| time).find(is_like_days).map(|time| {
            format!("an ex-date of cash_dividends is {time}, which is read as years; for days write {time}d")
        }));
        let dividends = CashDividends::new(paid).map_err(|error| error.to_string())?;
        Ok(Self { dividends, runs_out: f64::INFINITY, reading: None, doubts })
    }

    fn on_page(page: &Page, layout: &Layout, rules: DateRules) -> Result<Self, String> {
        let rows = layout.top..page.height();
        let rules = rules.shown_by(rows.clone().flat_map(|row| page.cells(row)));
        let numbers = rows.clone().map(|row| without_currency(page.cell(row, layout.amount)).0);
        let notation = numbers.filter_map(number::evidence).next().unwrap_or(Notation::LikelyPoint);
        let (mut times, mut paid, mut coming, mut doubts) = (Vec::new(), Vec::new(), Vec::new(), layout.doubts.clone());
        for row in rows {
            let at = |column| move |fault: String| format!("{}: {fault}", page.place(row, column));
            let [time, cell] = [layout.time, layout.amount].map(|column| page.cell(row, column));
            let is_remark =
                page.cells(row).filter(|cell| !cell.is_empty()).count() == 1 && !page.cells(row).any(is_time);
            if is_remark || layout.is_repeated_by(page, row) || page.cells(row).any(|cell| fits("grand? total", cell)) {
                doubts.push(at(0)("the row is skipped, since it holds no dividend".to_owned()));
                continue;
            }
            let years = rules.years("the ex-date", time, notation, layout.unit).map_err(at(layout.time))?;
            times.push(years);
            if years > 0.0 {
                layout.check_width(page, row).map_err(at(0))?;
                let is_no_cash = |cell: &str| Name::new(cell).has(NO_CASH) || fits(NO_CASH_ALONE, cell);
                if let Some(&column) = layout.kinds.iter().find(|&&column| is_no_cash(page.cell(row, column))) {
                    let kind = quoted(page.cell(row, column));
                    return Err(at(column)(format!("the kind is {kind}, but only cash is priced; remove that row")));
                }
                paid.push((years, amount("the amount", cell, notation).map_err(at(layout.amount))?));
                coming.push(row);
            }
        }
        refuse_mixtures(page, layout, &coming)?;
        doubts.extend(layout.rival_doubt(page, &coming));
        doubts.extend(minor_unit_doubt(page, &coming));
        doubts.extend(provisional_doubt(page, layout, &coming));
        let read: Vec<_> = coming.iter().flat_map(|&row| [(row, layout.time), (row, layout.amount)]).collect();
        doubts.extend(page.doubts(&read));
        if coming.is_empty() {
            doubts.push("no ex-date is after today, so no dividend is priced; add those that are expected".to_owned());
        }
        let list = Self::new(paid, rules)?;
        doubts.extend(list.doubts);
        let runs_out = if coming.is_empty() { f64::INFINITY } else { runs_out(times) };
        Ok(Self { dividends: list.dividends, runs_out, reading: Some(layout.describe(coming.len())), doubts })
    }
}

/// The last ex-date, and a fifth more than the longest of the latest gaps. A lone one is taken to be yearly.
fn runs_out(mut times: Vec<f64>) -> f64 {
    times.sort_by(|one, other| other.total_cmp(one));
    times.dedup();
    let longest = times.windows(2).take(4).map(|pair| pair[0] - pair[1]).reduce(f64::max);
    times[0] + 1.2 * longest.unwrap_or(1.0).max(0.25)
}

/// The spot may be in hundredths too, so the amounts are left as they are.
fn minor_unit_doubt(page: &Page, rows: &[usize]) -> Option<String> {
    let unit = rows.iter().flat_map(|&row| page.cells(row)).find(|&cell| cell == "GBp" || fits(MINOR_UNITS, cell))?;
    Some(format!("a row says {}, but the amounts are read in the spot's own unit", quoted(unit)))
}

/// A forecast and the dividend that was then declared would add up.
fn provisional_doubt(page: &Page, layout: &Layout, rows: &[usize]) -> Option<String> {
    let ex_date = |row: usize| page.cell(row, layout.time);
    let mut seen = HashSet::new();
    let repeated: HashSet<&str> = rows.iter().map(|&row| ex_date(row)).filter(|&day| !seen.insert(day)).collect();
    rows.iter().filter(|&&row| repeated.contains(ex_date(row))).find_map(|&row| {
        let mut kinds = layout.kinds.iter().map(|&column| page.cell(row, column));
        let kind = quoted(kinds.find(|kind| Name::new(kind).has(PROVISIONAL))?);
        Some(format!("the rows of {} add up, though one says {kind}; keep the one that holds", ex_date(row)))
    })
}

/// One list is in one currency, and of one underlying.
fn refuse_mixtures(page: &Page, layout: &Layout, rows: &[usize]) -> Result<(), String> {
    let signs = rows.iter().map(|&row| without_currency(page.cell(row, layout.amount)).1).collect();
    let cells = |&column: &usize| (column, rows.iter().map(|&row| page.cell(row, column)).collect());
    let mut columns = layout.owners.iter().map(cells).chain([(layout.amount, signs)]);
    columns.try_for_each(|(column, cells): (usize, BTreeSet<&str>)| {
        match cells.into_iter().filter(|cell| !cell.is_empty()).collect::<Vec<_>>()[..] {
            [one, other, ..] => Err(format!(
                "column {} has both {} and {}, but the dividends must be of one underlying and in one currency",
                layout.name(column),
                quoted(one),
                quoted(other)
            )),
            _ => Ok(()),
        }
    })
}
