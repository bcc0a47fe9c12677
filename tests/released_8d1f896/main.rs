//! What commit 8d1f896 offers beyond 411133e, written as its users' programs are. **Never edit these tests**: if one
//! fails or does not compile, a user's program has broken too. They allow what a later release may do: add to lists
//! and keys, warn, and word its messages anew. They share no code with other tests, so that nothing else can change them.

#[cfg(feature = "cli")]
mod command;
mod library;
#[cfg(feature = "files")]
mod modules;

use serde_json::Value;

/// Spot and strike 100, a year, vol 0.2 and rate 0.05, by Black and Scholes.
const CALL: f64 = 10.450_583_572_185_565;
const PUT: f64 = 5.573_526_022_256_971;
const RHO: f64 = 53.232_481_545_376_35;

/// A call with every new term and all three curves, to within `TERMS_ERROR`.
const TERMS: f64 = 4.655_991;
const TERMS_ERROR: f64 = 2e-4;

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
fn assert_holds(value: &Value, released: &Value) {
    match (value, released) {
        (Value::Object(entries), Value::Object(released)) => {
            for (key, released) in released {
                assert!(entries.contains_key(key), "{key} is gone from {value}");
                assert_holds(&entries[key], released);
            }
        }
        (Value::Array(items), Value::Array(released)) if items.len() == released.len() => {
            items.iter().zip(released).for_each(|(item, released)| assert_holds(item, released));
        }
        (Value::Number(number), Value::Number(released)) => {
            assert_near(number.as_f64().unwrap(), released.as_f64().unwrap(), 1e-12);
        }
        _ => assert_eq!(value, released),
    }
}

/// Each type has every one of the bounds.
macro_rules! assert_bounds {
    ([$($bounds:tt)+] for $($kind:ty),+) => {{
        fn check<T: $($bounds)+>() {}
        $(check::<$kind>();)+
    }};
}
use assert_bounds;
