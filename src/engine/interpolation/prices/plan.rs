//! Turns the boxes that a tile meets into contractions for a device, and into gaps for the kernels.

use std::ops::Range;

use bytemuck::Zeroable;

use super::polynomial::{Level, Polynomial};
use super::table::{PriceTable, Ranges, Region};
use crate::engine::cpu::Element;
use crate::engine::kernel::{Contraction, INDEX_GROUP, NO_MEASURE, OVERRUN, Round};
use crate::engine::tile::Tile;

/// A piece that is too large is cut among its spots, since each part then reads only its own coefficients; but into
/// no fewer than these, which fill whole vectors and cache lines.
const LEAST_SPOTS: usize = 128;

/// The work of one tile, which is a box of its window.
pub(crate) struct Plan<'a, T> {
    table: &'a PriceTable<'a, T>,
    /// By index.
    tile: Ranges,
    /// By axis, the spots last: the tile's cells from one index to the next.
    strides: Vec<usize>,
    pieces: Vec<Piece<'a>>,
    gaps: Vec<Ranges>,
}

/// The cells that a tile shares with a polynomial's box.
#[derive(Clone)]
struct Piece<'a> {
    polynomial: &'a Polynomial,
    /// Its first coefficient, and the spots that each of its terms has.
    source: usize,
    term_stride: usize,
    /// By index.
    ranges: Ranges,
}

impl<T: Element> PriceTable<'_, T> {
    pub fn plan(&self, tile: &Tile) -> Plan<'_, T> {
        let [first, last] = [tile.slices.start, tile.slices.end - 1].map(|slice| self.window.indices(slice));
        let slices = first.into_iter().zip(last).map(|(first, last)| first..last + 1);
        let ranges: Ranges = slices.chain([tile.spots.clone()]).collect();
        let strides: Vec<usize> =
            (1..=ranges.len()).map(|next| ranges[next..].iter().map(Range::len).product()).collect();
        debug_assert_eq!(strides[0] * ranges[0].len(), tile.cells);
        let mut plan = Plan { table: self, tile: ranges.clone(), strides, pieces: Vec::new(), gaps: Vec::new() };
        let mut open = vec![(0, ranges)];
        while let Some((region, ranges)) = open.pop() {
            match self.regions[region] {
                Region::Gap => plan.gaps.push(ranges),
                Region::Cut { axis, index, first } => {
                    let mut halves = [ranges.clone(), ranges];
                    halves[0][axis].end = index.min(halves[0][axis].end);
                    halves[1][axis].start = index.max(halves[1][axis].start);
                    open.extend((first..).zip(halves).filter(|(_, half)| !half[axis].is_empty()));
                }
                Region::Fitted { ref polynomial, source, ref spots } => {
                    let source = source + ranges[self.axes.len()].start - spots.start;
                    plan.pieces.push(Piece { polynomial, source, term_stride: spots.len(), ranges });
                }
            }
        }
        plan
    }
}

