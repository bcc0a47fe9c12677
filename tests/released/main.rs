//! What release 0.1.0 (commit 411133e) offers, written as its users' programs are. **Never edit these tests**: if one
//! fails or does not compile, a user's program has broken too. They allow what a later release may do: add to lists
//! and keys, and word its messages anew. They share no code with other tests, so that nothing else can change them.

#[cfg(feature = "cli")]
mod command;
mod library;

/// Spot and strike 100, a year, vol 0.2 and rate 0.05, by Black and Scholes: the call's price and its Greeks.
const VANILLA: [(&str, f64); 6] = [
    ("price", 10.450_583_572_185_565),
    ("delta", 0.636_830_651_175_619),
    ("gamma", 0.018_762_017_345_846_9),
    ("vega", 37.524_034_691_693_79),
    ("rho", 53.232_481_545_376_35),
    ("theta", -6.414_027_546_438_197),
];

/// The true price of the paper's up-and-out call, to within `PAPER_ERROR`.
const PAPER_CALL: f64 = 1.239_133;
const PAPER_ERROR: f64 = 2e-4;

const GREEKS: [&str; 7] = ["delta", "gamma", "vega", "rho", "theta", "rate_vega", "cega"];

#[track_caller]
fn assert_near(value: f64, expected: f64, error: f64) {
    assert!((value - expected).abs() <= error, "{value} is not within {error} of {expected}");
}

/// `all` holds `released` in their order, and perhaps more between them.
#[track_caller]
fn assert_in_order<T: PartialEq + std::fmt::Debug>(all: &[T], released: &[T]) {
    let mut rest = all.iter();
    assert!(released.iter().all(|item| rest.any(|other| other == item)), "{all:?} does not hold {released:?}");
}

/// `value` has every key of `released`, at any depth, with the same value.
#[track_caller]
fn assert_holds(value: &serde_json::Value, released: &serde_json::Value) {
    use serde_json::Value::{Array, Number, Object};
    match (value, released) {
        (Object(entries), Object(released)) => {
            for (key, released) in released {
                assert!(entries.contains_key(key), "{key} is gone from {value}");
                assert_holds(&entries[key], released);
            }
        }
        (Array(items), Array(released)) if items.len() == released.len() => {
            items.iter().zip(released).for_each(|(item, released)| assert_holds(item, released));
        }
        (Number(number), Number(released)) => assert_eq!(number.as_f64(), released.as_f64()),
        _ => assert_eq!(value, released),
    }
}

/// Paths such as `check/cells`, parted by spaces, lead to numbers and to text.
#[track_caller]
fn assert_keys(value: &serde_json::Value, numbers: &str, texts: &str) {
    let at = |path: &str| value.pointer(&format!("/{path}"));
    for path in numbers.split_whitespace() {
        assert!(at(path).is_some_and(serde_json::Value::is_number), "{path} is no number in {value}");
    }
    for path in texts.split_whitespace() {
        assert!(at(path).is_some_and(serde_json::Value::is_string), "{path} is no text in {value}");
    }
}

/// The keys of any run by `exact` with Greeks.
#[track_caller]
fn assert_run_keys(summary: &serde_json::Value) {
    assert_keys(summary, "seconds f64_cells", "method device device_name precision");
    assert_keys(&summary["check"], "cells max_error bound solves max_greek_error", "");
    assert_keys(&summary["correction"], "solves estimated_error largest", "");
}

/// The keys of a run of many cells by `exact` with Greeks.
#[track_caller]
fn assert_summary_keys(summary: &serde_json::Value) {
    assert_keys(summary, "cells min max mean", "");
    assert_run_keys(summary);
}
