//! The lists that a contract cannot hold as single numbers: its fixings, and the cash dividends of its underlying.

use std::sync::Arc;

use crate::base::error::show;
use crate::base::shared_list::{fingerprint, list_traits};
use crate::{Error, Result};

/// Times within this many years, 30 ms, are the same. An event must be later than now by more.
pub(crate) const SAME_TIME: f64 = 1e-9;

/// The latest time of an event, which is the longest maturity.
const LATEST: f64 = 1000.0;

/// The times, in years from now, at which the barriers are watched. It is cheap to clone.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "Vec<f64>", into = "Vec<f64>")]
pub struct Fixings(Arc<FixingTimes>);

#[derive(Debug)]
struct FixingTimes {
    times: Vec<f64>,
    /// The least and the greatest time between two neighbours.
    gaps: [f64; 2],
    fingerprint: u64,
}

impl Fixings {
    /// The most fixings that a contract may have: 79 years of business days.
    pub const MAX: usize = 20_000;

    /// Sorts the times, and drops repeats and those that are not after now. With none left, the barriers are never
    /// watched.
    pub fn new(times: impl IntoIterator<Item = f64>) -> Result<Self> {
        let mut times: Vec<f64> = times.into_iter().collect();
        times.iter().try_for_each(|&time| validate_time("a fixing", time))?;
        times.retain(|&time| time > SAME_TIME);
        times.sort_by(f64::total_cmp);
        times.dedup_by(|next, kept| *next - *kept <= SAME_TIME);
        validate_count("fixings", times.len(), Self::MAX)?;
        let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
        let gaps = gaps.fold([f64::INFINITY, 0.0], |[least, greatest], gap| [least.min(gap), greatest.max(gap)]);
        Ok(Self(Arc::new(FixingTimes { fingerprint: fingerprint(times.iter().copied()), gaps, times })))
    }

    /// Rising.
    pub fn times(&self) -> &[f64] {
        &self.0.times
    }

    /// The least and the greatest time between two neighbours.
    pub(crate) fn gaps(&self) -> [f64; 2] {
        self.0.gaps
    }
}

/// Amounts by the years from now to their ex-dates. It is cheap to clone.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "Vec<(f64, f64)>", into = "Vec<(f64, f64)>")]
pub struct CashDividends(Arc<Amounts>);

#[derive(Debug)]
struct Amounts {
    paid: Vec<(f64, f64)>,
    fingerprint: u64,
}

impl CashDividends {
    /// The most ex-dates that a list may have after now: 20 years of an index's.
    pub const MAX: usize = 5_000;

    /// Sorts them, and adds up the amounts of one ex-date. Drops amounts of 0, and ex-dates that are not after now.
    pub fn new(dividends: impl IntoIterator<Item = (f64, f64)>) -> Result<Self> {
        let mut paid: Vec<(f64, f64)> = dividends.into_iter().collect();
        for &(time, amount) in &paid {
            validate_time("an ex-date", time)?;
            if !(0.0..=1e30).contains(&amount) {
                let (time, amount) = (show(time), show(amount));
                return Err(Error::input(format!(
                    "the cash dividend at {time} years is {amount}, but must be from 0 to 1e30"
                )));
            }
        }
        paid.retain(|&(time, amount)| time > SAME_TIME && amount > 0.0);
        paid.sort_by(|a, b| a.0.total_cmp(&b.0));
        paid.dedup_by(|next, kept| {
            let is_same = next.0 - kept.0 <= SAME_TIME;
            kept.1 += if is_same { next.1 } else { 0.0 };
            is_same
        });
        validate_count("cash_dividends", paid.len(), Self::MAX)?;
        let fingerprint = fingerprint(paid.iter().flat_map(|&(time, amount)| [time, amount]));
        Ok(Self(Arc::new(Amounts { paid, fingerprint })))
    }

    /// By rising ex-date: the years and the amount.
    pub fn amounts(&self) -> &[(f64, f64)] {
        &self.0.paid
    }
}

/// The cash dividends still to come, whether before expiry or not.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Dividends<'a> {
    pub list: Option<&'a CashDividends>,
    /// The years by which the ex-dates have come closer.
    pub elapsed: f64,
}

impl<'a> Dividends<'a> {
    /// The ex-dates up to and including `years`, with their amounts.
    #[inline]
    pub fn until(self, years: f64) -> impl Iterator<Item = (f64, f64)> + use<'a> {
        let all = self.list.map_or(&[][..], CashDividends::amounts).iter();
        let closer = all.map(move |&(time, amount)| (time - self.elapsed, amount));
        closer.skip_while(|&(time, _)| time <= SAME_TIME).take_while(move |&(time, _)| time <= years + SAME_TIME)
    }

    #[inline]
    pub fn any_until(self, years: f64) -> bool {
        self.list.is_some() && self.until(years).next().is_some()
    }
}

/// A contract's lists. Start from `Events::default()` and set fields.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Events {
    /// In place of `monitoring`.
    pub fixings: Option<Fixings>,
    /// Those past expiry are ignored.
    pub cash_dividends: Option<CashDividends>,
}

impl Events {
    /// No list at all.
    pub const NONE: Self = Self { fixings: None, cash_dividends: None };

    /// Whether there is no list.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.fixings.is_none() && self.cash_dividends.is_none()
    }

    /// After `years` have passed: every time is that much closer, and those that have passed are gone.
    pub fn later(&self, years: f64) -> Result<Self> {
        let fixings = |fixings: &Fixings| Fixings::new(fixings.times().iter().map(|time| time - years));
        let dividends = |paid: &CashDividends| CashDividends::new(paid.amounts().iter().map(|&(t, a)| (t - years, a)));
        Ok(Self {
            fixings: self.fixings.as_ref().map(fixings).transpose()?,
            cash_dividends: self.cash_dividends.as_ref().map(dividends).transpose()?,
        })
    }
}

fn validate_time(what: &str, time: f64) -> Result<()> {
    if (-LATEST..=LATEST).contains(&time) {
        return Ok(());
    }
    Err(Error::input(format!("{what} is {} years from now, but must be within {LATEST}", show(time))))
}

fn validate_count(name: &str, count: usize, most: usize) -> Result<()> {
    if count <= most { Ok(()) } else { Err(Error::input(format!("{name} has {count} dates, but the limit is {most}"))) }
}

list_traits!(Fixings, f64, times);
list_traits!(CashDividends, (f64, f64), amounts);

/// The times in line, as `0.25 0.5`, each in the fewest digits that round-trip. An empty list is `0`, which has passed.
impl std::fmt::Display for Fixings {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let times: Vec<String> = self.times().iter().map(|&time| show(time).to_string()).collect();
        formatter.write_str(&if times.is_empty() { "0".to_owned() } else { times.join(" ") })
    }
}

/// The amounts in line, as `0.25:1.5 0.75:1.6`. An empty list is `0:0`.
impl std::fmt::Display for CashDividends {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let pairs: Vec<String> = self.amounts().iter().map(|&(t, a)| format!("{}:{}", show(t), show(a))).collect();
        formatter.write_str(&if pairs.is_empty() { "0:0".to_owned() } else { pairs.join(" ") })
    }
}
