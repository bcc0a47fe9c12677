//! Where a slice's correction is not zero, and how its series are laid out.

use super::fourier::longer_slice;
use crate::Options;
use crate::engine::kernel::{Coverage, OUTER_STRIP, STRIPS, Series};
use crate::engine::solver::bounds::{DomainBounds, tail_deviations};
use crate::model::product::{Claims, Side, TOUCH};
use crate::model::slice::Slice;

/// A call that can end this far in log below its upper barrier pays over three strikes, and is solved per spot.
const UNBOUNDED_DEPTH: f64 = 1.5;

/// Where the span starts later, each piece is up to this many times as far from the barrier as the one before.
const GRADING: f64 = 3.0;

/// A corridor this many reaches wide has boundary layers too thin for one series.
const MOST_JOINT_SLACKNESS: f64 = 5.0;

/// A first date whose opening reaches less than this many shifts of the barrier is imminent.
const IMMINENT_SHIFTS: f64 = 1.5;

/// The most graded pieces. They span a factor of 3e11, from a first date that is 30 ms away.
const MOST_GRADED: f64 = 24.0;

/// The choices that shape the strips, which slices must share for their series to be added.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct StripLayout {
    /// One domain spans the whole corridor. Otherwise no path hits both barriers, and each has its own.
    pub joint: bool,
    /// The asset is the numeraire, which keeps a call's payoff bounded. Otherwise the bond is.
    pub per_spot: bool,
    /// How many spreads from a barrier the correction falls below a tenth of the tolerance.
    pub deviations: f64,
    /// Where the span starts later: the pieces that lead from the turn at a barrier out to the reach.
    graded: usize,
    /// The first date is so soon that the price turns well inside where the closed form has the barrier.
    is_imminent: bool,
    /// On dates: the pass of a longer maturity can serve.
    pub can_share: bool,
}

/// The barrier that `strip` is measured from, if the claims have it.
#[inline]
pub fn side_of(claims: &Claims, strip: usize) -> Option<Side> {
    let side = if strip == OUTER_STRIP { claims.outer_side? } else { Side::BOTH[strip] };
    claims.barriers.level(side).map(|_| side)
}

impl StripLayout {
    pub fn new(slice: &Slice<'_>, options: &Options) -> Self {
        let claims = slice.product.claims();
        let deviations = tail_deviations(slice, options);
        let is_call = claims.surviving[0].asset != 0.0 && claims.strike_end() == Some(Side::Lower);
        let per_spot =
            is_call && (claims.strike_depth(Side::Upper) > UNBOUNDED_DEPTH || claims.outer_side == Some(Side::Lower));
        let can_share = longer_slice(slice).is_some();
        let mut layout = Self { joint: false, per_spot, deviations, graded: 0, is_imminent: false, can_share };
        layout.joint = layout.slackness(slice).is_some_and(|[narrowest, _]| narrowest < 1.0);
        let [first, last] = claims.span();
        if first > 0.0 {
            let [opening, whole] = [first, last].map(|time| DomainBounds::new(slice, time));
            for side in claims.barriers.sides() {
                let [turn, mut reach] =
                    [&opening, &whole].map(|bounds| bounds.farthest(slice, side, deviations, false));
                if let Some(width) = claims.barriers.width().filter(|_| layout.joint && claims.outer_side.is_none()) {
                    reach = width / 2.0;
                }
                layout.graded = layout
                    .graded
                    .max(((2.0 * reach / turn).ln() / GRADING.ln()).ceil().clamp(1.0, MOST_GRADED) as usize);
                layout.is_imminent |= turn < IMMINENT_SHIFTS * slice.barrier_shift::<f64>(&claims);
            }
        }
        layout
    }

    /// A corridor's least and greatest width, in reaches.
    fn slackness(&self, slice: &Slice<'_>) -> Option<[f64; 2]> {
        let claims = slice.product.claims();
        let (now, last) = (claims.barriers.width()?, claims.span()[1]);
        let (then, bounds) = (claims.barriers.width_at(last)?, DomainBounds::new(slice, last));
        let reaches = Side::BOTH.map(|side| bounds.farthest(slice, side, self.deviations, false));
        let reach = reaches.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        Some([now.min(then) / reach, now.max(then) / reach])
    }

    /// A layout that serves both.
    pub fn union(self, other: Self) -> Self {
        Self {
            joint: self.joint || other.joint,
            per_spot: self.per_spot || other.per_spot,
            deviations: self.deviations.max(other.deviations),
            graded: self.graded.max(other.graded),
            is_imminent: self.is_imminent || other.is_imminent,
            can_share: self.can_share && other.can_share,
        }
    }

