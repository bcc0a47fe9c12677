//! Grids whose prices are interpolated between few slices, on the CPU and in the shaders.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;
use vasigrid::Parameter::*;
use vasigrid::{Axis, Contract, Deal, Device, Greek, Grid, Knock, Method, Options, Payoff, Precision, PreparedGrid};

use crate::common::{PAYOFFS, cases, every_path, fill, fill_prepared, gpus, grid, options, paper_contract, path_name};

fn interpolating(method: Method, device: Device, precision: Precision, greeks: &[Greek]) -> Options {
    let mut options = options(method, device, precision, greeks);
    options.tuning.every_fit = true;
    options
}

/// What the kernels give for every slice, unchecked.
fn by_kernels(grid: &Grid, method: Method, precision: Precision) -> Vec<f64> {
    let mut options = options(method, Device::Cpu, precision, &[]);
    (options.check, options.tuning.every_slice) = (0, true);
    fill(grid, &options).0
}

/// With up to `most_axes` before the spot. The market's come first, so one alone is always the market's.
fn random_grid(random: &mut Pcg64Mcg, most_axes: usize) -> Grid {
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
    let mut ranges = vec![
        (Corr, -1.0, 1.0),
        (Vol, vol / 3.0, 2.0 * vol),
        (Rate, -0.02, 0.15),
        (Dividend, 0.0, 0.1),
        (RateVol, 0.0, 0.05),
    ];
    if most_axes > 1 {
        let level = |deviations: f64| 100.0 * (deviations * spread).exp();
        ranges.extend([(Maturity, maturity * draw(0.0, 0.8), maturity), (Reversion, 0.0, 3.0), (Rebate, 0.0, 5.0)]);
        ranges.extend([
            (Strike, level(-2.0), level(2.0)),
            (FloatRate, -0.02 * spread / maturity, 0.1 * spread / maturity),
        ]);
        ranges.extend((sides < 2.0).then(|| (Lower, level(-3.0), level(-0.3))));
        ranges.extend((sides > 1.0).then(|| (Upper, level(3.0), level(0.3))));
    }
    ranges.shuffle(random);
    let count = random.random_range(1..=most_axes);
    let (length, spots) = [(60, 50), (45, 9), (19, 3), (11, 1)][count - 1];
    let axes =
        ranges[..count].iter().map(|&(parameter, first, last)| Axis::range(parameter, first, last, length).unwrap());
    let spots = Axis::range(Spot, 100.0 * (-3.0 * spread).exp(), 100.0 * (3.0 * spread).exp(), spots)
        .ok()
        .filter(|_| spots > 1);
    Grid::new(contract.with(Spot, 100.0), axes.chain(spots)).unwrap()
}

/// The worst error, as a share of scale.
fn assert_close(grid: &Grid, prices: &[f64], expected: &[f64], bound: f64) -> f64 {
    let error = |(cell, (&price, expected)): (usize, (&f64, &f64))| {
        let contract = || grid.cell(cell as u64);
        let error = if price == *expected { 0.0 } else { (price - expected).abs() / Deal::from(contract()).scale() };
        assert!(error <= bound && price >= 0.0, "{price}, not {expected}: {:?} along {:?}", contract(), grid.axes());
        error
    };
    prices.iter().zip(expected).enumerate().map(error).fold(0.0, f64::max)
}

fn sweep(usual: usize, most_axes: usize, devices: &[Device]) {
    let (count, mut random) = cases(usual);
    let (mut worst, mut interpolated) = (0.0_f64, 0);
    for number in 0..count {
        let (grid, greeks) = (random_grid(&mut random, most_axes), if number % 5 == 0 { Greek::ALL } else { &[] });
        let mut options = interpolating(Method::Fast, devices[number % devices.len()], Precision::F32, greeks);
        options.check = if greeks.is_empty() { 0 } else { 60 };
        let prices = fill(&grid, &options).0;
        worst = worst.max(assert_close(&grid, &prices, &by_kernels(&grid, Method::Fast, Precision::F64), 2e-6));
        (options.check, options.tuning.every_slice) = (0, true);
        interpolated += usize::from(greeks.is_empty() && prices != fill(&grid, &options).0);
    }
    println!("{interpolated} of {} grids interpolated; worst error {worst:.1e} of scale", count * 4 / 5);
    assert!(interpolated > count * 2 / 5);
}

#[test]
fn prices_and_greeks_along_one_axis_keep_the_bounds_of_f32() {
    sweep(1500, 1, &[Device::Cpu]);
}

#[test]
fn prices_and_greeks_along_any_axes_keep_the_bounds_of_f32() {
    sweep(100, 4, &[Device::Cpu]);
}

#[test]
fn every_path_interpolates_within_its_bound_around_gaps_and_across_tiles() {
    // The barrier passes some spots, the first maturity has expired, one list is out of order, and one axis falls.
    let axes = [
        (Vol, "0.3,0.2,0.25"),
        (Maturity, "0:1.5:23"),
        (Upper, "140:125:9"),
        (Corr, "-0.5:0.5:13"),
        (Spot, "60:135:101"),
    ];
    let grid = grid(paper_contract().with(RateVol, 0.02), &axes);
    let expected = by_kernels(&grid, Method::Fast, Precision::F64);
    for mut options in every_path(Method::Fast, &[Greek::Theta, Greek::Delta]) {
        (options.tuning.every_fit, options.tuning.tile_cells) = (true, Some(100_000));
        let (prices, summary) = fill(&grid, &options);
        let is_wide = summary.precision == Precision::F64;
        let error = assert_close(&grid, &prices, &expected, if is_wide { 1e-12 } else { 2e-6 });
        println!("{}: {error:.1e}", path_name(&options));
    }
}

