//! The solver and the interpolation of its correction.

use std::path::Path;
use std::sync::Mutex;

use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use proptest::sample::subsequence;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use vasigrid::Parameter::*;
use vasigrid::Simulation;
use vasigrid::{
    Axis, Contract, Device, Error, Greek, Grid, Knock, Method, Observer, Options, Parameter, Payoff, Precision,
    PreparedGrid,
};

use crate::common::{every_path, fill, fill_prepared, grid, options, paper_contract, read_book, reference_book, scale};
use crate::contracts::{config, draw, flags, ordinary, without};
use crate::deals::{assert_near_finer_solves, compare_with_direct_solves, exact};

fn market_contract() -> Contract {
    paper_contract().with(Vol, 0.2).with(RateVol, 0.012).with(Rate, 0.02).with(Reversion, 0.3).with(Maturity, 2.0)
}

#[test]
fn the_papers_contract_has_its_true_price() {
    let price = |contract: Contract| vasigrid::price(&contract, &exact(1e-8, &[])).unwrap().price;
    assert_abs_diff_eq!(price(paper_contract()), 1.239133, epsilon = 1e-6);
    assert_abs_diff_eq!(price(paper_contract().with(Corr, -1.0).with(Reversion, 0.1)), 2.274077, epsilon = 2e-6);
}

#[test]
fn nothing_is_solved_where_the_correction_is_zero() {
    let solves = |contract: Contract| {
        vasigrid::price(&contract, &Options::default()).unwrap().summary.correction.unwrap().solves
    };
    let contract = paper_contract();
    assert_eq!(solves(contract), 1);
    assert_eq!(solves(contract.with(RateVol, 0.0)), 1, "a sloping curve needs a correction");
    let constant = contract.with(RateVol, 0.0).with(MeanRate, 0.05);
    for zero in [
        constant,
        without(&contract, &[Upper]),
        contract.with(Spot, 130.0),
        contract.with(Maturity, 0.0),
        contract.with(Strike, 140.0),
    ] {
        assert_eq!(solves(zero), 0, "{}", flags(&zero));
        let (_, summary) = fill(&grid(zero, &[(Corr, "-1:1:30"), (Reversion, "0:2:30")]), &Options::default());
        assert_eq!(summary.correction.unwrap().solves, 0, "{}", flags(&zero));
    }
}

#[test]
fn random_contracts_meet_the_tolerance() {
    for (greeks, cases) in [(&[][..], 400), (Greek::ALL, 60)] {
        let contracts = draw(ordinary(), cases);
        let batch = vasigrid::price_many(contracts.len(), |row| contracts[row], &exact(1e-6, greeks), &()).unwrap();
        assert!(batch.failures.is_empty(), "{:?}", batch.failures);
        assert_near_finer_solves(
            &contracts.iter().map(|&contract| contract.into()).collect::<Vec<_>>(),
            &batch.values,
            greeks,
            "direct",
        );
    }
}

#[test]
fn greeks_at_a_constant_rate_include_the_corrections() {
    let contract = paper_contract().with(RateVol, 0.0).with(MeanRate, 0.05);
    let price = |parameter, value| vasigrid::price(&contract.with(parameter, value), &exact(1e-9, &[])).unwrap().price;
    let valuation = vasigrid::price(&contract, &exact(1e-6, &[Greek::Rho, Greek::RateVega])).unwrap();
    assert_abs_diff_eq!(valuation.greeks[0].1, (price(Rate, 0.051) - price(Rate, 0.049)) / 0.002, epsilon = 1e-3);
    let one_sided = (4.0 * price(RateVol, 0.002) - price(RateVol, 0.004) - 3.0 * price(RateVol, 0.0)) / 0.004;
    assert_abs_diff_eq!(valuation.greeks[1].1, one_sided, epsilon = 1e-3);
}

/// Returns the number of solves, of a grid whose correction is far above the tolerance.
fn interpolation_holds(grid: &Grid, greeks: &[Greek], samples: u64) -> u64 {
    let correction = compare_with_direct_solves(grid, greeks, samples);
    assert!(correction.largest > 1e-5, "{correction:?}");
    correction.solves
}

