//! What is interpolated rather than computed: prices along a grid's last slice axis, and a trade's scenarios.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use vasigrid::Parameter::*;
use vasigrid::tuning::Fault;
use vasigrid::{
    Axis, Contract, Deal, Device, Error, Greek, Grid, Knock, Method, Options, Payoff, Precision, PreparedGrid, price,
    price_many,
};

use crate::common::{PAYOFFS, fill, fill_prepared, grid, options, paper_contract, scale};

fn on_cpu(method: Method, precision: Precision, greeks: &[Greek]) -> Options {
    options(method, Device::Cpu, precision, greeks)
}

fn random_grid(random: &mut Pcg64Mcg) -> Grid {
    let mut contract = Contract::default();
    contract.set_payoff(PAYOFFS[random.random_range(0..PAYOFFS.len())]);
    let mut draw = |low: f64, high: f64| random.random_range(low..high);
    let (vol, maturity) = (draw(-4.0, 0.0).exp(), draw(-5.0, 2.5).exp());
    let spread = (vol * maturity.sqrt()).min(0.6);
    let mut contract = (contract.with(Strike, 100.0 * (spread * draw(-1.5, 1.5)).exp()).with(Vol, vol))
        .with(Maturity, maturity)
        .with(Rate, draw(-0.01, 0.08))
        .with(RateVol, draw(0.0, 0.03))
        .with(Reversion, draw(0.0, 1.0))
        .with(Rebate, draw(0.5, 5.0));
    let sides = draw(0.0, 3.0);
    if sides < 2.0 {
        contract.set(Lower, 100.0 * (-spread * draw(0.3, 3.0)).exp());
    }
    if sides > 1.0 {
        contract.set(Upper, 100.0 * (spread * draw(0.3, 3.0)).exp());
    }
    if draw(0.0, 1.0) < 0.3 {
        contract.set_knock(Knock::In);
    }
    let axes = [
        (Corr, -1.0, 1.0),
        (Vol, vol / 3.0, 2.0 * vol),
        (Rate, -0.02, 0.15),
        (Dividend, 0.0, 0.1),
        (RateVol, 0.0, 0.05),
    ];
    let (parameter, first, last) = axes[draw(0.0, 5.0) as usize];
    let spots = Axis::range(Spot, 100.0 * (-3.0 * spread).exp(), 100.0 * (3.0 * spread).exp(), 50);
    Grid::new(contract, [Axis::range(parameter, first, last, 60).unwrap(), spots.unwrap()]).unwrap()
}

#[test]
fn interpolated_prices_and_greeks_keep_the_bounds_of_f32() {
    let mut random = Pcg64Mcg::seed_from_u64(15);
    let (mut worst, mut interpolated) = (0.0_f64, 0);
    for number in 0..1500 {
        let (grid, greeks) = (random_grid(&mut random), if number % 5 == 0 { Greek::ALL } else { &[] });
        let mut from_nodes = on_cpu(Method::Fast, Precision::F32, greeks);
        from_nodes.check = if greeks.is_empty() { 0 } else { 60 };
        let [mut whole, mut exact] =
            [Precision::F32, Precision::F64].map(|precision| on_cpu(Method::Fast, precision, &[]));
        (whole.check, exact.check, whole.tuning.every_slice) = (0, 0, true);
        let [from_nodes, whole, exact] = [from_nodes, whole, exact].map(|options| fill(&grid, &options).0);
        interpolated += usize::from(greeks.is_empty() && from_nodes != whole);
        for (cell, (from_nodes, exact)) in from_nodes.iter().zip(exact).enumerate() {
            let error = (from_nodes - exact).abs() / Deal::from(grid.cell(cell as u64)).scale();
            assert!(error <= 2e-6 && *from_nodes >= 0.0, "{from_nodes}, not {exact}: {:?}", grid.cell(cell as u64));
            worst = worst.max(error);
        }
    }
    println!("{interpolated} of 1200 grids interpolated; worst error {worst:.1e} of scale");
    assert!(interpolated > 600);
}

