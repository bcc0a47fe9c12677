//! Newton's form of a polynomial in several axes, for each measure at each spot of a box.

use std::collections::HashMap;

use super::super::patch::{Patch, Ranks};
use super::super::sparse_grid::{AxisNodes, MOST_DEGREE};
use crate::engine::cpu::{best_level, dispatch};
use crate::engine::kernel::MOST_AXES;

/// A term's degree along each of the polynomial's axes.
pub(super) type Degrees = [u8; MOST_AXES];

/// One of the axes that vary in a box.
pub(super) struct Factor {
    /// Its place among the grid's.
    pub axis: usize,
    pub nodes: AxisNodes,
}

/// A polynomial that is still growing. With each term it has all those of lower degrees.
pub(super) struct Newton<'a> {
    patch: &'a Patch<'a>,
    pub factors: Vec<Factor>,
    pub terms: Vec<Degrees>,
    pub places: HashMap<Degrees, usize>,
    /// By term, then by measure, then by spot.
    surpluses: Vec<f64>,
    width: usize,
}

impl<'a> Newton<'a> {
    /// `width` counts the measures times the spots.
    pub fn new(patch: &'a Patch<'a>, width: usize) -> Self {
        let factors = patch.varying().into_iter().map(|axis| Factor { axis, nodes: patch.axis_nodes(axis) }).collect();
        Self { patch, factors, terms: Vec::new(), places: HashMap::new(), surpluses: Vec::new(), width }
    }

    pub fn surplus(&self, term: usize) -> &[f64] {
        &self.surpluses[term * self.width..][..self.width]
    }

    /// The slice at which the term of these `degrees` is 1.
    pub fn node(&self, degrees: &Degrees) -> Ranks {
        let mut ranks: Ranks = self.patch.ranges.iter().map(|range| range.start).collect();
        for (factor, &degree) in self.factors.iter().zip(degrees) {
            ranks[factor.axis] = factor.nodes.ranks[usize::from(degree)];
        }
        ranks
    }

    /// Adds the term that makes the polynomial take these `values` at its node.
    pub fn push(&mut self, degrees: Degrees, values: &mut [f64]) {
        self.subtract(&self.node(&degrees), values);
        self.places.insert(degrees, self.terms.len());
        self.terms.push(degrees);
        self.surpluses.extend_from_slice(values);
    }

    /// Takes the polynomial at the slice of these `ranks` from `values`.
    pub fn subtract(&self, ranks: &[usize], values: &mut [f64]) {
        let mut bases = [[1.0; MOST_DEGREE + 1]; MOST_AXES];
        for (basis, Factor { axis, nodes }) in bases.iter_mut().zip(&self.factors) {
            *basis = nodes.basis(self.patch.value(*axis, ranks[*axis]), usize::MAX);
        }
        dispatch!(best_level(), _simd => for (degrees, surplus) in self.terms.iter().zip(self.surpluses.chunks_exact(self.width)) {
            let weight: f64 = bases.iter().zip(degrees).map(|(basis, &degree)| basis[usize::from(degree)]).product();
            // On a node, the polynomials of all later nodes vanish.
            if weight != 0.0 {
                for (value, surplus) in values.iter_mut().zip(surplus) {
                    *value -= weight * surplus;
                }
            }
        });
    }

    /// Sorts the terms into fibres. Numbers below `negligible` become 0, since subnormal ones are slow.
    pub fn finish(self, spots: usize, negligible: &[f64]) -> (Polynomial, Vec<f64>) {
        let mut order: Vec<usize> = (0..self.terms.len()).collect();
        order.sort_unstable_by(|&a, &b| self.terms[a].iter().rev().cmp(self.terms[b].iter().rev()));
        let mut coefficients = Vec::with_capacity(self.surpluses.len());
        for (measure, negligible) in negligible.chunks_exact(spots).enumerate() {
            for &term in &order {
                let pairs = self.surplus(term)[measure * spots..].iter().zip(negligible);
                coefficients.extend(pairs.map(|(&number, &least)| if number.abs() < least { 0.0 } else { number }));
            }
        }
        let mut left: Vec<Degrees> = order.iter().map(|&term| self.terms[term]).collect();
        let contract = |(place, factor): (usize, Factor)| {
            let firsts = (0..left.len()).filter(|&term| left[term][place] == 0).chain([left.len()]);
            let fibre_starts: Vec<u32> = firsts.map(|term| term as u32).collect();
            let degrees = fibre_starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0) as usize;
            left.retain(|degrees| degrees[place] == 0);
            Level { factor, degrees, fibre_starts }
        };
        let levels = self.factors.into_iter().enumerate().map(contract).collect();
        (Polynomial { levels, terms: order.len() }, coefficients)
    }
}

/// A finished polynomial, but for its coefficients. Those go by measure, then by term, then by spot.
pub(super) struct Polynomial {
    /// In the order of contraction, which is the grid's.
    pub levels: Vec<Level>,
    pub terms: usize,
}

pub(super) struct Level {
    pub factor: Factor,
    /// The length of the longest fibre.
    pub degrees: usize,
    /// Each fibre's first term, and then the count of terms.
    pub fibre_starts: Vec<u32>,
}
