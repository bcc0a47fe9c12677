//! The reference and published prices, on every device and precision.

use std::path::Path;

use vasigrid::{Curve, CurveRole, Greek, Method, Options, Parameter, Precision};

use crate::common::{Row, every_path, kernel_bound, path_name, read_book, reference_book, scale};

/// Holds each of `rows` to `expected(row, measure)`, a value and its tolerance.
fn compare(rows: &[Row], options: &Options, expected: impl Fn(&Row, &str) -> (f64, f64)) {
    let batch = vasigrid::price_deals(rows.len(), |row| rows[row].deal(), options, &()).unwrap();
    let mut faults: Vec<String> =
        batch.failures.iter().map(|(row, error)| format!("{}: {error}", rows[*row].id)).collect();
    let mut worst: f64 = 0.0;
    for (measure, values) in options.measures().into_iter().zip(batch.values.chunks(rows.len().max(1))) {
        for (row, &value) in rows.iter().zip(values) {
            let (expected, tolerance) = expected(row, measure);
            let share = (value - expected).abs() / tolerance;
            worst = worst.max(share);
            if share.is_nan() || share > 1.0 {
                faults.push(format!(
                    "{}: {measure} is {value}, not {expected} ± {tolerance:.1e}: {:?}",
                    row.id,
                    row.deal()
                ));
            }
        }
    }
    let (path, widened) = (path_name(options), batch.summary.f64_cells);
    println!("{path}: {} rows, worst {worst:.2e} of the tolerance, {widened} in f64", rows.len());
    assert!(faults.is_empty(), "{path}:\n{}", faults.join("\n"));
}

fn true_price(row: &Row, options: &Options) -> (f64, f64) {
    let rounding = if options.precision == Some(Precision::F32) { 2e-6 * scale(&row.contract) } else { 0.0 };
    (row.number("expected").unwrap(), row.number("tolerance").unwrap() + rounding)
}

fn compare_formula(method: Method, column: &str, count: usize) {
    let mut rows = reference_book("two-factor.csv");
    rows.retain(|row| row.number(column).is_some());
    assert_eq!(rows.len(), count);
    for options in every_path(method, &[]) {
        let bound = kernel_bound(options.precision.unwrap());
        compare(&rows, &options, |row, _| (row.number(column).unwrap(), bound * scale(&row.contract)));
    }
    for row in &rows {
        let reference = vasigrid::Deal::from(row.contract).reference(method, &[]).unwrap()[0][0];
        let error = (reference - row.number(column).unwrap()).abs() / scale(&row.contract);
        assert!(error < 2e-11, "the reference path is off by {error:e} on {}", row.id);
    }
}

#[test]
fn fast_follows_its_formula() {
    compare_formula(Method::Fast, "expected_fast", 138);
}

#[test]
fn paper_follows_its_formula() {
    compare_formula(Method::Paper, "expected_paper", 49);
}

#[test]
fn exact_gives_the_true_price() {
    let rows = reference_book("two-factor.csv");
    assert_eq!(rows.len(), 160);
    for options in every_path(Method::Exact, &[]) {
        compare(&rows, &options, |row, _| true_price(row, &options));
    }
}

#[test]
fn awkward_contracts_have_their_true_price() {
    let rows = reference_book("edges.csv");
    assert_eq!(rows.len(), 26);
    for options in every_path(Method::Exact, &[]) {
        compare(&rows, &options, |row, _| true_price(row, &options));
    }
}

#[test]
fn curves_and_term_sheets_have_their_true_price() {
    for (name, count) in [("curves.csv", 80), ("terms.csv", 120)] {
        let rows = reference_book(name);
        assert_eq!(rows.len(), count);
        for options in every_path(Method::Exact, &[]) {
            compare(&rows, &options, |row, _| true_price(row, &options));
        }
    }
}

#[test]
fn events_and_smiles_have_their_true_price() {
    for (name, count) in [("events.csv", 90), ("local-vol.csv", 60), ("implied.csv", 30)] {
        let rows = reference_book(name);
        assert_eq!(rows.len(), count);
        for options in every_path(Method::Exact, &[]) {
            compare(&rows, &options, |row, _| true_price(row, &options));
        }
    }
}

