//! Measures a change in a series against the tolerance, for the price and for each Greek asked for.

use std::f64::consts::PI;

use super::Series;
use super::layout::Layout;
use super::solve::fast_at;
use crate::Options;
use crate::model::{Dual, Side, Terms};
use crate::real::{JET_PARTS, part_of};

/// By side: the shares of its reach within which errors count.
pub(super) type Coverage = [Option<[f64; 2]>; 2];

/// Probes for each radian of the Chebyshev angle; about two for every wave of a 64-term series.
const DENSITY: f64 = 24.0;

/// Prices are also compared this angle to either side, so that a lone spot cannot agree by luck.
const HALO: f64 = 0.2;

struct Probe {
    side: Side,
    share: f64,
    spot: f64,
    /// One over the error allowed in each measure; 0 where it does not count.
    weights: [f64; JET_PARTS],
}

pub(super) struct Yardstick {
    reach: [f64; 2],
    probes: Vec<Probe>,
}

impl Yardstick {
    pub fn new(terms: &Terms, layout: &Layout, coverage: Coverage, options: &Options) -> Self {
        let reach = layout.reach(terms);
        let growth = terms.error_scale(1.0) / terms.scale(1.0);
        let mut probes = Vec::new();
        for side in Side::BOTH {
            let (Some(shares), Some(level)) = (coverage[side as usize], terms.barrier(side)) else { continue };
            let probe = |angle: f64| {
                let share = (1.0 - angle.clamp(1e-3, PI - 1e-3).cos()) / 2.0;
                let spot = level * (side.inward() * share * reach[side as usize]).exp();
                let mut weights = [0.0; JET_PARTS];
                weights[0] = 1.0 / (options.tolerance * growth * terms.scale(spot));
                Probe { side, share, spot, weights }
            };
            let spaced = |first: f64, last: f64| {
                let gaps = ((last - first) * DENSITY).ceil() as u32;
                (0..=gaps).map(move |index| probe(first + (last - first) * f64::from(index) / f64::from(gaps.max(1))))
            };
            let [near, far] = shares.map(|share| (1.0 - 2.0 * share).acos());
            let first = probes.len();
            probes.extend(spaced(near, far));
            weigh_greeks(&mut probes[first..], terms, options);
            probes.extend(spaced((near - HALO).max(0.0), near).chain(spaced(far, (far + HALO).min(PI))));
        }
        Self { reach, probes }
    }

    /// The worst of `change`, where 1 is all that is allowed. Infinite if it is not a number.
    pub fn measure(&self, change: &Series) -> f64 {
        let errors = self.probes.iter().flat_map(|probe| {
            let measures = change.side_at(probe.side, self.reach[probe.side as usize], probe.share, probe.spot);
            measures
                .into_iter()
                .zip(probe.weights)
                .filter(|(_, weight)| *weight != 0.0)
                .map(|(measure, weight)| measure.abs() * weight)
        });
        errors.fold(0.0, |worst, error| if error.is_nan() { f64::INFINITY } else { worst.max(error) })
    }

    /// The size of one side's terms from `first` on.
    pub fn tail(&self, series: &Series, side: Side, first: usize) -> f64 {
        let mut tail = Series { terms: Default::default(), ..*series };
        tail.terms[side as usize].clone_from(&series.terms[side as usize]);
        tail.terms[side as usize].iter_mut().take(first * series.parts).for_each(|number| *number = 0.0);
        self.measure(&tail)
    }

    /// By side: the fewest numbers of `series` that leave out less than `allowed`.
    pub fn needed(&self, series: &Series, allowed: f64) -> [usize; 2] {
        Side::BOTH.map(|side| {
            let lengths: Vec<usize> = (0..series.terms[side as usize].len() / series.parts).collect();
            lengths.partition_point(|&terms| self.tail(series, side, terms) > allowed) * series.parts
        })
    }
}

/// A Greek may be off by a share of its value, for which that of `fast` stands in.
fn weigh_greeks(probes: &mut [Probe], terms: &Terms, options: &Options) {
    if options.greeks.is_empty() {
        return;
    }
    let spots: Vec<f64> = probes.iter().map(|probe| probe.spot).collect();
    let values = fast_at::<Dual>(terms, &spots, &options.greeks);
    for (&greek, values) in options.greeks.iter().zip(&values[1..]) {
        for (probe, &value) in probes.iter_mut().zip(values) {
            probe.weights[part_of(greek)] = 1.0 / terms.allowance(greek, probe.spot, value / 2.0, options.tolerance);
        }
    }
}
