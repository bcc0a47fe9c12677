//! Elements in the log spot. Their edges may move at constant speeds, to stay on floating barriers.

use crate::engine::kernel::gauss_legendre;
use crate::engine::solver::dense::LINE;

/// A mesh of more elements would take minutes.
const MOST_ELEMENTS: f64 = 8192.0;

/// Samples of the size in each element. Sizes change by less than their own length, so four follow them well.
const SAMPLES: f64 = 4.0;

#[derive(Clone, Debug)]
pub struct Mesh {
    /// At `time`, rising. The elements fill whole vectors.
    edges: Vec<f64>,
    time: f64,
    /// By edge: its yearly move. Empty if none moves.
    speeds: Vec<f64>,
    /// By side: whether that end is a barrier, on which the value is given. Nothing diffuses through any other end.
    pub absorbs: [bool; 2],
}

/// The `fixed` edges, which rise, and between them edges about `size` apart. The pieces come to a multiple of
/// `multiple`. `None` if they would be too many.
pub fn graded_edges(fixed: &[f64], multiple: usize, size: impl Fn(f64) -> f64) -> Option<Vec<f64>> {
    let mut total = 0.0;
    let mut gaps: Vec<(Vec<f64>, f64, usize)> = Vec::with_capacity(fixed.len());
    for pair in fixed.windows(2) {
        let mut marks = vec![pair[0]];
        while let Some(&last) = marks.last().filter(|&&last| last < pair[1]) {
            marks.push(last + size(last) / SAMPLES);
            total += SAMPLES.recip();
            if total > MOST_ELEMENTS {
                return None;
            }
        }
        let &[.., before, last] = &marks[..] else { return None };
        let needed = (marks.len() as f64 - 1.0 - (last - pair[1]) / (last - before)) / SAMPLES;
        if !needed.is_finite() {
            return None;
        }
        gaps.push((marks, needed, (needed.ceil() as usize).max(1)));
    }
    let count: usize = gaps.iter().map(|&(.., pieces)| pieces).sum();
    for _ in count..count.next_multiple_of(multiple) {
        gaps.iter_mut().max_by(|a, b| (a.1 / a.2 as f64).total_cmp(&(b.1 / b.2 as f64)))?.2 += 1;
    }
    let inner = gaps.iter().flat_map(|(marks, needed, pieces)| {
        (0..*pieces).map(move |piece| {
            let sample = SAMPLES * needed * piece as f64 / *pieces as f64;
            marks[sample as usize] + sample.fract() * (marks[sample as usize + 1] - marks[sample as usize])
        })
    });
    Some(inner.chain(fixed.last().copied()).collect())
}

impl Mesh {
    /// A mesh that stands still, with no barrier; see [`graded_edges`].
    pub fn new(fixed: &[f64], size: impl Fn(f64) -> f64) -> Option<Self> {
        Some(Self { edges: graded_edges(fixed, LINE, size)?, time: 0.0, speeds: Vec::new(), absorbs: [false; 2] })
    }

    /// This mesh as it stands at `time`, with each edge moving at the `speed` of its place then.
    pub fn moving(self, time: f64, speed: impl Fn(f64) -> f64) -> Self {
        let speeds: Vec<f64> = self.edges.iter().map(|&edge| speed(edge)).collect();
        if speeds.iter().all(|&speed| speed == 0.0) { self } else { Self { time, speeds, ..self } }
    }

    pub fn moves(&self) -> bool {
        !self.speeds.is_empty()
    }

    pub fn elements(&self) -> usize {
        self.edges.len() - 1
    }

    #[inline]
    pub fn speed(&self, edge: usize) -> f64 {
        self.speeds.get(edge).copied().unwrap_or(0.0)
    }

    pub fn edges_at(&self, time: f64) -> Vec<f64> {
        self.edges.iter().enumerate().map(|(index, edge)| edge + self.speed(index) * (time - self.time)).collect()
    }
}

/// The element that has `log`, and the place in it from -1 to 1. A log spot outside the mesh is at its nearer end.
#[inline]
pub fn locate(edges: &[f64], log: f64) -> (usize, f64) {
    let element = edges[1..edges.len() - 1].partition_point(|&edge| edge < log);
    (element, (2.0 * (log - edges[element]) / (edges[element + 1] - edges[element]) - 1.0).clamp(-1.0, 1.0))
}

/// Visits the nodes and weights of a Gauss rule of `points` on each element, which is first cut at `cuts`.
pub fn quadrature(edges: &[f64], mut cuts: Vec<f64>, points: usize, mut visit: impl FnMut(f64, f64)) {
    cuts.retain(|&cut| edges[0] < cut && cut < edges[edges.len() - 1]);
    cuts.extend(edges);
    cuts.sort_by(f64::total_cmp);
    for pair in cuts.windows(2).filter(|pair| pair[1] > pair[0]) {
        let half = (pair[1] - pair[0]) / 2.0;
        gauss_legendre(points).iter().for_each(|&(node, weight)| visit(pair[0] + half * (node + 1.0), half * weight));
    }
}
