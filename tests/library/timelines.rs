//! The general solver on seeded random timelines, against the simulation, finer solves and its own grids.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use vasigrid::Parameter::*;
use vasigrid::{
    Axis, CashDividends, Contract, CurveRole, Curves, Deal, Device, Fixings, Greek, Grid, Knock, Method, Parameter,
    Payoff, Precision, RebateAt, Simulation, Surface, VolKind,
};

use crate::common::{PAYOFFS, cases, curve, events, every_path, fill, kernel_bound, options, path_name, skewed_quotes};

/// At least one term that has no closed form, beside any of the others.
fn random_deal(random: &mut Pcg64Mcg) -> Deal {
    let mut draw = |low: f64, high: f64| random.random_range(low..high);
    let (vol, maturity) = (draw(0.08, 0.45), draw(-2.5, 1.5).exp());
    let spread = vol * maturity.sqrt();
    let market =
        [(Spot, 100.0), (Reversion, draw(0.0, 1.2).powi(3)), (RateVol, draw(0.0, 0.02)), (Corr, draw(-0.9, 0.9))];
    let terms = [(Strike, 100.0 * (spread * draw(-1.0, 1.0)).exp()), (Maturity, maturity), (Dividend, draw(0.0, 0.03))];
    let blank =
        Contract::new(PAYOFFS[draw(0.0, 7.0) as usize], if draw(0.0, 1.0) < 0.3 { Knock::In } else { Knock::Out });
    let mut deal =
        Deal::from(market.into_iter().chain(terms).fold(blank, |contract, (name, value)| contract.with(name, value)));
    let (contract, sides, kinds) = (&mut deal.contract, draw(0.0, 3.0), draw(1.0, 8.0) as u32);
    let [has_dividends, is_step, has_smile] = [1, 2, 4].map(|bit| kinds & bit != 0);
    for (side, sign) in [(Lower, -1.0), (Upper, 1.0)]
        .into_iter()
        .filter(|&(_, sign)| if sign < 0.0 { sides < 2.0 } else { sides > 1.0 })
    {
        contract.set(side, 100.0 * (sign * spread * draw(0.1, 1.8)).exp());
    }
    match draw(0.0, 8.0) as u32 {
        0 | 1 => contract.set(FloatRate, spread / maturity * draw(if is_step { 0.0 } else { -0.5 }, 0.5)),
        2 => contract.set(WindowStart, maturity * draw(0.01, 0.6)),
        3 => contract.set(WindowEnd, maturity * draw(0.3, 0.99)),
        _ => {}
    }
    match draw(0.0, 4.0) as u32 {
        0 => contract.set(Monitoring, draw(2.0, 12.0) / maturity),
        1 => deal.events.fixings = Fixings::new((0..5).map(|_| maturity * draw(0.0, 1.2).min(1.0))).ok(),
        _ => {}
    }
    match draw(0.0, 4.0) as u32 {
        _ if is_step => contract.set(KnockRate, draw(-1.0, 3.0).exp() / maturity),
        0 if (1.0..2.0).contains(&sides) => {
            contract.set_knock(if sides < 1.5 { Knock::LowerIn } else { Knock::UpperIn })
        }
        1 => contract.set(Rebate, draw(0.1, 1.0)),
        2 => {
            contract.set(Rebate, draw(0.1, 1.0));
            contract.set_rebate_at(RebateAt::Expiry);
        }
        _ => {}
    }
    if has_dividends {
        deal.events.cash_dividends =
            CashDividends::new((0..3).map(|_| (maturity * draw(0.0, 1.0), 12.0 * spread * draw(0.0, 1.0)))).ok();
    }
    match draw(0.0, 2.0) < 1.0 {
        true => deal.curves.set(CurveRole::Yield, curve("0.25:0.04 1:0.032 2:0.028 10:0.035")),
        false => *contract = contract.with(Rate, draw(-0.01, 0.06)).with(MeanRate, draw(0.0, 0.06)),
    }
    if has_smile {
        let skew = draw(-0.1, 0.3);
        let node = |years: f64, depth: f64| {
            (years, 100.0 * (depth * vol * years.sqrt()).exp(), vol * (depth * (0.04 * depth - skew)).exp())
        };
        let rows = [draw(0.1, 0.7), draw(0.8, 1.3)]
            .map(|share| [-2.5, -1.0, 0.0, 1.0, 2.0].map(|depth| node(share * maturity, depth)));
        deal.curves = deal.curves.with_surface(Surface::new(rows.concat()).unwrap());
        contract.set_vol_kind(VolKind::Local);
    } else {
        contract.set(Vol, vol);
    }
    deal
}

