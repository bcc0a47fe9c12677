//! The quotes on a page: a matrix of expiries by tenors, or a row for each quote.

use std::collections::HashSet;

use crate::base::name::{self, Name};
use crate::read::curve_file::tenor::{self, Tenor};
use crate::read::table::Page;
use crate::read::text::number::{self, Notation, Number, Unit};
use crate::read::text::quoted;

/// A full matrix has a few hundred.
const MAX_QUOTES: usize = 10_000;
const MAX_TITLE_ROWS: usize = 100;

const EXPIRY: &str = "expiry|expiries|expiration|option|exercise";
const TENOR: &str = "tenor|tenors|swap|underlying|tail|term|length";
const VOL: &str = "vol|vols|volatility|volatilities|normal|black|lognormal|nvol|bpvol|quote|value|mid|bp|bps|atm";
const STRIKE: &str = "strike|offset|spread|moneyness";

/// One cell, before its kind and unit are known.
pub struct Quote {
    /// Its row and column, and those as messages give them.
    pub cell: (usize, usize),
    pub place: String,
    pub expiry: f64,
    pub tenor: f64,
    /// With only the unit that the cell itself states.
    pub number: Number,
}

/// What a page holds.
pub struct Layout<'a> {
    page: &'a Page,
    pub quotes: Vec<Quote>,
    /// The texts that may say what the numbers are: the sheet's name, titles, headings and notes.
    pub texts: Vec<&'a str>,
    /// What was assumed.
    pub doubts: Vec<String>,
    seen: HashSet<[u64; 2]>,
    has_bare_years: bool,
}

impl<'a> Layout<'a> {
    /// `None` if the page has no header of either form. `column` picks among several columns of volatilities.
    pub fn of(page: &'a Page, column: Option<&str>) -> Result<Option<Self>, String> {
        let texts = page.sheet.as_deref().into_iter().collect();
        let (quotes, doubts, seen) = Default::default();
        let mut layout = Self { page, quotes, texts, doubts, seen, has_bare_years: false };
        for header in 0..page.height().saturating_sub(1).min(MAX_TITLE_ROWS) {
            if let Some(labels) = matrix_labels(page, header) {
                layout.read_matrix(header, labels)?;
            } else if let Some(times) = time_columns(page, header) {
                layout.read_rows(header, times, column)?;
            } else {
                layout.texts.extend(page.cells(header));
                continue;
            }
            let bare = "its expiries or tenors have no unit, so they are taken as years";
            layout.doubts.extend(layout.has_bare_years.then(|| bare.to_owned()));
            return Ok(Some(layout).filter(|layout| !layout.quotes.is_empty()));
        }
        Ok(None)
    }

    fn read_matrix(&mut self, header: usize, labels: usize) -> Result<(), String> {
        let page = self.page;
        let first = page.cells(header).position(is_time).unwrap_or(0);
        // A later column of numbers is refused below unless its heading is a time, since that may be mistyped.
        let holds_quotes = |&column: &usize| {
            column >= first
                && column != labels
                && (is_time(page.cell(header, column)) || has_numbers(page, header, column))
        };
        let (columns, others): (Vec<usize>, Vec<usize>) = filled(page, header).partition(holds_quotes);
        let corner_name = Name::of(others.iter().map(|&column| page.cell(header, column)));
        let beside = (header..page.height()).flat_map(|row| others.iter().map(move |&column| page.cell(row, column)));
        self.texts.extend(beside.filter(|cell| !number::is_number(cell)));
        // The corner does not say which of the two its unit is for, so only years can be taken from it.
        let bare = match time_unit(&corner_name) {
            Some(unit) if unit != Unit::Years => Some(Unit::None),
            unit => unit,
        };
        let across = columns.iter().map(|&column| self.years(header, column, bare)).collect::<Result<Vec<_>, _>>()?;
        let mut rows = Vec::new();
        for row in header + 1..page.height() {
            if self.is_data(row, &[labels], &columns, header)? {
                rows.push((row, self.years(row, labels, bare)?));
            }
        }

        // Options of some months are always quoted, and swaps of under a year hardly ever.
        let is_short = [rows.iter().any(|&(_, years)| years < 1.0), across.iter().any(|&years| years < 1.0)];
        let shown = (is_short[0] != is_short[1]).then_some(is_short[0]);
        let first_named = corner_name.words().find(|word| name::fits(EXPIRY, word) || name::fits(TENOR, word));
        let said = first_named.map(|word| name::fits(EXPIRY, word));
        let has_expiries_down = shown.or(said).unwrap_or(true);
        // "Tenor" alone is also what some call the option's life.
        let is_sure = match (said, shown) {
            (Some(said), Some(shown)) => said == shown,
            (Some(said), None) => said || corner_name.has("swap|underlying") || corner_name.has(EXPIRY),
            (None, _) => shown == Some(true),
        };
        if !is_sure {
            let [down, along] = if has_expiries_down { ["expiries", "tenors"] } else { ["tenors", "expiries"] };
            self.doubts.push(format!(
                "its rows are taken as the {down}, and its columns as the {along}; a corner of 'Expiry' or 'Swap tenor' \
                 says what the rows are"
            ));
        }
        for (row, down) in rows {
            for (&column, &along) in columns.iter().zip(&across) {
                self.add(row, column, if has_expiries_down { [down, along] } else { [along, down] })?;
            }
        }
        Ok(())
    }