    /// If one joint domain cannot serve all of `corners`: the log of each one's greatest slackness.
    pub fn mismatch(&self, corners: &[Slice<'_>]) -> Option<Vec<f64>> {
        // The bounds keep one extreme corner from choosing the axis that is cut.
        let logs: Vec<f64> =
            corners.iter().filter_map(|slice| Some(self.slackness(slice)?[1].clamp(1e-3, 1e3).ln())).collect();
        (self.joint && logs.iter().any(|&log| log > MOST_JOINT_SLACKNESS.ln())).then_some(logs)
    }

    /// Makes `series` one of no terms, with the edges of `slice`.
    #[inline]
    pub fn clear(&self, slice: &Slice<'_>, series: &mut Series) {
        let claims = slice.product.claims();
        let [first, last] = claims.span();
        let bounds = DomainBounds::new(slice, last);
        series.per_spot = self.per_spot;
        for (index, strip) in series.strips.iter_mut().enumerate() {
            strip.coefficients.clear();
            strip.edges.clear();
            let Some(side) = side_of(&claims, index) else { continue };
            let width = claims.barriers.width().filter(|_| self.joint && index != OUTER_STRIP);
            let reach = || bounds.farthest(slice, side, self.deviations, false);
            match width {
                _ if first > 0.0 => self.grade(slice, &claims, side, width.ok_or_else(reach), &mut strip.edges),
                Some(_) if side == Side::Upper => {}
                _ => strip.edges.extend([TOUCH, width.unwrap_or_else(reach).max(2.0 * TOUCH)]),
            }
        }
    }

    /// The edges of a strip whose span starts later. The price then goes on past the barrier, and turns within
    /// what the spot can travel by the start. `extent` is the corridor's width, or else the reach.
    #[inline(never)]
    fn grade(&self, slice: &Slice<'_>, claims: &Claims, side: Side, extent: Result<f64, f64>, edges: &mut Vec<f64>) {
        let (opening, shift) = (DomainBounds::new(slice, claims.span()[0]), slice.barrier_shift::<f64>(claims));
        let bounds =
            |side: Side, is_inward: bool| opening.farthest(slice, side, self.deviations, is_inward).max(4.0 * TOUCH);
        // The first edge is half of the way that the spot can come, and in a corridor less than half of `limit`.
        let approach = |side: Side, limit: f64| {
            let turn = 1.0 / (2.0 / bounds(side, false) + if extent.is_ok() { 2.0 / limit } else { 0.0 });
            let before =
                [(shift - bounds(side, true)).max(shift / 4.0), shift].into_iter().filter(|_| self.is_imminent);
            let graded = move |piece: usize| shift + turn * (limit / turn).powf(piece as f64 / self.graded as f64);
            before.chain((0..=self.graded).map(graded))
        };
        edges.extend([(shift - bounds(side, true)).min(-shift / 2.0), TOUCH]);
        match extent {
            Err(reach) => edges.extend(approach(side, reach.max(4.0 * TOUCH))),
            Ok(_) if side == Side::Upper => {}
            Ok(width) => {
                edges.extend(approach(Side::Lower, width / 2.0));
                let far = width + 2.0 * shift;
                edges.extend(approach(Side::Upper, width / 2.0).rev().skip(1).map(|edge| far - edge).chain([far]));
            }
        }
    }

    /// By strip: the positions that spots within `spots` take, in any of the slices that `corners` enclose.
    /// An edge may bulge between corners by a `margin` of itself.
    pub fn covered(&self, corners: &[Slice<'_>], spots: [f64; 2], margin: f64) -> Coverage {
        let mut bounds = [[f64::MAX, f64::MIN]; STRIPS];
        let (mut is_clear, mut series) = ([false; 2], Series::default());
        for slice in corners {
            let claims = slice.product.claims();
            let barriers = claims.barriers.widened(slice.barrier_shift(&claims));
            self.clear(slice, &mut series);
            for (index, strip) in series.strips.iter().enumerate().filter(|(_, strip)| strip.pieces() > 0) {
                let Some(side) = side_of(&claims, index) else { continue };
                for position in spots.map(|spot| strip.position(barriers.distance(side, spot))) {
                    bounds[index] = [bounds[index][0].min(position), bounds[index][1].max(position)];
                }
            }
            for side in Side::BOTH {
                is_clear[side as usize] |= !barriers.is_past(side, spots[side.other() as usize]);
            }
        }
        std::array::from_fn(|index| {
            let (pieces, [near, far]) = (series.strips[index].pieces() as f64, bounds[index]);
            let [near, far] = match self.graded {
                0 => [near / (1.0 + margin), far * (1.0 + margin)],
                // A spot on an edge may round into either piece.
                _ => [near - GRADING * margin - 1e-6, far + GRADING * margin + 1e-6],
            };
            let applies = index == OUTER_STRIP || is_clear[1 - index];
            (applies && far > 0.0 && near < pieces).then(|| [near.max(0.0), far.min(pieces)])
        })
    }
}
