//! The sine form of a corridor: its terms, its quadrature nodes, and the factors that do not depend on spot.
//!
//! With α and β the places in the corridor now and at expiry, each measured from its middle, a node adds
//! `exp(q₀ + q₁ α + q₂ α²) · cos(πα) · polynomial(-sin(πα))`. The table holds `q₂`, then for each node
//! `q₀`, `q₁` and the polynomial's coefficients, highest first.

use std::f64::consts::PI;

use super::edges::{Edges, paying_interval};
use super::gauss::gauss_legendre;
use super::law::Law;
use super::program::Program;
use super::slice::{FIRST_BARRIER, STRIKE_EDGE};
use crate::base::real::Real;
use crate::base::tuning::Form;
use crate::model::product::{Linear, Side};

const MOST_TERMS: usize = 12;
const MOST_NODES: usize = 64;

/// The series cancels by up to the exponential of this, which f32 can bear.
const MOST_CANCELLATION: f64 = 1.7;

/// `sin(nπα) / sin(πα)` in powers of `cos(πα)`: the Chebyshev polynomials of the second kind.
const SINE_RATIOS: [[f64; MOST_TERMS]; MOST_TERMS] = {
    let mut rows = [[0.0; MOST_TERMS]; MOST_TERMS];
    rows[0][0] = 1.0;
    let mut n = 1;
    while n < MOST_TERMS {
        let mut power = 0;
        while power <= n {
            let raised = if power > 0 { 2.0 * rows[n - 1][power - 1] } else { 0.0 };
            rows[n][power] = raised - if n > 1 { rows[n - 2][power] } else { 0.0 };
            power += 1;
        }
        n += 1;
    }
    rows
};

/// An upper bound on any bridge's chance to survive: the sine series over the free density.
#[inline]
pub(super) fn survival_bound(heat: f64) -> f64 {
    if heat < 1.0 { 1.0 } else { 2.1 * (2.0 * PI * heat).sqrt() * (0.5 / heat - PI * PI * heat / 2.0).exp() }
}

pub(super) struct Corridor<'a, R> {
    pub strike: f64,
    pub law: &'a Law<R>,
    pub edges: &'a Edges<R>,
    /// The unit box's variance, `s`.
    pub heat: R,
    pub epsilon: f64,
}

/// The exponent `Q(α, β) = (β - α)² / 2s - z² / 2`, where `z = centre + end_width β - start_width α`.
struct Exponent<R> {
    heat: R,
    centre: R,
    start_width: R,
    end_width: R,
}

impl<R: Real> Exponent<R> {
    fn values(&self) -> Exponent<f64> {
        let Self { heat, centre, start_width, end_width } = *self;
        Exponent {
            heat: heat.value(),
            centre: centre.value(),
            start_width: start_width.value(),
            end_width: end_width.value(),
        }
    }

    fn curvature(&self, width: R) -> R {
        (self.heat.recip() - width * width) * 0.5
    }
}

impl Exponent<f64> {
    fn z(&self, alpha: f64, beta: f64) -> f64 {
        self.centre + self.end_width * beta - self.start_width * alpha
    }

    /// Q is bilinear but for two parabolas, so its corners and their bulges bound it.
    fn peak(&self) -> f64 {
        let at = |(alpha, beta): (f64, f64)| ((beta - alpha).powi(2) / self.heat - self.z(alpha, beta).powi(2)) / 2.0;
        let corners = [(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)].map(at).into_iter().fold(f64::MIN, f64::max);
        let bulge = |width| (-self.curvature(width)).max(0.0) / 4.0;
        (corners + bulge(self.start_width) + bulge(self.end_width)).min(0.5 / self.heat)
    }

    fn steepest(&self, beta: f64) -> f64 {
        let slope = |alpha: f64| ((beta - alpha) / self.heat - self.z(alpha, beta) * self.end_width).abs();
        slope(-0.5).max(slope(0.5))
    }
}

/// Where one payoff pays, as a range of β.
#[derive(Clone, Copy)]
struct PayingRange<R> {
    payoff: Linear,
    middle: R,
    half: R,
    nodes: usize,
}

