//! The PDE of a value in units of a bond, on the nodes of a mesh.
//!
//! The rate's noise z has the variance n(t)² under the forward measure; see [`Numeraire`]. The value is
//! `Σ u_k (n / w)^k h_k(z / n)` in orthonormal Hermite polynomials, with w the n at the horizon. With s the
//! `rate_vol`, a the `reversion` and κ a knock rate beyond the barriers:
//!
//! ```text
//! -∂u_k/∂t = ½ σ² u_k'' + drift u_k' - (a k + κ) u_k + s w √k u_(k-1)' + (s n² + corr σ) / w √(k+1) u_(k+1)'
//! ```
//!
//! Taking out the power of n leaves coefficients that are smooth at t = 0, where the price is u₀. A density follows
//! the transposed equation.

use bytemuck::Zeroable;

use super::basis::{Basis, MOST_DEGREE};
use super::mesh::Mesh;
use crate::engine::solver::dense::{LINE, Line};
use crate::engine::solver::hermite::MOST_MODES;
use crate::engine::solver::numeraire::Numeraire;
use crate::engine::solver::radau::{STAGE_TIMES, STAGES};
use crate::model::market::Smile;
use crate::model::product::{Barriers, Side};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// A value, from later to earlier.
    Backward,
    /// A density, from earlier to later.
    Forward,
}

/// The PDE over a time in which the smile and the curves' forward rates stay the same.
#[derive(Clone, Copy)]
pub struct Pde<'a> {
    pub direction: Direction,
    pub numeraire: Numeraire<'a>,
    pub smile: &'a Smile,
    /// The earlier and the later time.
    pub times: [f64; 2],
    /// Paid on an end of the mesh that absorbs.
    pub rebate: f64,
    /// The rate at which the value fades beyond these barriers.
    pub fading: Option<(f64, Barriers)>,
}

impl Pde<'_> {
    /// w, by which the modes are scaled.
    pub fn mode_scale(numeraire: &Numeraire<'_>) -> f64 {
        numeraire.term_structure.noise_variance(numeraire.horizon).sqrt()
    }

    /// The steps a year with which the coupling of `modes` stays weak enough to be iterated, where σ is `vol`.
    ///
    /// A wave of frequency ξ feels the product of the two couplings, `h² ξ² k s (s n² + corr σ)`, over the square of
    /// `λ + h σ² ξ² / 2`, with λ near 4. Over all ξ and both neighbours that is at most this rate times h, over 2.
    pub fn coupling_rate(numeraire: &Numeraire<'_>, modes: usize, vol: f64, time: f64) -> f64 {
        let market = numeraire.term_structure;
        let upward = market.rate_vol * market.noise_variance(time) + market.corr.abs() * vol;
        (modes - 1) as f64 * market.rate_vol * upward / (vol * vol)
    }
}

/// A number for each stage of a step and each element of a block.
pub type Stages = [Line; STAGES];

/// One step's coefficients, times the step's length and the node's weight; by block and then by node.
pub struct Operator {
    pub basis: &'static Basis,
    pub direction: Direction,
    /// Without the step's length.
    pub mass: Vec<Stages>,
    pub diffusion: Vec<Stages>,
    pub drift: Vec<Stages>,
    pub from_above: Vec<Stages>,
    /// These three are without the weight.
    pub from_below: f64,
    pub reversion: f64,
    pub knock_rates: Vec<Line>,
    /// By side and stage: the modes on an end that absorbs.
    pub ends: [Option<[[f64; MOST_MODES]; STAGES]>; 2],
    /// `n / w` at the later end of the step: what a unit of the next mode counts for beside this one.
    pub mode_ratio: f64,
    /// The part of the drift that is the same at every node, in the middle of the step, over `σ / √h`.
    pub drift_share: f64,
    /// σ, the drift that comes of it and of the mesh's move, and half of the element's width.
    samples: Vec<[Stages; 3]>,
    least_vol: f64,
}

impl Operator {
    pub fn new(basis: &'static Basis, mesh: &Mesh, pde: &Pde<'_>) -> Self {
        let (lines, middle) = (mesh.elements() / LINE * basis.len(), pde.times[0].midpoint(pde.times[1]));
        let zeros = || vec![Stages::zeroed(); lines];
        let mut operator = Self {
            basis,
            direction: pde.direction,
            mass: zeros(),
            diffusion: zeros(),
            drift: zeros(),
            from_above: zeros(),
            from_below: 0.0,
            reversion: 0.0,
            knock_rates: vec![Line::zeroed(); mesh.elements() / LINE],
            ends: mesh.absorbs.map(|absorbs| absorbs.then_some([[0.0; MOST_MODES]; STAGES])),
            mode_ratio: 1.0,
            drift_share: 0.0,
            samples: vec![Zeroable::zeroed(); lines],
            least_vol: f64::INFINITY,
        };
        operator.sample(mesh, pde.smile, middle, 0..STAGES);
        operator
    }

