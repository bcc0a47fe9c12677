//! Dimension-adaptive polynomial interpolation of series, on Leja points chosen among the grid's own values.
//!
//! Each node adds one term of a Newton form, whose size shows where more are needed (Gerstner and Griebel,
//! 2003). Nodes are slices of the grid, so an axis with few values runs out of them and is then exact.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::ops::Range;

use fearless_simd::Simd;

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

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Interpolant {
    pub axis_nodes: Vec<AxisNodes>,
    /// Each node with its surplus: its series less the interpolant of the nodes below it.
    pub nodes: Vec<(Degrees, Series)>,
}

impl Interpolant {
    /// Where the node of these `degrees` is.
    pub fn ranks(&self, degrees: &Degrees) -> Vec<usize> {
        self.axis_nodes.iter().zip(degrees).map(|(line, &degree)| line.ranks[usize::from(degree)]).collect()
    }

    /// The interpolant over the remaining axes, with the first ones at `values`.
    pub fn fixed_at(&self, values: &[f64]) -> Self {
        let (bases, mut nodes) = (self.bases(values), BTreeMap::<&[u8], Series>::new());
        for (degrees, surplus) in &self.nodes {
            nodes.entry(&degrees[values.len()..]).or_default().add(weight(&bases, degrees), surplus);
        }
        let nodes = nodes.into_iter().map(|(degrees, sum)| (degrees.to_vec(), sum)).collect();
        Self { axis_nodes: self.axis_nodes[values.len()..].to_vec(), nodes }
    }

    /// Sums over every axis but the last, which are at `values`, leaving one series for each degree of that.
    pub fn contract(&self, values: &[f64], by_degree: &mut Vec<Series>) {
        let bases = self.bases(values);
        by_degree.iter_mut().for_each(|series| series.truncate([0; STRIPS]));
        dispatch!(best_level(), _simd => for (degrees, surplus) in &self.nodes {
            let degree = usize::from(degrees[values.len()]);
            if by_degree.len() <= degree {
                by_degree.resize(degree + 1, Series::default());
            }
            by_degree[degree].add(weight(&bases, degrees), surplus);
        });
    }

    fn bases(&self, values: &[f64]) -> Vec<[f64; MOST_DEGREE + 1]> {
        self.axis_nodes.iter().zip(values).map(|(line, &value)| line.basis(value, usize::MAX)).collect()
    }

    /// Adds `factor` times the series at `value` of the last axis to `sum`.
    #[inline]
    pub fn finish(&self, by_degree: &[Series], value: f64, factor: f64, sum: &mut Series) {
        let basis = self.axis_nodes[self.axis_nodes.len() - 1].basis(value, by_degree.len());
        dispatch!(best_level(), _simd => for (series, weight) in by_degree.iter().zip(basis) {
            sum.add(factor * weight, series);
        });
    }

    /// `series` plus `factor` times the interpolant at the slice with these axis `values`.
    pub fn added(&self, values: &[f64], factor: f64, mut series: Series) -> Series {
        let mut by_degree = Vec::new();
        self.contract(&values[..values.len() - 1], &mut by_degree);
        self.finish(&by_degree, values[values.len() - 1], factor, &mut series);
        series
    }
}

/// A node's polynomial, over the axes that have a basis.
#[inline(always)]
fn weight(bases: &[[f64; MOST_DEGREE + 1]], degrees: &Degrees) -> f64 {
    bases.iter().zip(degrees).map(|(basis, &degree)| basis[usize::from(degree)]).product()
}
