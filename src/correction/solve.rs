//! One solve at a given size: the true price less `fast`, as a series.

use std::f64::consts::PI;

use super::Series;
use super::boundary::Instant;
use super::equation::{End, Equation, Size, for_each_legendre};
use super::layout::{Layout, Travel, strike_depth};
use super::yardstick::Coverage;
use crate::cpu::{Row, Spots, best_level, with_pricer};
use crate::kernel::Compiler;
use crate::model::{Linear, Real, Side, TANGENTS, Terms};
use crate::tuning::Form;
use crate::{Greek, Knock, Method, Options, Precision};

/// The vanilla on the far end must be smooth in time, so that end stays this many spreads from the strike.
const STRIKE_CLEARANCE: f64 = 2.0;

/// A tangent is a forward difference over this share of its parameter's scale. The solver's rounding of
/// 1e-13 then costs 1e-8, and the difference's own error is 1e-5 of the correction's tangent.
const BUMP: f64 = 1e-5;

/// The numbers that each term of a series has in this run.
pub(super) fn parts(options: &Options) -> usize {
    if options.greeks.is_empty() { 1 } else { 1 + TANGENTS.len() }
}

/// The price by `fast` and then `greeks`, each at every one of `levels`.
pub(super) fn fast_at<R: Real>(terms: &Terms, levels: &[f64], greeks: &[Greek]) -> Vec<Vec<f64>> {
    let mut compiler = Compiler::<R>::new(Method::Fast, Precision::F64, Form::Cheapest);
    compiler.compile(terms, levels[0]);
    let mut spots = Spots::default();
    levels.iter().for_each(|&level| spots.push(level, levels[0]));
    let mut values = vec![vec![0.0; levels.len()]; 1 + greeks.len()];
    let mut planes: Vec<&mut [f64]> = values.iter_mut().map(Vec::as_mut_slice).collect();
    let row = Row { spots: 0..levels.len(), cell: 0 };
    with_pricer(best_level(), &mut spots, greeks, &mut planes, &mut |pricer| pricer.price(&compiler.program, &row));
    values
}

/// One side's domain. It is held while a parameter is bumped, so that tangents are at a fixed spot.
pub(super) struct Domain {
    side: Side,
    layout: Layout,
    reach: f64,
    /// The interval's log width; at least `reach`.
    pub extent: f64,
    /// Where nothing survives until expiry, an earlier time at which that is so.
    horizon: Option<f64>,
}

/// The domains of the sides that are covered, but for those whose correction is known to be zero.
pub(super) fn domains(terms: &Terms, layout: &Layout, coverage: Coverage) -> Vec<Domain> {
    let reach = layout.reach(terms);
    let domain = |side: Side| {
        let reach = coverage[side as usize].map(|_| reach[side as usize]).filter(|&reach| reach > 0.0)?;
        let mut domain = Domain { side, layout: *layout, reach, extent: reach, horizon: None };
        if layout.joint {
            // A rate that moves against the spot holds it in the corridor, by up to rate_vol / 2 vol a year.
            let heat_for = |digits: f64| digits * 2.0 / (PI * PI);
            let digits = layout.deviations.powi(2) / 2.0 + 7.0;
            let holding = |time: f64| (terms.rate_vol / terms.vol * time).min(digits);
            domain.horizon = terms
                .time_at_heat(heat_for(digits))
                .and_then(|time| terms.time_at_heat(heat_for(digits + holding(time))));
        } else if terms.linear().strike_end.is_some() {
            let (depth, clearance) = (strike_depth(terms, side), STRIKE_CLEARANCE * Travel::new(terms).spread);
            if (depth - reach).abs() < clearance {
                domain.extent = depth + clearance;
            }
        }
        let pays = if domain.horizon.is_some() { terms.hit_rebate() > 0.0 } else { layout.pays_near(terms, side) };
        pays.then_some(domain)
    };
    Side::BOTH.into_iter().filter_map(domain).collect()
}

