//! A calendar, as users name it.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use jiff::civil::{Date, Weekday};

use super::date_list::DateList;
use super::rules::NamedCalendar;
use crate::base::name::{self, Name};
use crate::read::table::{Source, uploads};
use crate::read::text::date::Order;
use crate::read::text::encoding::CodePage;
use crate::read::text::{quoted, trimmed};
use crate::{Error, Result};

const WEEKDAYS: &str = "weekdays";

/// The weekdays on which all of its parts are open. The default has no holidays. It displays as text that reads as the
/// same days, with any file's holidays in line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Calendar {
    named: BTreeSet<NamedCalendar>,
    holidays: BTreeSet<Date>,
    /// Each file's name, with the first and the last year that it has a holiday in.
    files: Vec<(String, [i16; 2])>,
    doubts: Vec<String>,
}

impl Calendar {
    /// Reads names, holidays in line, or paths from `folder`, joined by `+`.
    pub fn read(text: &str, folder: &Path, order: Option<Order>, code_page: Option<CodePage>) -> Result<Self> {
        let (mut calendar, text) = (Self::default(), trimmed(text));
        // A file's name may have a `+` of its own.
        let parts = if folder.join(text).is_file() { vec![text] } else { text.split('+').map(trimmed).collect() };
        parts.into_iter().try_for_each(|part| calendar.join(part, folder, order, code_page))?;
        Ok(calendar)
    }

    fn join(&mut self, part: &str, folder: &Path, order: Option<Order>, code_page: Option<CodePage>) -> Result<()> {
        let (word, path) = (name::letters(part), folder.join(part));
        if let Some(named) = NamedCalendar::ALL.into_iter().find(|named| named.name() == word) {
            self.named.insert(named);
        } else if word == WEEKDAYS {
            // Every calendar is closed on weekends.
        } else if !part.is_empty() && uploads::exists(&path) {
            self.join_file(
                path.display().to_string(),
                DateList::in_file(Source::file(&path).with_code_page(code_page), order)?,
            );
        } else if let Some(list) = DateList::in_line(part, order) {
            self.holidays.extend(list.map_err(|fault| Error::input(format!("calendar: {fault}")))?.dates);
        } else {
            let names = [WEEKDAYS].into_iter().chain(NamedCalendar::ALL.map(NamedCalendar::name));
            let hint = name::closest(part, names.clone()).map(|known| format!("; did you mean '{known}'?"));
            return Err(Error::input(format!(
                "calendar is {}, but must be {} or a file of holidays, joined by +{}",
                quoted(part),
                names.collect::<Vec<_>>().join(", "),
                hint.unwrap_or_default()
            )));
        }
        Ok(())
    }

    fn join_file(&mut self, file: String, list: DateList) {
        self.doubts.extend(list.doubts.iter().map(|doubt| format!("{file}: {doubt}")));
        for (heading, cells) in &list.beside {
            let is_early =
                |cell: &&String| Name::new(cell).has("early close|closing|closure, close|closes early, half day");
            if let Some(cell) = cells.iter().find(is_early) {
                self.doubts.push(format!(
                    "{file}: a row says {}, but every date is taken as a holiday; remove the days that have a fixing",
                    quoted(cell)
                ));
            }
            if cells.len() > 1 && Name::new(heading).has("calendar|exchange|market|country|currency|centre|center|mic")
            {
                let heading = quoted(heading);
                self.doubts.push(format!("{file}: column {heading} has several values, and all their holidays count"));
            }
        }
        if let (Some(first), Some(last)) = (list.dates.first(), list.dates.last()) {
            self.files.push((file, [first.year(), last.year()]));
        }
        self.holidays.extend(list.dates);
    }

    pub fn is_business_day(&self, day: Date) -> bool {
        !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday)
            && !self.holidays.contains(&day)
            && !self.named.iter().any(|named| named.is_holiday(day))
    }

    /// What a user must be warned of, for a schedule from `as_of` to `expiry`. No sentence depends on those two, so a
    /// book's rows can share them.
    pub fn doubts(&self, as_of: Date, expiry: Date) -> Vec<String> {
        let mut doubts = self.doubts.clone();
        let start = as_of.tomorrow().unwrap_or(as_of).year();
        for (file, [first, last]) in &self.files {
            if expiry.year() > *last {
                doubts.push(format!("{file} has no holidays after {last}, but a schedule runs past that year"));
            }
            if start < *first {
                doubts.push(format!("{file} has no holidays before {first}, but a schedule starts earlier"));
            }
        }
        for named in self.named.iter().filter(|_| start < NamedCalendar::FIRST_YEAR) {
            let (name, first) = (named.name(), NamedCalendar::FIRST_YEAR);
            doubts.push(format!("calendar {name} has the holidays from {first} on, but a schedule starts earlier"));
        }
        doubts
    }
}