#[test]
fn the_simulation_confirms_every_term() {
    let (count, mut random) = cases(24);
    for seed in 0..count as u64 {
        let deal = random_deal(&mut random);
        let price = deal.price(&options(Method::Exact, Device::Cpu, Precision::F64, &[])).unwrap().price;
        let found = Simulation { paths: 30_000, steps: Some(256), seed, threads: None }.run_deal(&deal).unwrap();
        let margin = (4.5 * found.standard_error).max(found.interval[1] - found.estimate);
        assert!((price - found.estimate).abs() <= margin, "{price} against {found:?} for {deal:?}");
    }
}

#[test]
fn prices_and_greeks_are_within_their_bounds_of_far_finer_solves() {
    let (count, mut random) = cases(40);
    for number in 0..count {
        let (deal, greeks) = (random_deal(&mut random), if number % 2 == 0 { Greek::ALL } else { &[] });
        let mut options = options(Method::Exact, Device::Cpu, Precision::F64, greeks);
        let usual = deal.price(&options).unwrap_or_else(|error| panic!("{error}: {deal:?}"));
        (options.tolerance, options.check) = (2e-8, 0);
        let fine = deal.price(&options).unwrap_or_else(|error| panic!("{error}: {deal:?}"));
        assert!(
            (usual.price - fine.price).abs() <= 1e-6 * deal.scale(),
            "{} against {} for {deal:?}",
            usual.price,
            fine.price
        );
        for (&(greek, usual), &(_, fine)) in usual.greeks.iter().zip(&fine.greeks) {
            assert!(
                (usual - fine).abs() <= deal.allowance(greek, fine, Precision::F64),
                "{greek} {usual} against {fine} for {deal:?}"
            );
        }
    }
}

/// Holds some cells of `grid`, on every device, to direct solves.
fn compare_with_direct_solves(grid: &Grid, greeks: &[Greek], random: &mut Pcg64Mcg) {
    let mut fine = options(Method::Exact, Device::Cpu, Precision::F64, greeks);
    (fine.tolerance, fine.check) = (1e-7, 0);
    let cells: Vec<u64> = (0..12).map(|_| random.random_range(0..grid.cells())).collect();
    let direct = vasigrid::price_deals(cells.len(), |row| grid.deal(cells[row]), &fine, &()).unwrap();
    assert!(direct.failures.is_empty(), "{:?}", direct.failures);
    let paths = every_path(Method::Exact, greeks);
    for options in [&paths[0], &paths[random.random_range(1..paths.len())]] {
        let (values, precision) = (fill(grid, options).0, options.precision.unwrap());
        for (measure, (values, direct)) in
            values.chunks(grid.cells() as usize).zip(direct.values.chunks(cells.len())).enumerate()
        {
            for (&cell, &direct) in cells.iter().zip(direct) {
                let (deal, value) = (grid.deal(cell), values[cell as usize]);
                let allowed = match measure.checked_sub(1) {
                    Some(greek) => deal.allowance(greeks[greek], direct, precision),
                    None => (1.1e-6 + kernel_bound(precision)) * deal.scale(),
                };
                assert!(
                    (value - direct).abs() <= allowed,
                    "{}: measure {measure} is {value}, not {direct}, for {deal:?}",
                    path_name(options)
                );
            }
        }
    }
}

