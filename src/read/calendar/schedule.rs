//! The fixing dates of a monitoring frequency.

use jiff::ToSpan;
use jiff::civil::Date;

use super::business_days::Calendar;
use crate::read::text::grouped;
use crate::{Error, Fixings, Parameter, Result};

/// How often a barrier is watched on real dates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Frequency {
    Daily,
    Weekly,
    Fortnightly,
    Monthly,
    Quarterly,
    Semiannual,
    Annual,
}

impl Frequency {
    /// The frequency whose word `monitoring` reads as this many observations a year.
    pub fn of_count(per_year: f64) -> Option<Self> {
        match per_year {
            252.0 => Some(Self::Daily),
            52.0 => Some(Self::Weekly),
            26.0 => Some(Self::Fortnightly),
            12.0 => Some(Self::Monthly),
            4.0 => Some(Self::Quarterly),
            2.0 => Some(Self::Semiannual),
            1.0 => Some(Self::Annual),
            _ => None,
        }
    }

    /// Its word for `monitoring`.
    #[cfg(feature = "books")]
    pub fn name(self) -> &'static str {
        ["daily", "weekly", "fortnightly", "monthly", "quarterly", "semiannual", "annual"][self as usize]
    }

    /// Each date is counted from the expiry itself, so that a short month does not shift the earlier ones.
    fn before(self, expiry: Date, periods: i32) -> Option<Date> {
        let span = match self {
            Self::Daily => periods.days(),
            Self::Weekly => periods.weeks(),
            Self::Fortnightly => (2 * periods).weeks(),
            Self::Monthly => periods.months(),
            Self::Quarterly => (3 * periods).months(),
            Self::Semiannual => (6 * periods).months(),
            Self::Annual => (12 * periods).months(),
        };
        expiry.checked_sub(span).ok()
    }
}

impl Calendar {
    /// The fixings after `as_of`, rising. They count back from the expiry, and each moves to the next business day.
    /// The expiry is the last, even on a holiday. There is none if it is not after `as_of`.
    pub fn fixings(&self, frequency: Frequency, as_of: Date, expiry: Date) -> Result<Vec<Date>> {
        let mut fixings = Vec::from_iter((expiry > as_of).then_some(expiry));
        let (mut periods, mut later) = (1, expiry);
        while let Some(day) = frequency.before(expiry, periods).filter(|_| later > as_of) {
            // With no business day before the next period starts, it falls on that period's fixing.
            let mut period = day.series(1.day()).take_while(|&day| day < later);
            fixings.extend(period.find(|&day| self.is_business_day(day)).filter(|&day| day > as_of));
            if fixings.len() > Fixings::MAX {
                let most = grouped(Fixings::MAX as u64);
                let message = format!("monitoring until {expiry} gives more than the limit of {most} fixings");
                return Err(Error::parameter(Parameter::Monitoring, message));
            }
            (periods, later) = (periods + 1, day);
        }
        fixings.reverse();
        Ok(fixings)
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use jiff::civil::date;

    use super::*;

    #[test]
    fn schedules_are_those_on_quantlibs_calendars() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/schedules.txt");
        let text = std::fs::read_to_string(path).unwrap();
        assert!(text.lines().count() >= 40);
        for line in text.lines() {
            let [name, count, days @ ..] = &line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
            let days: Vec<Date> = days.iter().map(|day| day.parse().unwrap()).collect();
            let calendar = Calendar::read(name, Path::new(""), None, None).unwrap();
            let frequency = Frequency::of_count(count.parse().unwrap()).unwrap();
            assert_eq!(calendar.fixings(frequency, days[0], days[days.len() - 1]).unwrap(), days[1..], "{line}");
        }
    }

    #[test]
    fn the_ends_of_a_schedule_follow_the_conventions() {
        let weekly = |as_of, expiry| Calendar::default().fixings(Frequency::Weekly, as_of, expiry).unwrap();
        let (saturday, sunday, monday) = (date(2027, 1, 2), date(2027, 1, 3), date(2027, 1, 4));
        assert_eq!(weekly(sunday, date(2027, 1, 9)), [monday, date(2027, 1, 9)]);
        assert_eq!(weekly(monday, date(2027, 1, 9)), [date(2027, 1, 9)]);
        assert_eq!((weekly(saturday, saturday), weekly(monday, saturday)), (Vec::new(), Vec::new()));
    }

    #[test]
    fn the_longest_schedules_are_refused() {
        let calendar = Calendar::read("nyse+target+london", Path::new(""), None, None).unwrap();
        for frequency in [Frequency::Daily, Frequency::Quarterly] {
            let message = calendar.fixings(frequency, date(0, 1, 1), Date::MAX).unwrap_err().to_string();
            assert!(message.contains("limit of 20,000"), "{message}");
        }
    }
}