impl<T: Element> Plan<'_, T> {
    /// Each gap's spots and its runs of slices, both counted within the tile.
    pub fn gaps(&self) -> impl Iterator<Item = (Range<usize>, Vec<Range<usize>>)> {
        let last = self.tile.len() - 1;
        self.gaps.iter().map(move |gap| {
            let within = |axis: usize| gap[axis].start - self.tile[axis].start..gap[axis].end - self.tile[axis].start;
            let slice_stride = |axis: usize| self.strides[axis] / self.tile[last].len();
            let partial = (0..last).rfind(|&axis| gap[axis] != self.tile[axis]).unwrap_or(0);
            let mut starts = vec![within(partial).start * slice_stride(partial)];
            for axis in 0..partial {
                starts = starts
                    .iter()
                    .flat_map(|start| within(axis).map(move |index| start + index * slice_stride(axis)))
                    .collect();
            }
            let length = gap[partial].len() * slice_stride(partial);
            (within(last), starts.into_iter().map(|start| start..start + length).collect())
        })
    }

    /// The runs of slices that have a gap at any spot, in order.
    pub fn slices_with_gaps(&self) -> Vec<Range<usize>> {
        let mut runs: Vec<Range<usize>> = self.gaps().flat_map(|(_, runs)| runs).collect();
        runs.sort_unstable_by_key(|run| run.start);
        runs.dedup_by(|next, kept| {
            let is_joined = next.start <= kept.end;
            kept.end = if is_joined { kept.end.max(next.end) } else { kept.end };
            is_joined
        });
        runs
    }

    /// The contractions, in rounds that need about `most` numbers of scratch and weights.
    pub fn rounds(mut self, most: usize) -> impl Iterator<Item = Round<T>> {
        std::iter::from_fn(move || (!self.pieces.is_empty()).then(|| self.next_round(most)))
    }

    fn next_round(&mut self, most: usize) -> Round<T> {
        let mut round = Round::default();
        while let Some(mut piece) = self.pieces.pop() {
            let needed = piece.numbers(self.table.measures);
            let mut axes = piece.polynomial.levels.iter().map(|level| level.factor.axis);
            let spots = piece.ranges[self.tile.len() - 1].clone();
            if needed > most && spots.len() >= 2 * LEAST_SPOTS {
                let (mut other, half) = (piece.clone(), spots.len() / 2 / LEAST_SPOTS * LEAST_SPOTS);
                piece.ranges[self.tile.len() - 1].end = spots.start + half;
                (other.ranges[self.tile.len() - 1].start, other.source) = (spots.start + half, other.source + half);
                self.pieces.extend([other, piece]);
            } else if let Some(axis) = axes.find(|&axis| piece.ranges[axis].len() > 1).filter(|_| needed > most) {
                let (mut other, middle) = (piece.clone(), piece.ranges[axis].start.midpoint(piece.ranges[axis].end));
                (piece.ranges[axis].end, other.ranges[axis].start) = (middle, middle);
                self.pieces.extend([other, piece]);
            } else if round.weights.is_empty() || round.scratch + round.weights.len() + needed <= most {
                self.push(&piece, &mut round);
            } else {
                self.pieces.push(piece);
                break;
            }
        }
        round.weights.resize(round.weights.len() + OVERRUN, T::default());
        round
    }

    fn push(&self, piece: &Piece<'_>, round: &mut Round<T>) {
        let Piece { polynomial, ranges, .. } = piece;
        let spots = ranges[ranges.len() - 1].len();
        let offsets = ranges.iter().zip(&self.tile).zip(&self.strides);
        let first_cell: usize = offsets.map(|((own, tile), stride)| (own.start - tile.start) * stride).sum();
        // By measure: where the next contraction finds its terms.
        let mut sources: Vec<usize> = (0..self.table.measures)
            .map(|measure| piece.source + measure * polynomial.terms * piece.term_stride)
            .collect();
        let mut rows = 1;
        for (pass, level) in polynomial.levels.iter().enumerate() {
            let (axis, fibres) = (level.factor.axis, level.fibre_starts.len() - 1);
            let (indices, is_last) = (ranges[axis].len(), pass + 1 == polynomial.levels.len());
            let mut contraction = Contraction {
                rows: rows as u32,
                indices: indices as u32,
                fibres: fibres as u32,
                spots: spots as u32,
                is_first: u32::from(pass == 0),
                term_stride: if pass == 0 { piece.term_stride } else { spots } as u32,
                weights: round.weights.len() as u32,
                fibre_starts: round.fibre_starts.len() as u32,
                index_stride: if is_last { self.strides[axis] } else { fibres * spots } as u32,
                row_counts: [rows as u32; _],
                row_strides: [(indices * fibres * spots) as u32; _],
                ..Contraction::zeroed()
            };
            for (digit, earlier) in polynomial.levels[..pass].iter().rev().enumerate().filter(|_| is_last) {
                contraction.row_counts[digit] = ranges[earlier.factor.axis].len() as u32;
                contraction.row_strides[digit] = self.strides[earlier.factor.axis] as u32;
            }
            self.push_weights(level, ranges[axis].clone(), &mut round.weights);
            round.fibre_starts.extend(&level.fibre_starts);
            rows *= indices;
            for (measure, source) in sources.iter_mut().enumerate() {
                let (measure, destination) =
                    if is_last { (measure as u32, first_cell) } else { (NO_MEASURE, round.scratch) };
                let first_invocation =
                    round.passes[pass].last().map_or(0, |last| last.first_invocation + last.invocations());
                round.passes[pass].push(Contraction {
                    first_invocation,
                    source: *source as u32,
                    measure,
                    destination: destination as u32,
                    ..contraction
                });
                *source = destination;
                round.scratch += if is_last { 0 } else { rows * fibres * spots + OVERRUN };
            }
        }
    }

    fn push_weights(&self, level: &Level, indices: Range<usize>, weights: &mut Vec<T>) {
        let (first, stride) = (weights.len(), indices.len().next_multiple_of(INDEX_GROUP));
        weights.resize(first + level.degrees * stride, T::default());
        for (offset, index) in indices.enumerate() {
            let basis = level.factor.nodes.basis(self.table.axes[level.factor.axis].value(index), level.degrees);
            for (degree, &weight) in basis[..level.degrees].iter().enumerate() {
                weights[first + degree * stride + offset] = T::narrow(weight);
            }
        }
    }
}

impl Piece<'_> {
    /// Of scratch and of weights.
    fn numbers(&self, measures: usize) -> usize {
        let (mut rows, mut numbers) = (measures * self.ranges[self.ranges.len() - 1].len(), 0);
        for (pass, level) in self.polynomial.levels.iter().enumerate() {
            let indices = self.ranges[level.factor.axis].len();
            rows *= indices;
            numbers += level.degrees * indices.next_multiple_of(INDEX_GROUP);
            numbers += if pass + 1 < self.polynomial.levels.len() { rows * (level.fibre_starts.len() - 1) } else { 0 };
        }
        numbers
    }
}
