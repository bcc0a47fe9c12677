//! Dimension-adaptive polynomial interpolation of series, on Leja points chosen among the grid's own values.
//!
//! Each node adds one term of a Newton form, whose size shows where more are needed (Gerstner and Griebel,
//! 2003). Nodes are slices of the grid, so an axis with few values runs out of them and is then exact.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::f64::consts::PI;
use std::ops::Range;

use super::Series;
use crate::Parameter;

/// An axis that needs more than this is not smooth, and is better split.
pub(super) const MOST_DEGREE: usize = 17;

/// A node's degree along each axis.
pub(super) type Degrees = Vec<u8>;

/// The nodes along one axis.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Line {
    parameter: Parameter,
    /// About the reversion below which the contract's life does not feel it.
    slow_reversion: f64,
    /// The ranks of the nodes' values, in the order in which they are used.
    pub ranks: Vec<usize>,
    places: Vec<f64>,
    /// One over each Newton polynomial at its own node, where it is largest.
    norms: Vec<f64>,
    /// Whether the nodes are all of the axis's values.
    complete: bool,
}

impl Line {
    pub fn new(parameter: Parameter, maturity: f64, ranks: Range<usize>, value: impl Fn(usize) -> f64) -> Self {
        const MOST_CANDIDATES: usize = 400;
        let slow_reversion = 2.0 / maturity.max(1e-3);
        let mut line =
            Self { parameter, slow_reversion, ranks: vec![], places: vec![], norms: vec![], complete: false };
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
            Parameter::Strike | Parameter::Lower | Parameter::Upper | Parameter::Vol => value.ln(),
            Parameter::Maturity => value.sqrt(),
            Parameter::Reversion => (value + self.slow_reversion).ln(),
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

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Interpolant {
    pub lines: Vec<Line>,
    /// Each node with its surplus: its series less the interpolant of the nodes below it.
    pub nodes: Vec<(Degrees, Series)>,
}

impl Interpolant {
    /// Where the node of these `degrees` is.
    pub fn ranks(&self, degrees: &Degrees) -> Vec<usize> {
        self.lines.iter().zip(degrees).map(|(line, &degree)| line.ranks[usize::from(degree)]).collect()
    }

    /// Sums over every axis but the last, leaving one series for each degree of that.
    pub fn contract(&self, values: &[f64], by_degree: &mut Vec<Series>) {
        let last = self.lines.len() - 1;
        let bases: Vec<_> =
            self.lines[..last].iter().zip(values).map(|(line, &value)| line.basis(value, usize::MAX)).collect();
        by_degree.clear();
        for (degrees, surplus) in &self.nodes {
            let degree = usize::from(degrees[last]);
            if by_degree.len() <= degree {
                by_degree.resize(degree + 1, Series::default());
            }
            let weight: f64 = bases.iter().zip(degrees).map(|(basis, &degree)| basis[usize::from(degree)]).product();
            if weight != 0.0 {
                by_degree[degree].add(weight, surplus);
            }
        }
    }

    /// Adds `factor` times the series at `value` of the last axis to `sum`.
    #[inline]
    pub fn finish(&self, by_degree: &[Series], value: f64, factor: f64, sum: &mut Series) {
        let basis = self.lines[self.lines.len() - 1].basis(value, by_degree.len());
        by_degree.iter().zip(basis).for_each(|(series, weight)| sum.add(factor * weight, series));
    }

    /// `series` less the interpolant at the slice with these axis `values`.
    pub fn residual(&self, values: &[f64], mut series: Series) -> Series {
        let mut by_degree = Vec::new();
        self.contract(values, &mut by_degree);
        self.finish(&by_degree, values[values.len() - 1], -1.0, &mut series);
        series
    }
}

/// Decides which nodes come next.
#[derive(Default)]
pub(super) struct Frontier {
    /// Every node so far, with the size of its surplus.
    sizes: HashMap<Degrees, f64>,
    /// The nodes not yet expanded, with the sizes of their surpluses.
    active: Vec<(Degrees, f64)>,
    /// By axis: the surpluses at its higher degrees, which stay large where it is not smooth.
    roughness: Vec<f64>,
}

/// An axis has run out of degrees before its surpluses became small.
pub(super) struct TooRough;

impl Frontier {
    pub fn add(&mut self, degrees: Degrees, size: f64) {
        self.roughness.resize(degrees.len(), 0.0);
        self.roughness.iter_mut().zip(&degrees).for_each(|(sum, &degree)| *sum += size * f64::from(degree).powi(6));
        self.sizes.insert(degrees.clone(), size);
        // A surplus can be small by chance, so it counts for at least half of what the two below it foretell.
        let foretold = |axis: usize| {
            let size_below = |steps: u8| self.sizes.get(&below(&degrees, axis, steps)?).copied();
            let last = size_below(1)?;
            Some(last * (last / size_below(2)?).min(1.0) / 2.0)
        };
        let size = (0..degrees.len()).filter_map(foretold).fold(size, f64::max);
        // A low surplus can vanish by symmetry, so those are expanded whatever their size.
        let is_low = total(&degrees) <= 1;
        self.active.push((degrees, if is_low { f64::MAX / 64.0 } else { size }));
    }

    /// The sum of the newest surpluses: an estimate of the error before they were added.
    pub fn error(&self) -> f64 {
        self.active.iter().map(|(_, size)| size).sum()
    }

    pub fn roughness(&self, axis: usize) -> f64 {
        self.roughness.get(axis).copied().unwrap_or(0.0)
    }

    fn is_expanded(&self, degrees: &Degrees) -> bool {
        self.sizes.contains_key(degrees) && self.active.iter().all(|(active, _)| active != degrees)
    }

    /// Expands the nodes that hold the larger half of the error. Returns the new nodes in rounds, each of
    /// which needs only the rounds before it.
    pub fn expand(&mut self, lines: &[Line]) -> Result<Vec<Vec<Degrees>>, TooRough> {
        self.active.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut budget = self.error() / 2.0;
        let mut wanted = Vec::new();
        while budget > 0.0
            && let Some((degrees, size)) = self.active.pop()
        {
            budget -= size;
            for (axis, line) in lines.iter().enumerate() {
                let mut above = degrees.clone();
                above[axis] += 1;
                if usize::from(above[axis]) < line.ranks.len() {
                    let is_supported = || {
                        (0..lines.len()).filter_map(|axis| below(&above, axis, 1)).all(|lower| self.is_expanded(&lower))
                    };
                    if size > 1.0 || is_supported() {
                        wanted.push(above);
                    }
                } else if !line.complete {
                    return Err(TooRough);
                }
            }
        }
        // A surplus above the tolerance brings in the nodes below its neighbours, even if they looked needless:
        // an axis that is smooth through the middle of the box may not be along its faces.
        let mut rounds: BTreeMap<usize, BTreeSet<Degrees>> = BTreeMap::new();
        while let Some(degrees) = wanted.pop() {
            if !self.sizes.contains_key(&degrees) && rounds.entry(total(&degrees)).or_default().insert(degrees.clone())
            {
                wanted.extend((0..degrees.len()).filter_map(|axis| below(&degrees, axis, 1)));
            }
        }
        Ok(rounds.into_values().map(Vec::from_iter).collect())
    }
}

fn total(degrees: &Degrees) -> usize {
    degrees.iter().map(|&degree| usize::from(degree)).sum()
}

fn below(degrees: &Degrees, axis: usize, steps: u8) -> Option<Degrees> {
    let mut below = degrees.clone();
    below[axis] = below[axis].checked_sub(steps)?;
    Some(below)
}
