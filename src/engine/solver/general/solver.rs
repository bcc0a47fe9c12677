//! The claims of one slice, each with its plan, as a [`Discretisation`].

use super::dynamics::Dynamics;
use super::layout::claims_of;
use super::plan::Plan;
use super::rollback::Rollback;
use crate::base::progress::Reporter;
use crate::engine::kernel::{Origins, STRIPS, Series};
use crate::engine::solver::bounds::tail_deviations;
use crate::engine::solver::chebyshev::Sampling;
use crate::engine::solver::discretisation::{Accuracy, Discretisation};
use crate::engine::solver::memory::reserve;
use crate::engine::solver::resolution::{Resolution, Size};
use crate::model::slice::Slice;
use crate::{Options, Result};

/// The value on a mesh's far end is not known, so that end stays this many more deviations away than a strip's does.
const FAR_MARGIN: f64 = 0.5;

/// A spot that dividends take below this share of the tolerance, times the least spot, counts as 0.
const FLOOR_SHARE: f64 = 0.01;

/// From this many stretches on, each carries so little of the price that the lowest levels mostly serve.
const MANY_STRETCHES: usize = 40;

/// From this tolerance on they do so too.
const LOOSE_TOLERANCE: f64 = 1e-5;

pub struct GeneralSolver<'a> {
    dynamics: Dynamics<'a>,
    /// By strip, and then by its [`claims_of`].
    plans: [Vec<Plan>; STRIPS],
    tolerance: f64,
    reporter: &'a Reporter<'a>,
}

impl<'a> GeneralSolver<'a> {
    pub fn new(slice: &Slice<'a>, blank: &Series, options: &Options, reporter: &'a Reporter<'a>) -> Result<Self> {
        let (dynamics, origins) = (Dynamics::new(slice, reporter)?, Origins::new(slice));
        let deviations = tail_deviations(slice, options) + FAR_MARGIN;
        let plans = std::array::from_fn(|strip| {
            let &[near, .., far] = &blank.strips[strip].edges[..] else { return Vec::new() };
            let [near, far] = [near, far].map(|distance| origins.spot(strip, distance).ln());
            let logs = [near.min(far), near.max(far)];
            let floor = logs[0] + (FLOOR_SHARE * options.tolerance).ln();
            claims_of(slice, strip).iter().map(|claim| Plan::new(claim, &dynamics, (logs, floor), deviations)).collect()
        });
        Ok(Self { dynamics, plans, tolerance: options.tolerance, reporter })
    }
}

impl Discretisation for GeneralSolver<'_> {
    fn is_empty(&self) -> bool {
        self.plans.iter().all(Vec::is_empty)
    }

    fn has_time_steps(&self) -> bool {
        true
    }

    /// The meshes already resolve every feature, and these are the levels that ordinary contracts end on.
    fn first_resolution(&self) -> Resolution {
        let stretches = self.plans.iter().flatten().flat_map(|plan| plan.meshed.iter().flatten()).count();
        let level = usize::from(stretches < MANY_STRETCHES && self.tolerance < LOOSE_TOLERANCE);
        Resolution([level, 0, level])
    }

    fn work(&self, size: Size) -> f64 {
        self.plans.iter().flatten().map(|plan| plan.work(size)).sum()
    }

    fn solve(&self, slices: &[Slice<'_>], blank: &Series, size: Size, accuracy: Accuracy) -> Result<Vec<Series>> {
        let neighbours = slices[1..].iter().map(|slice| self.dynamics.neighbour(slice, self.reporter));
        let neighbours: Vec<Dynamics<'_>> = neighbours.collect::<Result<_>>()?;
        let (sampling, origins) = (Sampling::new(size), Origins::new(&slices[0]));
        let mut all = vec![blank.clone(); slices.len()];
        for (strip, plans) in self.plans.iter().enumerate().filter(|(_, plans)| !plans.is_empty()) {
            let pieces = 0..blank.strips[strip].pieces();
            let spots: Vec<f64> = sampling
                .distances(&blank.strips[strip], pieces.clone())
                .map(|distance| origins.spot(strip, distance))
                .collect();
            let logs: Vec<f64> = spots.iter().map(|spot| spot.ln()).collect();
            let _reserved = reserve(plans.iter().map(|plan| plan.bytes(size)).sum());
            let mut rollbacks: Vec<Rollback<'_>> =
                plans.iter().map(|plan| Rollback::new(plan, size, accuracy, self.reporter)).collect();
            for (number, (slice, series)) in slices.iter().zip(&mut all).enumerate() {
                let mut values = vec![0.0; spots.len()];
                for (claim, rollback) in claims_of(slice, strip).iter().zip(&mut rollbacks) {
                    let prices = match number.checked_sub(1) {
                        Some(neighbour) => rollback.prices(claim, &neighbours[neighbour], &logs)?,
                        None => rollback.prices(claim, &self.dynamics, &logs)?,
                    };
                    for ((value, price), spot) in values.iter_mut().zip(prices).zip(&spots) {
                        *value += if blank.per_spot { price / spot } else { price };
                    }
                }
                sampling.fill(series, strip, pieces.clone(), &values);
            }
        }
        Ok(all)
    }
}