pub(super) fn solve(terms: &Terms, layout: &Layout, domains: &[Domain], size: Size, options: &Options) -> Series {
    let mut series = layout.blank(terms, parts(options));
    for domain in domains {
        let base = domain.correction(terms, size);
        let mut numbers = vec![0.0; base.len() * series.parts];
        numbers.iter_mut().step_by(series.parts).zip(&base).for_each(|(number, base)| *number = *base);
        for (tangent, &greek) in TANGENTS.iter().enumerate().filter(|(_, greek)| options.greeks.contains(greek)) {
            let step = BUMP * natural_step(terms, greek);
            let bumped = domain.correction(&terms.bumped(greek, step), size);
            for (index, (bumped, base)) in bumped.iter().zip(&base).enumerate() {
                numbers[index * series.parts + 1 + tangent] = (bumped - base) / step;
            }
        }
        series.terms[domain.side as usize] = numbers;
    }
    series
}

/// The change in a parameter that moves the law by about its own width, in a direction that stays valid.
fn natural_step(terms: &Terms, greek: Greek) -> f64 {
    let spread = (terms.vol * terms.maturity.sqrt()).min(1.0);
    match greek {
        Greek::Vega => terms.vol,
        Greek::Rho => spread / terms.maturity,
        Greek::Theta => terms.maturity,
        Greek::RateVega => spread / terms.maturity.powf(1.5),
        _ => -terms.corr.signum(),
    }
}

impl Domain {
    /// The Chebyshev coefficients of the correction.
    fn correction(&self, terms: &Terms, size: Size) -> Vec<f64> {
        let Layout { joint, per_spot, .. } = self.layout;
        let terms = &match self.side {
            _ if joint => *terms,
            Side::Lower => Terms { upper: None, ..*terms },
            Side::Upper => Terms { lower: None, ..*terms },
        };
        let (level, inward) = (terms.barrier(self.side).unwrap_or(1.0), self.side.inward());
        let far = End {
            level: level * (inward * self.extent).exp(),
            drift: terms.barrier_drift(self.side),
            is_barrier: false,
        };
        let ends = Side::BOTH.map(|side| {
            terms.barrier(side).map_or(far, |level| End { level, drift: terms.barrier_drift(side), is_barrier: true })
        });
        let payoffs: &[Linear] = match (self.horizon, terms.knock) {
            (Some(_), _) => &[Linear::cash(terms.rebate)],
            (None, Knock::Out) => &[terms.linear()],
            (None, _) => &[terms.linear().times(-1.0), Linear::cash(terms.rebate)],
        };
        let horizon = self.horizon.unwrap_or(terms.maturity);
        let equation = Equation { terms: Terms { maturity: horizon, ..*terms }, per_spot, ends, payoffs };
        let legendre = equation.solve(size);

        let count = size.legendre + 4;
        let nodes: Vec<f64> = (0..count).map(|index| (PI * (index as f64 + 0.5) / count as f64).cos()).collect();
        let distances = nodes.iter().map(|node| self.reach * (node + 1.0) / 2.0);
        let spots: Vec<f64> = distances.clone().map(|distance| level * (inward * distance).exp()).collect();
        let places: Vec<f64> = distances.map(|distance| inward * (2.0 * distance / self.extent - 1.0)).collect();
        let mut values = vec![0.0; count];
        for_each_legendre(legendre.len(), &places, |order, polynomial| {
            values.iter_mut().zip(polynomial).for_each(|(value, polynomial)| *value += legendre[order] * polynomial);
        });

        let now = Instant::new(&equation.terms, per_spot, 0.0, horizon);
        let numeraire = now.numeraire();
        for ((value, &spot), fast) in values.iter_mut().zip(&spots).zip(&fast_at::<f64>(terms, &spots, &[])[0]) {
            if terms.knock == Knock::In {
                now.add_vanilla(terms.linear(), terms.strike, spot, std::slice::from_mut(value));
            }
            *value = *value * numeraire - if per_spot { fast / spot } else { *fast };
        }
        chebyshev_coefficients(&nodes, &values)
    }
}

/// Of the polynomial through `values` at the Chebyshev-Gauss `nodes`.
fn chebyshev_coefficients(nodes: &[f64], values: &[f64]) -> Vec<f64> {
    let mut current = values.to_vec();
    let mut previous: Vec<f64> = values.iter().zip(nodes).map(|(value, node)| value * node).collect();
    let coefficient = |order: usize| {
        let sum: f64 = current.iter().sum();
        for ((previous, current), node) in previous.iter_mut().zip(&current).zip(nodes) {
            *previous = 2.0 * node * current - *previous;
        }
        std::mem::swap(&mut previous, &mut current);
        sum * if order == 0 { 1.0 } else { 2.0 } / nodes.len() as f64
    };
    (0..nodes.len()).map(coefficient).collect()
}
