//! A list of dates, in line or in a file with or without a header.

use std::collections::BTreeSet;

use jiff::civil::Date;

use crate::base::name;
use crate::read::table::{Page, Source};
use crate::read::text::date::{self, Fault, Order};
use crate::read::text::quoted;
use crate::{Error, Result};

/// Among several columns of dates, the one that lists the days.
const OWN_HEADING: &str = "holiday|fixing|observation? date|dates, holiday|holidays|fixing|fixings";

/// Dates, and what stood beside them.
#[derive(Debug)]
pub struct DateList {
    /// Rising, and each once. There is at least one.
    pub dates: Vec<Date>,
    /// Of their column, if it has one.
    pub heading: String,
    /// A file's other columns: each one's heading, which may be empty, and its distinct cells.
    pub beside: Vec<(String, BTreeSet<String>)>,
    /// What a workbook shows otherwise than it is read.
    pub doubts: Vec<String>,
}

impl DateList {
    /// Dates parted by spaces, or one date that has spaces. `None` if `text` does not start with a date.
    pub fn in_line(text: &str, order: Option<Order>) -> Option<Result<Self, String>> {
        let cells: Vec<&str> = if is_date(text) { vec![text] } else { text.split_whitespace().collect() };
        let read = || parse_all(&cells, order).map_err(|(_, fault)| fault);
        is_date(cells.first()?)
            .then(|| Ok(Self { dates: read()?, heading: String::new(), beside: Vec::new(), doubts: Vec::new() }))
    }

    /// One column of dates below any title and header, or one row of them.
    pub fn in_file(source: Source, order: Option<Order>) -> Result<Self> {
        let file = source.name.clone();
        let no_dates = || Err("it has no dates, but must have a column of them, such as 2027-03-15".to_owned());
        let list = Self::on_pages(&Page::all(source)?, order).unwrap_or_else(no_dates);
        list.map_err(|fault| Error::input(format!("{file}: {fault}")))
    }

    /// `None` if no page has a date.
    pub fn on_pages(pages: &[Page], order: Option<Order>) -> Option<Result<Self, String>> {
        let mut lists = pages.iter().filter_map(|page| Self::on_page(page, order));
        let first = lists.next()?;
        Some(if lists.next().is_some() { Err("several sheets have dates, but only one may".to_owned()) } else { first })
    }

    fn on_page(page: &Page, order: Option<Order>) -> Option<Result<Self, String>> {
        let (rows, width) = (0..page.height(), (0..page.height()).map(|row| page.cells(row).len()).max()?);
        // A number is a spreadsheet's count of days only where no date is spelled, since it could be an id.
        let has_spelled = rows.clone().any(|row| page.cells(row).any(is_date));
        let holds_date = |cell: &str| if has_spelled { is_date(cell) } else { date::serial(cell).is_some() };
        let count = |column| rows.clone().filter(|&row| holds_date(page.cell(row, column))).count();
        let counts: Vec<usize> = (0..width).map(count).collect();
        let most = counts.iter().copied().max().filter(|&most| most > 0)?;
        // A date in a title, such as the day of the export, makes no column of dates.
        let columns: Vec<usize> = (0..width).filter(|&column| counts[column] > usize::from(most > 1)).collect();
        let top = |column| rows.clone().find(|&row| is_like_a_date(page.cell(row, column))).unwrap_or(0);
        let heading = |column, top: usize| top.checked_sub(1).map_or("", |row| page.cell(row, column));

        let is_one_row = most == 1 && columns.len() > 1 && columns.iter().all(|&column| top(column) + 1 == rows.end);
        let named: Vec<usize> =
            columns.iter().copied().filter(|&column| name::fits(OWN_HEADING, heading(column, top(column)))).collect();
        let (places, beside): (Vec<(usize, usize)>, _) = match (&columns[..], &named[..]) {
            (&[column], _) | (_, &[column]) => {
                let top = top(column);
                let cells = |other| (top..rows.end).map(|row| page.cell(row, other).to_owned()).collect();
                let others = (0..width).filter(|&other| other != column);
                let beside = others.map(|other| (heading(other, top).to_owned(), cells(other))).collect();
                ((top..rows.end).map(|row| (row, column)).collect(), beside)
            }
            _ if is_one_row => ((columns[0]..width).map(|column| (rows.end - 1, column)).collect(), Vec::new()),
            _ => return Some(Err("several columns have dates; name the one to read 'date'".to_owned())),
        };
        let heading = places.first().map_or("", |&(top, column)| heading(column, top)).to_owned();
        let places: Vec<_> = places.into_iter().filter(|&(row, column)| !page.cell(row, column).is_empty()).collect();
        let cells: Vec<&str> = places.iter().map(|&(row, column)| page.cell(row, column)).collect();
        let blame = |(at, fault): (usize, String)| format!("{}: {fault}", page.place(places[at].0, places[at].1));
        Some(
            parse_all(&cells, order)
                .map(|dates| Self { dates, heading, beside, doubts: page.doubts(&places) })
                .map_err(blame),
        )
    }
}