impl<R: Real> Corridor<'_, R> {
    /// Adds `payoffs` in sine form if that is accurate and costs less than `orders` images a side.
    #[inline(never)]
    pub fn push_if_cheaper(&self, program: &mut Program<R>, payoffs: &[Linear], orders: u32, form: Form) -> bool {
        let [Some(lower), Some(upper), strike] = *self.edges else { return false };
        let heat = self.heat.value();
        if form == Form::Images || heat < 0.05 {
            return false;
        }
        let c = &program.coefficients;
        let final_width = upper - lower;
        let start_width = c.slope * c.width;
        let moved = (c.anchors[Side::Lower as usize] - c.anchors[FIRST_BARRIER]) * c.slope;
        let centre = moved + (c.final_width - start_width) * 0.5;
        let exponent = Exponent { heat: self.heat, centre, start_width, end_width: c.final_width };
        let bounds = exponent.values();

        // The log of a bound on the payoff, as a share of scale, times the Gaussian factor.
        let upper_level = (c.level[Side::Upper as usize] / self.law.discount).value();
        let pays_upper = payoffs.iter().any(|payoff| payoff.asset != 0.0 && payoff.strike_end == Some(Side::Lower));
        let size = bounds.peak() + if pays_upper { (upper_level / self.strike).max(1.0).ln() } else { 0.0 };
        if form == Form::Cheapest && size.min(0.5 / heat) > MOST_CANCELLATION {
            return false;
        }
        let weight = (self.law.discount.value() / self.law.growth).max(1.0);
        let digits = size + (4.0 * weight * bounds.end_width * heat.sqrt() / self.epsilon).ln();
        let decay = PI * PI * heat / 2.0;
        // The first term left out is below e^-digits, and the rest add less than it again.
        let terms = (digits.max(0.0) / decay).sqrt().floor().max(1.0) as usize;

        let mut spans = [None; 2];
        for (span, &payoff) in spans.iter_mut().zip(payoffs) {
            let Some(ends) = paying_interval(payoff, self.edges) else { continue };
            let [low, high] = [0, 1].map(|end| match strike {
                Some(strike) if ends[end] == STRIKE_EDGE => (strike - lower) / final_width - 0.5,
                _ => R::from(end as f64 - 0.5),
            });
            let (middle, half) = ((low + high) * 0.5, (high - low) * 0.5);
            let growth = bounds.steepest(middle.value()) + payoff.asset.abs() * final_width.value();
            let curvature = bounds.curvature(bounds.end_width).abs();
            let nodes = node_count(half.value(), growth, curvature, terms.min(MOST_TERMS), decay, digits);
            *span = Some(PayingRange { payoff, middle, half, nodes });
        }
        let spans = spans.iter().flatten();
        let nodes: usize = spans.clone().map(|span| span.nodes).sum();
        // Vector instructions for a cell, counted in the kernels.
        let (sine_cost, image_cost) =
            (30 + nodes * (14 + terms), spans.clone().count() * (1 + 2 * orders as usize) * 90);
        if terms > MOST_TERMS || nodes > MOST_NODES || (form == Form::Cheapest && sine_cost > image_cost) {
            return false;
        }
        if nodes > 0 {
            program.shape.sine_nodes = nodes as u32;
            program.shape.sine_terms = terms as u32;
            program.table.push(exponent.curvature(start_width));
            spans.for_each(|span| self.push_nodes(program, span, &exponent, final_width));
        }
        true
    }

    fn push_nodes(&self, program: &mut Program<R>, span: &PayingRange<R>, exponent: &Exponent<R>, final_width: R) {
        let terms = program.shape.sine_terms as usize;
        let inverse_heat = self.heat.recip();
        let mut decays = [R::from(0.0); MOST_TERMS];
        let first = (self.heat * (-PI * PI / 2.0)).exp();
        let (mut decay, mut ratio) = (exponent.end_width * self.heat.sqrt() * span.half * 2.0, first);
        for slot in &mut decays[..terms] {
            decay *= ratio;
            ratio *= first * first;
            *slot = decay;
        }
        let lower_level = program.coefficients.level[Side::Lower as usize];
        for &(node, weight) in gauss_legendre(span.nodes) {
            let beta = span.middle + span.half * node;
            let z = exponent.centre + exponent.end_width * beta;
            program.table.push((beta * beta * inverse_heat - z * z) * 0.5);
            program.table.push(z * exponent.start_width - beta * inverse_heat);

            let mut paid = self.law.discount * span.payoff.cash;
            if span.payoff.asset != 0.0 {
                paid += lower_level * ((beta + 0.5) * final_width).exp() * span.payoff.asset;
            }
            let (sine, cosine) = ((beta + 0.5) * PI).sin_cos();
            let (mut previous, mut current) = (R::from(0.0), sine * paid * weight);
            let start = program.table.len();
            program.table.resize(start + terms, R::from(0.0));
            for (n, &decay) in decays[..terms].iter().enumerate() {
                let amplitude = current * decay;
                for power in (n % 2..=n).step_by(2) {
                    program.table[start + terms - 1 - power] += amplitude * SINE_RATIOS[n][power];
                }
                (previous, current) = (current, cosine * current * 2.0 - previous);
            }
        }
    }
}

/// Gauss's error is below `(64/15) M ρ^(2-2n) / (ρ² - 1)`, where M bounds the integrand on the Bernstein
/// ellipse ρ (Trefethen, *Approximation Theory and Approximation Practice*, theorem 19.3).
fn node_count(half: f64, growth: f64, curvature: f64, terms: usize, decay: f64, digits: f64) -> usize {
    // The log of (64/15) ρ² / (ρ² - 1) for ρ of 2 or more, times `half`, which is at most 1/2.
    const CONSTANT: f64 = 1.05;
    let nodes_for = |doublings: i32| {
        let rho = f64::from(1 << doublings);
        let (along, across) = (half * (rho + 1.0 / rho) / 2.0, half * (rho - 1.0 / rho) / 2.0);
        let waves = (1..=terms).map(|n| n as f64 * (PI * across - n as f64 * decay)).fold(f64::MIN, f64::max);
        // The sum over terms is at most their number times the largest, and ln(n) ≤ n / e.
        let log_bound = growth * along + curvature * along * along + waves + terms as f64 / std::f64::consts::E;
        (digits + CONSTANT + log_bound) / (2.0 * f64::from(doublings) * std::f64::consts::LN_2)
    };
    (1..=5).map(nodes_for).fold(1e6, f64::min).ceil().max(1.0) as usize
}
