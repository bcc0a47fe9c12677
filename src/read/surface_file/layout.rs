//! Where a surface's quotes stand, before any of them is read as a number.

use std::collections::{BTreeMap, BTreeSet};

use super::cell::Cell;
use super::title::Title;
use crate::base::name::letters;
use crate::read::table::Page;
use crate::read::text::quoted;

/// A header is sought in so many rows.
pub const MOST_TITLE_ROWS: usize = 50;

/// The cells of one quote.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entry<'a> {
    pub expiry: Cell<'a>,
    pub strike: Cell<'a>,
    pub is_call: Option<bool>,
    /// The value, or the bid.
    pub value: Cell<'a>,
    pub ask: Option<Cell<'a>>,
    /// The underlying, or the root of the option's symbol.
    pub root: &'a str,
    /// The day of the quote, the spot and the expiry's forward, where its row has them.
    pub day: Option<Cell<'a>>,
    pub spot: Option<Cell<'a>>,
    pub forward: Option<Cell<'a>>,
}

#[derive(Default)]
pub struct Layout<'a> {
    /// `None` for points in line.
    pub page: Option<&'a Page>,
    /// Such as "a matrix".
    pub name: &'static str,
    pub entries: Vec<Entry<'a>>,
    pub has_prices: bool,
    /// What the file calls its expiries, its strikes and its values.
    pub expiry_heading: &'a str,
    pub strike_heading: &'a str,
    pub value_heading: &'a str,
    pub title: Title<'a>,
    pub doubts: Vec<String>,
}

impl<'a> Layout<'a> {
    /// Of `6M@90:24% 6M@100:21%`.
    pub fn in_line(text: &'a str) -> Result<Self, String> {
        let points = text.split_whitespace().flat_map(|word| {
            let has_several = word.matches('@').count() > 1;
            word.trim_matches([',', ';']).split(move |mark| has_several && matches!(mark, ',' | ';'))
        });
        let entry = |(index, point): (usize, &'a str)| {
            let parts = point.split_once('@').and_then(|(expiry, rest)| Some((expiry, rest.split_once(':')?)));
            let (expiry, (strike, vol)) = parts
                .filter(|(_, (_, vol))| !vol.is_empty())
                .ok_or_else(|| format!("point {} is {}, but must be such as 6M@90:24%", index + 1, quoted(point)))?;
            let cell = |text| Cell { text, at: (index, 0) };
            Ok(Entry { expiry: cell(expiry), strike: cell(strike), value: cell(vol), ..Entry::default() })
        };
        let entries = points.filter(|point| !point.is_empty()).enumerate().map(entry).collect::<Result<_, String>>()?;
        Ok(Self {
            name: "points in line",
            entries,
            expiry_heading: "years",
            strike_heading: "strike",
            ..Self::default()
        })
    }

    pub fn place(&self, (row, column): (usize, usize)) -> String {
        self.page.map_or_else(|| format!("point {}", row + 1), |page| page.place(row, column))
    }

    /// Such as "line 4, column 2: the strike is 'x', but must be a number".
    pub fn refusal(&self, cell: Cell<'_>, noun: &str, reason: &str) -> String {
        format!("{}: the {noun} is {}, {reason}", self.place(cell.at), quoted(cell.text))
    }

    /// Roots of one underlying differ by a last letter that marks a series, as SPX and SPXW do.
    pub fn keep_one_underlying(&mut self, wanted: Option<&str>) -> Result<(), String> {
        let roots: BTreeSet<&str> = self.entries.iter().map(|entry| entry.root).collect();
        let listed = || roots.iter().take(12).map(|root| quoted(root)).collect::<Vec<_>>().join(", ");
        if let Some(wanted) = wanted {
            let root = roots.iter().find(|root| letters(root) == letters(wanted)).ok_or_else(|| {
                format!("vol_surface_underlying is {}, but the file has only {}", quoted(wanted), listed())
            })?;
            self.entries.retain(|entry| entry.root == *root);
            return Ok(());
        }
        let Some(&first) = roots.first().filter(|_| roots.len() > 1) else { return Ok(()) };
        let is_series = |root: &&str| matches!(root.strip_prefix(first), Some("" | "W" | "P" | "Q" | "PM"));
        if first.len() < 3 || !roots.iter().all(is_series) {
            return Err(format!("it has several underlyings; pick one of {} with --vol-surface-underlying", listed()));
        }
        let mut counts: BTreeMap<&str, BTreeMap<&str, usize>> = BTreeMap::new();
        for entry in &self.entries {
            *counts.entry(entry.expiry.text).or_default().entry(entry.root).or_default() += 1;
        }
        let shared = counts.values().filter(|roots| roots.len() > 1).count();
        let most = |expiry| counts[expiry].iter().rev().max_by_key(|&(_, count)| count).map(|(root, _)| *root);
        self.entries.retain(|entry| most(entry.expiry.text) == Some(entry.root));
        self.doubts.extend((shared > 0).then(|| {
            format!(
                "the roots {} share {shared} of the expiries, where the one with the most quotes is read; \
                 --vol-surface-underlying picks one",
                listed()
            )
        }));
        Ok(())
    }
}
