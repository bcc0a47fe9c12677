//! The holidays of the named calendars: each market's present rules, and its special closings since 2000.

use jiff::ToSpan;
use jiff::civil::Weekday::{Friday, Monday, Thursday, Tuesday};
use jiff::civil::{Date, Weekday, date};

/// A calendar that has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum NamedCalendar {
    /// The New York Stock Exchange.
    Nyse,
    /// The euro's settlement system.
    Target,
    /// The London Stock Exchange, which keeps England's bank holidays.
    London,
}

/// The attacks of September 2001, Hurricane Sandy, and the days of mourning for four presidents.
const NYSE_CLOSINGS: [Date; 10] = [
    date(2001, 9, 11),
    date(2001, 9, 12),
    date(2001, 9, 13),
    date(2001, 9, 14),
    date(2004, 6, 11),
    date(2007, 1, 2),
    date(2012, 10, 29),
    date(2012, 10, 30),
    date(2018, 12, 5),
    date(2025, 1, 9),
];

/// The eve of the euro's notes and coins.
const TARGET_CLOSING: Date = date(2001, 12, 31);

/// Royal occasions, and the May holidays that were moved for a jubilee or for VE Day.
const LONDON_CLOSINGS: [Date; 10] = [
    date(2002, 6, 3),
    date(2002, 6, 4),
    date(2011, 4, 29),
    date(2012, 6, 4),
    date(2012, 6, 5),
    date(2020, 5, 8),
    date(2022, 6, 2),
    date(2022, 6, 3),
    date(2022, 9, 19),
    date(2023, 5, 8),
];

impl NamedCalendar {
    pub const ALL: [Self; 3] = [Self::Nyse, Self::Target, Self::London];

    /// Before this year the rules were others.
    pub const FIRST_YEAR: i16 = 2000;

    pub fn name(self) -> &'static str {
        match self {
            Self::Nyse => "nyse",
            Self::Target => "target",
            Self::London => "london",
        }
    }

    /// Whether it is closed on `day`, which must be a weekday.
    pub fn is_holiday(self, day: Date) -> bool {
        let (year, month_and_day, weekday) = (day.year(), (day.month(), day.day()), day.weekday());
        let after_easter = day.day_of_year() - easter(year).day_of_year();
        // A negative count starts from the month's end.
        let is_nth = |count: i8, weekday: Weekday, month: i8| {
            day.month() == month && day.nth_weekday_of_month(count, weekday).is_ok_and(|found| found == day)
        };
        match self {
            Self::Nyse => {
                // Saturday's holiday is kept on Friday and Sunday's on Monday, but never in another year.
                let is_kept = |month: i8, own: i8| {
                    day.month() == month && matches!((day.day() - own, weekday), (0, _) | (-1, Friday) | (1, Monday))
                };
                [(1, 1), (7, 4), (12, 25)].into_iter().any(|(month, own)| is_kept(month, own))
                    || (year >= 2022 && is_kept(6, 19))
                    || [(3, 1), (3, 2), (-1, 5), (1, 9)].into_iter().any(|(count, month)| is_nth(count, Monday, month))
                    || is_nth(4, Thursday, 11)
                    || after_easter == -2
                    || NYSE_CLOSINGS.contains(&day)
            }
            Self::Target => {
                matches!(month_and_day, (1 | 5, 1) | (12, 25 | 26))
                    || matches!(after_easter, -2 | 1)
                    || day == TARGET_CLOSING
            }
            Self::London => {
                // A holiday on a weekend is kept on the next free weekday.
                matches!(
                    (month_and_day, weekday),
                    ((1, 1) | (12, 25 | 26), _) | ((1, 2 | 3), Monday) | ((12, 27 | 28), Monday | Tuesday)
                ) || matches!(after_easter, -2 | 1)
                    || (is_nth(1, Monday, 5) && year != 2020)
                    || (is_nth(-1, Monday, 5) && !matches!(year, 2002 | 2012 | 2022))
                    || is_nth(-1, Monday, 8)
                    || LONDON_CLOSINGS.contains(&day)
            }
        }
    }
}

/// Easter Sunday, by the anonymous Gregorian algorithm (Meeus, *Astronomical Algorithms*, chapter 8).
fn easter(year: i16) -> Date {
    let (golden, century, rest) = (i32::from(year) % 19, i32::from(year) / 100, i32::from(year) % 100);
    let lunar = (century - (century + 8) / 25 + 1) / 3;
    let full_moon = (19 * golden + century - century / 4 - lunar + 15) % 30;
    let to_sunday = (32 + 2 * (century % 4) + 2 * (rest / 4) - full_moon - rest % 4) % 7;
    let late_weeks = (golden + 11 * full_moon + 22 * to_sunday) / 451;
    date(year, 3, 22).saturating_add((full_moon + to_sunday - 7 * late_weeks).days())
}
