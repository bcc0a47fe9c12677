//! The density of the log spot at expiry on paths that hit no barrier.

use std::f64::consts::PI;

use super::model::Model;
use super::quadrature::{graded, integrate};
use crate::Method;
use crate::model::product::{Barriers, Linear, Product, Side, log_ratio};

/// Deviations beyond which a normal density is under 1e-16 of its peak.
const TAIL: f64 = 8.6;

/// What the market comes to over a product's life.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    pub log_bond: f64,
    pub paid_out: f64,
    pub own_variance: f64,
    pub variance: f64,
}

impl Totals {
    pub fn new(model: &Model<'_>, maturity: f64) -> Self {
        let [own_variance, variance] = model.variances(maturity);
        Self { log_bond: model.log_bond(maturity), paid_out: model.paid_out(maturity), own_variance, variance }
    }
}

/// Logs here are measured from the spot now.
pub(super) struct Density<'a> {
    product: &'a Product<'a>,
    spot: f64,
    paper: bool,
    pub log_bond: f64,
    pub variance: f64,
    /// The variance of the bridge; in a corridor, its heat times both widths.
    pub bridge: f64,
    /// The Gaussian's mean and variance, before the paper's tilt.
    pub mean: f64,
    spread: f64,
    /// By side: the distance to the barrier now, and its log level at expiry.
    barriers: [Option<(f64, f64)>; 2],
    /// The corridor's log width now and at expiry.
    pub widths: Option<[f64; 2]>,
}

