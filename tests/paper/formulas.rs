//! The library against formulas of the paper that are coded here, as printed.

use std::f64::consts::PI;

use gauss_quad::GaussLegendre;
use vasigrid::Parameter::*;
use vasigrid::{Contract, Method};

use crate::common::{every_path, kernel_bound, paper_contract, path_name, scale};

fn values<const N: usize>(contract: &Contract, parameters: [vasigrid::Parameter; N]) -> [f64; N] {
    parameters.map(|parameter| contract.get(parameter).unwrap())
}

fn finite_step_sum(contract: &Contract, steps: u32) -> f64 {
    let [lower, upper, delta, tau, sigma_1, sigma_2, rho, a] =
        values(contract, [Lower, Upper, FloatRate, Maturity, Vol, RateVol, Corr, Reversion]);
    let epsilon = tau / f64::from(steps);
    let term = |j: f64| {
        let a_1 = (1.0 - (-a * (tau - j * epsilon)).exp()) / a;
        let variance = sigma_1.powi(2) + 2.0 * rho * sigma_1 * sigma_2 * a_1 + (sigma_2 * a_1).powi(2);
        variance / ((upper / lower).ln() + 2.0 * j * delta * epsilon).powi(2)
    };
    epsilon * (1..=steps).map(f64::from).map(term).sum::<f64>()
}

#[test]
fn the_finite_step_sum_tends_to_the_integral_s() {
    let corridor = paper_contract().with(Lower, 90.0);
    let others = [
        corridor.with(Corr, -0.8).with(Reversion, 0.1).with(Maturity, 3.0),
        corridor.with(Reversion, 6.0).with(Vol, 0.1).with(Maturity, 0.5),
    ];
    for contract in others.into_iter().chain([corridor]) {
        for contract in [-0.05, -0.01, 0.0, 0.01, 0.2].map(|rate| contract.with(FloatRate, rate)) {
            let s = vasigrid::Deal::from(contract).corridor_heat().unwrap();
            let [coarse, fine, finest] = [1_000, 10_000, 100_000].map(|n| finite_step_sum(&contract, n) / s - 1.0);
            // The sum is of first order, so its error falls tenfold each time and can be extrapolated away.
            assert!((coarse / fine - 10.0).abs() < 0.5 && (fine / finest - 10.0).abs() < 0.05, "{contract:?}");
            assert!(((10.0 * finest - fine) / 9.0).abs() < 1e-8, "{fine} {finest} {contract:?}");
        }
    }
}

/// A knock-out call at a constant rate, from what an appendix's kernel has after its factor `e^(α (x - y) - τ γ)`.
fn appendix_price(contract: &Contract, kernel: impl Fn(f64, f64, f64) -> f64) -> f64 {
    let [spot, strike, upper, tau, sigma, r] = values(contract, [Spot, Strike, Upper, Maturity, Vol, Rate]);
    let (x, variance) = (spot.ln(), sigma * sigma);
    let (alpha, gamma) = ((variance / 2.0 - r) / variance, (variance / 2.0 + r).powi(2) / (2.0 * variance));
    let integrand = |y: f64| (alpha * (x - y) - tau * gamma).exp() * kernel(x, y, tau * variance) * (y.exp() - strike);
    GaussLegendre::new(64.try_into().unwrap()).integrate(strike.ln(), upper.ln(), integrand)
}

fn assert_fast_equals(barriers: Contract, expected: impl Fn(&Contract) -> f64) {
    let markets = [(0.3, 0.05, 1.0), (0.15, -0.01, 0.25), (0.2, 0.08, 3.0), (0.5, 0.0, 0.1)];
    let mut contracts = Vec::new();
    for (vol, rate, maturity) in markets {
        let call = barriers.with(Vol, vol).with(Rate, rate).with(Maturity, maturity);
        for strike in [95.0, 100.0, 120.0] {
            contracts.extend([91.0, 100.0, 115.0, 129.0].map(|spot| call.with(Strike, strike).with(Spot, spot)));
        }
    }
    let expected: Vec<f64> = contracts.iter().map(expected).collect();
    for options in every_path(Method::Fast, &[]) {
        let prices = vasigrid::price_many(contracts.len(), |row| contracts[row], &options, &()).unwrap().values;
        for ((contract, price), expected) in contracts.iter().zip(prices).zip(&expected) {
            let bound = kernel_bound(options.precision.unwrap()) * scale(contract);
            assert!(
                (price - expected).abs() <= bound,
                "{}: {price}, not {expected}, for {contract:?}",
                path_name(&options)
            );
        }
    }
}

#[test]
fn at_a_constant_rate_fast_is_appendix_a() {
    let (barrier, rule) = (130_f64.ln(), GaussLegendre::new(200.try_into().unwrap()));
    let over_momenta = |x: f64, y: f64, variance: f64| {
        let waves = |p: f64| (p * (x - y)).cos() - (p * (x + y - 2.0 * barrier)).cos();
        // Beyond 9 standard deviations the weight is below 1e-17.
        rule.integrate(0.0, 9.0 / variance.sqrt(), |p| (-variance * p * p / 2.0).exp() * waves(p)) / PI
    };
    assert_fast_equals(Contract::default().with(Upper, 130.0), |contract| appendix_price(contract, over_momenta));
}

#[test]
fn at_a_constant_rate_fast_is_appendix_b() {
    let (a, b) = (90_f64.ln(), 130_f64.ln());
    // With the factor 2 / (b - a) of the appendix's last formula; its first eigenstate has n π in place of 2.
    let over_eigenstates = |x: f64, y: f64, variance: f64| {
        let term = |p: f64| (-variance * p * p / 2.0).exp() * (p * (x - a)).sin() * (p * (y - a)).sin();
        2.0 / (b - a) * (1..=40).map(|n| term(f64::from(n) * PI / (b - a))).sum::<f64>()
    };
    let corridor = Contract::default().with(Lower, 90.0).with(Upper, 130.0);
    assert_fast_equals(corridor, |contract| appendix_price(contract, over_eigenstates));
}
