//! Where the spot can be in each stretch, while the claim is alive.

use super::dynamics::Dynamics;
use super::stretches::Stretch;
use crate::engine::solver::elements::after_dividend;
use crate::model::market::Smile;
use crate::model::product::{Claims, Side};

/// Steps of a front in each stretch. Their lengths grow as the square, since a fresh front moves as the root of time.
const FRONT_STEPS: u32 = 6;

/// The log spot on one side beyond which no path gets, but with a chance of so many deviations.
#[derive(Clone, Copy)]
struct Front {
    log: f64,
    /// The time and the spot's own variance since it started.
    age: f64,
    variance: f64,
}

impl Front {
    fn at(log: f64) -> Self {
        Self { log, age: 0.0, variance: 0.0 }
    }

    /// Moves `outward` by so many `deviations`, and by the mean under the bond's or the asset's measure.
    fn spread(&mut self, smile: &Smile, outward: f64, deviations: f64, length: f64) {
        // The first bound is right for a σ of time alone, and the second for one of the spot alone.
        let reach = |vol: f64| {
            let of_time = (self.variance + vol * vol * length).sqrt() - self.variance.sqrt();
            deviations * of_time.max(vol * ((self.age + length).sqrt() - self.age.sqrt())) + vol * vol * length / 2.0
        };
        let here = smile.vol(self.log);
        let vol =
            [0.5, 1.0].iter().fold(here, |most, share| most.max(smile.vol(self.log + outward * share * reach(here))));
        *self = Self {
            log: self.log + outward * reach(vol),
            age: self.age + length,
            variance: self.variance + vol * vol * length,
        };
    }
}

/// By stretch: the least and the greatest log spot, of paths that start within `logs`. The list ends early where no
/// path is left alive. A spot that a dividend takes below `floor` counts as that.
pub fn reach(
    claim: &Claims<'_>,
    dynamics: &Dynamics<'_>,
    stretches: &[Stretch],
    (logs, floor): ([f64; 2], f64),
    deviations: f64,
) -> Vec<[f64; 2]> {
    let (mut fronts, mut ranges, market) = (logs.map(Front::at), Vec::new(), &dynamics.term_structure);
    for stretch in stretches {
        let (smile, event) = (dynamics.local_vol.smile(stretch.middle()), stretch.event);
        let mut range = fronts.map(|front| front.log);
        let time_at = |step: u32| stretch.start + stretch.length() * (f64::from(step) / f64::from(FRONT_STEPS)).powi(2);
        for [start, end] in (0..FRONT_STEPS).map(|step| [step, step + 1].map(time_at)) {
            // The integral of the rate's deviation bounds the deviation of its integral, by Minkowski's inequality.
            let from_rate = deviations * market.rate_vol * market.noise_variance(end).sqrt();
            let drift = dynamics.drift(start.midpoint(end));
            for (front, side) in fronts.iter_mut().zip(Side::BOTH) {
                front.spread(smile, -side.inward(), deviations, end - start);
                front.log += (drift - side.inward() * from_rate) * (end - start);
            }
            range = [range[0].min(fronts[0].log), range[1].max(fronts[1].log)];
        }
        ranges.push(range);

        let stop_at_barriers = |fronts: &mut [Front; 2]| {
            for side in claim.barriers.sides() {
                if claim.barriers.depth_at(side, event.time, fronts[side as usize].log) < 0.0 {
                    fronts[side as usize] = Front::at(claim.barriers.log_at(side, event.time));
                }
            }
        };
        if stretch.is_watched && claim.knock_rate.is_none() {
            stop_at_barriers(&mut fronts);
        }
        for front in fronts.iter_mut().filter(|_| event.dividend > 0.0) {
            front.log = after_dividend(front.log, event.dividend).max(floor.min(front.log));
        }
        if event.survival == 0.0 {
            stop_at_barriers(&mut fronts);
        }
        if fronts[0].log > fronts[1].log {
            break;
        }
    }
    ranges
}