impl fmt::Display for Calendar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts: Vec<String> = self.named.iter().map(|named| named.name().to_owned()).collect();
        if !self.holidays.is_empty() {
            parts.push(self.holidays.iter().map(Date::to_string).collect::<Vec<_>>().join(" "));
        }
        formatter.write_str(&if parts.is_empty() { WEEKDAYS.to_owned() } else { parts.join("+") })
    }
}

#[cfg(test)]
mod tests {
    use jiff::ToSpan;
    use jiff::civil::date;

    use super::*;

    fn named(text: &str) -> Result<Calendar> {
        Calendar::read(text, Path::new(""), None, None)
    }

    fn in_file(text: &str) -> Calendar {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a+b.csv"), text).unwrap();
        Calendar::read("a+b.csv", folder.path(), None, None).unwrap()
    }

    #[test]
    fn the_holidays_are_quantlibs_from_2000_to_2080() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/holidays.txt");
        let text = std::fs::read_to_string(path).unwrap();
        assert_eq!(text.lines().count(), 3 * 81);
        for line in text.lines() {
            let [name, year, expected @ ..] = &line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
            let (calendar, year) = (named(name).unwrap(), year.parse().unwrap());
            let days = date(year, 1, 1).series(1.day()).take_while(|day| day.year() == year);
            let closed = days.filter(|&day| Calendar::default().is_business_day(day) && !calendar.is_business_day(day));
            let found: Vec<String> = closed.map(|day| format!("{:02}{:02}", day.month(), day.day())).collect();
            assert_eq!(found, expected, "{name} in {year}");
        }
    }

    #[test]
    fn a_joined_calendar_is_closed_where_any_part_is_and_reads_back() {
        let joined = named("London + NYSE+weekdays+2027-02-03 2027-02-02").unwrap();
        let days = [date(2027, 5, 3), date(2027, 7, 5), date(2027, 2, 2), date(2027, 2, 6), date(2027, 2, 4)];
        assert_eq!(days.map(|day| joined.is_business_day(day)), [false, false, false, false, true]);
        assert_eq!(joined.to_string(), "nyse+london+2027-02-02 2027-02-03");
        for calendar in [joined, Calendar::default()] {
            assert_eq!(named(&calendar.to_string()).unwrap(), calendar);
        }
    }

    #[test]
    fn an_unknown_calendar_is_named() {
        for (text, phrase) in [
            ("nyse+londn", "'londn', but must be weekdays, nyse, target, london or a file"),
            ("londn", "did you mean 'london'"),
            ("nyse+", "calendar is ''"),
            ("2027-02-02 2027-02-30", "'2027-02-30'"),
        ] {
            let message = named(text).unwrap_err().to_string();
            assert!(message.contains(phrase), "{message}");
        }
    }

    #[test]
    fn a_schedule_outside_the_known_years_is_doubted() {
        let calendar = in_file("2026-12-25\n2027-01-01\n");
        assert_eq!(calendar.doubts(date(2025, 12, 31), date(2027, 12, 31)), [""; 0]);
        assert!(calendar.doubts(date(2026, 6, 1), date(2028, 1, 3))[0].contains("no holidays after 2027"));
        assert!(calendar.doubts(date(2025, 6, 1), date(2026, 1, 3))[0].contains("no holidays before 2026"));
        assert_eq!(named("target").unwrap().doubts(date(1999, 6, 1), date(2100, 1, 1)).len(), 1);
    }

    #[test]
    fn rows_that_may_be_no_holidays_are_doubted() {
        let calendar = in_file("Exchange,Date,Status\nXNYS,2026-11-27,Early Close\nXLON,2026-12-28,Closed\n");
        let doubts = calendar.doubts(date(2026, 1, 1), date(2026, 12, 31));
        assert!(doubts[0].contains("'Exchange'") && doubts[1].contains("'Early Close'"), "{doubts:?}");
    }
}
