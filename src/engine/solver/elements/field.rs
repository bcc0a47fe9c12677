//! A function of the log spot and the rate, by its values on the nodes of a mesh, and projections onto such.

use bytemuck::Zeroable;

use super::basis::Basis;
use super::mesh::{locate, quadrature};
use crate::engine::solver::dense::{LINE, Line};
use crate::engine::solver::hermite::MOST_MODES;

/// A continuous piecewise polynomial for each mode.
#[derive(Clone)]
pub struct Field {
    pub basis: &'static Basis,
    pub edges: Vec<f64>,
    pub modes: usize,
    /// By mode, then by block of [`LINE`] elements, then by node. An edge's value stands in both of its elements.
    pub lines: Vec<Line>,
}

impl Field {
    fn zeros(basis: &'static Basis, edges: Vec<f64>, modes: usize) -> Self {
        Self { lines: vec![Line::zeroed(); modes * (edges.len() - 1) / LINE * basis.len()], basis, edges, modes }
    }

    pub fn blocks(&self) -> usize {
        (self.edges.len() - 1) / LINE
    }

    /// Where the nodes of `element` start in `lines`, for the first mode, and the lines of each mode.
    #[inline]
    fn start_and_stride(&self, element: usize) -> [usize; 2] {
        [element / LINE * self.basis.len(), self.blocks() * self.basis.len()]
    }

    /// The sum over the nodes of `element` of `weights` times the values of `mode`.
    #[inline]
    pub fn weighted(&self, mode: usize, element: usize, weights: &[f64]) -> f64 {
        let [start, stride] = self.start_and_stride(element);
        let lines = &self.lines[start + mode * stride..][..self.basis.len()];
        lines.iter().zip(weights).map(|(line, weight)| line.0[element % LINE] * weight).sum()
    }

    /// Sets the first `modes` to their values at `log`. Beyond the mesh they are constant.
    #[inline]
    pub fn at(&self, log: f64, modes: &mut [f64]) {
        let (element, place) = locate(&self.edges, log);
        let weights = self.basis.at(place);
        modes.iter_mut().enumerate().for_each(|(mode, value)| *value = self.weighted(mode, element, &weights));
    }

    /// The projection of the function whose modes `value` sets. It must be smooth between `cuts`, but may jump on
    /// them: a Galerkin solution keeps its order from such a start wherever it is later weighed with a smooth density.
    pub fn project(
        (basis, edges, modes): (&'static Basis, Vec<f64>, usize),
        cuts: Vec<f64>,
        value: impl Fn(f64, &mut [f64]),
    ) -> Self {
        let (mut loads, mut values) = (Self::zeros(basis, edges.clone(), modes), [0.0; MOST_MODES]);
        quadrature(&edges, cuts, basis.len() + 1, |log, weight| {
            value(log, &mut values[..modes]);
            loads.add_load(log, weight, &values[..modes]);
        });
        loads.divided_by_mass()
    }

    /// The density of a log spot that is sure to be `log`.
    pub fn point_mass((basis, edges, modes): (&'static Basis, Vec<f64>, usize), log: f64) -> Self {
        let mut loads = Self::zeros(basis, edges, modes);
        loads.add_load(log, 1.0, &[1.0]);
        loads.divided_by_mass()
    }

    /// This density on other `edges`, after the spot has fallen by `dividend`. It is the transpose of what
    /// [`project`](Self::project) does to a value, so it is as accurate.
    pub fn pushed_forward(&self, edges: Vec<f64>, dividend: f64) -> Self {
        let cuts = edges.iter().map(|&edge| before_dividend(edge, dividend)).collect();
        let (mut loads, mut values) = (Self::zeros(self.basis, edges, self.modes), [0.0; MOST_MODES]);
        quadrature(&self.edges, cuts, self.basis.len() + 1, |log, weight| {
            self.at(log, &mut values[..self.modes]);
            loads.add_load(after_dividend(log, dividend), weight, &values[..self.modes]);
        });
        loads.divided_by_mass()
    }

    /// A field of so many `modes`, each the sum of this one's times `weight(new, old)`.
    pub fn remixed(&self, modes: usize, weight: impl Fn(usize, usize) -> f64) -> Self {
        let (mut mixed, stride) = (Self::zeros(self.basis, self.edges.clone(), modes), self.lines.len() / self.modes);
        for (new, sums) in mixed.lines.chunks_mut(stride).enumerate() {
            for (old, lines) in self.lines.chunks(stride).enumerate() {
                let weight = weight(new, old);
                for (sum, line) in sums.iter_mut().zip(lines) {
                    *sum = Line::from_fn(|lane| sum.0[lane] + weight * line.0[lane]);
                }
            }
        }
        mixed
    }

    #[inline]
    fn add_load(&mut self, log: f64, weight: f64, modes: &[f64]) {
        let (element, place) = locate(&self.edges, log);
        let (polynomials, [start, stride]) = (self.basis.at(place), self.start_and_stride(element));
        for (mode, value) in modes.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            for (line, polynomial) in
                self.lines[start + mode * stride..][..self.basis.len()].iter_mut().zip(polynomials)
            {
                line.0[element % LINE] += weight * value * polynomial;
            }
        }
    }

    /// From the integrals against each element's polynomials to the values on the nodes.
    fn divided_by_mass(mut self) -> Self {
        let (count, weights) = (self.basis.len(), &self.basis.weights);
        let half_widths: Vec<f64> = self.edges.windows(2).map(|pair| (pair[1] - pair[0]) / 2.0).collect();
        let stride = self.blocks() * count;
        for lines in self.lines.chunks_mut(stride) {
            let at = |element: usize, node: usize| (element / LINE * count + node, element % LINE);
            for (element, half_width) in half_widths.iter().enumerate() {
                for (node, weight) in weights.iter().enumerate() {
                    let (line, lane) = at(element, node);
                    lines[line].0[lane] /= weight * half_width;
                }
            }
            for (element, pair) in half_widths.windows(2).enumerate() {
                let sides = [at(element, count - 1), at(element + 1, count - 2)];
                let [before, after] = sides.map(|(line, lane)| lines[line].0[lane]);
                let shared = (before * pair[0] + after * pair[1]) / (pair[0] + pair[1]);
                sides.into_iter().for_each(|(line, lane)| lines[line].0[lane] = shared);
            }
        }
        self
    }
}

/// The log spot after a fall by `dividend`, to no less than 0.
#[inline]
pub fn after_dividend(log: f64, dividend: f64) -> f64 {
    if dividend == 0.0 { log } else { log + (-(dividend * (-log).exp()).min(1.0)).ln_1p() }
}

/// The log spot from which a fall by `dividend` leads to `log`.
pub fn before_dividend(log: f64, dividend: f64) -> f64 {
    if dividend == 0.0 { log } else { (log.exp() + dividend).ln() }
}
