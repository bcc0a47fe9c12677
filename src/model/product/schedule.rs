//! When the barriers are watched.
//!
//! [`Monitoring`] is what was stated. For one maturity it comes to a [`Schedule`]: always, in a window, or on
//! [`Dates`], which are evenly spaced or listed. Nothing outside this file knows which of those two it is.

use super::events::{Fixings, SAME_TIME};

/// A Brownian bridge stands for listed fixings if no gap is longer than the mean one by more than these years, two weeks.
/// A calendar's schedule then qualifies.
const LONGEST_HOLIDAY: f64 = 14.0 / 365.0;

/// As it was stated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Monitoring<'a> {
    /// Observations a year; 0 is continuous, unless there are `fixings`.
    pub frequency: f64,
    pub fixings: Option<&'a Fixings>,
    /// The years by which the `fixings` have come closer.
    pub elapsed: f64,
    pub start: f64,
    /// Infinite for a window that lasts until expiry.
    pub end: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Schedule<'a> {
    /// From now until expiry.
    Always,
    /// Continuously between two times, which are not now and expiry.
    Window([f64; 2]),
    Dates(Dates<'a>),
}

/// The `count` dates that lie in the window, which leaves out the `skipped` latest ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Dates<'a> {
    spacing: Spacing<'a>,
    maturity: f64,
    skipped: usize,
    pub count: usize,
    /// Whether a window leaves some dates out.
    pub is_partial: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Spacing<'a> {
    /// The times `maturity - k / frequency`.
    Even {
        frequency: f64,
    },
    Listed {
        fixings: &'a Fixings,
        elapsed: f64,
    },
}

impl<'a> Monitoring<'a> {
    #[inline]
    pub fn is_continuous(&self) -> bool {
        self.frequency == 0.0 && self.fixings.is_none()
    }

    /// `None` if the barriers are never watched.
    #[inline(always)]
    pub fn schedule(&self, maturity: f64) -> Option<Schedule<'a>> {
        match self.is_continuous() {
            true if self.start == 0.0 && self.end >= maturity => Some(Schedule::Always),
            true => Some([self.start, self.end.min(maturity)]).filter(|[start, end]| start < end).map(Schedule::Window),
            false => self.dates(maturity).map(Schedule::Dates),
        }
    }

    /// Prices jump or kink only where this changes. Each number is monotone in every parameter.
    pub fn regime(&self, maturity: f64) -> [f64; 4] {
        let Self { start, end, .. } = *self;
        if self.is_continuous() {
            return [false, start > 0.0, end < maturity, start < end.min(maturity)].map(f64::from);
        }
        let [after_now, in_window, skipped] = self.counts(maturity);
        let is_bridged = || self.dates(maturity).is_some_and(|dates| dates.bridged_period().is_some());
        [1.0 + f64::from(self.fixings.is_some() && is_bridged()), after_now, in_window, skipped]
    }

    /// How many dates are later than `time`, whatever the window.
    pub fn dates_after(&self, time: f64, maturity: f64) -> f64 {
        match self.fixings.map(Fixings::times) {
            Some(times) => (times.len() - times.partition_point(|date| date - self.elapsed <= time)) as f64,
            None => ((maturity - time) * self.frequency).ceil().max(0.0),
        }
    }

    /// The dates after now; those of them from the window's start on; and those after its end.
    fn counts(&self, maturity: f64) -> [f64; 3] {
        let after = |time: f64| self.dates_after(time, maturity);
        [after(SAME_TIME), after(SAME_TIME.max(self.start - SAME_TIME)), after(self.end + SAME_TIME)]
    }

    fn dates(&self, maturity: f64) -> Option<Dates<'a>> {
        let [after_now, in_window, skipped] = self.counts(maturity);
        let listed = |fixings| Spacing::Listed { fixings, elapsed: self.elapsed };
        (in_window > skipped).then_some(Dates {
            spacing: self.fixings.map_or(Spacing::Even { frequency: self.frequency }, listed),
            maturity,
            skipped: skipped as usize,
            count: (in_window - skipped) as usize,
            is_partial: skipped > 0.0 || in_window < after_now,
        })
    }

    /// After `years` have passed.
    pub fn later(self, years: f64) -> Self {
        Self {
            elapsed: self.elapsed + years,
            start: if self.start > 0.0 { (self.start - years).max(0.0) } else { 0.0 },
            end: self.end - years,
            ..self
        }
    }
}

impl Dates<'_> {
    /// The date that is `index` before the last. One that only rounding parts from the expiry is the expiry.
    pub fn back(&self, index: usize) -> f64 {
        match self.spacing {
            Spacing::Even { frequency } => self.maturity - (self.skipped + index) as f64 / frequency,
            Spacing::Listed { fixings, elapsed } => {
                let date = fixings.times()[fixings.times().len() - 1 - self.skipped - index] - elapsed;
                if date < self.maturity - SAME_TIME { date } else { self.maturity }
            }
        }
    }

    pub fn first(&self) -> f64 {
        self.back(self.count - 1)
    }

    /// Rising.
    pub fn iter(self) -> impl Iterator<Item = f64> {
        (0..self.count).rev().map(move |index| self.back(index))
    }

    /// At most the years between any two neighbours.
    pub fn shortest_gap(&self) -> f64 {
        match self.spacing {
            Spacing::Even { frequency } => frequency.recip(),
            Spacing::Listed { fixings, .. } => fixings.gaps()[0],
        }
    }

    /// The mean years between neighbours, if the dates cover the whole life about evenly.
    fn bridged_period(&self) -> Option<f64> {
        match self.spacing {
            _ if self.count < 2 || self.is_partial => None,
            Spacing::Even { frequency } => Some(frequency.recip()),
            Spacing::Listed { fixings, .. } => {
                let (first, last) = (self.first(), self.back(0));
                let mean = (last - first) / (self.count - 1) as f64;
                let is_even = fixings.gaps()[1].max(first) <= mean + LONGEST_HOLIDAY;
                (is_even && last == self.maturity).then_some(mean)
            }
        }
    }
}

impl Schedule<'_> {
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
    /// to stand for it: 0 if it is continuous, and `None` for a window, a single date or very uneven dates.
    #[inline]
    pub fn bridged_period(&self) -> Option<f64> {
        match self {
            Self::Always => Some(0.0),
            Self::Window(_) => None,
            Self::Dates(dates) => dates.bridged_period(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dates(frequency: f64, [start, end]: [f64; 2], maturity: f64) -> Vec<f64> {
        let dates = Monitoring { frequency, fixings: None, elapsed: 0.0, start, end }.dates(maturity);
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

    #[test]
    fn a_window_selects_among_listed_fixings_as_time_passes() {
        let fixings = Fixings::new([0.9, 0.1, 0.5, 0.7]).unwrap();
        let monitoring = Monitoring { frequency: 0.0, fixings: Some(&fixings), elapsed: 0.0, start: 0.5, end: 0.8 };
        let dates = monitoring.later(0.25).dates(0.75).unwrap();
        assert_eq!(dates.iter().collect::<Vec<_>>(), [0.5 - 0.25, 0.7 - 0.25]);
        assert!(dates.is_partial);
    }
}
