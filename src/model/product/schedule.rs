//! When the barriers are watched.

/// The most dates that a contract may have: 79 years of daily fixings.
pub(crate) const MOST_DATES: usize = 20_000;

/// Times within this many years are the same. A date must be later than now by more.
const SAME_TIME: f64 = 1e-9;

/// As it was stated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Monitoring {
    /// Observations a year; 0 is continuous.
    pub frequency: f64,
    pub start: f64,
    /// Infinite for a window that lasts until expiry.
    pub end: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Schedule {
    /// From now until expiry.
    Always,
    /// Continuously between two times, which are not now and expiry.
    Window([f64; 2]),
    Dates(Dates),
}

/// The times `maturity - k / frequency`, for `count` values of k from `skipped` on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Dates {
    maturity: f64,
    frequency: f64,
    pub skipped: usize,
    pub count: usize,
    /// Whether a window leaves some dates out.
    pub is_partial: bool,
}

impl Monitoring {
    /// `None` if the barriers are never watched.
    #[inline]
    pub fn schedule(&self, maturity: f64) -> Option<Schedule> {
        match self.frequency {
            0.0 if self.start == 0.0 && self.end >= maturity => Some(Schedule::Always),
            0.0 => Some([self.start, self.end.min(maturity)]).filter(|[start, end]| start < end).map(Schedule::Window),
            _ => self.dates(maturity).map(Schedule::Dates),
        }
    }

    /// Prices jump or kink only where this changes. Each number is monotone in every parameter.
    pub fn regime(&self, maturity: f64) -> [f64; 4] {
        let Self { frequency, start, end } = *self;
        match frequency {
            0.0 => [false, start > 0.0, end < maturity, start < end.min(maturity)].map(f64::from),
            _ => {
                let [after_now, in_window, skipped] = self.counts(maturity);
                [1.0, after_now, in_window, skipped]
            }
        }
    }

    /// The dates after now; those of them from the window's start on; and those after its end.
    fn counts(&self, maturity: f64) -> [f64; 3] {
        let periods_back_to = |time: f64| (maturity - time) * self.frequency;
        let after_now = periods_back_to(SAME_TIME).ceil();
        let in_window = after_now.min(periods_back_to(self.start - SAME_TIME).floor() + 1.0);
        [after_now, in_window, periods_back_to(self.end + SAME_TIME).ceil()].map(|count| count.max(0.0))
    }

    fn dates(&self, maturity: f64) -> Option<Dates> {
        let [after_now, in_window, skipped] = self.counts(maturity);
        (in_window > skipped).then_some(Dates {
            maturity,
            frequency: self.frequency,
            skipped: skipped as usize,
            count: (in_window - skipped) as usize,
            is_partial: skipped > 0.0 || in_window < after_now,
        })
    }

    /// After `years` have passed.
    pub fn later(self, years: f64) -> Self {
        Self {
            start: if self.start > 0.0 { (self.start - years).max(0.0) } else { 0.0 },
            end: self.end - years,
            ..self
        }
    }
}

impl Dates {
    /// The years between two dates.
    pub fn period(&self) -> f64 {
        self.frequency.recip()
    }

    /// The date that is `index` before the last.
    pub fn back(&self, index: usize) -> f64 {
        self.maturity - (self.skipped + index) as f64 / self.frequency
    }

    pub fn first(&self) -> f64 {
        self.back(self.count - 1)
    }
}

impl Schedule {
    /// The first and the last time at which the barriers are watched.
    #[inline]
    pub fn span(&self, maturity: f64) -> [f64; 2] {
        match self {
            Self::Always => [0.0, maturity],
            Self::Window(span) => *span,
            Self::Dates(dates) => [dates.first(), dates.back(0)],
        }
    }

    /// The years between observations, for a schedule that is close enough to continuous for a Brownian bridge
    /// to stand for it: 0 if it is continuous, and `None` for a window or a single date.
    #[inline]
    pub fn bridged_period(&self) -> Option<f64> {
        match self {
            Self::Always => Some(0.0),
            Self::Dates(dates) if dates.count > 1 && !dates.is_partial => Some(dates.period()),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dates(frequency: f64, [start, end]: [f64; 2], maturity: f64) -> Vec<f64> {
        let dates = Monitoring { frequency, start, end }.dates(maturity);
        dates.map_or(Vec::new(), |dates| (0..dates.count).rev().map(|index| dates.back(index)).collect())
    }

    #[test]
    fn dates_are_counted_back_from_expiry_and_today_is_never_one() {
        assert_eq!(dates(4.0, [0.0, f64::INFINITY], 1.0), [0.25, 0.5, 0.75, 1.0]);
        assert_eq!(dates(4.0, [0.0, f64::INFINITY], 0.625), [0.125, 0.375, 0.625]);
        assert_eq!(dates(4.0, [0.0, f64::INFINITY], 0.5 + 1e-10).len(), 2);
        assert_eq!(dates(0.001, [0.0, f64::INFINITY], 3.0), [3.0]);
        assert_eq!(dates(252.0, [0.0, f64::INFINITY], 0.0), [0.0; 0]);
    }

    #[test]
    fn a_window_includes_its_ends() {
        assert_eq!(dates(4.0, [0.5 + 1e-10, 0.75 - 1e-10], 1.0), [0.5, 0.75]);
        assert_eq!(dates(4.0, [0.51, 0.74], 1.0), [0.0; 0]);
        assert_eq!(dates(4.0, [2.0, f64::INFINITY], 1.0), [0.0; 0]);
    }
}
