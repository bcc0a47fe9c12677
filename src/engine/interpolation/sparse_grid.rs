//! Dimension-adaptive polynomial interpolation of series, on Leja points chosen among the grid's own values.
//!
//! Each node adds one term of a Newton form, whose size shows where more are needed (Gerstner and Griebel,
//! 2003). Nodes are slices of the grid, so an axis with few values runs out of them and is then exact.

use std::f64::consts::PI;
use std::ops::Range;

use crate::Parameter;
use crate::engine::cpu::{best_level, dispatch};
use crate::engine::kernel::{STRIPS, Series};

/// An axis that needs more than this is not smooth, and is better split.
pub(super) const MOST_DEGREE: usize = 17;

/// A node's degree along each axis.
pub(super) type Degrees = Vec<u8>;

/// The nodes along one axis.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct AxisNodes {
    parameter: Parameter,
    /// About the reversion or the knock rate below which the contract's life does not feel it.
    slow_rate: f64,
    /// The ranks of the nodes' values, in the order in which they are used.
    pub ranks: Vec<usize>,
    places: Vec<f64>,
    /// One over each Newton polynomial at its own node, where it is largest.
    norms: Vec<f64>,
    /// Whether the nodes are all of the axis's values.
    pub complete: bool,
}

impl AxisNodes {
    pub fn new(parameter: Parameter, maturity: f64, ranks: Range<usize>, value: impl Fn(usize) -> f64) -> Self {
        // Crowded like Chebyshev points, this many leave Leja's rule all the choice that it needs.
        const MOST_CANDIDATES: usize = 400;
        let slow_rate = 2.0 / maturity.max(1e-3);
        let mut line = Self { parameter, slow_rate, ranks: vec![], places: vec![], norms: vec![], complete: false };
        let count = ranks.len().min(MOST_CANDIDATES);
        let rank_of = |index: usize| match count < ranks.len() {
            true => ((ranks.len() - 1) as f64 * (1.0 - (PI * index as f64 / (count - 1) as f64).cos()) / 2.0).round()
                as usize,
            false => index,
        };
        let candidates: Vec<usize> = (0..count).map(|index| ranks.start + rank_of(index)).collect();
        let places: Vec<f64> = candidates.iter().map(|&rank| line.place(value(rank))).collect();

        let middle = (places[0] + places[count - 1]) / 2.0;
        let mut next =
            (0..count).min_by(|&a, &b| (places[a] - middle).abs().total_cmp(&(places[b] - middle).abs())).unwrap_or(0);
        let mut products = vec![1.0; count];
        while line.ranks.len() <= MOST_DEGREE && !line.complete {
            line.ranks.push(candidates[next]);
            line.places.push(places[next]);
            line.norms.push(1.0 / products[next]);
            let norm = 1.0 / products[next];
            products.iter_mut().zip(&places).for_each(|(product, place)| *product *= norm * (place - places[next]));
            next = (0..count).max_by(|&a, &b| products[a].abs().total_cmp(&products[b].abs())).unwrap_or(0);
            line.complete = products[next].abs() < 1e-300;
        }
        line
    }

    /// The coordinate in which the correction is closest to a polynomial.
    #[inline]
    fn place(&self, value: f64) -> f64 {
        match self.parameter {
            Parameter::Strike | Parameter::Lower | Parameter::Upper | Parameter::Vol | Parameter::SurfaceSpot => {
                value.ln()
            }
            Parameter::Maturity | Parameter::WindowStart | Parameter::WindowEnd => value.sqrt(),
            Parameter::Reversion | Parameter::KnockRate => (value + self.slow_rate).ln(),
            _ => value,
        }
    }

    /// The Newton polynomials at `value`, each scaled to 1 at its own node.
    #[inline]
    pub fn basis(&self, value: f64, count: usize) -> [f64; MOST_DEGREE + 1] {
        let place = self.place(value);
        let mut basis = [0.0; MOST_DEGREE + 1];
        let mut product = 1.0;
        for ((basis, norm), node) in basis.iter_mut().zip(&self.norms).zip(&self.places).take(count) {
            *basis = product * norm;
            product = *basis * (place - node);
        }
        basis
    }
}

/// Nodes with their surpluses: each node's series less the interpolant of the nodes below it.
pub(super) type Surpluses = Vec<(Degrees, Series)>;

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Interpolant {
    pub axis_nodes: Vec<AxisNodes>,
    pub nodes: Surpluses,
}

impl Interpolant {
    /// Where the node of these `degrees` is.
    pub fn ranks(&self, degrees: &Degrees) -> Vec<usize> {
        self.axis_nodes.iter().zip(degrees).map(|(axis, &degree)| axis.ranks[usize::from(degree)]).collect()
    }

    /// Sums `surpluses`, which are over the axes from `first` on, over as many of those as there are `values`. That leaves
    /// the surpluses over the later axes in `rest`, whose buffers are reused.
    pub fn contract(&self, surpluses: &Surpluses, first: usize, values: &[f64], rest: &mut Surpluses) {
        let axes = self.axis_nodes[first..].iter().zip(values);
        let bases: Vec<_> = axes.map(|(axis, &value)| axis.basis(value, usize::MAX)).collect();
        rest.iter_mut().for_each(|(_, series)| series.truncate([0; STRIPS]));
        dispatch!(best_level(), _simd => for (degrees, surplus) in surpluses {
            let (summed, kept) = degrees.split_at(values.len());
            let weight: f64 = bases.iter().zip(summed).map(|(basis, &degree)| basis[usize::from(degree)]).product();
            // On a node, the polynomials of all later nodes vanish.
            if weight != 0.0 {
                let place = rest.binary_search_by(|(known, _)| known[..].cmp(kept)).unwrap_or_else(|place| {
                    rest.insert(place, (kept.to_vec(), Series::default()));
                    place
                });
                rest[place].1.add(weight, surplus);
            }
        });
    }

    /// Adds `factor` times the series at `value` of the last axis to `sum`, from the `surpluses` over that axis alone.
    #[inline]
    pub fn finish(&self, surpluses: &Surpluses, value: f64, factor: f64, sum: &mut Series) {
        let count = surpluses.last().map_or(0, |(degrees, _)| usize::from(degrees[0]) + 1);
        let basis = self.axis_nodes[self.axis_nodes.len() - 1].basis(value, count);
        dispatch!(best_level(), _simd => for (degrees, series) in surpluses {
            sum.add(factor * basis[usize::from(degrees[0])], series);
        });
    }

    /// `series` plus `factor` times the interpolant at the slice with these axis `values`.
    pub fn added(&self, values: &[f64], factor: f64, mut series: Series) -> Series {
        let mut along_last = Surpluses::new();
        self.contract(&self.nodes, 0, &values[..values.len() - 1], &mut along_last);
        self.finish(&along_last, values[values.len() - 1], factor, &mut series);
        series
    }
}
