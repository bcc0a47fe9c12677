//! `vasigrid paper`.

use std::collections::HashMap;

use approx::assert_abs_diff_eq;
use serde_json::Value;
use vasigrid::Parameter::*;
use vasigrid::{Device, Greek, Method, Precision};

use crate::common::{options, paper_contract};
use crate::svg::{Picture, height_at};
use crate::{printed_by, run_in};

fn six_digits(value: f64) -> String {
    format!("{value:.5e}")
}

#[test]
fn the_recomputation_gives_all_of_table_1_but_three_slips() {
    let folder = tempfile::tempdir().unwrap();
    let report: Value = serde_json::from_str(&printed_by(run_in(folder.path(), "paper --format json"))).unwrap();
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
    let number = |entry: &Value, key: &str| entry[key].as_f64().unwrap();
    let agrees = |entry: &&Value| six_digits(number(entry, "printed")) == six_digits(number(entry, "recomputed"));
    let entries = report["table"].as_array().unwrap();
    for (barriers, expected) in [("single", (18, 21)), ("double", (9, 9))] {
        let non_zero = || entries.iter().filter(|entry| entry["barriers"] == barriers && entry["printed"] != 0.0);
        assert_eq!((non_zero().filter(agrees).count(), non_zero().count()), expected, "{barriers}");
    }
    assert!(entries.iter().all(|entry| agrees(&entry) == entry["slip"].is_null()));
    let slip = |entry: &Value| {
        Some((number(entry, "printed"), six_digits(number(entry, "recomputed")), entry["slip"].as_str()?.to_owned()))
    };
    let expected = [
        (0.0226368, 0.0296368, "one digit differs"),
        (0.275938, 0.279538, "two digits swapped"),
        (0.0748869, 0.0720401, "not discounted"),
    ];
    let expected = expected.map(|(printed, recomputed, slip)| (printed, six_digits(recomputed), slip.to_owned()));
    assert_eq!(entries.iter().filter_map(slip).collect::<Vec<_>>(), expected);
}

#[test]
fn the_table_and_the_five_figures_are_written() {
    let folder = tempfile::tempdir().unwrap();
    let text = printed_by(run_in(folder.path(), "paper --out new/folder"));
    assert!(
        text.contains("18 of the 21") && text.contains("9 of the 9") && text.contains("not the model's true price")
    );
    let folder = folder.path().join("new/folder");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 6);

    let mut reader = csv::Reader::from_path(folder.join("table1.csv")).unwrap();
    let rows: Vec<HashMap<String, String>> = reader.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 39);
    assert!(rows.iter().all(|row| text.contains(&row["exact"])));
    let at_the_money = rows.iter().find(|row| row["spot"] == "100" && row["float_rate"] == "0").unwrap();
    assert_eq!(["printed", "paper", "exact"].map(|column| &*at_the_money[column]), ["0.850758", "0.867405", "1.23913"]);

    // The file, its x, a place on it, the measure, and for each row one line with the parameter that it stands for.
    let figures = [
        ("figure1-price-float-rate.svg", FloatRate, 0.03, None, [3, 1], (Spot, 120.0)),
        ("figure2-price-spot.svg", Spot, 107.0, None, [2, 2], (FloatRate, 0.01)),
        ("figure3-delta-spot.svg", Spot, 125.0, Some(Greek::Delta), [0, 0], (FloatRate, -0.01)),
        ("figure5-price-reversion.svg", Reversion, 2.0, None, [2, 0], (Spot, 100.0)),
    ];
    for (name, x, place, greek, lines, (series, level)) in figures {
        let picture = Picture::read(&folder.join(name));
        assert_eq!(picture.panels.len(), 4, "{name}");
        for (index, panel) in picture.panels.iter().enumerate() {
            let single = paper_contract().with(x, place).with(series, level);
            let contract = if index < 2 { single } else { single.with(Lower, 90.0) };
            let options =
                options([Method::Paper, Method::Exact][index % 2], Device::Cpu, Precision::F64, greek.as_slice());
            let valuation = vasigrid::price(&contract, &options).unwrap();
            let expected = valuation.greeks.first().map_or(valuation.price, |greek| greek.1);
            let shown = height_at(&panel[lines[index / 2]], place);
            assert!((shown / expected - 1.0).abs() < 0.02, "{name}, panel {index}: {shown}, not {expected}");
        }
    }

    // The paper's closed form, at a = τ = 1 and σ₁ = σ₂ = 0.3.
    let decay = (-1_f64).exp();
    let variance =
        |rho: f64| 0.09 * (2.0 + 2.0 * rho - 2.0 * (rho + 1.0) * (1.0 - decay) + (1.0 - decay * decay) / 2.0);
    let picture = Picture::read(&folder.join("figure4-variance-reversion.svg"));
    for (index, rho) in [-1.0, -0.5, 0.0, 0.5, 1.0].into_iter().enumerate() {
        assert_abs_diff_eq!(height_at(&picture.panels[0][index], 1.0), variance(rho), epsilon = 2e-4);
    }
}

#[test]
fn a_file_is_refused_as_the_folder() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("taken"), "mine").unwrap();
    let output = run_in(folder.path(), "paper --out taken");
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("must be a folder"));
    assert_eq!(std::fs::read_to_string(folder.path().join("taken")).unwrap(), "mine");
}
