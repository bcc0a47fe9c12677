//! A file's dates, which in a history may lie in the last century, name only a month, or carry a time of day.

use jiff::civil::Date;

use crate::read::text::date::{self as spelled, Fault, Order};
use crate::read::text::quoted;

const ORDERS: [Order; 2] = [Order::MonthFirst, Order::DayFirst];

/// How the dates of one row or column are written.
#[derive(Clone, Copy, Default)]
pub struct Calendar {
    /// What the user said.
    pub order: Option<Order>,
    /// The heading says that these are dates, so a number is a spreadsheet's count of days.
    pub has_serials: bool,
    /// They are maturities, so a short year is of this century.
    pub looks_ahead: bool,
    /// They are known to be of consecutive days, which settles their order.
    pub is_daily: bool,
}

impl Calendar {
    pub fn is_date(self, cell: &str) -> bool {
        self.parse(cell, None) != Err(Fault::NotADate)
    }

    /// The date in each cell. A fault comes with its cell's index.
    pub fn read(self, cells: &[&str]) -> Result<Vec<Date>, (usize, String)> {
        let in_order = |order| -> Result<Vec<Date>, (usize, String)> {
            let parse = |(index, cell): (usize, &&str)| {
                self.parse(cell, order).map_err(|fault| {
                    let remedy =
                        if matches!(fault, Fault::Ambiguous(..)) { "; give --date-order dmy or mdy" } else { "" };
                    (index, format!("the date is {}, {fault}{remedy}", quoted(cell)))
                })
            };
            cells.iter().enumerate().map(parse).collect()
        };
        let span = |order: &Order| {
            let dates = in_order(Some(*order)).ok()?;
            Some(dates.iter().max()?.duration_since(*dates.iter().min()?))
        };
        let shown = || cells.iter().find_map(|cell| spelled::evidence(&self.in_full(cell)));
        let closest = || ORDERS.into_iter().filter(|_| self.is_daily).min_by_key(span);
        in_order(self.order.or_else(shown).or_else(closest))
    }

    fn parse(self, cell: &str, order: Option<Order>) -> Result<Date, Fault> {
        match cell.parse::<f64>() {
            _ if let Some(day) = spelled::serial(cell).filter(|_| self.has_serials) => Ok(day),
            Ok(_) if cell.len() != 8 || !(cell.starts_with("19") || cell.starts_with("20")) || cell.contains('.') => {
                Err(Fault::NotADate)
            }
            _ if cell.len() < 6 || cell.len() > 40 => Err(Fault::NotADate),
            _ => spelled::parse(&self.in_full(cell), order),
        }
    }

    /// Without a time of day, and with a day and a year of four digits.
    fn in_full(self, cell: &str) -> String {
        let day = cell.find(':').and_then(|colon| cell[..colon].rfind([' ', 'T'])).map_or(cell, |hour| &cell[..hour]);
        let parts: Vec<&str> = day.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect();
        match parts[..] {
            [year, month] if year.len() == 4 && day.contains('-') => format!("{year}-{month}-01"),
            [first, second, year] if year.len() == 2 && first.parse::<u16>().map_or(true, |number| number <= 31) => {
                let century = if year >= "60" && !self.looks_ahead { 19 } else { 20 };
                format!("{first}-{second}-{century}{year}")
            }
            _ => day.to_owned(),
        }
    }
}