#[test]
fn interpolation_covers_the_whole_range_of_corr_and_reversion() {
    let contract = paper_contract().with(RateVol, 0.15);
    let solves = |count: &str| {
        let (corr, reversion) = (format!("-1:1:{count}"), format!("0:4:{count}"));
        interpolation_holds(&grid(contract, &[(Corr, &corr), (Reversion, &reversion), (Spot, "60:135:9")]), &[], 25)
    };
    let (coarse, fine) = (solves("40"), solves("400"));
    assert!(coarse < 250 && fine < coarse * 3 / 2, "solves must follow the smoothness: {coarse} and {fine}");
}

#[test]
fn interpolation_covers_strike_maturity_vol_and_rate() {
    let axes = [
        (Strike, "80:120:21"),
        (Maturity, "0.25:3:20"),
        (Vol, "0.15:0.4:16"),
        (Rate, "-0.01:0.08:15"),
        (Spot, "70:129:8"),
    ];
    assert!(interpolation_holds(&grid(market_contract(), &axes), &[], 150) < 5000);
}

#[test]
fn interpolation_splits_where_a_floating_barrier_passes_the_strike() {
    let mut digital = market_contract().with(Strike, 128.0).with(RateVol, 0.03);
    digital.set_payoff(Payoff::DigitalCall);
    let along_one_axis = [(FloatRate, "-0.1:0.1:301"), (Corr, "-1:1:21"), (Spot, "90:129:5")];
    assert!(interpolation_holds(&grid(digital, &along_one_axis), &[], 100) < 400);
    let oblique = [(Strike, "110:150:60"), (FloatRate, "-0.1:0.1:60"), (Spot, "90:129:5")];
    interpolation_holds(&grid(digital, &oblique), &[], 300);

    // Here the kink is too faint to show at corners or random slices, but not beside it.
    let mut closing = market_contract().with(Maturity, 5.08).with(Vol, 0.093).with(Rate, 0.0354).with(Reversion, 0.0);
    closing = closing.with(RateVol, 0.015).with(Corr, -0.37).with(FloatRate, -0.038).with(LowerFloatRate, -0.048);
    closing.set_payoff(Payoff::AssetCall);
    let faint = [(Strike, "60:150:21"), (Lower, "50:99:54"), (Spot, "105")];
    interpolation_holds(&grid(closing.with(Rebate, 1.6), &faint), &[], 1500);
}

#[test]
fn interpolation_covers_corridors_rebates_and_unordered_axes() {
    let mut corridor = market_contract().with(Lower, 80.0).with(Rebate, 3.0);
    let axes = [(FloatRate, "0.05:-0.2:30"), (Maturity, "0:2:41"), (RateVol, "0.02,0,0.01,0.02"), (Spot, "78:132:10")];
    interpolation_holds(&grid(corridor, &axes), &[], 150);
    corridor.set_knock(Knock::In);
    corridor.set_payoff(Payoff::Put);
    interpolation_holds(
        &grid(corridor, &[(Lower, "40:105:40"), (Upper, "110:400:40"), (MeanRate, "0:0.08:9")]),
        &[],
        150,
    );
}

#[test]
fn interpolation_finds_a_feature_that_fills_a_sliver_of_the_grid() {
    let mut no_touch = market_contract().with(Maturity, 0.0173).with(Vol, 0.313).with(Rate, 0.095).with(Reversion, 2.7);
    no_touch.set_payoff(Payoff::Cash);
    let axes = [(Lower, "50:99:54"), (Upper, "101:200:12"), (Spot, "95,100")];
    compare_with_direct_solves(&grid(no_touch.with(Corr, 0.2), &axes), &[], 3000);
}

#[test]
fn interpolation_covers_the_greeks() {
    let down_and_out = without(&market_contract(), &[Upper]).with(Lower, 85.0);
    let axes = [(Vol, "0.15:0.35:21"), (RateVol, "0:0.02:11"), (Corr, "-1:1:21"), (Spot, "84:140:57")];
    assert!(interpolation_holds(&grid(down_and_out, &axes), Greek::ALL, 60) < 1000);
}

