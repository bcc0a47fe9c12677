//! The pieces of a series that is the whole price.
//!
//! Where a spot past a barrier has hit it, the inner claim has a strip that starts on that barrier, and the kernels
//! decide who was hit. All else is in the outer strip. See [`Origins`].

use super::dynamics::Dynamics;
use super::features::Features;
use super::stretches::stretches;
use crate::base::progress::Reporter;
use crate::engine::kernel::{Coverage, OUTER_STRIP, Origins, STRIPS, Series, Strip};
use crate::engine::solver::elements::graded_edges;
use crate::model::product::{Claims, Linear, Side, TOUCH};
use crate::model::slice::Slice;
use crate::{Error, Result};

/// A piece's width in length scales. A Gaussian over three deviations takes 14 terms for 1e-7.
const PIECE_WIDTH: f64 = 3.0;

/// The series goes on beyond the spots by this many length scales, so that one spot has a piece, and a gamma.
const PADDING: f64 = 0.6;

/// A kink within this share of the padding from the spots counts as among them, since rounding could put it there.
const AMONG: f64 = 0.01;

/// As a share of a corridor's width: more than f32 rounds the distance to its far barrier by.
const FAR_TOUCH: f64 = 1e-6;

/// The edges are distances from each strip's origin, in a corridor of the log `width`. In a narrower one, those between
/// the barriers shrink with it, and those beyond keep their distance from the nearer one.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct PriceLayout {
    per_spot: bool,
    width: f64,
    edges: [Vec<f64>; STRIPS],
}

/// The claims whose sum one strip of `slice` holds.
pub fn claims_of<'a>(slice: &Slice<'a>, strip: usize) -> Vec<Claims<'a>> {
    let claims = slice.product.claims();
    let has_inner = (strip == OUTER_STRIP) != claims.is_knocked_now();
    let inner = (has_inner && !claims.inner_is_zero()).then(|| claims.inner_alone());
    let outer = (strip == OUTER_STRIP && !claims.outer.is_zero()).then(|| claims.outer_alone());
    inner.into_iter().chain(outer).collect()
}

/// From a distance in a corridor of the width `from` to the one that answers to it at the width `to`.
#[inline]
fn rescaled(distance: f64, from: f64, to: f64) -> f64 {
    if from == to || distance <= 0.0 {
        distance
    } else if distance < from {
        distance * to / from
    } else {
        distance - from + to
    }
}

/// What one corner asks of one strip.
struct Demand {
    side: Side,
    /// The log level of the origin.
    origin: f64,
    width: f64,
    features: Vec<Features>,
    /// The distances, in the layout's corridor, of the spots and of the first smile's nodes.
    spots: [f64; 2],
    knots: Vec<f64>,
}

