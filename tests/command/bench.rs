//! `vasigrid bench`, at its smallest size. No timing is asserted.

use serde_json::{Value, json};

use crate::common::gpus;
use crate::support::{Folder, run};

const STORED: &str = "tests/data/format-1/bench.json";

#[test]
fn every_workload_is_scored_with_its_error_on_every_device() {
    let folder = Folder::new();
    let record = folder.run("bench --seconds 0 --format json -o kept.json").ok().json();
    assert_eq!(record, serde_json::from_str::<Value>(&folder.text("kept.json")).unwrap());
    assert_eq!([&record["format_version"], &record["workloads_version"]], [1, 1]);
    let devices = record["devices"].as_array().unwrap();
    assert_eq!(devices.len(), 2 + gpus().len());
    for (index, device) in devices.iter().enumerate() {
        let scores = device["results"].as_array().unwrap();
        assert_eq!(
            scores.iter().map(|score| &score["workload"]).collect::<Vec<_>>(),
            ["images", "sines", "exact", "greeks", "one-spot", "few-spots"]
        );
        assert_eq!(device["software"], index >= 2 && vasigrid::adapters()[index - 2].software);
        for score in scores {
            assert!((1e-17..3e-6).contains(&score["max_error"].as_f64().unwrap()), "{score}");
            assert_eq!(score["seconds"]["read_back"].is_null(), index < 2);
            assert_eq!(score["on_device"].is_null(), index < 2);
            assert!(score["host_feed"].as_f64().is_some_and(f64::is_normal), "{score}");
            assert!(score["host_feed_cells"].as_u64() >= score["cells"].as_u64(), "{score}");
        }
    }
}

#[test]
fn a_wrong_answer_gets_no_score() {
    let wrong = Folder::new().run_with_fault("wrong-number", "bench --seconds 0 --device cpu --workload images");
    assert_eq!(wrong.status, Some(3));
    assert!(wrong.out.contains("images: NO SCORE, the check failed") && !wrong.out.contains("65,536"), "{}", wrong.out);
}

#[test]
fn a_stored_record_is_compared_at_the_largest_size_that_both_have() {
    let folder = Folder::new().with_copy("a.json", STORED);
    let stored: Value = serde_json::from_str(&folder.text("a.json")).unwrap();
    let mut other = stored.clone();
    let mut first = stored["devices"][0]["results"][0].clone();
    let rate = first["cells_per_second"]["median"].as_f64().unwrap();
    first["cells_per_second"]["median"] = json!(2.0 * rate);
    other["devices"][0]["results"] = json!([first]);
    let folder = folder.with("b.json", crate::support::utf16(&format!("\u{feff}{other}"), u16::to_le_bytes));

    let comparison = folder.run("bench --compare a.json b.json --format json").ok().json();
    assert_eq!(comparison["a"], stored, "the stored record must open whole");
    let pair = json!({"device": "cpu f32", "workload": "images", "cells": 65536, "a": rate, "b": 2.0 * rate, "b_over_a": 2.0, "software": false});
    assert_eq!(comparison["pairs"][0], pair);
    let text = folder.run("bench --compare a.json b.json").ok().out;
    assert!(text.contains("2.00") && text.contains("gpu:0 f32 (software)"), "{text}");
}

#[test]
fn the_only_gpus_of_two_records_are_paired_whatever_their_numbers() {
    let folder = Folder::new().with_copy("stored.json", STORED);
    let mut record: Value = serde_json::from_str(&folder.text("stored.json")).unwrap();
    record["devices"].as_array_mut().unwrap().retain(|device| device["device"] == "gpu:0");
    let folder = folder.with("a.json", record.to_string()).with("b.json", record.to_string().replace("gpu:0", "gpu:2"));
    let pair = &folder.run("bench --compare a.json b.json --format json").ok().json()["pairs"][0];
    assert_eq!((&pair["device"], &pair["b_over_a"]), (&json!("gpu:0/gpu:2 f32"), &json!(1.0)));
}

#[test]
fn an_old_record_is_compared_on_the_workloads_that_it_has() {
    let folder = Folder::new().with_copy("old.json", STORED);
    folder.run("bench --seconds 0 --device cpu --workload images,one-spot -o new.json").ok();
    let comparison = folder.run("bench --compare old.json new.json --format json").ok().json();
    let pairs = comparison["pairs"].as_array().unwrap();
    let pair = |name: &str| pairs.iter().find(|pair| pair["device"] == "cpu f32" && pair["workload"] == name).unwrap();
    assert!(pair("images")["b_over_a"].is_f64());
    assert!(pair("one-spot")["b"].is_f64() && pair("one-spot")["b_over_a"].is_null());
}

#[test]
fn records_that_cannot_be_compared_are_refused() {
    let folder = Folder::new().with_copy("a.json", STORED);
    let changed = |key: &str| folder.text("a.json").replacen(&format!("\"{key}\": 1"), &format!("\"{key}\": 2"), 1);
    let (later, other) = (changed("format_version"), changed("workloads_version"));
    let folder = folder.with("later.json", later).with("other.json", other).with("empty.json", "{}");
    folder.run("bench --compare a.json later.json").fails(2, &["later.json", "format_version is 2"]);
    folder.run("bench --compare a.json other.json").fails(2, &["only the same workloads"]);
    folder.run("bench --compare a.json empty.json").fails(2, &["empty.json", "not the JSON of vasigrid bench"]);
    run("bench --device gpu:99").fails(2, &["gpu:99", "no such adapter"]);
    run("bench --seconds -1").fails(2, &["seconds is -1"]);
}