#[test]
fn exact_is_interpolated_in_both_precisions_and_in_the_shaders() {
    let axes = [(Reversion, "0.1:3:24"), (Corr, "-0.9:0.9:40"), (Vol, "0.25:0.35:21")];
    let grid = grid(paper_contract().with(RateVol, 0.02).with(Spot, 110.0), &axes);
    let expected = by_kernels(&grid, Method::Exact, Precision::F64);
    for mut options in every_path(Method::Exact, &[]) {
        options.tuning.every_fit = true;
        let (prices, summary) = fill(&grid, &options);
        // The same solves leave 0.17 of the tolerance.
        assert_close(&grid, &prices, &expected, if summary.precision == Precision::F64 { 0.17e-6 } else { 2e-6 });
        options.tuning.every_slice = true;
        assert_ne!(prices, fill(&grid, &options).0, "{}", path_name(&options));
    }
}

#[test]
fn a_gpu_sums_up_interpolated_cells_and_gaps_together() {
    let grid = grid(paper_contract(), &[(Maturity, "0:1:30"), (Corr, "-0.9:0.9:50"), (Spot, "80:129:70")]);
    for device in gpus() {
        let mut options = interpolating(Method::Fast, device, Precision::F32, &[Greek::Vega]);
        (options.check, options.tuning.read_back) = (40, Some(false));
        let prepared = PreparedGrid::new(grid.clone(), options, &()).unwrap();
        let (whole, digest) = (fill_prepared(&prepared).1, prepared.summarize(&()).unwrap());
        assert_eq!((digest.min, digest.max, digest.check.max_error), (whole.min, whole.max, whole.check.max_error));
        approx::assert_relative_eq!(digest.mean, whole.mean, max_relative = 1e-6);
        assert!(digest.phases.bytes_read < whole.phases.bytes_read / 100);
    }
}

#[test]
fn a_feature_narrower_than_the_gaps_between_nodes_is_not_missed() {
    let mut contract = Contract::default().with(Strike, 113.0).with(Maturity, 1.0).with(Vol, 0.001).with(Spot, 100.0);
    contract.set_payoff(Payoff::DigitalCall);
    let grid = grid(contract.with(Upper, 114.0), &[(Rate, "-0.5:0.5:500")]);
    let mut options = interpolating(Method::Fast, Device::Cpu, Precision::F32, &[]);
    options.check = u64::MAX;
    assert!(fill(&grid, &options).1.max > 0.8);
}

#[test]
fn neither_windows_nor_tiles_change_an_interpolated_price() {
    let grid = grid(paper_contract(), &[(Reversion, "0.5,2"), (Corr, "-0.9:0.9:600"), (Spot, "60:131:37")]);
    for method in [Method::Fast, Method::Exact] {
        let mut options = interpolating(method, Device::Cpu, Precision::F32, &[Greek::Gamma]);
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

/// An error can peak in a few cells on an edge, which only long axes have.
#[test]
fn every_cell_of_long_axes_keeps_the_bound() {
    let ranges = [
        (Lower, 99.0, 50.0),
        (Upper, 101.0, 160.0),
        (FloatRate, -0.5, 0.5),
        (Vol, 0.05, 0.6),
        (Maturity, 0.05, 5.0),
        (Strike, 60.0, 140.0),
        (Dividend, -0.05, 0.15),
        (RateVol, 0.0, 0.1),
    ];
    let compare = |payoff, terms: &[_], axes: &[((_, f64, f64), usize)]| {
        let shared = [(Spot, 100.0), (Strike, 100.0), (Rate, 0.03), (RateVol, 0.01)];
        let contract = Contract::new(payoff, Knock::Out);
        let contract = shared.iter().chain(terms).fold(contract, |all, &(name, value)| all.with(name, value));
        let axes = axes.iter().map(|&((name, first, last), count)| Axis::range(name, first, last, count).unwrap());
        let grid = Grid::new(contract, axes).unwrap();
        let prices = fill(&grid, &options(Method::Fast, Device::Cpu, Precision::F32, &[])).0;
        assert_close(&grid, &prices, &by_kernels(&grid, Method::Fast, Precision::F64), 2e-6);
    };
    compare(Payoff::Call, &[(Upper, 130.0), (Maturity, 1.0), (Vol, 0.2)], &[(ranges[0], 300), (ranges[2], 1000)]);
    compare(Payoff::DigitalCall, &[(Vol, 0.3)], &[(ranges[1], 200), (ranges[4], 200)]);
    let (count, mut random) = cases(30);
    for number in 0..count {
        let (vol, maturity) = (random.random_range(0.1..0.3), random.random_range(0.5_f64..1.8).powi(2));
        let (lower, upper) = (random.random_range(70.0..90.0), random.random_range(110.0..130.0));
        let terms = [(Lower, lower), (Vol, vol), (Maturity, maturity), (Upper, upper)];
        let mut ranges = ranges;
        ranges.shuffle(&mut random);
        let counts: &[usize] = [&[300, 500][..], &[200, 200], &[100, 1000], &[50, 60, 70]][random.random_range(0..4)];
        let payoff = [Payoff::Call, Payoff::Put, Payoff::DigitalCall, Payoff::Cash][random.random_range(0..4)];
        let axes: Vec<_> = ranges.into_iter().zip(counts.iter().copied()).collect();
        compare(payoff, &terms[[0..4, 0..3, 1..4][number % 3].clone()], &axes);
    }
}