#[test]
fn a_feature_narrower_than_the_gaps_between_nodes_is_not_missed() {
    let mut contract = Contract::default().with(Strike, 113.0).with(Maturity, 1.0).with(Vol, 0.001).with(Spot, 100.0);
    contract.set_payoff(Payoff::DigitalCall);
    let grid = grid(contract.with(Upper, 114.0), &[(Rate, "-0.5:0.5:500")]);
    let mut options = on_cpu(Method::Fast, Precision::F32, &[]);
    options.check = u64::MAX;
    assert!(fill(&grid, &options).1.max > 0.8);
}

#[test]
fn neither_windows_nor_tiles_change_an_interpolated_price() {
    let grid = grid(paper_contract(), &[(Reversion, "0.5,2"), (Corr, "-0.9:0.9:600"), (Spot, "60:131:37")]);
    for method in [Method::Fast, Method::Exact] {
        let mut options = on_cpu(method, Precision::F32, &[Greek::Gamma]);
        let prepared = PreparedGrid::new(grid.clone(), options.clone(), &()).unwrap();
        let whole = fill_prepared(&prepared).0;
        for (slices, spots) in [(0..600, 30..31), (290..310, 3..25), (599..600, 0..37)] {
            let part = fill_prepared(&prepared.window(&[1..2, slices.clone(), spots.clone()]).unwrap()).0;
            let cells = slices.flat_map(|slice| spots.clone().map(move |spot| (600 + slice) * 37 + spot));
            let prices_then_gammas = cells.clone().chain(cells.map(|cell| cell + 2 * 600 * 37));
            assert_eq!(part, prices_then_gammas.map(|cell| whole[cell]).collect::<Vec<f64>>());
        }
        options.tuning.tile_cells = Some(3000);
        assert_eq!(fill(&grid, &options).0, whole);
    }
}

fn scenarios(count: usize) -> Vec<Contract> {
    let mut random = Pcg64Mcg::seed_from_u64(14);
    let trade = paper_contract().with(RateVol, 0.02).with(Reversion, 0.2).with(Corr, -0.3).with(Maturity, 2.0);
    let mut shocked = |_| {
        let [spot, vol, rate] = [(); 3].map(|()| random.random_range(-1.0..1.0));
        trade.with(Spot, 115.0 + 20.0 * spot).with(Vol, 0.25 + 0.05 * vol).with(Rate, 0.04 + 0.01 * rate)
    };
    (0..count).map(&mut shocked).collect()
}

#[test]
fn a_trades_scenarios_share_solves_and_agree_with_their_own() {
    let mut rows = scenarios(500);
    rows[77] = rows[77].with(Vol, -1.0);
    let (options, mut finer) = (on_cpu(Method::Exact, Precision::F64, &[Greek::Vega]), Options::default());
    finer.tolerance = 1e-7;
    let batch = price_many(rows.len(), |row| rows[row], &options, &()).unwrap();
    assert_eq!(batch.failures.iter().map(|(row, _)| *row).collect::<Vec<_>>(), [77]);
    assert!(batch.summary.correction.unwrap().solves < 150);
    for (row, contract) in rows.iter().enumerate().step_by(5) {
        let own = price(contract, &finer).unwrap().price;
        assert!((batch.values[row] - own).abs() <= 1e-6 * scale(contract), "row {row}");
    }
}

#[test]
fn a_solve_that_fails_its_check_fails_its_row_and_widens_the_check() {
    let rows = scenarios(24);
    let mut options = on_cpu(Method::Exact, Precision::F64, &[]);
    options.check = 2;
    let contract = |row: usize| rows[row].with(Spot, 100.0);
    let sound = price_many(24, contract, &options, &()).unwrap();
    // The first two checks are of rows 6 and 18.
    options.tuning.fault = Some((Fault::WrongSolve, 3));
    let batch = price_many(24, contract, &options, &()).unwrap();
    assert!(batch.failures.iter().all(|(_, error)| matches!(error, Error::Accuracy(_))));
    assert_eq!(batch.failures.iter().map(|(row, _)| *row).collect::<Vec<_>>(), [0, 3, 6, 9, 12, 15, 18, 21]);
    assert!((0..24).all(|row| if row % 3 == 0 {
        batch.values[row].is_nan()
    } else {
        batch.values[row] == sound.values[row]
    }));
}