#[test]
fn random_grids_agree_with_direct_solves() {
    let (count, mut random) = cases(10);
    for number in 0..count {
        let deal = random_deal(&mut random);
        let ranges: [(Parameter, f64, f64); 8] = [
            (Strike, 0.9, 1.1),
            (Lower, 0.9, 1.0),
            (Upper, 1.0, 1.1),
            (Maturity, 1.0, 1.3),
            (Vol, 0.7, 1.4),
            (RateVol, 0.0, 1.5),
            (Corr, -1.0, 1.0),
            (KnockRate, 0.0, 3.0),
        ];
        let axis = |&(parameter, low, high): &(Parameter, f64, f64)| {
            deal.contract.given(parameter).map(|value| Axis::range(parameter, low * value, high * value, 48).unwrap())
        };
        let mut axes: Vec<Axis> = ranges.iter().filter_map(axis).collect();
        let axes = [axes.swap_remove(random.random_range(0..axes.len())), Axis::range(Spot, 70.0, 140.0, 36).unwrap()];
        let grid = Grid::new(deal.contract, axes).unwrap().with_curves(deal.curves).with_events(deal.events);
        compare_with_direct_solves(
            &grid,
            if number % 5 == 0 { &[Greek::Delta, Greek::Gamma, Greek::Vega] } else { &[] },
            &mut random,
        );
    }
}

#[test]
fn a_grid_over_the_correlation_agrees_with_direct_fits() {
    let terms = [(Strike, 100.0), (Lower, 70.0), (Maturity, 2.0), (Rate, 0.03), (RateVol, 0.012), (SurfaceSpot, 100.0)];
    let put = terms
        .into_iter()
        .fold(Contract::new(Payoff::Put, Knock::In), |contract, (name, value)| contract.with(name, value));
    let axes = [Axis::range(Corr, -0.9, 0.9, 200).unwrap(), Axis::range(Spot, 60.0, 130.0, 71).unwrap()];
    let grid = Grid::new(put, axes).unwrap().with_curves(Curves::default().with_surface(skewed_quotes()));
    compare_with_direct_solves(&grid, &[], &mut cases(1).1);
    let solves = fill(&grid, &options(Method::Exact, Device::Cpu, Precision::F32, &[])).1.correction.unwrap().solves;
    assert!(solves < 50, "{solves} solves");
}

fn put(terms: &[(Parameter, f64)]) -> Contract {
    let market =
        [(Spot, 100.0), (Strike, 100.0), (Maturity, 1.0), (Vol, 0.25), (Rate, 0.03), (RateVol, 0.01), (Corr, 0.3)];
    market
        .iter()
        .chain(terms)
        .fold(Contract::new(Payoff::Put, Knock::Out), |contract, &(name, value)| contract.with(name, value))
}

#[test]
fn both_solvers_agree_on_uneven_fixings_of_a_floating_barrier() {
    let [fourier, general] = ["", "1:1e-100"].map(|dividends| {
        let deal = Deal::from(put(&[(Lower, 85.0), (FloatRate, 0.15)]))
            .with_events(events("0.05 0.1 0.45 0.5 0.9", dividends));
        deal.price(&options(Method::Exact, Device::Cpu, Precision::F64, &[])).unwrap().price
    });
    assert!((fourier - general).abs() < 2e-4, "{fourier} against {general}");
}

/// A dividend too small to matter sends a contract to the general solver.
#[test]
fn both_solvers_agree_where_the_rate_outweighs_the_vol_or_a_corridor_closes() {
    let rate_outweighs = [(Lower, 60.0), (Maturity, 5.0), (Vol, 0.02), (RateVol, 0.02), (Reversion, 0.05)];
    let closes = [(Lower, 85.0), (Upper, 115.0), (FloatRate, -0.05), (Rebate, 5.0), (Maturity, 2.5), (Vol, 0.1)];
    for terms in [&rate_outweighs[..], &closes] {
        let [spectral, general] = ["", "0.5:1e-100"].map(|dividends| {
            let deal = Deal::from(put(terms)).with_events(events("", dividends));
            deal.price(&options(Method::Exact, Device::Cpu, Precision::F64, &[])).unwrap().price
        });
        assert!((spectral - general).abs() < 2e-4, "{spectral} against {general}");
    }
}

