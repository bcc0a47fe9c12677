//! Carries a value back from the start of the span to now, over a time in which nothing is watched.
//!
//! That is one Gaussian integral for each spot. The time may be a minute or decades, so the value is held as
//! polynomials on panels, and the integral takes its own nodes wherever the Gaussian is the narrower.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::interval::Interval;
use crate::engine::kernel::gauss_legendre;
use crate::engine::solver::hermite::{MOST_MODES, conditional_mean};
use crate::engine::solver::numeraire::Move;

/// Gauss nodes on a panel. They integrate a Gaussian over [`WIDEST_PANEL`] deviations to 1e-14, and
/// interpolate a wave of 8 radians to 1e-8.
const NODES: usize = 16;
const WIDEST_PANEL: f64 = 4.0;

/// Deviations beyond which the Gaussian has less than 1e-17 of its mass.
pub const TAIL: f64 = 8.5;

/// A payoff is at most exponential in the log spot, which [`NODES`] resolve to rounding over this length.
const LONGEST_PANEL: f64 = 2.0;

/// Panels are not made this many times shorter to suit a Gaussian, since rounding would then move their nodes.
const MOST_SHORTENING: f64 = 64.0;

/// The weights of barycentric interpolation on the Gauss nodes.
static BARYCENTRIC: LazyLock<[f64; NODES]> = LazyLock::new(|| {
    let rule = gauss_legendre(NODES);
    std::array::from_fn(|own| {
        (0..NODES).filter(|&other| other != own).map(|other| rule[own].0 - rule[other].0).product::<f64>().recip()
    })
});

/// A length of panels, at most `longest`, whose own nodes serve the Gaussian of `opening` if that is not too narrow.
pub fn panel_for(opening: &Move, longest: f64) -> f64 {
    let suited = 0.99 * WIDEST_PANEL * opening.variance.sqrt();
    if suited * MOST_SHORTENING < longest { longest } else { suited.min(longest) }
}

/// A value's modes at the Gauss nodes of some panels in log spot.
pub struct PanelValues {
    edges: Vec<f64>,
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
    /// By mode, then by node.
    pub modes: Vec<Vec<f64>>,
}

impl PanelValues {
    /// A value of 0, on panels that break at `cuts` and are at most `longest`.
    pub fn new(cuts: &[f64], longest: f64, modes: usize) -> Self {
        let mut edges = vec![cuts[0]];
        for pair in cuts.windows(2).filter(|pair| pair[1] > pair[0]) {
            let count = ((pair[1] - pair[0]) / longest.min(LONGEST_PANEL)).ceil();
            edges.extend((1..=count as usize).map(|panel| pair[0] + (pair[1] - pair[0]) * panel as f64 / count));
        }
        let (nodes, weights): (Vec<f64>, Vec<f64>) = edges.windows(2).flat_map(|pair| rule(pair[0], pair[1])).unzip();
        Self { edges, modes: vec![vec![0.0; nodes.len()]; modes], nodes, weights }
    }

    /// By mode and node: what a value at the start of the span is multiplied with, to give its mean from `log` now.
    pub fn masses(interval: &Interval<'_>, log: f64, longest: f64, modes: usize) -> Self {
        let (opening, [low, high]) = (interval.opening(), interval.ends_at(interval.span[0]));
        let (centre, deviation) = (log + opening.mean, opening.variance.sqrt());
        let range = [low.max(centre - TAIL * deviation), high.min(centre + TAIL * deviation)];
        let (mut masses, corr) =
            (Self::new(&range, longest.min(WIDEST_PANEL * deviation), modes), opening.covariances[1] / deviation);
        for (node, (log, weight)) in masses.nodes.iter().zip(&masses.weights).enumerate() {
            let z = (log - centre) / deviation;
            let mass = weight * (-z * z / 2.0).exp() / (deviation * (2.0 * PI).sqrt());
            for (own, masses) in masses.modes.iter_mut().enumerate() {
                masses[node] = mass * conditional_mean(own + 1, |mode| f64::from(mode == own), corr * z, corr * corr);
            }
        }
        masses
    }

    /// The nodes, less `middle`.
    pub fn places(&self, middle: f64) -> Vec<f64> {
        self.nodes.iter().map(|log| log - middle).collect()
    }