    fn read_rows(&mut self, header: usize, times: [usize; 2], wanted: Option<&str>) -> Result<(), String> {
        let page = self.page;
        let heading = |column| Name::new(page.cell(header, column));
        let others: Vec<usize> = filled(page, header).filter(|column| !times.contains(column)).collect();
        let strike = others.iter().copied().find(|&column| heading(column).has(STRIKE) && !heading(column).has("atm"));
        let values = vol_column(page, header, &others, wanted)?;
        self.texts.push(page.cell(header, values));
        let (units, mut away) = (times.map(|column| time_unit(&heading(column))), 0);
        for row in header + 1..page.height() {
            if !self.is_data(row, &times, &[values], header)? {
                continue;
            }
            if strike.is_some_and(|column| !is_at_the_money(page.cell(row, column))) {
                away += 1;
                continue;
            }
            let years = match pair(page.cell(row, times[0])) {
                Some(years) if times[0] == times[1] => years,
                None if times[0] == times[1] => return Err(self.refusal(row, times[0], "a swaption such as 1Yx5Y")),
                _ => [self.years(row, times[0], units[0])?, self.years(row, times[1], units[1])?],
            };
            let words = others.iter().filter(|&&column| column != values).map(|&column| page.cell(row, column));
            self.texts.extend(words.filter(|cell| !number::is_number(cell)));
            for &column in others.iter().filter(|&&column| heading(column).has("shift|displacement")) {
                let is_shifted = read_number(page.cell(row, column)).is_some_and(|shift| shift.value != 0.0);
                self.texts.extend(is_shifted.then_some("shifted"));
            }
            self.add(row, values, years)?;
        }
        match strike.map(|column| quoted(page.cell(header, column))) {
            Some(strike) if away > 0 && self.quotes.is_empty() => Err(format!(
                "no row has ATM or 0 under {strike}; if all are at the money, call that column 'ATM strike'"
            )),
            _ => Ok(()),
        }
    }

    /// A row with no time in `labels` and no number in `values` is a note.
    fn is_data(&mut self, row: usize, labels: &[usize], values: &[usize], header: usize) -> Result<bool, String> {
        let page = self.page;
        let has_time = labels.iter().any(|&column| is_time(page.cell(row, column)));
        if !has_time && !values.iter().any(|&column| number::is_number(page.cell(row, column))) {
            self.texts.extend(page.cells(row));
            return Ok(false);
        }
        // A stray delimiter, such as a decimal comma, makes the cells after it slide.
        let is_stray = |&column: &usize| {
            column > labels[0] && page.cell(header, column).is_empty() && number::is_number(page.cell(row, column))
        };
        filled(page, row).find(is_stray).map_or(Ok(true), |column| {
            Err(format!("{}: the number {} has no heading", page.place(row, column), quoted(page.cell(row, column))))
        })
    }

    /// `bare` is the unit of a number that states none, if a heading gives it. `Unit::None` refuses such numbers.
    fn years(&mut self, row: usize, column: usize, bare: Option<Unit>) -> Result<f64, String> {
        let text = self.page.cell(row, column);
        self.has_bare_years |= bare.is_none() && !text.contains(char::is_alphabetic);
        let found = Tenor::read(text, Some(bare.unwrap_or(Unit::Years)).filter(|&unit| unit != Unit::None));
        let found = found.filter(|tenor| tenor.stem.is_empty() && (1e-3..=100.0).contains(&tenor.years));
        found.map(|tenor| tenor.years).ok_or_else(|| self.refusal(row, column, "a time such as 6M or 2Y, up to 100Y"))
    }

    fn add(&mut self, row: usize, column: usize, [expiry, tenor]: [f64; 2]) -> Result<(), String> {
        let text = self.page.cell(row, column);
        if matches!(&*name::letters(text), "" | "na" | "nd" | "nan" | "null") {
            return Ok(());
        }
        let number = read_number(text).filter(|number| number.value > 0.0 && !number.unit.is_time());
        let number = number.ok_or_else(|| self.refusal(row, column, "a volatility above 0, or empty"))?;
        let place = format!("{} ({} into {})", self.page.place(row, column), tenor::label(expiry), tenor::label(tenor));
        if !self.seen.insert([expiry, tenor].map(f64::to_bits)) {
            return Err(format!("{place}: this swaption is quoted twice; keep one day, currency and kind"));
        }
        if self.quotes.len() == MAX_QUOTES {
            return Err(format!("it has more than the limit of {MAX_QUOTES} quotes"));
        }
        self.quotes.push(Quote { cell: (row, column), place, expiry, tenor, number });
        Ok(())
    }

