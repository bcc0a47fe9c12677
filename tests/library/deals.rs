//! Random contracts with curves and term sheets, and what tests of them share.

use proptest::prelude::*;
use vasigrid::Parameter::*;
use vasigrid::{
    Contract, Curve, CurveRole, Curves, Deal, Device, Greek, Grid, Knock, Method, Options, Payoff, Precision, RebateAt,
    Simulation, VolKind,
};

use crate::common::{every_path, fill, options, path_name};
use crate::contracts::{draw, flags, ordinary, without};

pub fn exact(tolerance: f64, greeks: &[Greek]) -> Options {
    let mut options = options(Method::Exact, Device::Cpu, Precision::F64, greeks);
    options.tolerance = tolerance;
    options
}

/// To a tolerance far below the default.
pub fn true_price(deal: impl Into<Deal>) -> f64 {
    deal.into().price(&exact(2e-8, &[])).unwrap().price
}

pub fn describe(deal: &Deal) -> String {
    let curves = deal.curves.iter().map(|(role, curve)| format!(" --{role} '{curve}'"));
    let (rebate_at, vol_kind) = (deal.contract.rebate_at(), deal.contract.vol_kind());
    format!("{} --rebate-at {rebate_at} --vol-kind {vol_kind}{}", flags(&deal.contract), curves.collect::<String>())
}

/// Every measure of every deal, one measure after another.
pub fn price_all(deals: &[Deal], options: &Options) -> Vec<f64> {
    let batch = vasigrid::price_deals(deals.len(), |row| deals[row].clone(), options, &());
    let batch = batch.unwrap_or_else(|error| panic!("{}: {error}", path_name(options)));
    let failures: Vec<String> =
        batch.failures.iter().map(|(row, error)| format!("{error}: {}", describe(&deals[*row]))).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    batch.values
}

/// Holds `values` of `deals`, one measure after another, to direct solves at a far lower tolerance.
pub fn assert_near_finer_solves(deals: &[Deal], values: &[f64], greeks: &[Greek], label: &str) {
    let mut finer = exact(if greeks.is_empty() { 2e-8 } else { 1e-7 }, greeks);
    finer.check = 0;
    let mut worst = [0.0_f64; 2];
    for (index, (&value, truth)) in values.iter().zip(price_all(deals, &finer)).enumerate() {
        let (deal, measure) = (&deals[index % deals.len()], index / deals.len());
        let allowed = match measure.checked_sub(1) {
            None => 1e-6 * crate::common::scale(&deal.contract),
            Some(greek) => deal.allowance(greeks[greek], truth, Precision::F64),
        };
        let share = (value - truth).abs() / allowed;
        assert!(share <= 1.0, "{label}: {} is {value}, not {truth}: {}", finer.measures()[measure], describe(deal));
        worst[measure.min(1)] = worst[measure.min(1)].max(share);
    }
    println!("{label}: worst price {:.2} and Greek {:.2} of what is allowed", worst[0], worst[1]);
}

/// Holds some cells of `grid` to direct solves, and returns what its solver reports.
pub fn compare_with_direct_solves(grid: &Grid, greeks: &[Greek], samples: u64) -> vasigrid::CorrectionSummary {
    let (values, summary) = fill(grid, &exact(1e-6, greeks));
    let cells: Vec<u64> =
        (1..=samples).map(|turn| (turn.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20) % grid.cells()).collect();
    let deals: Vec<Deal> = cells.iter().map(|&cell| grid.deal(cell)).collect();
    let sampled: Vec<f64> =
        values.chunks(grid.cells() as usize).flat_map(|plane| cells.iter().map(|&cell| plane[cell as usize])).collect();
    let correction = summary.correction.unwrap();
    assert!(correction.estimated_error <= 1e-6, "{correction:?}");
    assert_near_finer_solves(
        &deals,
        &sampled,
        greeks,
        &format!("{} solves for {} cells", correction.solves, grid.cells()),
    );
    correction
}

/// A curve that slopes and wiggles around `level`, on some of the usual tenors.
fn curve_around(level: f64, wiggle: f64, draws: &[f64]) -> Curve {
    let tenors = [1.0 / 12.0, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0].into_iter().zip(draws);
    let value = |years: f64, draw: f64| level + wiggle * (6.0 * (draws[0] - 0.5) * (-years / 2.0).exp() + draw - 0.5);
    Curve::new(
        tenors.filter(|&(years, &draw)| draw > 0.3 || years == 10.0).map(|(years, &draw)| (years, value(years, draw))),
    )
    .unwrap()
}