impl<'a> Density<'a> {
    /// On the paths that hit none of `watched`, which `spot` is inside of.
    pub fn new(
        method: Method,
        product: &'a Product<'a>,
        (model, totals): (&Model<'_>, Totals),
        watched: &Barriers,
        spot: f64,
    ) -> Self {
        let (Totals { log_bond, paid_out, own_variance: bridge, variance }, maturity) = (totals, product.maturity);
        let barriers = Side::BOTH.map(|side| {
            let distance = watched.level(side).map(|_| watched.distance(side, spot))?;
            Some((distance, watched.drift(side) * maturity - side.inward() * distance))
        });
        let widths = watched.width().map(|width| [width, width + watched.widening() * maturity]);
        let (mean, paper) = (-paid_out - log_bond - variance / 2.0, method == Method::Paper);
        let density =
            Self { product, spot, paper, log_bond, variance, bridge, mean, spread: variance, barriers, widths };
        if paper { density.into_printed(model, watched) } else { density }
    }

    fn into_printed(mut self, model: &Model<'_>, watched: &Barriers) -> Self {
        let (maturity, widening) = (self.product.maturity, watched.widening());
        (self.mean, self.bridge) =
            (watched.sides().next().map_or(0.0, |side| watched.drift(side) * maturity), self.variance);
        if let (Some([now, then]), Some((distance, _))) =
            (self.widths.filter(|widths| widths[1] > 0.0), self.barriers[0])
        {
            // Graded towards both ends, since the corridor may be far narrower at either.
            let ends = graded(now.min(then) / widening.abs(), maturity).flat_map(|step| [step, maturity - step]);
            let heat = integrate(0.0, maturity, ends.chain(model.settling(maturity)).collect(), 0.0, |u| {
                model.variance_rate(model.vol(0.0), model.bond_factor(u)) / (then - widening * u).powi(2)
            });
            self.mean += distance * widening * maturity / now;
            (self.spread, self.bridge) = (heat * then * then, heat * now * then);
        }
        self
    }

    /// The value of `payoff` on the paths that hit no barrier.
    pub fn surviving(&self, payoff: Linear) -> f64 {
        // The variable of integration is the log spot less `self.mean`.
        let deviation = self.spread.sqrt();
        let centre = if self.paper { -self.spread / 2.0 } else { 0.0 };
        let peaks = [centre, centre + payoff.asset.abs() * self.spread];
        // The tilt can lift the peak by e^(spread / 8), and the tails with it.
        let tail = deviation * (TAIL * TAIL + if self.paper { self.spread / 4.0 } else { 0.0 }).sqrt();
        let mut ends = [peaks[0] - tail, peaks[1] + tail];
        let mut clip = |side: Side, log: f64| {
            let end = &mut ends[side as usize];
            *end = if side == Side::Lower { end.max(log - self.mean) } else { end.min(log - self.mean) };
        };
        let panels = [-2, -1, 0, 1, 2].map(|step| f64::from(step) * 3.0 * deviation);
        let mut cuts = panels.map(|offset| peaks[0] + offset).to_vec();
        cuts.extend(panels.map(|offset| peaks[1] + offset).into_iter().filter(|&cut| cut > peaks[0] + 7.0 * deviation));
        for side in Side::BOTH {
            let Some((distance, log)) = self.barriers[side as usize] else { continue };
            clip(side, log);
            let layer = 2.0 * self.bridge / distance;
            cuts.extend(
                graded(layer, deviation.min(40.0 * layer)).map(|depth| log - self.mean + side.inward() * depth),
            );
        }
        if let Some(end) = payoff.strike_end {
            clip(end, log_ratio(self.product.strike, self.spot));
        }

        let corridor = self.widths;
        let mut log_factor = self.log_bond - (2.0 * PI * self.spread).ln() / 2.0;
        if let (true, Some([now, then])) = (self.paper, corridor) {
            log_factor += (then / now).ln() / 2.0;
        }
        let tolerance = 1e-13 * self.product.scale(self.spot);
        integrate(ends[0], ends[1], cuts, tolerance, |offset| {
            let log_spot = self.mean + offset;
            let tilt = if self.paper { (-self.log_bond - log_spot) / 2.0 - self.variance / 8.0 } else { 0.0 };
            let log_density = log_factor + tilt - offset * offset / (2.0 * self.spread);
            let asset =
                if payoff.asset == 0.0 { 0.0 } else { payoff.asset * self.spot * (log_density + log_spot).exp() };
            (asset + payoff.cash * log_density.exp()) * self.survival(offset, corridor)
        })
    }

    /// The chance that a bridge survives, if it ends `offset` above the mean.
    fn survival(&self, offset: f64, corridor: Option<[f64; 2]>) -> f64 {
        let gaps = Side::BOTH.map(|side| {
            self.barriers[side as usize].map(|(distance, log)| (distance, side.inward() * (offset - (log - self.mean))))
        });
        match (gaps, corridor) {
            ([Some(lower), Some(upper)], Some([now, then])) => {
                // Measure from the barrier where the bridge is in most danger, to keep the digits there.
                let (start, end) = if lower.0 * lower.1 < upper.0 * upper.1 { lower } else { upper };
                box_survival(start / now, end / then, self.bridge / (now * then))
            }
            ([Some((start, end)), _] | [_, Some((start, end))], _) => -(-2.0 * start * end / self.bridge).exp_m1(),
            _ => 1.0,
        }
    }
}

/// At this heat three images a side, or five sines, leave less than 1e-16.
pub(super) const SINES_FROM: f64 = 0.45;

/// `G(α, β; s) / φ_s(β - α)`.
fn box_survival(alpha: f64, beta: f64, heat: f64) -> f64 {
    if heat < SINES_FROM {
        let weight = |exponent: f64| if exponent > 20.0 * heat { 0.0 } else { (-2.0 * exponent / heat).exp() };
        return (-4..=3)
            .map(f64::from)
            .map(|k| weight(k * (k + beta - alpha)) - weight((alpha + k) * (beta + k)))
            .sum();
    }
    let waves = (1..=5).map(|n| f64::from(n) * PI).take_while(|wave| wave * wave * heat < 90.0);
    let kernel: f64 =
        waves.map(|wave| 2.0 * (wave * alpha).sin() * (wave * beta).sin() * (-wave * wave * heat / 2.0).exp()).sum();
    kernel * (2.0 * PI * heat).sqrt() * ((beta - alpha).powi(2) / (2.0 * heat)).exp()
}