/// A dividend too small to change a digit leaves no closed form to subtract, so each solver tests the other.
#[test]
fn the_general_solver_gives_the_prices_of_the_special_ones() {
    let options = crate::common::options(Method::Exact, vasigrid::Device::Cpu, Precision::F64, &[]);
    for (name, count) in [("two-factor.csv", 160), ("curves.csv", 80), ("terms.csv", 120), ("edges.csv", 26)] {
        let mut rows = reference_book(name);
        assert_eq!(rows.len(), count);
        // It cannot take the two contracts with a `vol` of 1e-7, and says so.
        rows.retain(|row| !row.id.starts_with("vanishing-vol"));
        assert!(rows.len() + 2 >= count);
        for row in &mut rows {
            row.events = crate::common::events("", &format!("{}:1e-100", row.number("maturity").unwrap()));
        }
        compare(&rows, &options, |row, _| true_price(row, &options));
    }
}

#[test]
fn events_have_their_true_greeks() {
    compare_greeks("events-greeks.csv", 10);
}

#[test]
fn smiles_have_their_true_greeks() {
    compare_greeks("local-vol-greeks.csv", 8);
}

#[test]
fn exact_gives_the_true_greeks() {
    compare_greeks("greeks.csv", 28);
}

#[test]
fn curves_have_their_true_greeks() {
    compare_greeks("curves-greeks.csv", 14);
}

#[test]
fn term_sheets_have_their_true_greeks() {
    compare_greeks("terms-greeks.csv", 20);
}

fn compare_greeks(name: &str, count: usize) {
    let rows = reference_book(name);
    assert_eq!(rows.len(), count);
    for options in every_path(Method::Exact, Greek::ALL) {
        let slack = if options.precision == Some(Precision::F32) { 3.0 } else { 1.0 };
        compare(&rows, &options, |row, measure| {
            let get = |parameter| row.contract.get(parameter).unwrap();
            let highest = |curve: &Curve| curve.pillars().iter().map(|&(_, vol)| vol).fold(0.0, f64::max);
            let vol = match row.curves.surface() {
                Some(nodes) => nodes.local_vols(0.0, &[get(Parameter::Spot)])[0],
                None => row.curves.get(CurveRole::Vol).map_or_else(|| get(Parameter::Vol), highest),
            };
            let spot_move = get(Parameter::Spot) * vol * get(Parameter::Maturity).sqrt();
            let unit = match measure {
                "price" => return true_price(row, &options),
                "delta" => spot_move,
                "gamma" => spot_move * spot_move,
                "theta" => get(Parameter::Maturity),
                "cega" => 1.0,
                _ => 0.1,
            };
            let expected = row.number(&format!("expected_{measure}")).unwrap();
            (expected, slack * (1e-3 * expected.abs() + 10.0 * row.number("tolerance").unwrap() / unit))
        });
    }
}

/// Other people's prices are not in this repository; `VASIGRID_PUBLISHED` names the folder that has them.
fn published(name: &str, count: usize) -> Vec<Row> {
    let folder = std::env::var_os("VASIGRID_PUBLISHED").expect("VASIGRID_PUBLISHED names no folder");
    let rows = read_book(&Path::new(&folder).join(name));
    assert_eq!(rows.len(), count);
    rows
}

#[test]
#[ignore = "needs ../shared/published"]
fn published_constant_rate_prices_are_met() {
    let rows = published("black-scholes.csv", 309);
    for options in [Method::Exact, Method::Fast].into_iter().flat_map(|method| every_path(method, &[])) {
        compare(&rows, &options, |row, _| true_price(row, &options));
    }
}

#[test]
#[ignore = "needs ../shared/published"]
fn published_prices_and_deltas_of_term_sheets_are_met() {
    let (prices, deltas): (Vec<Row>, Vec<Row>) =
        published("terms.csv", 81).into_iter().partition(|row| row.number("expected").is_some());
    for options in every_path(Method::Exact, &[]) {
        compare(&prices, &options, |row, _| true_price(row, &options));
    }
    for options in every_path(Method::Exact, &[Greek::Delta]) {
        compare(&deltas, &options, |row, measure| match measure {
            "delta" => (row.number("expected_delta").unwrap(), row.number("tolerance").unwrap()),
            // These rows publish no price, but it must be a number below the spot.
            _ => (0.0, row.number("spot").unwrap()),
        });
    }
}

#[test]
#[ignore = "needs ../shared/published"]
fn published_prices_with_cash_dividends_are_met() {
    let rows = published("dividends.csv", 22);
    for options in every_path(Method::Exact, &[]) {
        compare(&rows, &options, |row, _| true_price(row, &options));
    }
}