fn is_date(cell: &str) -> bool {
    date::parse(cell, None) != Err(Fault::NotADate)
}

/// A mistyped first date must not pass for a header.
fn is_like_a_date(cell: &str) -> bool {
    let is_numeric = cell.chars().all(|mark| mark.is_ascii_digit() || "-/. ".contains(mark));
    is_date(cell) || (is_numeric && cell.chars().filter(char::is_ascii_digit).count() > 4)
}

/// The user's order holds, or else the one that any cell proves. A fault comes with its cell's index.
fn parse_all(cells: &[&str], order: Option<Order>) -> Result<Vec<Date>, (usize, String)> {
    let order = order.or_else(|| cells.iter().find_map(|cell| date::evidence(cell)));
    let parse = |(at, cell): (usize, &&str)| {
        date::serial(cell).map_or_else(|| date::parse(cell, order), Ok).map_err(|fault| {
            let remedy = if matches!(fault, Fault::Ambiguous(..)) { "; give --date-order dmy or mdy" } else { "" };
            (at, format!("the date is {}, {fault}{remedy}", quoted(cell)))
        })
    };
    let dates: BTreeSet<Date> = cells.iter().enumerate().map(parse).collect::<Result<_, _>>()?;
    Ok(dates.into_iter().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &'static str, order: Option<Order>) -> Result<String> {
        let list = DateList::in_file(Source::stream("days.csv", text.as_bytes()), order)?;
        Ok(list.dates.iter().map(Date::to_string).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn dates_are_read_in_any_form_and_layout() {
        for text in [
            "2026-12-25\n2027-04-02\n",
            "2027-04-02\r\n\r\n2026-12-25\r\n2026-12-25",
            "2026-12-25,2027-04-02\n",
            "Holidays 2027\nName,Date\nChristmas,25/12/2026\nOther,02/04/2027\n",
            "Name;Date\nChristmas;25.12.2026\nOther;02.04.2027\n",
            "id,day\n30001,\"December 25, 2026\"\n30002,2-Apr-27\n",
            "date\n46381\n46479\n",
            "Added,Holiday Date\n2020-01-01,20261225\n2020-01-02,20270402\n",
        ] {
            assert_eq!(read(text, None).unwrap(), "2026-12-25 2027-04-02", "{text}");
        }
        assert_eq!(read("02/04/2027\n", Some(Order::MonthFirst)).unwrap(), "2027-02-04");
    }

    #[test]
    fn what_cannot_be_read_is_named() {
        for (text, phrase) in [
            ("", "no dates"),
            ("date\nChristmas\n", "no dates"),
            ("2026-13-25\n2027-04-02\n", "line 1, column 1: the date is '2026-13-25'"),
            ("date\n2026-12-25\nEaster\n", "line 3, column 1"),
            ("02/04/2027\n03/05/2027\n", "--date-order"),
            ("from,to\n2026-12-24,2026-12-28\n2027-04-01,2027-04-02\n", "several columns"),
        ] {
            let message = read(text, None).unwrap_err().to_string();
            assert!(message.starts_with("days.csv") && message.contains(phrase), "{message}");
        }
    }
}