    fn refusal(&self, row: usize, column: usize, allowed: &str) -> String {
        let (place, text) = (self.page.place(row, column), quoted(self.page.cell(row, column)));
        format!("{place}: the cell is {text}, but must be {allowed}")
    }
}

fn filled(page: &Page, row: usize) -> impl Iterator<Item = usize> {
    page.cells(row).enumerate().filter(|(_, cell)| !cell.is_empty()).map(|(column, _)| column)
}

/// No volatility runs to thousands, so a comma is always a decimal mark.
fn read_number(text: &str) -> Option<Number> {
    number::parse(text, if text.contains(',') { Notation::Comma } else { Notation::Point }, Unit::None).ok()
}

fn is_at_the_money(strike: &str) -> bool {
    strike.is_empty() || name::fits("atm|atmf", strike) || read_number(strike).is_some_and(|offset| offset.value == 0.0)
}

fn time_unit(heading: &Name) -> Option<Unit> {
    heading.words().filter_map(Unit::from_word).find(|unit| unit.is_time())
}

/// The expiry and the tenor of `1Yx5Y` or `1Y into 5Y`.
fn pair(text: &str) -> Option<[f64; 2]> {
    let text = text.to_lowercase();
    let (expiry, tenor) = text.split_once("into").or_else(|| text.split_once(['x', '×']))?;
    let years = |text: &str| tenor::alone(text).filter(|years| (1e-3..=100.0).contains(years));
    Some([years(expiry)?, years(tenor)?])
}

fn is_time(cell: &str) -> bool {
    tenor::alone(cell).is_some()
}

fn has_numbers(page: &Page, header: usize, column: usize) -> bool {
    (header + 1..page.height()).any(|row| number::is_number(page.cell(row, column)))
}

/// Whether a time stands just below `header`, or below one more row such as one of units.
fn heads_times(page: &Page, header: usize, column: usize) -> bool {
    (header + 1..page.height()).take(2).any(|row| is_time(page.cell(row, column)) && filled(page, row).count() > 1)
}

/// If `row` heads a matrix, the column of its rows' labels: one that is named so, or else the one before its times.
fn matrix_labels(page: &Page, row: usize) -> Option<usize> {
    let first = page.cells(row).position(is_time)?;
    let is_named = |&column: &usize| [EXPIRY, TENOR].iter().any(|words| Name::new(page.cell(row, column)).has(words));
    filled(page, row).filter(is_named).chain(first.checked_sub(1)).find(|&column| heads_times(page, row, column))
}

/// If `row` heads a row for each quote, the columns of the expiry and the tenor. One column may hold both.
fn time_columns(page: &Page, row: usize) -> Option<[usize; 2]> {
    let holds_a_time = |&column: &usize| heads_times(page, row, column);
    let named = |pattern: &'static str| {
        let fits = move |&column: &usize| Name::new(page.cell(row, column)).has(pattern);
        let (with_time, others): (Vec<usize>, Vec<usize>) = filled(page, row).filter(fits).partition(holds_a_time);
        with_time.into_iter().chain(others)
    };
    let apart = named(EXPIRY).next().and_then(|expiry| Some([expiry, named(TENOR).find(|&tenor| tenor != expiry)?]));
    let together = || filled(page, row).find(|&column| pair(page.cell(row + 1, column)).is_some());
    let is_header = filled(page, row).count() > 1;
    let apart = apart.filter(|times| times.iter().any(holds_a_time));
    apart.or_else(|| together().map(|column| [column; 2])).filter(|_| is_header)
}

/// The one of `others` that holds the volatilities.
fn vol_column(page: &Page, header: usize, others: &[usize], wanted: Option<&str>) -> Result<usize, String> {
    let heading = |column| page.cell(header, column);
    let those = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        others.iter().copied().filter(|&column| test(heading(column)) && has_numbers(page, header, column)).collect()
    };
    let is_vol = |name: Name| name.has(VOL) && !name.has(STRIKE) && !name.has("rate|forward|shift|bid|ask|change");
    let found = match wanted {
        Some(wanted) => those(&|heading| name::letters(heading) == name::letters(wanted)),
        None => those(&|heading| is_vol(Name::new(heading))),
    };
    match found[..] {
        [column] => Ok(column),
        _ => {
            let names: Vec<String> = those(&|_| true).into_iter().map(|column| quoted(heading(column))).collect();
            let among = if names.is_empty() { "none has numbers".to_owned() } else { names.join(", ") };
            Err(format!("no one column is known to hold the volatilities; name it with --swaption-column: {among}"))
        }
    }
}
