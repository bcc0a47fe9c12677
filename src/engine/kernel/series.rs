//! What the solver adds to one slice's closed form: piecewise Chebyshev series in the log distance from a level.

use super::program::Program;
use super::slice::{OUTER_STRIP, STRIPS, flag};
use crate::base::real::{CURVATURE, Dual, FIRST_TANGENT, JET_PARTS, Real, SLOPE, TANGENTS};
use crate::model::product::{Barriers, Side, TOUCH, log_ratio};
use crate::model::slice::Slice;

/// Keeps a spot beside a corridor's far barrier within the last piece after rounding to f32.
const END_MARGIN: f64 = 1e-6;

/// f32 rounds a distance by 6e-8 of itself. The series may change by this many scales over that distance.
const MOST_F32_SWING: f64 = 8.0;

/// By strip: the positions, counted in pieces, within which errors count.
pub(crate) type Coverage = [Option<[f64; 2]>; STRIPS];

/// Where the strips of one slice start.
pub(crate) struct Origins {
    /// By strip: the side from which its distances lead inward, and the level at which they are 0.
    pub levels: [Option<(Side, f64)>; STRIPS],
    /// Those that end the closed form's inner claim now.
    pub barriers: Barriers,
}

impl Origins {
    /// A correction is measured from the closed form's barriers. A whole price has one inner strip if the barriers
    /// knock now, and an outer one that starts from its own barrier, or else from any level of the contract.
    pub fn new(slice: &Slice<'_>) -> Self {
        let claims = slice.product.claims();
        let (has_closed_form, barriers) =
            (slice.has_closed_form(), claims.barriers.widened(slice.barrier_shift(&claims)));
        let on = |side: Side| Some((side, barriers.level(side)?));
        if has_closed_form {
            return Self { levels: [on(Side::Lower), on(Side::Upper), claims.outer_side.and_then(on)], barriers };
        }
        let first = barriers.sides().find_map(on);
        let level = first.map_or(claims.strike_end().map_or(1.0, |_| claims.strike), |(_, level)| level);
        let mut origins = Self { levels: [None, None, Some((Side::Lower, level))], barriers: barriers.only(None) };
        if let Some((side, _)) = first.filter(|_| claims.is_knocked_now()) {
            (origins.barriers, origins.levels[side as usize]) = (barriers, first);
            origins.levels[OUTER_STRIP] = claims.outer_side.and_then(on).or(origins.levels[OUTER_STRIP]);
        }
        origins
    }

    /// The spot at `distance` in `strip`, which exists.
    pub fn spot(&self, strip: usize, distance: f64) -> f64 {
        self.levels[strip].map_or(f64::NAN, |(side, level)| level * (side.inward() * distance).exp())
    }
}

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Series {
    /// The series is to be multiplied by the spot.
    pub per_spot: bool,
    /// Numbers for each coefficient: its value, and then its tangents if the run has Greeks.
    pub parts: usize,
    /// They add up. An inner claim's strip is 0 where the other side's barrier is hit.
    pub strips: [Strip; STRIPS],
}

/// Distances are from its [`Origins`], and tangents are at a fixed distance.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Strip {
    /// Rising. A piece starts just above one edge and ends on the next; outside them the strip is 0.
    pub edges: Vec<f64>,
    /// By term, lowest first, then by piece, then by part. Empty for a strip that is 0.
    pub coefficients: Vec<f64>,
}

impl Strip {
    #[inline]
    pub fn pieces(&self) -> usize {
        self.edges.len().saturating_sub(1)
    }

    /// Where `distance` lies: the number of its piece, plus its share of that piece. It goes on beyond both ends.
    pub fn position(&self, distance: f64) -> f64 {
        let piece = self.edges[1..self.pieces()].partition_point(|&edge| edge < distance);
        let length = (self.edges[piece + 1] - self.edges[piece]).max(f64::MIN_POSITIVE);
        piece as f64 + (distance - self.edges[piece]) / length
    }

    /// The distance at `place`, which runs from -1 to 1 over `piece`.
    pub fn distance(&self, piece: usize, place: f64) -> f64 {
        self.edges[piece] + (self.edges[piece + 1] - self.edges[piece]) * (place + 1.0) / 2.0
    }
}

