//! The words of a trade.

use crate::text::{letters, quoted};
use crate::{Knock, Payoff};

pub fn payoff(text: &str) -> Result<Payoff, String> {
    match text {
        "c" | "C" => Ok(Payoff::Call),
        "p" | "P" => Ok(Payoff::Put),
        _ => text.parse().map_err(|error: crate::Error| shortened(&error, text)),
    }
}

pub fn knock(text: &str) -> Result<Knock, String> {
    text.parse().or_else(|error| match letters(text).as_str() {
        "knockout" | "ko" => Ok(Knock::Out),
        "knockin" | "ki" => Ok(Knock::In),
        _ => Err(shortened(&error, text)),
    })
}

/// The library quotes a word whole, but a cell may be a mebibyte long.
fn shortened(error: &crate::Error, text: &str) -> String {
    error.to_string().replacen(&format!("'{}'", text.escape_debug()), &quoted(text), 1)
}
