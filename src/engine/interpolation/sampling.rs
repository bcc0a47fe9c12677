//! Chooses the slices of a patch at which an interpolant is likeliest to be wrong.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::patch::{Patch, Ranks};
use crate::engine::solver::DomainBounds;
use crate::model::product::Side;
use crate::model::slice::Slice;

/// Corners, and slices beside a kink, at which an interpolant is tried. Five axes have this many corners.
const MOST_TRIALS: usize = 32;

/// Unusual slices are sought among this many, which finds a sliver of half a percent of the box nearly always.
const CANDIDATES: usize = 1024;
const MOST_UNUSUAL: usize = 64;

/// How far along an edge from a corner it is tried.
const EDGE_SHARES: [f64; 6] = [0.003, 0.012, 0.04, 0.11, 0.23, 0.4];

/// Slices whose [`geometry`] differs by less have corrections of the same shape.
const ALIKE: f64 = 0.7;

/// The same patch gives the same choices.
pub(super) struct Sampler<'a> {
    patch: &'a Patch<'a>,
    random: Pcg64Mcg,
}

impl<'a> Sampler<'a> {
    pub fn new(patch: &'a Patch<'a>) -> Self {
        let seed = patch.slices() ^ patch.ranges.iter().map(|range| range.start as u64).sum::<u64>();
        Self { patch, random: Pcg64Mcg::seed_from_u64(seed) }
    }

    /// Some of `corners`, slices at random inside and on each face, unusual ones, and some beside an oblique kink,
    /// where the error peaks.
    pub fn trials(&mut self, corners: Vec<Ranks>) -> Vec<Ranks> {
        let mut slices = self.pick(corners, MOST_TRIALS);
        let varying = self.patch.varying();
        slices.extend(self.random_slices(4 + 2 * varying.len()));
        for axis in varying {
            let Range { start, end } = self.patch.ranges[axis];
            for (mut slice, face) in self.random_slices(4).into_iter().zip([start, end - 1].into_iter().cycle()) {
                slice[axis] = face;
                slices.push(slice);
            }
        }
        let unusual = self.unusual_slices(&slices);
        slices.extend(unusual);
        slices.extend(self.beside_kinks(&slices));
        slices
    }

    /// Up to `count` slices on the box's edges, crowded towards its `corners`. A sparse grid has few nodes there, so its
    /// error peaks in stretches too short for random slices to find.
    pub fn along_edges(&mut self, corners: &[Ranks], count: usize) -> Vec<Ranks> {
        let mut slices = Vec::new();
        for (corner, axis) in corners.iter().flat_map(|corner| (0..corner.len()).map(move |axis| (corner, axis))) {
            let Range { start, end } = self.patch.ranges[axis];
            for share in EDGE_SHARES.into_iter().filter(|_| end - start > 2) {
                let (mut slice, inward) = (corner.clone(), (share * (end - start - 1) as f64).ceil() as usize);
                slice[axis] = if corner[axis] == start { start + inward } else { end - 1 - inward };
                slices.push(slice);
            }
        }
        slices.sort();
        slices.dedup();
        self.pick(slices, count)
    }

    /// Some of the slices beside the kinks that lie along an axis from any of `slices`.
    fn beside_kinks(&mut self, slices: &[Ranks]) -> Vec<Ranks> {
        let mut beside: Vec<Ranks> = slices.iter().flat_map(|slice| self.patch.beside_kinks(slice)).collect();
        beside.sort();
        beside.dedup();
        self.pick(beside, MOST_TRIALS)
    }

    pub fn pick(&mut self, mut slices: Vec<Ranks>, count: usize) -> Vec<Ranks> {
        while slices.len() > count {
            slices.swap_remove(self.random.random_range(0..slices.len()));
        }
        slices
    }

    /// A Latin hypercube: along each axis, one slice in each of `count` equal stretches.
    pub fn random_slices(&mut self, count: usize) -> Vec<Ranks> {
        let mut slices = vec![Ranks::new(); count];
        for range in &self.patch.ranges {
            slices.shuffle(&mut self.random);
            for (segment, slice) in slices.iter_mut().enumerate() {
                slice.push(range.start + (segment * range.len() + self.random.random_range(0..range.len())) / count);
            }
        }
        slices
    }

    /// A random slice, crowded towards the faces, where slivers lie and a polynomial swings most.
    pub fn near_faces(&mut self) -> Ranks {
        let rank = |range: &Range<usize>| {
            let share = self.random.random_range(0.0..FRAC_PI_2).sin().powi(2);
            range.start + ((range.len() - 1) as f64 * share).round() as usize
        };
        self.patch.ranges.iter().map(rank).collect()
    }

    /// Slices unlike `known` and unlike each other, the most unusual first. A feature can fill a sliver of the
    /// box, such as the few corridors that are neither fatal nor wide, and random slices would pass it by.
    pub fn unusual_slices(&mut self, known: &[Ranks]) -> Vec<Ranks> {
        let patch = self.patch;
        let distance = |one: &[f64; 6], other: &[f64; 6]| {
            one.iter().zip(other).map(|(one, other)| (one - other).abs()).fold(0.0, f64::max)
        };
        let known: Vec<[f64; 6]> = known.iter().map(|ranks| geometry(&patch.slice(ranks))).collect();
        let mut draw = |_| {
            let ranks = self.near_faces();
            let shape = geometry(&patch.slice(&ranks));
            (known.iter().map(|known| distance(known, &shape)).fold(f64::MAX, f64::min), shape, ranks)
        };
        let mut candidates: Vec<(f64, [f64; 6], Ranks)> = (0..CANDIDATES).map(&mut draw).collect();
        let farthest = || {
            let (_, shape, ranks) =
                candidates.iter().max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(gap, ..)| *gap > ALIKE)?.clone();
            candidates.iter_mut().for_each(|(gap, other, _)| *gap = gap.min(distance(&shape, other)));
            Some(ranks)
        };
        std::iter::from_fn(farthest).take(MOST_UNUSUAL).collect()
    }
}

/// The numbers that set the correction's shape, each in units over which the shape changes, and each held
/// within the range where it matters: by side, the strike's depth and the drift; then the corridor's widths.
fn geometry(slice: &Slice<'_>) -> [f64; 6] {
    let claims = slice.product.claims();
    let (barriers, time) = (claims.barriers, claims.span()[1]);
    let bounds = DomainBounds::new(slice, time);
    let spread = bounds.spread.max(f64::MIN_POSITIVE);
    let widths = barriers.width().map(|now| [now, now + barriers.widening() * time]);
    let unit = widths.map_or(spread, |[_, then]| spread.min(then / 3.0)).max(f64::MIN_POSITIVE);
    let [lower, upper] = Side::BOTH.map(|side| {
        let depth = claims.strike_end().map_or(0.0, |_| claims.strike_depth(side) / unit);
        let drift = (bounds.drifts[0] + bounds.drifts[1] - barriers.drift(side) * time) / spread;
        barriers.level(side).map_or([0.0; 2], |_| [depth.clamp(-0.5, 7.0), drift.clamp(-8.0, 8.0) / 2.0])
    });
    let [now, then] = widths.map_or([0.0; 2], |widths| widths.map(|width| 3.0 * (width / spread).clamp(0.3, 6.0).ln()));
    [lower[0], lower[1], upper[0], upper[1], now, then]
}
