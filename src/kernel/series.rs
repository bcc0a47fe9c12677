//! One slice's correction: a Chebyshev series in the log distance to each barrier.

use super::{Program, flag};
use crate::model::{Real, Side, TANGENTS, Terms};
use crate::real::JET_PARTS;

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Series {
    /// The series is to be multiplied by the spot.
    pub per_spot: bool,
    /// Numbers for each term: its value, and then its tangents if the run has Greeks.
    pub parts: usize,
    /// By side: the distance beyond which the series is 0.
    pub reach: [f64; 2],
    /// By side: the terms, lowest first; none if that side has no series.
    pub terms: [Vec<f64>; 2],
}

impl Series {
    /// Adds `factor` times the coefficients of `other`.
    #[inline]
    pub fn add(&mut self, factor: f64, other: &Self) {
        for (own, other) in self.terms.iter_mut().zip(&other.terms) {
            if own.len() < other.len() {
                own.resize(other.len(), 0.0);
            }
            own.iter_mut().zip(other).for_each(|(own, other)| *own += factor * other);
        }
    }

    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.add(-1.0, other);
        difference
    }

    pub fn stored_numbers(&self) -> usize {
        self.terms.iter().map(Vec::len).sum()
    }

    /// The correction to the price, delta, gamma and the tangents at `spot`.
    pub fn at(&self, terms: &Terms, spot: f64) -> [f64; JET_PARTS] {
        let mut sum = [0.0; JET_PARTS];
        if terms.is_hit(spot) {
            return sum;
        }
        for side in Side::BOTH {
            let share = terms.distance(side, spot) / self.reach[side as usize];
            if share <= 1.0 {
                let measures = self.side_at(side, self.reach[side as usize], share, spot);
                sum.iter_mut().zip(measures).for_each(|(sum, measure)| *sum += measure);
            }
        }
        sum
    }

    /// One side's share of [`at`](Self::at), at `share` of the way from its barrier to `reach`.
    pub fn side_at(&self, side: Side, reach: f64, share: f64, spot: f64) -> [f64; JET_PARTS] {
        let place = 2.0 * share - 1.0;
        let mut sum = [0.0; JET_PARTS];
        // T_n and its two derivatives, starting from T_0 and T_-1 = T_1.
        let (mut current, mut previous) = ([1.0, 0.0, 0.0], [place, 1.0, 0.0]);
        for term in self.terms[side as usize].chunks_exact(self.parts.max(1)) {
            (0..3).for_each(|order| sum[order] += term[0] * current[order]);
            sum[3..].iter_mut().zip(&term[1..]).for_each(|(sum, tangent)| *sum += tangent * current[0]);
            let next = [
                2.0 * place * current[0] - previous[0],
                2.0 * (place * current[1] + current[0]) - previous[1],
                2.0 * (place * current[2] + 2.0 * current[1]) - previous[2],
            ];
            (previous, current) = (current, next);
        }
        let stretch = 2.0 * side.inward() / reach;
        let (value, slope, curvature) = (sum[0], sum[1] * stretch, sum[2] * stretch * stretch);
        if self.per_spot {
            sum = sum.map(|part| part * spot);
            (sum[1], sum[2]) = (value + slope, (slope + curvature) / spot);
        } else {
            (sum[1], sum[2]) = (slope / spot, (curvature - slope) / (spot * spot));
        }
        sum
    }

    /// Appends this series to `program`, in the order that the kernels read it.
    #[inline]
    pub fn push_to<R: Real>(&self, program: &mut Program<R>) {
        for (side, terms) in self.terms.iter().enumerate().filter(|(_, terms)| !terms.is_empty()) {
            debug_assert_eq!(self.parts, if R::HAS_TANGENTS { 1 + TANGENTS.len() } else { 1 });
            program.shape.correction_terms[side] = (terms.len() / self.parts) as u32;
            program.shape.flags |= if self.per_spot { flag::CORRECTION_PER_SPOT } else { 0 };
            program.table.push(R::from(2.0 / self.reach[side]));
            program
                .table
                .extend(terms.rchunks_exact(self.parts).map(|term| R::new(term[0], |tangent| term[1 + tangent])));
        }
    }
}