impl PriceLayout {
    pub fn new(corners: &[Slice<'_>], spots: [f64; 2], reporter: &Reporter<'_>) -> Result<(Self, Coverage)> {
        let width_of = |slice: &Slice<'_>| slice.product.claims().barriers.width().unwrap_or(0.0);
        let Linear { asset, strike_end, .. } = corners[0].product.linear();
        let mut layout = Self {
            per_spot: asset != 0.0 && strike_end == Some(Side::Lower),
            width: corners.iter().map(width_of).fold(0.0, f64::max),
            edges: Default::default(),
        };
        let mut demands: [Vec<Demand>; STRIPS] = Default::default();
        for slice in corners {
            let (dynamics, origins, width) = (Dynamics::new(slice, reporter)?, Origins::new(slice), width_of(slice));
            for (strip, demands) in demands.iter_mut().enumerate() {
                let Some((side, level)) = origins.levels[strip] else { continue };
                let distance = |log: f64| rescaled(side.inward() * (log - level.ln()), width, layout.width);
                let first_features =
                    |claim: &Claims<'_>| Features::of(claim, &dynamics, &stretches(claim, &dynamics)).swap_remove(0);
                let smile = dynamics.local_vol.smile(0.0);
                demands.push(Demand {
                    side,
                    origin: level.ln(),
                    width,
                    features: claims_of(slice, strip).iter().map(first_features).collect(),
                    spots: spots.map(|spot| distance(spot.ln())),
                    knots: smile.knots.iter().filter(|_| !smile.is_flat()).map(|&knot| distance(knot)).collect(),
                });
            }
        }
        let mut coverage = Coverage::default();
        for (strip, demands) in demands.iter().enumerate() {
            let Some((edges, range)) = layout.edges_for(&corners[0], strip, demands)? else { continue };
            let pieces = Strip { edges, coefficients: Vec::new() };
            coverage[strip] = Some(range.map(|distance| pieces.position(distance).clamp(0.0, pieces.pieces() as f64)));
            layout.edges[strip] = pieces.edges;
        }
        Ok((layout, coverage))
    }

    /// The edges of `strip` and the range that the spots take; `None` if it is zero there.
    fn edges_for(&self, slice: &Slice<'_>, strip: usize, demands: &[Demand]) -> Result<Option<(Vec<f64>, [f64; 2])>> {
        if demands.iter().all(|demand| demand.features.is_empty()) {
            return Ok(None);
        }
        let scale = |distance: f64| {
            let of_corner = |demand: &Demand| {
                let log = demand.origin + demand.side.inward() * rescaled(distance, self.width, demand.width);
                let stretching = if 0.0 < distance && distance < self.width { self.width / demand.width } else { 1.0 };
                demand.features.iter().map(|features| features.scale_at(log) * stretching).fold(f64::MAX, f64::min)
            };
            demands.iter().map(of_corner).fold(f64::MAX, f64::min)
        };
        let claims = slice.product.claims();
        let starts_on_barrier = claims.is_knocked_now() && (strip != OUTER_STRIP || claims.outer_side.is_some());
        let alive = [
            if starts_on_barrier { 0.0 } else { f64::MIN },
            if strip != OUTER_STRIP && self.width > 0.0 { self.width } else { f64::MAX },
        ];
        let taken = demands.iter().flat_map(|demand| demand.spots);
        let [near, far] =
            taken.fold([f64::MAX, f64::MIN], |[near, far], distance| [near.min(distance), far.max(distance)]);
        if far <= alive[0] || near >= alive[1] {
            return Ok(None);
        }
        let range = [near.max(alive[0]), far.min(alive[1])];

        // The price is only piecewise smooth across a step option's barriers, and across the smile's nodes.
        let is_fading = claims.knock_rate.is_some() && claims.span()[0] == 0.0;
        let mut kinks: Vec<f64> = [0.0, self.width].into_iter().filter(|_| is_fading).collect();
        kinks.dedup();
        for &knot in demands[0].knots.iter().filter(|_| demands.iter().all(|demand| demand.knots == demands[0].knots)) {
            let is_apart = kinks.iter().chain(&alive).all(|kink| (kink - knot).abs() > PADDING * scale(knot) / 4.0);
            kinks.extend(is_apart.then_some(knot));
        }
        let padding = range.map(|distance| PADDING * scale(distance));
        let among = range[0] - AMONG * padding[0]..=range[1] + AMONG * padding[1];
        let ends = [
            kinks
                .iter()
                .filter(|kink| *kink < among.start())
                .fold((range[0] - padding[0]).max(alive[0]), |end, &kink| end.max(kink)),
            kinks
                .iter()
                .filter(|kink| *kink > among.end())
                .fold((range[1] + padding[1]).min(alive[1]), |end, &kink| end.min(kink)),
        ];
        kinks.retain(|&kink| ends[0] < kink && kink < ends[1]);
        kinks.extend(ends);
        kinks.sort_by(f64::total_cmp);
        let too_sharp =
            || Error::Accuracy(format!("the price turns too sharply over these spots for {}", slice.describe()));
        Ok(Some((graded_edges(&kinks, 1, |distance| PIECE_WIDTH * scale(distance)).ok_or_else(too_sharp)?, range)))
    }

    /// Makes `series` one of no terms, with the edges of `slice`.
    #[inline(never)]
    pub fn clear(&self, slice: &Slice<'_>, series: &mut Series) {
        let width = slice.product.barriers.width().filter(|_| self.width > 0.0).unwrap_or(0.0);
        // A spot on a barrier is in the piece beyond it, on every device. A step option's gamma jumps there.
        let placed = |edge: f64| match edge {
            0.0 => TOUCH,
            _ if edge == self.width && slice.product.knock_rate.is_some() => width * (1.0 - FAR_TOUCH),
            _ => rescaled(edge, self.width, width),
        };
        series.per_spot = self.per_spot;
        for (strip, edges) in series.strips.iter_mut().zip(&self.edges) {
            strip.coefficients.clear();
            strip.edges.clear();
            strip.edges.extend(edges.iter().map(|&edge| placed(edge)));
        }
    }
}