/// Ranges such as a scenario would span, with levels in units of the spot.
const SPANS: [(Parameter, f64, f64); 12] = [
    (Strike, 0.6, 1.5),
    (Lower, 0.5, 0.99),
    (Upper, 1.01, 2.0),
    (FloatRate, -0.15, 0.15),
    (Maturity, 0.0, 4.0),
    (Vol, 0.08, 0.6),
    (Dividend, 0.0, 0.1),
    (Rate, -0.02, 0.1),
    (Reversion, 0.0, 5.0),
    (MeanRate, -0.02, 0.1),
    (RateVol, 0.0, 0.04),
    (Corr, -1.0, 1.0),
];

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..config(6) })]

    #[test]
    fn random_grids_meet_the_tolerance(contract in ordinary(), spans in subsequence(&SPANS[..], 2), counts in [8..70_usize, 8..70]) {
        let (spot, mut contract) = (contract.get(Spot).unwrap(), contract.with(RateVol, 0.015));
        for (barrier, level) in [(Lower, 0.8 * spot), (Upper, 1.3 * spot)] {
            if contract.get(barrier).is_some() {
                contract.set(barrier, level);
            }
        }
        let axis = |(&(parameter, first, last), count): (&(Parameter, f64, f64), usize)| {
            let unit = if [Strike, Lower, Upper].contains(&parameter) { spot } else { 1.0 };
            Axis::range(parameter, first * unit, last * unit, count).unwrap()
        };
        let axes = spans.iter().zip(counts).map(axis).chain([Axis::range(Spot, 0.7 * spot, 1.4 * spot, 15).unwrap()]);
        compare_with_direct_solves(&Grid::new(contract, axes).unwrap(), &[], 150);
    }
}

#[test]
fn every_device_adds_the_correction() {
    let grid =
        grid(market_contract().with(Lower, 70.0), &[(Maturity, "0.01,1"), (Corr, "-1:1:40"), (Spot, "65:135:141")]);
    let (truth, _) = fill(&grid, &exact(1e-7, &[]));
    for options in every_path(Method::Exact, &[]).into_iter().chain(every_path(Method::Exact, Greek::ALL)) {
        let (values, summary) = fill(&grid, &options);
        assert!(summary.check.solves > 0);
        for (cell, (value, truth)) in values.iter().zip(&truth).enumerate() {
            assert_abs_diff_eq!(value, truth, epsilon = summary.check.bound * scale(&grid.cell(cell as u64)));
        }
    }
}

#[test]
fn windows_of_an_exported_grid_equal_the_whole() {
    let grid = grid(market_contract(), &[(Reversion, "0:2:12"), (Corr, "-1:1:20"), (Spot, "80:130:11")]);
    let prepared = PreparedGrid::new(grid, Options::default(), &()).unwrap();
    let (whole, summary) = fill_prepared(&prepared);
    let imported = vasigrid::PreparedGrid::import(&prepared.export().unwrap(), Some(1), Device::Cpu).unwrap();
    let (part, part_summary) = fill_prepared(&imported.window(&[3..5, 7..20, 2..9]).unwrap());
    let expected: Vec<f64> = (3..5)
        .flat_map(|a| (7..20).flat_map(move |b| (2..9).map(move |c| (a * 20 + b) * 11 + c)))
        .map(|cell| whole[cell])
        .collect();
    assert_eq!(part, expected);
    assert_eq!(part_summary.correction.unwrap().solves, summary.correction.unwrap().solves);
    assert!(imported.window(&[0..13, 0..1, 0..1]).is_err());
}

/// The modes' changes swing in sign here, so two rungs can agree while both are wrong.
#[test]
fn prices_are_true_where_the_rate_far_outweighs_vol() {
    let rows = reference_book("hard.csv");
    assert_eq!(rows.len(), 6);
    for (row, tolerance) in rows.iter().flat_map(|row| [3e-6, 1e-6, 2e-7].map(|tolerance| (row, tolerance))) {
        let price = row.deal().price(&exact(tolerance, &[])).unwrap().price;
        let error = (price - row.number("expected").unwrap()).abs() / scale(&row.contract);
        assert!(error <= tolerance, "{} is off by {error:.1e} at a tolerance of {tolerance:e}", row.id);
    }
}

