//! Lagrange polynomials on the Gauss-Lobatto nodes of [-1, 1]. Quadrature on the same nodes makes the mass diagonal.

use std::f64::consts::PI;
use std::sync::OnceLock;

/// Past this an element's dense matrix costs more than smaller elements would.
pub const MOST_DEGREE: usize = 26;

/// The inner nodes come first, so that elimination in order leaves the two ends, which neighbours share.
pub struct Basis {
    /// The inner nodes, rising, and then -1 and 1.
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
    /// A row for each node: the slope of every polynomial there.
    pub slopes: Vec<f64>,
    /// The transpose of `slopes`.
    pub transposed: Vec<f64>,
    barycentric: Vec<f64>,
}

/// The Legendre polynomials of `degree` and of the one before.
fn legendre(degree: usize, place: f64) -> [f64; 2] {
    (1..degree).fold([place, 1.0], |[current, previous], order| {
        [((2 * order + 1) as f64 * place * current - order as f64 * previous) / (order + 1) as f64, current]
    })
}

impl Basis {
    /// `degree` is from 2 to [`MOST_DEGREE`].
    pub fn of(degree: usize) -> &'static Self {
        static KNOWN: [OnceLock<Basis>; MOST_DEGREE + 1] = [const { OnceLock::new() }; MOST_DEGREE + 1];
        KNOWN[degree].get_or_init(|| Self::new(degree))
    }

    fn new(degree: usize) -> Self {
        // The nodes are the zeros of `x P_n - P_(n-1)`, whose slope is `(n + 1) P_n`. From Chebyshev's points,
        // Newton's method reaches rounding in five steps.
        let newton = |place: f64, _| {
            let [current, previous] = legendre(degree, place);
            place - (place * current - previous) / ((degree + 1) as f64 * current)
        };
        let inner = (1..degree).map(|node| (0..8).fold(-(PI * node as f64 / degree as f64).cos(), newton));
        let nodes: Vec<f64> = inner.chain([-1.0, 1.0]).collect();
        let barycentric: Vec<f64> = nodes.iter().map(|&node| legendre(degree, node)[0].recip()).collect();
        let weights = barycentric.iter().map(|inverse| 2.0 * inverse * inverse / (degree * (degree + 1)) as f64);

        let count = nodes.len();
        let mut slopes = vec![0.0; count * count];
        for (at, row) in slopes.chunks_mut(count).enumerate() {
            for other in (0..count).filter(|&other| other != at) {
                row[other] = barycentric[other] / barycentric[at] / (nodes[at] - nodes[other]);
                // A constant then has a slope of exactly 0.
                row[at] -= row[other];
            }
        }
        let transposed = (0..count * count).map(|entry| slopes[entry % count * count + entry / count]).collect();
        Self { weights: weights.collect(), nodes, slopes, transposed, barycentric }
    }

    /// The nodes of an element.
    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Every polynomial at `place`, by the barycentric formula; the rest of the array is 0.
    #[inline]
    pub fn at(&self, place: f64) -> [f64; MOST_DEGREE + 1] {
        let mut values = [0.0; MOST_DEGREE + 1];
        for ((value, node), weight) in values.iter_mut().zip(&self.nodes).zip(&self.barycentric) {
            // The offset keeps a place that is a node from dividing by 0, and is lost to rounding anywhere else.
            *value = weight / (place - node + 1e-100);
        }
        let norm = values[..self.len()].iter().sum::<f64>().recip();
        values[..self.len()].iter_mut().for_each(|value| *value *= norm);
        values
    }
}