/// Slices before the first ex-date have a closed form, and later ones have none.
#[test]
fn a_maturity_axis_passes_ex_dates() {
    let axes = [Axis::range(Maturity, 0.1, 1.0, 91).unwrap(), Axis::range(Spot, 70.0, 130.0, 31).unwrap()];
    let grid = Grid::new(put(&[(Lower, 75.0)]), axes).unwrap().with_events(events("", "0.3:2 0.755:2"));
    compare_with_direct_solves(&grid, &[], &mut cases(1).1);
}

#[test]
fn a_corridor_axis_keeps_the_price_beyond_both_barriers() {
    let axes = [Axis::range(Upper, 105.0, 125.0, 60).unwrap(), Axis::range(Spot, 110.0, 140.0, 31).unwrap()];
    let grid = Grid::new(put(&[(Lower, 85.0), (KnockRate, 3.0)]), axes).unwrap();
    compare_with_direct_solves(&grid, &[], &mut cases(1).1);
}

/// f32 rounds the distance from the barrier by more than a day's digital can bear at its strike.
#[test]
fn a_steep_price_far_from_its_barrier_keeps_the_bound_of_f32() {
    let mut digital = put(&[(Lower, 30.0), (Maturity, 0.002), (Vol, 0.05)]);
    digital.set_payoff(Payoff::DigitalCall);
    let grid = Grid::new(digital, [Axis::range(Spot, 99.5, 100.7, 301).unwrap()])
        .unwrap()
        .with_events(events("", "0.001:0.1"));
    let [narrow, wide] = [Precision::F32, Precision::F64]
        .map(|precision| fill(&grid, &options(Method::Exact, Device::Cpu, precision, &[])).0);
    assert!(narrow.iter().zip(&wide).all(|(narrow, wide)| (narrow - wide).abs() <= kernel_bound(Precision::F32)));
}

#[test]
fn a_spot_past_the_barrier_has_its_rebate_and_no_greeks() {
    let deal = Deal::from(put(&[(Lower, 100.0), (Rebate, 3.0)])).with_events(events("", "0.5:2"));
    for options in every_path(Method::Exact, Greek::ALL) {
        let found = deal.price(&options).unwrap();
        assert!(found.price == 3.0 && found.greeks.iter().all(|&(_, value)| value == 0.0), "{found:?}");
    }
}

/// Time passes before a smile that ends on a fixing does, so the bump cuts a sliver off the next stretch.
#[test]
fn theta_holds_a_smile_that_ends_on_a_fixing() {
    let mut contract = put(&[(Lower, 85.0)]);
    contract.unset(Vol);
    contract.set_vol_kind(VolKind::Local);
    let nodes = crate::common::surface("0.5@80:0.4 0.5@120:0.3 2@80:0.2 2@120:0.15");
    let deal = Deal::new(contract, Curves::default().with_surface(nodes)).with_events(events("0.5 1", ""));
    let theta = deal.price(&options(Method::Exact, Device::Cpu, Precision::F64, &[Greek::Theta])).unwrap().greeks[0].1;
    let [now, soon, later] = [0.0, 1e-3, 2e-3].map(|years| {
        let mut fine = options(Method::Exact, Device::Cpu, Precision::F64, &[]);
        fine.tolerance = 1e-9;
        let moved = Deal::new(contract.with(Maturity, 1.0 - years), deal.curves.clone());
        moved.with_events(deal.events.later(years).unwrap()).price(&fine).unwrap().price
    });
    let expected = (4.0 * soon - later - 3.0 * now) / 2e-3;
    assert!(
        (theta - expected).abs() <= deal.allowance(Greek::Theta, expected, Precision::F64),
        "{theta} against {expected}"
    );
}