/// Tangents are sized apart from the price.
#[test]
fn greeks_are_the_slopes_of_finer_prices_where_the_rate_far_outweighs_vol() {
    let slopes = [(Greek::Vega, Vol, 5e-5), (Greek::RateVega, RateVol, 1e-4), (Greek::Cega, Corr, 5e-3)];
    for row in reference_book("hard.csv") {
        let valuation = row.deal().price(&exact(1e-6, Greek::ALL)).unwrap();
        for (greek, parameter, step) in slopes {
            let at = |step: f64| {
                let moved = row.contract.with(parameter, row.contract.get(parameter).unwrap() + step);
                vasigrid::price(&moved, &exact(2e-8, &[])).unwrap().price
            };
            let slope = (at(step) - at(-step)) / (2.0 * step);
            let allowed =
                1e-3 * slope.abs() + 1e-5 * scale(&row.contract) / if greek == Greek::Cega { 1.0 } else { 0.1 };
            let found = valuation.greek(greek).unwrap();
            assert!((found - slope).abs() <= allowed, "{} of {} is {found}, not {slope}", greek.name(), row.id);
        }
    }
}

/// Here polynomials and steps that serve eight modes fall short of twenty.
#[test]
fn a_strong_rate_against_the_spot_meets_the_tolerance() {
    let mut random = Pcg64Mcg::seed_from_u64(3);
    let mut draw = |low: f64, high: f64| random.random_range(low..high);
    let mut contract = |index: usize| {
        let (vol, rate_vol, rate) = (draw(0.005, 0.03), draw(0.01, 0.02), draw(0.01, 0.05));
        let maturity = draw(1.0, 4.0) * vol / rate_vol;
        let level = |deviations: f64| 100.0 * (deviations * vol * maturity.sqrt()).exp();
        let (barrier, side) = [(Lower, -1.0), (Upper, 1.0)][index % 2];
        let terms = [(Strike, level(draw(-0.5, 0.5))), (barrier, level(side * draw(0.1, 1.6))), (Maturity, maturity)];
        let market = [(Spot, 100.0), (Vol, vol), (Rate, rate), (Dividend, rate), (RateVol, rate_vol)];
        let coupling = [(Reversion, draw(0.01, 0.3)), (Corr, draw(-0.97, -0.85))];
        let blank = Contract::new([Payoff::Call, Payoff::Put][index / 2 % 2], Knock::Out);
        terms
            .into_iter()
            .chain(market)
            .chain(coupling)
            .fold(blank, |contract, (name, value)| contract.with(name, value))
    };
    let contracts: Vec<Contract> = (0..48).map(&mut contract).collect();
    let [usual, finer] = [1e-6, 1e-7].map(|tolerance| {
        let mut options = exact(tolerance, &[Greek::Gamma, Greek::Vega]);
        options.check = 0;
        vasigrid::price_many(contracts.len(), |row| contracts[row], &options, &()).unwrap().values
    });
    for (index, (value, truth)) in usual.iter().zip(finer).enumerate() {
        let (measure, contract) = (index / contracts.len(), &contracts[index % contracts.len()]);
        let [spot, vol, maturity] = [Spot, Vol, Maturity].map(|parameter| contract.get(parameter).unwrap());
        let of_greek = |unit: f64| 1e-3 * truth.abs() + 1e-5 * scale(contract) / unit;
        let allowed = [1e-6 * scale(contract), of_greek((spot * vol).powi(2) * maturity), of_greek(0.1)][measure];
        assert!((value - truth).abs() <= allowed, "measure {measure} is {value}, not {truth}: {}", flags(contract));
    }
}

