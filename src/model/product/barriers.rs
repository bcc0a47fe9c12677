//! Where the barriers stand, and how they move.

/// A spot within this log distance of a barrier, or of the strike at expiry, is on it. Every device
/// resolves a few times less, so all of them agree on who was hit.
pub(crate) const TOUCH: f64 = 5e-13;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The direction in log spot that leads from this side into the corridor.
    #[inline]
    pub const fn inward(self) -> f64 {
        match self {
            Self::Lower => 1.0,
            Self::Upper => -1.0,
        }
    }

    #[inline]
    pub const fn other(self) -> Self {
        Self::BOTH[1 - self as usize]
    }
}

/// `ln(level / base)`, to full relative precision however close the two are.
#[inline]
pub(crate) fn log_ratio(level: f64, base: f64) -> f64 {
    let ratio = level / base;
    if (ratio - 1.0).abs() < 1.0 / 64.0 { ((level - base) / base).ln_1p() } else { ratio.ln() }
}

/// None, one or two barriers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Barriers {
    /// By side: the level now.
    pub levels: [Option<f64>; 2],
    /// By side: the yearly change of the log level.
    pub drifts: [f64; 2],
}

impl Barriers {
    #[inline]
    pub fn level(&self, side: Side) -> Option<f64> {
        self.levels[side as usize]
    }

    #[inline]
    pub fn drift(&self, side: Side) -> f64 {
        self.drifts[side as usize]
    }

    #[inline]
    pub fn any(&self) -> bool {
        self.levels[0].is_some() || self.levels[1].is_some()
    }

    /// The sides that have a barrier.
    #[inline]
    pub fn sides(&self) -> impl Iterator<Item = Side> + use<> {
        let levels = self.levels;
        Side::BOTH.into_iter().filter(move |&side| levels[side as usize].is_some())
    }

    /// With no barrier but that on `side`, if it has one.
    #[inline]
    pub fn only(mut self, side: Option<Side>) -> Self {
        self.levels = Side::BOTH.map(|own| self.level(own).filter(|_| side == Some(own)));
        self
    }

    /// Each moved outward by `shift` in log.
    pub fn widened(mut self, shift: f64) -> Self {
        self.levels = Side::BOTH.map(|side| self.level(side).map(|level| level * (-side.inward() * shift).exp()));
        self
    }

    /// The corridor's log width now.
    #[inline]
    pub fn width(&self) -> Option<f64> {
        let (lower, upper) = self.levels[0].zip(self.levels[1])?;
        Some(log_ratio(upper, lower))
    }

    /// The yearly change of the corridor's log width.
    #[inline]
    pub fn widening(&self) -> f64 {
        self.drifts[1] - self.drifts[0]
    }

    /// The corridor's log width at `time`; 0 or less once the barriers have met.
    #[inline]
    pub fn width_at(&self, time: f64) -> Option<f64> {
        Some(self.width()? + self.widening() * time)
    }

    /// How long a corridor of this `width` takes until its heat `vol² t / (w₀ w_t)` reaches `heat`, if it ever
    /// does. Barriers that meet reach every value first.
    pub fn time_to_heat(&self, width: f64, vol: f64, heat: f64) -> Option<f64> {
        Some(heat * width * width / (vol * vol - heat * width * self.widening())).filter(|&time| time > 0.0)
    }

    /// The log distance from a barrier now to `spot`; negative past it, infinite if there is none.
    pub fn distance(&self, side: Side, spot: f64) -> f64 {
        self.level(side).map_or(f64::INFINITY, |level| side.inward() * log_ratio(spot, level))
    }

    /// The log level at `time` of the barrier on `side`, which exists.
    #[inline]
    pub fn log_at(&self, side: Side, time: f64) -> f64 {
        self.level(side).map_or(f64::NAN, f64::ln) + self.drift(side) * time
    }

    /// How far the log spot `log` is inside the barrier on `side` at `time`; infinite if there is none.
    #[inline]
    pub fn depth_at(&self, side: Side, time: f64, log: f64) -> f64 {
        self.level(side).map_or(f64::INFINITY, |_| side.inward() * (log - self.log_at(side, time)))
    }

    /// Whether `spot` is at or past the barrier on `side` now.
    pub fn is_past(&self, side: Side, spot: f64) -> bool {
        self.distance(side, spot) <= TOUCH
    }
}
