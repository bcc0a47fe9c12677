//! Values by maturity: zero rates, or volatilities.

use std::sync::Arc;

use crate::base::error::show;
use crate::base::shared_list::{fingerprint, list_traits};
use crate::{Error, Result};

/// Pillars of years and values: continuously compounded zero rates, or volatilities. It is cheap to clone.
///
/// `years × rate` is linear between pillars, so the forward rate is constant there, and the last forward rate
/// goes on past the last pillar. For volatilities, `years × vol²` is linear in the same way.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "Vec<(f64, f64)>", into = "Vec<(f64, f64)>")]
pub struct Curve(Arc<Pillars>);

#[derive(Debug)]
struct Pillars {
    points: Vec<(f64, f64)>,
    /// By pillar: the forward rate that leads up to it, and the integral of its square up to the pillar before.
    forwards: Vec<(f64, f64)>,
    fingerprint: u64,
}

impl Curve {
    /// The most pillars that a curve may have.
    pub const MAX_PILLARS: usize = 2_000;

    /// Sorts the pillars. Refuses a repeated tenor, a tenor outside 1e-6 to 1000 years, and a value beyond ±100.
    pub fn new(pillars: impl IntoIterator<Item = (f64, f64)>) -> Result<Self> {
        let mut points: Vec<(f64, f64)> = pillars.into_iter().collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        validate(&points).map_err(Error::input)?;
        let mut forwards = Vec::with_capacity(points.len());
        let (mut start, mut total, mut squares) = (0.0, 0.0, 0.0);
        let mut previous = points[0].1;
        for &(years, value) in &points {
            // Equal pillars must give equal forwards to the last bit, so that a flat curve is known as one.
            let forward = if value == previous { value } else { (years * value - total) / (years - start) };
            forwards.push((forward, squares));
            squares += forward * forward * (years - start);
            (start, total, previous) = (years, years * value, value);
        }
        let fingerprint = fingerprint(points.iter().flat_map(|&(years, value)| [years, value]));
        Ok(Self(Arc::new(Pillars { points, forwards, fingerprint })))
    }

    /// By rising tenor: the years and the value.
    pub fn pillars(&self) -> &[(f64, f64)] {
        &self.0.points
    }

    /// The same tenors with `change(years, value)` for each value.
    pub fn map(&self, change: impl Fn(f64, f64) -> f64) -> Result<Self> {
        Self::new(self.pillars().iter().map(|&(years, value)| (years, change(years, value))))
    }

    /// Of a curve of rates: the forward rate at `years`. At a pillar it is the one that leads up to it.
    #[inline]
    pub fn forward(&self, years: f64) -> f64 {
        self.0.forwards[self.piece(years)].0
    }

    /// Of a curve of rates: the integral of the forward rate, which is minus the log of the discount factor.
    #[inline]
    pub fn integral(&self, years: f64) -> f64 {
        let piece = self.piece(years);
        let (start, rate) = self.before(piece);
        start * rate + self.0.forwards[piece].0 * (years - start)
    }

    /// The integral of the square of the forward rate's distance from its mean up to `years`.
    pub(crate) fn unevenness(&self, years: f64) -> f64 {
        let piece = self.piece(years);
        let (forward, squares) = self.0.forwards[piece];
        let squares = squares + forward * forward * (years - self.before(piece).0);
        if piece == 0 { 0.0 } else { (squares - self.integral(years).powi(2) / years).max(0.0) }
    }

    /// Whether every pillar that bears on the time up to `years` has the same value.
    #[inline]
    pub(crate) fn is_flat_until(&self, years: f64) -> bool {
        self.pillars()[..=self.piece(years)].iter().all(|&(_, value)| value == self.pillars()[0].1)
    }

    /// The pillar that `years` leads up to, or the last.
    #[inline]
    pub(crate) fn piece(&self, years: f64) -> usize {
        self.pillars()[..self.pillars().len() - 1].partition_point(|&(pillar, _)| pillar < years)
    }

    #[inline]
    fn before(&self, piece: usize) -> (f64, f64) {
        piece.checked_sub(1).map_or((0.0, 0.0), |previous| self.pillars()[previous])
    }
}

fn validate(points: &[(f64, f64)]) -> std::result::Result<(), String> {
    if !(1..=Curve::MAX_PILLARS).contains(&points.len()) {
        return Err(format!("the curve has {} pillars, but must have from 1 to {}", points.len(), Curve::MAX_PILLARS));
    }
    for &(years, value) in points {
        if !(1e-6..=1000.0).contains(&years) {
            return Err(format!("a tenor is {}, but must be from 1e-6 to 1000 years", show(years)));
        }
        if !(-100.0..=100.0).contains(&value) {
            return Err(format!("the value at {} years is {}, but must be within ±100", show(years), show(value)));
        }
    }
    match points.windows(2).find(|pair| pair[1].0 - pair[0].0 < 1e-9) {
        Some(pair) => Err(format!("the tenor of {} years stands twice, but may stand only once", show(pair[0].0))),
        None => Ok(()),
    }
}

list_traits!(Curve, (f64, f64), pillars);

/// The pillars in line, as `0.25:0.052 1:0.046`, each in the fewest digits that round-trip.
impl std::fmt::Display for Curve {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let pillars = self.pillars().iter().map(|&(years, value)| format!("{}:{}", show(years), show(value)));
        formatter.write_str(&pillars.collect::<Vec<_>>().join(" "))
    }
}