#[test]
fn no_long_guarantee_or_pegged_currency_is_refused() {
    for name in ["long-guarantees.csv", "pegged-fx.csv"] {
        let rows = read_book(&Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/jobs").join(name));
        let batch = vasigrid::price_many(rows.len(), |row| rows[row].contract, &Options::default(), &()).unwrap();
        assert_eq!((batch.values.len(), batch.failures.len()), (150, 0), "{name}: {:?}", batch.failures);
    }
}

#[test]
fn a_miss_names_the_parameters_and_the_error_reached() {
    let hopeless = paper_contract().with(Vol, 1e-4);
    let messages = [
        vasigrid::price(&hopeless, &Options::default()).map(drop),
        PreparedGrid::new(grid(hopeless, &[(Corr, "0:0.5:50")]), Options::default(), &()).map(drop),
    ];
    for outcome in messages {
        let Err(Error::Accuracy(message)) = outcome else { panic!("{outcome:?}") };
        assert!(
            ["the solver reached", "vol 0.0001", "rate_vol 0.3", "method fast"]
                .iter()
                .all(|part| message.contains(part)),
            "{message}"
        );
    }
}

#[test]
fn a_long_job_says_so_at_the_start() {
    #[derive(Default)]
    struct StopAtNotice(Mutex<Option<String>>);
    impl Observer for StopAtNotice {
        fn notice(&self, message: &str) {
            *self.0.lock().unwrap() = Some(message.to_owned());
        }

        fn is_cancelled(&self) -> bool {
            self.0.lock().unwrap().is_some()
        }
    }
    // 2^40 cells on one thread take minutes on any machine.
    let huge = grid(market_contract(), &[(Corr, "-1:1:1048576"), (Spot, "50:130:1048576")]);
    let (observer, mut options) = (StopAtNotice::default(), Options::default());
    (options.threads, options.device) = (Some(1), Device::Cpu);
    let outcome = PreparedGrid::new(huge, options, &observer).and_then(|prepared| prepared.summarize(&observer));
    assert!(matches!(outcome, Err(Error::Interrupted)));
    let notice = observer.0.into_inner().unwrap().unwrap();
    assert!(notice.starts_with("this job will take about") && notice.contains("method fast"), "{notice}");
}

#[test]
fn a_simulation_agrees_with_exact_and_not_with_fast() {
    let steep =
        market_contract().with(Maturity, 8.0).with(Rate, 0.0).with(MeanRate, 0.09).with(Vol, 0.12).with(Upper, 150.0);
    let mut knock_in = steep.with(Lower, 85.0).with(Upper, 190.0).with(FloatRate, 0.01).with(Rebate, 20.0);
    knock_in.set_knock(Knock::In);
    let mut at_hit = without(&steep, &[Upper]).with(Lower, 90.0).with(Rebate, 30.0).with(RateVol, 0.03);
    at_hit.set_payoff(Payoff::Put);
    let simulation = Simulation { paths: 100_000, steps: None, seed: 7, threads: None };
    for contract in [steep, knock_in, at_hit] {
        let [low, high] = simulation.run(&contract).unwrap().interval;
        let [exact, fast] = [Method::Exact, Method::Fast].map(|method| {
            vasigrid::price(&contract, &options(method, Device::Cpu, Precision::F64, &[])).unwrap().price
        });
        assert!(
            (low..high).contains(&exact) && !(low..high).contains(&fast),
            "{exact} and {fast} against {low} to {high}"
        );
    }
    let estimate =
        |threads| Simulation { paths: 4096, threads: Some(threads), ..simulation }.run(&steep).unwrap().estimate;
    assert_eq!(estimate(1), estimate(3));
}

/// Each rung of modes takes only a third off the error here.
#[test]
fn slowly_converging_modes_do_not_make_the_estimate_hopeful() {
    let terms = [(Strike, 92.893), (Lower, 82.474), (Upper, 111.475), (Rebate, 2.5), (Maturity, 38.604), (Spot, 100.0)];
    let market = [(Vol, 0.0201), (Dividend, 0.032), (Rate, 0.063), (Reversion, 0.014), (MeanRate, 0.023)];
    let all = terms.into_iter().chain(market).chain([(RateVol, 0.0177), (Corr, -0.03)]);
    let contract = all.fold(Contract::default(), |contract, (parameter, value)| contract.with(parameter, value));
    let [usual, tighter] = [1e-6, 4e-7].map(|tolerance| {
        let mut options = Options::default();
        options.tolerance = tolerance;
        vasigrid::price(&contract, &options).unwrap().price
    });
    assert!((usual - tighter).abs() <= 0.6e-6 * scale(&contract), "{usual} and {tighter}");
}

#[test]
fn a_negative_correlation_at_a_low_volatility_is_solved() {
    let terms = [(Strike, 100.184), (Lower, 99.401), (Rebate, 2.5), (Maturity, 2.93), (Spot, 100.0), (Vol, 0.0098)];
    let market =
        [(Dividend, 0.02), (Rate, 0.019), (Reversion, 0.01), (MeanRate, 0.056), (RateVol, 0.017), (Corr, -0.52)];
    let all = terms.into_iter().chain(market);
    let contract = all.fold(Contract::default(), |contract, (parameter, value)| contract.with(parameter, value));
    let [low, high] =
        Simulation { paths: 50_000, steps: None, seed: 7, threads: None }.run(&contract).unwrap().interval;
    let exact = vasigrid::price(&contract, &Options::default()).unwrap().price;
    assert!((low..high).contains(&exact), "{exact} against {low} to {high}");
}