impl Series {
    /// Adds `factor` times the coefficients of `other`, which has as many pieces.
    #[inline(always)]
    pub fn add(&mut self, factor: f64, other: &Self) {
        for (own, other) in self.strips.iter_mut().zip(&other.strips) {
            let (own, other) = (&mut own.coefficients, &other.coefficients);
            if own.len() < other.len() {
                own.resize(other.len(), 0.0);
            }
            for (own, other) in own.iter_mut().zip(other) {
                *own += factor * other;
            }
        }
    }

    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.add(-1.0, other);
        difference
    }

    /// Takes the tangents of `other`, which has as many pieces.
    pub fn set_tangents(&mut self, other: &Self) {
        for (own, other) in self.strips.iter_mut().zip(&other.strips) {
            own.coefficients.resize(own.coefficients.len().max(other.coefficients.len()), 0.0);
            for (index, own) in own.coefficients.iter_mut().enumerate().filter(|(index, _)| index % self.parts > 0) {
                *own = other.coefficients.get(index).copied().unwrap_or(0.0);
            }
        }
    }

    /// Keeps at most this many numbers of each strip.
    pub fn truncate(&mut self, lengths: [usize; STRIPS]) {
        self.strips.iter_mut().zip(lengths).for_each(|(strip, length)| strip.coefficients.truncate(length));
    }

    pub fn stored_numbers(&self) -> usize {
        self.strips.iter().map(|strip| strip.coefficients.len()).sum()
    }

    /// The numbers that one term of `strip` has over all of its pieces.
    #[inline]
    pub fn stride(&self, strip: usize) -> usize {
        (self.parts * self.strips[strip].pieces()).max(1)
    }

    /// The correction to the price, delta, gamma and the tangents at `spot`.
    pub fn at(&self, slice: &Slice<'_>, spot: f64) -> [f64; JET_PARTS] {
        let (shift, origins): (Dual, _) = (slice.barrier_shift(&slice.product.claims()), Origins::new(slice));
        let mut sum = [0.0; JET_PARTS];
        for (index, strip) in self.strips.iter().enumerate().filter(|(_, strip)| !strip.coefficients.is_empty()) {
            let Some((side, level)) = origins.levels[index] else { continue };
            let distance = side.inward() * log_ratio(spot, level);
            let is_within = distance > strip.edges[0] && distance <= end_of(strip);
            if is_within && (index == OUTER_STRIP || !origins.barriers.is_past(side.other(), spot)) {
                let piece = strip.edges[1..strip.pieces()].partition_point(|&edge| edge < distance);
                let place = (2.0 * (strip.position(distance) - piece as f64) - 1.0).min(1.0);
                let mut jet = self.jet(index, piece, place, 0);
                let slope = jet[SLOPE];
                jet[FIRST_TANGENT..].iter_mut().zip(shift.tangents()).for_each(|(part, moved)| *part += slope * moved);
                sum.iter_mut().zip(self.measures(jet, side, spot)).for_each(|(sum, measure)| *sum += measure);
            }
        }
        sum
    }

    /// The terms of one piece from `first` on, with their derivatives in the distance and their tangents.
    pub fn jet(&self, strip: usize, piece: usize, place: f64, first: usize) -> [f64; JET_PARTS] {
        let Strip { edges, coefficients } = &self.strips[strip];
        let mut sum = [0.0; JET_PARTS];
        // T_n and its two derivatives, starting from T_0 and T_-1 = T_1.
        let (mut current, mut previous) = ([1.0, 0.0, 0.0], [place, 1.0, 0.0]);
        for (order, term) in coefficients.chunks_exact(self.stride(strip)).enumerate() {
            if order >= first {
                let term = &term[piece * self.parts..][..self.parts];
                (0..FIRST_TANGENT).for_each(|part| sum[part] += term[0] * current[part]);
                sum[FIRST_TANGENT..].iter_mut().zip(&term[1..]).for_each(|(sum, tangent)| *sum += tangent * current[0]);
            }
            let next = [
                2.0 * place * current[0] - previous[0],
                2.0 * (place * current[1] + current[0]) - previous[1],
                2.0 * (place * current[2] + 2.0 * current[1]) - previous[2],
            ];
            (previous, current) = (current, next);
        }
        let per_distance = 2.0 / (edges[piece + 1] - edges[piece]);
        (sum[SLOPE], sum[CURVATURE]) = (sum[SLOPE] * per_distance, sum[CURVATURE] * per_distance * per_distance);
        sum
    }

    /// Turns a [`jet`](Self::jet) into the price, delta, gamma and the tangents.
    pub fn measures(&self, mut jet: [f64; JET_PARTS], side: Side, spot: f64) -> [f64; JET_PARTS] {
        let (value, slope, curvature) = (jet[0], jet[SLOPE] * side.inward(), jet[CURVATURE]);
        if self.per_spot {
            jet = jet.map(|part| part * spot);
            (jet[SLOPE], jet[CURVATURE]) = (value + slope, (slope + curvature) / spot);
        } else {
            (jet[SLOPE], jet[CURVATURE]) = (slope / spot, (curvature - slope) / (spot * spot));
        }
        jet
    }

    /// Appends this series to `program`, in the order that the kernels read it: for each piece its first edge,
    /// 2 over its length and its terms, highest first; and after a strip's pieces, its last edge.
    #[inline]
    pub fn push_to<R: Real>(&self, program: &mut Program<R>) {
        let is_whole_price = program.shape.has(flag::NO_CLOSED_FORM);
        for (index, strip) in self.strips.iter().enumerate().filter(|(_, strip)| !strip.coefficients.is_empty()) {
            debug_assert_eq!(self.parts, if R::HAS_TANGENTS { 1 + TANGENTS.len() } else { 1 });
            let terms = strip.coefficients.rchunks_exact(self.stride(index));
            program.shape.correction_pieces[index] = strip.pieces() as u32;
            program.shape.correction_terms[index] = terms.len() as u32;
            program.shape.flags |= if self.per_spot { flag::CORRECTION_PER_SPOT } else { 0 };
            for (piece, edges) in strip.edges.windows(2).enumerate() {
                let (at, per_distance) = (piece * self.parts, 2.0 / (edges[1] - edges[0]));
                program.table.extend([R::from(edges[0]), R::from(per_distance)]);
                program.table.extend(terms.clone().map(|term| R::new(term[at], |tangent| term[at + 1 + tangent])));
                if let Some(linear) =
                    strip.coefficients.get(self.stride(index) + at).filter(|_| piece > 0 || is_whole_price)
                {
                    let unit = if self.per_spot { 1.0 } else { program.least_scale };
                    program.fits_f32 &=
                        (2.0 * linear * per_distance * edges[1].abs().max(-edges[0])).abs() <= MOST_F32_SWING * unit;
                }
            }
            program.table.push(R::from(end_of(strip)));
        }
    }
}

/// A strip that ends on its own barrier must end exactly there, where the closed form jumps.
#[inline]
fn end_of(strip: &Strip) -> f64 {
    let last = strip.edges[strip.pieces()];
    if last > TOUCH { last * (1.0 + END_MARGIN) } else { last }
}
