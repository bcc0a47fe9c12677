//! Where a claim's value turns sharply, at each time.
//!
//! A strike, a barrier on a fixing or a dividend's floor leaves a jump or a kink, which diffusion widens as time runs
//! back. The error of a Galerkin solution is the product of its errors in the value and in the spot's density, so a
//! mesh need only resolve each such *feature* as it is at the start of a stretch, not as it was born.

use super::dynamics::Dynamics;
use super::stretches::Stretch;
use crate::engine::solver::elements::before_dividend;
use crate::model::product::Claims;

/// The length scale grows by this share of the distance from a feature, so each element is about twice the last.
const GRADING: f64 = 0.35;

/// The longest length scale, set by `e^x`. Below every feature that fades away, so the scale grows there too.
const LONGEST: f64 = 0.75;
const GROWTH_BELOW: f64 = 0.25;

/// An exponential layer `e^(-x / d)` is about as hard for a polynomial as a Gaussian whose deviation is this many d.
const LAYER: f64 = 2.5;

/// A feature is left out where the length scale is already within this factor of its own. Without that, each of thousands
/// of dividends would keep one.
const SLACK: f64 = 1.25;

#[derive(Clone, Copy, Debug)]
struct Feature {
    /// The log spots that it passes through in the stretch.
    range: [f64; 2],
    variance: f64,
}

impl Feature {
    fn sharp(log: f64) -> Self {
        Self { range: [log; 2], variance: 0.0 }
    }

    fn scale_at(&self, log: f64) -> f64 {
        self.variance.sqrt() + GRADING * (self.range[0] - log).max(log - self.range[1]).max(0.0)
    }
}

/// The features of one stretch.
#[derive(Clone, Default)]
pub struct Features(Vec<Feature>);

impl Features {
    /// The length in log spot over which the value changes at `log`: about one deviation of the nearest feature.
    pub fn scale_at(&self, log: f64) -> f64 {
        let lowest = self.0.iter().map(|feature| feature.range[0]).reduce(f64::min).unwrap_or(log);
        self.0
            .iter()
            .map(|feature| feature.scale_at(log))
            .fold(LONGEST + GROWTH_BELOW * (lowest - log).max(0.0), f64::min)
    }

    /// Adds `new` unless another is nearly as sharp over all of its range, and drops those that it is as sharp as.
    fn add(&mut self, new: Feature) {
        let covers = |one: &Feature, other: &Feature, slack: f64| {
            other.range.iter().all(|&log| one.scale_at(log) <= slack * other.variance.sqrt())
        };
        if !self.0.iter().any(|known| covers(known, &new, SLACK)) {
            self.0.retain(|known| !covers(&new, known, 1.0));
            self.0.push(new);
        }
    }

    /// By stretch.
    pub fn of(claim: &Claims<'_>, dynamics: &Dynamics<'_>, stretches: &[Stretch]) -> Vec<Self> {
        let mut later: Vec<Feature> =
            claim.strike_end().map(|_| Feature::sharp(claim.strike.ln())).into_iter().collect();
        let back = |stretch: &Stretch| {
            let (features, earlier) = Self::step_back(std::mem::take(&mut later), claim, dynamics, stretch);
            later = earlier;
            features
        };
        let mut all: Vec<Self> = stretches.iter().rev().map(back).collect();
        all.reverse();
        all
    }

    /// From the features just after `stretch`: those within it, and those at its start.
    fn step_back(
        mut later: Vec<Feature>,
        claim: &Claims<'_>,
        dynamics: &Dynamics<'_>,
        stretch: &Stretch,
    ) -> (Self, Vec<Feature>) {
        let (smile, event) = (dynamics.local_vol.smile(stretch.middle()), stretch.event);
        let barriers = |time: f64| claim.barriers.sides().map(move |side| (side, claim.barriers.log_at(side, time)));
        later.extend(barriers(event.time).filter(|_| event.survival < 1.0).map(|(_, log)| Feature::sharp(log)));
        if event.dividend > 0.0 {
            for feature in &mut later {
                let range = feature.range.map(|log| before_dividend(log, event.dividend));
                *feature = Feature { range, variance: feature.variance * (2.0 * (feature.range[0] - range[0])).exp() };
            }
            later.push(Feature::sharp(event.dividend.ln()));
        }
        if let &[first, .., last] = &smile.knots[..]
            && !smile.is_flat()
        {
            let half_spacing = (last - first) / (2 * (smile.knots.len() - 1)) as f64;
            later.push(Feature { range: [first, last], variance: half_spacing * half_spacing });
        }

        let (mut within, mut earlier, drift) = (Self::default(), Self::default(), dynamics.drift(stretch.middle()));
        let watched: Vec<_> = barriers(event.time).filter(|_| stretch.is_watched).collect();
        // A mesh that follows barriers moves against the features that stand still.
        let carried =
            watched.iter().map(|&(side, _)| claim.barriers.drift(side).abs()).fold(0.0, f64::max) * stretch.length();
        for feature in later.into_iter().chain(watched.iter().map(|&(_, log)| Feature::sharp(log))) {
            let vol = smile.least(feature.range);
            let (moved, variance) =
                ((drift - vol * vol / 2.0) * stretch.length(), feature.variance + vol * vol * stretch.length());
            let [low, high] = feature.range;
            within.add(Feature { range: [low - moved.max(0.0) - carried, high - moved.min(0.0) + carried], variance });
            earlier.add(Feature { range: [low - moved, high - moved], variance });
        }
        for (side, log) in barriers(stretch.start).filter(|_| stretch.is_watched) {
            // The layers in which a drift holds the spot against the barrier, and in which a step option fades.
            let vol = smile.vol(log);
            let against = (drift - vol * vol / 2.0 - claim.barriers.drift(side)).abs();
            let rate = (2.0 * against / (vol * vol)).max((2.0 * claim.knock_rate.unwrap_or(0.0)).sqrt() / vol);
            within.add(Feature { range: [log; 2], variance: (LAYER / rate).min(LONGEST).powi(2) });
        }
        (within, earlier.0)
    }
}
