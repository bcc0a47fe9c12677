//! The names of the terms that are dates or lists.

/// A term that is a date or a list, and so no parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum EventKey {
    /// A date in place of `maturity`.
    Expiry,
    /// The dates on which the barriers are watched, in place of `monitoring`.
    Fixings,
    /// The business days on which a word for `monitoring` puts the fixings.
    Calendar,
    /// Amounts by ex-date.
    CashDividends,
}

impl EventKey {
    /// The expiry, then the lists.
    pub const ALL: &[Self] = &[Self::Expiry, Self::Fixings, Self::Calendar, Self::CashDividends];

    /// As a job file spells it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Expiry => "expiry",
            Self::Fixings => "fixings",
            Self::Calendar => "calendar",
            Self::CashDividends => "cash_dividends",
        }
    }

    /// What its value is called, and one line of help.
    pub const fn help(self) -> (&'static str, &'static str) {
        match self {
            Self::Expiry => ("DATE", "In place of maturity, counted from as_of; monitoring words then give real dates"),
            Self::Fixings => ("LIST", "Dates or times at which the barriers are watched: a file, or \"3M 6M 9M\""),
            Self::Calendar => {
                ("NAME", "weekdays, nyse, target, london or a file of holidays; + joins several [default: weekdays]")
            }
            Self::CashDividends => ("LIST", "Amounts by ex-date: a file, or \"2027-02-08:0.26 2027-05-10:0.28\""),
        }
    }
}
