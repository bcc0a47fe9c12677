//! What the nodes of one expiry minimise, and where they stand.

use nalgebra::{DMatrix, DVector};

use super::inputs::Expiry;
use crate::Surface;
use crate::model::market::Vanilla;

/// More nodes follow the quotes' noise, and slow every later solve.
const MOST_NODES: usize = 11;

/// A quote more than this many of its own deviations from the forward says too little to place a node by.
const MOST_DEVIATIONS: f64 = 4.0;

/// Nodes are evenly spaced within about this many deviations of the forward, and ever farther apart beyond. With these
/// three numbers, barriers come back from a known model's quotes to 1e-5 of the spot; 9 nodes at 1 deviation gave 1e-4.
const CORE_DEVIATIONS: f64 = 2.0;

/// The outer nodes stand this far past the outer quotes, in asinh of that unit, since the spline is flat there.
const OVERHANG: f64 = 0.15;

/// This share of the at-the-money price is added to the model's price and to the quote's. A quote that is worth much
/// less, 4 deviations out, then counts for little, and the solver's noise for nothing.
const PRICE_FLOOR: f64 = 1e-5;

/// The second differences of `ln σ` that a smile usually has. Their penalty is the quotes' noise over this.
const USUAL_BEND: f64 = 0.25;

/// The noise that is assumed before any is known, and the least that counts: 0.05 and 0.002 volatility points.
pub const FIRST_NOISE: f64 = 5e-4;
const LEAST_NOISE: f64 = 2e-5;

/// First differences get this share of that penalty, so that two nodes are determined too.
const SLOPE_SHARE: f64 = 0.1;

/// Quotes with arbitrage would drive σ to 0 or to infinity. A node that is below this share of the at-the-money quote,
/// or this many times above its own, is penalised by the weight times the square of the excess in log.
const LIMITS: [f64; 2] = [1.0 / 6.0, 4.0];
const LIMIT_WEIGHT: f64 = 0.2;

/// The nodes' log spots: even in asinh of the moneyness, so that they crowd near the money.
pub fn knots(expiry: &Expiry) -> Vec<f64> {
    let (centre, count) = (expiry.forward.ln(), expiry.quotes.len().min(MOST_NODES));
    let unit = CORE_DEVIATIONS * expiry.deviation();
    let places = expiry.quotes.iter().map(|&(years, strike, vol)| {
        let most = MOST_DEVIATIONS * vol * years.sqrt();
        ((strike.ln() - centre).clamp(-most, most) / unit).asinh()
    });
    let [low, high] =
        places.fold([f64::MAX, f64::MIN], |[low, high], place| [low.min(place - OVERHANG), high.max(place + OVERHANG)]);
    let place = |node: usize| if count == 1 { 0.0 } else { low + (high - low) * node as f64 / (count - 1) as f64 };
    (0..count).map(|node| centre + unit * place(node).sinh()).collect()
}

/// `ln σ` at `knots` from the forward variance at each strike, which is held above a quarter of the quote's.
pub fn guess(expiry: &Expiry, before: Option<&Expiry>, knots: &[f64]) -> DVector<f64> {
    let log_vol = |knot: &f64| {
        let variance = |expiry: &Expiry| Surface::interpolate(&expiry.quotes, knot.exp()).powi(2);
        let (start, earlier) = before.map_or((0.0, 0.0), |before| (before.years, before.years * variance(before)));
        let forward = (expiry.years * variance(expiry) - earlier) / (expiry.years - start);
        forward.clamp(variance(expiry) / 4.0, 4.0 * variance(expiry)).ln() / 2.0
    };
    DVector::from_iterator(knots.len(), knots.iter().map(log_vol))
}

/// The errors of one expiry's prices, in implied volatility.
pub struct Errors {
    floor: f64,
    /// Each vanilla, the volatility of its quoted price plus the floor, and its weight.
    targets: Vec<(Vanilla, f64, f64)>,
}

impl Errors {
    /// The weights undo what `vol_shift` does to the errors' slopes, so that one Jacobian serves every shift.
    pub fn new(expiry: &Expiry, first_call: f64, vol_shift: f64) -> Self {
        let at_the_money =
            Vanilla { forward: expiry.forward, strike: expiry.forward, years: expiry.years, is_call: true };
        let mut errors = Self { floor: PRICE_FLOOR * at_the_money.price(expiry.vol), targets: Vec::new() };
        let target = |(vanilla, &(.., vol)): (Vanilla, &(f64, f64, f64))| {
            (vanilla, errors.floored_vol(&vanilla, vanilla.price(vol)), (vol - vol_shift) / vol)
        };
        errors.targets = expiry.vanillas(first_call).zip(&expiry.quotes).map(target).collect();
        errors
    }

    fn floored_vol(&self, vanilla: &Vanilla, price: f64) -> f64 {
        let [least, most] = vanilla.bounds();
        let floor = self.floor.min(PRICE_FLOOR.sqrt() * (most - least));
        vanilla.implied_vol((price + floor).clamp(least + floor / 2.0, most - floor / 2.0)).unwrap_or(f64::NAN)
    }

    /// By quote: the model's volatility less the quoted one.
    pub fn plain(&self, prices: &[f64]) -> impl Iterator<Item = f64> {
        self.targets.iter().zip(prices).map(|((vanilla, target, _), &price)| self.floored_vol(vanilla, price) - target)
    }

    pub fn weighted(&self, prices: &[f64]) -> DVector<f64> {
        DVector::from_iterator(
            prices.len(),
            self.plain(prices).zip(&self.targets).map(|(error, target)| error * target.2),
        )
    }
}

/// The residuals that keep a smile smooth and bounded.
pub struct Penalty {
    weight: f64,
    /// By node, in log.
    limits: Vec<[f64; 2]>,
}

impl Penalty {
    /// For quotes whose errors have the root mean square `noise`.
    pub fn new(expiry: &Expiry, knots: &[f64], noise: f64) -> Self {
        let limits = |knot: &f64| {
            let own = Surface::interpolate(&expiry.quotes, knot.exp());
            [LIMITS[0] * own.min(expiry.vol), LIMITS[1] * own.max(expiry.vol)].map(f64::ln)
        };
        Self { weight: noise.hypot(LEAST_NOISE) / USUAL_BEND, limits: knots.iter().map(limits).collect() }
    }

    /// The residuals at `log_vols`, and their Jacobian.
    pub fn at(&self, log_vols: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>) {
        let count = log_vols.len();
        let differences: [(f64, &[f64]); 2] =
            [(self.weight, &[1.0, -2.0, 1.0]), (SLOPE_SHARE * self.weight, &[-1.0, 1.0])];
        let mut slopes = DMatrix::zeros(3 * count, count);
        for (order, (weight, stencil)) in differences.into_iter().enumerate() {
            for first in 0..(count + 1).saturating_sub(stencil.len()) {
                stencil
                    .iter()
                    .enumerate()
                    .for_each(|(node, entry)| slopes[(order * count + first, first + node)] = weight * entry);
            }
        }
        let mut residuals = &slopes * log_vols;
        for (node, (&log_vol, &[least, most])) in log_vols.iter().zip(&self.limits).enumerate() {
            let excess = log_vol - log_vol.clamp(least, most);
            residuals[2 * count + node] = LIMIT_WEIGHT * excess * excess;
            slopes[(2 * count + node, node)] = 2.0 * LIMIT_WEIGHT * excess;
        }
        (residuals, slopes)
    }
}