    /// Reads the smile on the nodes as they stand at `time`.
    fn sample(&mut self, mesh: &Mesh, smile: &Smile, time: f64, stages: std::ops::Range<usize>) {
        let (edges, flat) = (mesh.edges_at(time), smile.is_flat().then(|| smile.vol(0.0)));
        let (basis, mut vols) = (self.basis, [0.0; MOST_DEGREE + 1]);
        for (element, pair) in edges.windows(2).enumerate() {
            let between = |[low, high]: [f64; 2], node: f64| low + (high - low) * (node + 1.0) / 2.0;
            for (vol, &node) in vols.iter_mut().zip(&basis.nodes) {
                *vol = flat.unwrap_or_else(|| smile.vol(between([pair[0], pair[1]], node)));
            }
            let samples = self.samples[element / LINE * basis.len()..].iter_mut().zip(&basis.nodes).zip(vols);
            for (((sample, &node), vol), slopes) in samples.zip(basis.slopes.chunks(basis.len())) {
                // Integrating `½ σ² u''` by parts leaves the slope of `½ σ²` in the drift. That of its interpolant is an
                // order more accurate than the true one where a node of the smile lies within the element.
                let slope =
                    || slopes.iter().zip(vols).map(|(slope, vol)| slope * vol * vol).sum::<f64>() / (pair[1] - pair[0]);
                let speed = between([mesh.speed(element), mesh.speed(element + 1)], node);
                let drift = -vol * vol / 2.0 - if flat.is_some() { 0.0 } else { slope() } - speed;
                for (lines, value) in sample.iter_mut().zip([vol, drift, (pair[1] - pair[0]) / 2.0]) {
                    lines[stages.clone()].iter_mut().for_each(|line| line.0[element % LINE] = value);
                }
                self.least_vol = self.least_vol.min(vol);
            }
        }
    }

    /// Sets the coefficients for step number `step` of `steps` equal ones through `pde`.
    #[inline(always)]
    pub fn set_step(&mut self, mesh: &Mesh, pde: &Pde<'_>, modes: usize, [step, steps]: [usize; 2]) {
        let (market, [start, end]) = (pde.numeraire.term_structure, pde.times);
        let (length, scale) = ((end - start) / steps as f64, Pde::mode_scale(&pde.numeraire));
        let time_at = |share: f64| match pde.direction {
            Direction::Backward => (end - (step as f64 + share) * length).max(start),
            Direction::Forward => start + (step as f64 + share) * length,
        };
        let carry = market.levels(start.midpoint(end)).carry;
        (self.from_below, self.reversion) = (length * market.rate_vol * scale, length * market.reversion);
        self.mode_ratio = market.noise_variance(time_at(0.0).max(time_at(1.0))).sqrt() / scale;
        for (stage, time) in STAGE_TIMES.map(time_at).into_iter().enumerate() {
            if mesh.moves() {
                self.sample(mesh, pde.smile, time, stage..stage + 1);
            }
            let now = pde.numeraire.at_time(time);
            let (shared, from_noise) = (now.smooth_rate + carry, market.rate_vol * now.deviation * now.deviation);
            for (at, ([vols, drifts, half_widths], weight)) in
                self.samples.iter().zip(self.basis.weights.iter().cycle()).enumerate()
            {
                let (vols, drifts, half_widths) = (vols[stage].0, drifts[stage].0, half_widths[stage].0);
                let (over_step, over_scale) = (weight * length, weight * length / scale);
                self.mass[at][stage] = Line::from_fn(|lane| weight * half_widths[lane]);
                self.diffusion[at][stage] =
                    Line::from_fn(|lane| over_step * vols[lane].powi(2) / (2.0 * half_widths[lane]));
                self.drift[at][stage] =
                    Line::from_fn(|lane| over_step * (shared + drifts[lane] - now.bond_coupling * vols[lane]));
                self.from_above[at][stage] = Line::from_fn(|lane| over_scale * (from_noise + market.corr * vols[lane]));
            }
            for end in self.ends.iter_mut().flatten().filter(|_| pde.rebate != 0.0) {
                now.set_scaled_cash(pde.rebate, scale, &mut end[stage][..modes]);
            }
            if stage == 1 {
                self.drift_share = shared * length.sqrt() / self.least_vol;
            }
        }
        if let Some((rate, barriers)) = pde.fading {
            let time = time_at(0.5);
            for (element, pair) in mesh.edges_at(time).windows(2).enumerate() {
                let is_beyond =
                    Side::BOTH.iter().any(|&side| barriers.depth_at(side, time, pair[0].midpoint(pair[1])) < 0.0);
                self.knock_rates[element / LINE].0[element % LINE] = if is_beyond { rate * length } else { 0.0 };
            }
        }
    }
}