    /// Adds what `add` puts into the modes of each node's log spot. That is smooth, so the first modes hold it.
    pub fn add(&mut self, add: impl Fn(f64, &mut [f64])) {
        let count = self.modes.len().min(MOST_MODES);
        for (node, &log) in self.nodes.iter().enumerate() {
            let mut modes = [0.0; MOST_MODES];
            add(log, &mut modes[..count]);
            self.modes.iter_mut().zip(modes).for_each(|(values, value)| values[node] += value);
        }
    }

    /// The claim's value now at each of `logs`, in units of the numeraire. This profile is its value at the start
    /// of the span, wherever it is not hit then.
    pub fn open(mut self, interval: &Interval<'_>, logs: &[f64]) -> Vec<f64> {
        let (numeraire, start) = (interval.numeraire, interval.span[0]);
        // The rebate is paid in any case, and given back where the claim lives on.
        let then = numeraire.at_time(start);
        self.add(|log, modes| interval.add_hit(&then, -1.0, log, modes));
        let (past, rate_vol) = (numeraire.term_structure.integrals(0.0, start), numeraire.term_structure.rate_vol);
        let bond = (rate_vol * rate_vol * past.bond_factor.square_integral / 2.0 - past.rate).exp();
        let (now, opening) = (numeraire.at_time(0.0), interval.opening());
        let value = |&log: &f64| {
            let mut value = [self.mean(&opening, log)];
            interval.add_hit(&now, bond, log, &mut value);
            value[0]
        };
        logs.iter().map(value).collect()
    }

    /// The expectation after `opening` from `log`. Given the log spot, ζ is still normal.
    fn mean(&self, opening: &Move, log: f64) -> f64 {
        let (centre, deviation) = (log + opening.mean, opening.variance.sqrt());
        let (count, corr) = (self.modes.len(), opening.covariances[1] / deviation);
        let weighted = |offset: f64, weight: f64, mode: &dyn Fn(usize) -> f64| {
            let z = offset / deviation;
            weight * (-z * z / 2.0).exp() * conditional_mean(count, mode, corr * z, corr * corr)
        };
        let first = self.edges.partition_point(|&edge| edge <= centre - TAIL * deviation).saturating_sub(1);
        let mut sum = 0.0;
        for panel in (first..self.edges.len() - 1).take_while(|&panel| self.edges[panel] < centre + TAIL * deviation) {
            let [low, high] = [self.edges[panel] - centre, self.edges[panel + 1] - centre];
            if high - low <= WIDEST_PANEL * deviation {
                for node in panel * NODES..(panel + 1) * NODES {
                    sum += weighted(self.nodes[node] - centre, self.weights[node], &|mode| self.modes[mode][node]);
                }
                continue;
            }
            let [from, to] = [low.max(-TAIL * deviation), high.min(TAIL * deviation)];
            let parts = ((to - from) / (WIDEST_PANEL * deviation)).ceil();
            let at = |part: usize| from + (to - from) * part as f64 / parts;
            for (offset, weight) in (0..parts as usize).flat_map(|part| rule(at(part), at(part + 1))) {
                let basis = lagrange((2.0 * offset - low - high) / (high - low));
                let mode = |mode: usize| self.modes[mode][panel * NODES..].iter().zip(basis).map(|(a, b)| a * b).sum();
                sum += weighted(offset, weight, &mode);
            }
        }
        sum / (deviation * (2.0 * PI).sqrt())
    }
}

fn rule(low: f64, high: f64) -> impl Iterator<Item = (f64, f64)> {
    let half = (high - low) / 2.0;
    gauss_legendre(NODES).iter().map(move |&(node, weight)| (low + half * (node + 1.0), half * weight))
}

/// The Lagrange polynomials of the Gauss nodes at `place`.
fn lagrange(place: f64) -> [f64; NODES] {
    let (rule, weights) = (gauss_legendre(NODES), &*BARYCENTRIC);
    // The offset keeps a place that is a node from dividing by 0, and is lost to rounding anywhere else.
    let terms: [f64; NODES] = std::array::from_fn(|node| weights[node] / (place - rule[node].0 + 1e-100));
    let norm = terms.iter().sum::<f64>().recip();
    terms.map(|term| term * norm)
}
