//! Quotes whose terms are spelled in one name: an exchange's symbol, or a key of the Open Source Risk Engine.

use super::cell::{Cell, is_date};
use super::hints::SurfaceHints;
use super::layout::{Entry, Layout};
use crate::base::name::{letters, look_up};
use crate::read::table::Page;

/// Whether a word says call, or put.
pub fn is_call(word: &str) -> Option<bool> {
    look_up(&[("c|call|calls|ce", true), ("p|put|puts|pe", false)], word)
}

#[derive(Clone, Copy)]
pub struct Symbol<'a> {
    pub root: &'a str,
    pub expiry: &'a str,
    /// The OCC's is left out, since its files have a column of strikes.
    pub strike: Option<&'a str>,
    pub is_call: bool,
}

impl<'a> Symbol<'a> {
    /// The OCC's `SPXW220218C04500000`, or Deribit's `BTC-27DEC24-50000-C`.
    pub fn read(text: &'a str) -> Option<Self> {
        if let [root, expiry, strike, side] = text.split('-').collect::<Vec<_>>()[..] {
            return Some(Self { root, expiry, strike: Some(strike), is_call: is_call(side)? })
                .filter(|_| is_date(expiry));
        }
        let (root, terms) = text.split_at_checked(text.len().checked_sub(15)?).filter(|_| text.is_ascii())?;
        let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        // The expiry keeps its letter, which tells its six digits from any other date's.
        let symbol = Self { root: root.trim(), expiry: &terms[..7], strike: None, is_call: is_call(&terms[6..7])? };
        (is_digits(&terms[..6]) && is_digits(&terms[7..])).then_some(symbol)
    }
}

/// Of lines such as `2023-06-05 EQUITY_OPTION/PRICE/SX5E/EUR/2024-12-20/4300/C 394.8`, among other market data.
pub fn keyed_layout<'a>(page: &'a Page, hints: &SurfaceHints) -> Option<Layout<'a>> {
    let (mut prices, mut vols, mut spots) = (Vec::new(), Vec::new(), Vec::new());
    for row in (0..page.height()).filter(|&row| page.cells(row).any(|cell| cell.contains('/'))) {
        let words: Vec<&str> = page.cells(row).flat_map(str::split_whitespace).take(4).collect();
        let [day, key, value] = words[..] else { continue };
        let cell = |text| Cell { text, at: (row, 0) };
        let parts: Vec<&str> = key.split('/').collect();
        // A currency pair is named by both of its parts.
        let name = |kind: &str, quote: &str, first: &str, second: &str| {
            let length = first.len() + if kind.starts_with("FX") { second.len() + 1 } else { 0 };
            &key[kind.len() + quote.len() + 2..][..length]
        };
        match parts[..] {
            _ if day.starts_with('#') => {}
            [kind @ ("EQUITY" | "FX"), quote @ ("PRICE" | "RATE"), first, second] => {
                spots.push((name(kind, quote, first, second), day, cell(value)));
            }
            [
                kind @ ("EQUITY_OPTION" | "FX_OPTION"),
                quote @ ("PRICE" | "RATE_LNVOL"),
                first,
                second,
                expiry,
                _,
                ..,
            ] => {
                let is_call = parts.last().and_then(|side| is_call(side));
                let start: usize = parts[..5].iter().map(|part| part.len() + 1).sum();
                let end = key.len() - is_call.map_or(0, |_| parts[parts.len() - 1].len() + 1);
                let entry = Entry {
                    expiry: cell(expiry),
                    strike: cell(key.get(start..end).unwrap_or_default()),
                    is_call,
                    value: cell(value),
                    root: name(kind, quote, first, second),
                    day: Some(cell(day)),
                    ..Entry::default()
                };
                if quote == "PRICE" { &mut prices } else { &mut vols }.push(entry);
            }
            _ => {}
        }
    }
    let wanted = hints.underlying.as_deref().map(letters);
    let priced = prices.iter().find(|entry| wanted.as_ref().is_none_or(|wanted| letters(entry.root) == *wanted));
    let (has_prices, root) = (priced.is_some(), priced.map(|entry| entry.root));
    // The other underlyings stay, so that they can be offered.
    vols.retain(|entry| Some(entry.root) != root);
    let mut entries = [prices, vols].concat();
    for entry in &mut entries {
        let is_own =
            |&&(name, day, _): &&(&str, &str, _)| name == entry.root && entry.day.is_some_and(|own| own.text == day);
        entry.spot = spots.iter().find(is_own).map(|spot| spot.2);
    }
    let layout = Layout {
        name: "keyed market data",
        has_prices,
        strike_heading: "strike",
        value_heading: "decimal",
        entries,
        ..Layout::default()
    };
    Some(layout).filter(|layout| !layout.entries.is_empty())
}
