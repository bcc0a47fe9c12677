//! A file's dates, which in a history may lie in the last century, name only a month, or carry a time of day.

use jiff::civil::{Date, Weekday};

use crate::read::text::date::{self as spelled, Fault, Order};
use crate::read::text::quoted;

/// How the dates of one row or column are written.
#[derive(Clone, Copy, Default)]
pub struct DateStyle {
    /// What the user said.
    pub order: Option<Order>,
    /// The heading says that these are dates, so a number is a spreadsheet's count of days.
    pub has_serials: bool,
    /// They are maturities, so a short year is of this century.
    pub looks_ahead: bool,
}

impl DateStyle {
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
        in_order(self.order.or_else(|| cells.iter().find_map(|cell| spelled::evidence(&self.in_full(cell)))))
    }

    /// For the Treasury's table, where no date shows the order: the likelier one, and whether it is beyond doubt.
    ///
    /// The Treasury writes the month first, and a row for each business day. But the firsts of several months, read in
    /// the wrong order, are consecutive days too.
    pub fn order_of_treasury(self, cells: &[&str]) -> Option<(Order, bool)> {
        self.read(cells).err()?;
        let read = |order| Self { order: Some(order), ..self }.read(cells).ok();
        let (month_first, day_first) = (read(Order::MonthFirst)?, read(Order::DayFirst)?);
        let are_daily = |days: &[Date]| {
            let is_next = |[one, other]: &[Date; 2]| one.duration_since(*other).as_hours().abs() <= 4 * 24;
            let is_weekend = |day: &Date| matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday);
            days.len() > 1 && days.array_windows().all(is_next) && !days.iter().any(is_weekend)
        };
        // A month's first business day is its 4th at the latest.
        let are_firsts = |days: &[Date]| days.iter().all(|day| day.day() <= 4);
        Some(match (are_daily(&month_first), are_daily(&day_first)) {
            (false, true) if !are_firsts(&month_first) => (Order::DayFirst, true),
            (is_daily, _) => (Order::MonthFirst, is_daily && !are_firsts(&day_first)),
        })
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