fn with_curves(mut contract: Contract, draws: &[f64]) -> Deal {
    let [rate, dividend, vol] = [Rate, Dividend, Vol].map(|parameter| contract.get(parameter).unwrap());
    let mut curves = Curves::default();
    for (role, level, wiggle, draws) in [
        (CurveRole::Yield, rate, 0.004, &draws[..9]),
        (CurveRole::Dividend, dividend, 0.003, &draws[9..18]),
        (CurveRole::Vol, vol, 0.05 * vol, &draws[18..27]),
    ] {
        if draws[8] < 0.6 {
            contract = without(&contract, role.replaces());
            curves.set(role, curve_around(level, wiggle, draws));
        }
    }
    let is_gentle = contract.get(RateVol).unwrap() * contract.get(Maturity).unwrap().max(2.0) < 0.2 * vol;
    contract.set_vol_kind(if is_gentle && draws[27] < 0.5 { VolKind::Implied } else { VolKind::Spot });
    Deal::new(contract, curves)
}

fn with_terms(mut contract: Contract, draws: &[f64]) -> Contract {
    let maturity = contract.get(Maturity).unwrap();
    let frequency = [0.0, 0.0, 0.001, 4.0, 12.0, 52.0, 252.0][(draws[0] * 7.0) as usize];
    contract.set(Monitoring, if frequency * maturity < 300.0 { frequency } else { 12.0 });
    for (parameter, chance, share) in
        [(WindowStart, draws[1], draws[2] / 2.0), (WindowEnd, draws[3], 1.0 - draws[4] / 2.0)]
    {
        if chance < 0.3 {
            contract.set(parameter, share * maturity);
        }
    }
    let is_corridor = contract.get(Lower).is_some() && contract.get(Upper).is_some();
    match draws[5] {
        ..0.4 if is_corridor => {
            contract.set_knock(if draws[5] < 0.2 { Knock::LowerIn } else { Knock::UpperIn });
            contract.set(Rebate, 0.0);
        }
        0.4..0.55 => contract.set_rebate_at(RebateAt::Expiry),
        0.55..0.7 => {
            contract.set_payoff(Payoff::None);
            contract.set(Rebate, 1.0);
        }
        _ => {}
    }
    contract
}

/// Ordinary contracts, most of them on curves, and most with dates or a window.
pub fn random_deals(cases: u32) -> Vec<Deal> {
    let deal = |(contract, draws): (Contract, Vec<f64>)| {
        let mut deal = if draws[0] < 0.6 { with_curves(contract, &draws[8..]) } else { contract.into() };
        if draws[1] < 0.75 {
            deal.contract = with_terms(deal.contract, &draws[2..8]);
        }
        deal
    };
    draw((ordinary(), proptest::collection::vec(0.0..1.0, 36)).prop_map(deal), cases)
}

#[test]
fn random_deals_meet_the_tolerance() {
    for (greeks, cases) in [(&[][..], 300), (Greek::ALL, 50)] {
        let deals = random_deals(cases);
        assert_near_finer_solves(&deals, &price_all(&deals, &exact(1e-6, greeks)), greeks, "direct");
    }
}

/// The run's own check holds every row to the reference path, and fails the call if one is off.
#[test]
fn every_device_follows_the_reference_path_on_random_deals() {
    let mut deals = random_deals(1500);
    deals.retain(|deal| deal.validate(Method::Fast).is_ok());
    for (method, deals) in [(Method::Fast, &deals[..]), (Method::Exact, &random_deals(40)[..])] {
        for mut options in every_path(method, Greek::ALL) {
            options.check = u64::MAX;
            assert!(price_all(deals, &options).iter().all(|value| value.is_finite()));
        }
    }
}

#[test]
fn the_simulation_agrees_on_random_deals() {
    let deals = random_deals(40);
    let simulation = Simulation { paths: 30_000, steps: Some(100), seed: 3, threads: None };
    let mut squares = 0.0;
    for (deal, price) in deals.iter().zip(price_all(&deals, &exact(1e-6, &[]))) {
        let estimate = simulation.run_deal(deal).unwrap();
        let miss = (price - estimate.estimate).abs() / (estimate.interval[1] - estimate.estimate);
        assert!(miss < 1.4, "{price} against {estimate:?}: {}", describe(deal));
        squares += miss * miss;
    }
    // The interval is 3.3 standard errors to either side.
    assert!(squares / (deals.len() as f64) < 0.2, "{squares}");
}
