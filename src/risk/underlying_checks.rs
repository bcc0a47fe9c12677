//! Terms that are read as documented, but that the name of the row's underlying puts in doubt.
//!
//! An FX option's quantity is in the pair's first currency, and a touch's or a digital's in its second. Nothing is
//! converted. And one underlying's quotes may have been picked for a book of several.

use super::job::BookJob;
use crate::base::name::{Name, fits, letters};
use crate::read::blotter::names::Label;
use crate::read::blotter::trade::Trade;
use crate::read::input::warnings::Warnings;
use crate::read::table::Row;
use crate::read::text::{quoted, trimmed};
use crate::{Observer, Payoff, Topic};

pub struct UnderlyingChecks<'a> {
    names: &'a [String],
    underlying: Option<usize>,
    /// The columns of currencies, and whether each is surely the quantity's. A plain one may be the price's.
    currencies: Vec<(usize, bool)>,
    /// Options whose plain currency is the second. They are told if another's is the first, which no price is in.
    in_second: Warnings,
    has_first: bool,
    /// `vol_surface_underlying`, and the underlying of the first row that has a surface.
    picked: Option<&'a str>,
    first_with_surface: Option<String>,
}

impl<'a> UnderlyingChecks<'a> {
    pub fn new(job: &'a BookJob) -> Self {
        let schema = &job.reader.schema;
        let currency = |(column, name): (usize, &String)| {
            let words = Name::new(name);
            let is_of_size = words.has("notional|nominal|quantity|qty|amount|face|size|payout");
            (words.has("currency|ccy|curr|cur")
                && (is_of_size || fits("trade|deal? currency|ccy|curr|cur code?", name)))
            .then_some((column, is_of_size))
        };
        Self {
            names: &schema.names,
            underlying: schema.labelled(Label::Underlying),
            currencies: schema.names.iter().enumerate().filter_map(currency).collect(),
            in_second: Warnings::default(),
            has_first: false,
            picked: job.reader.cache.picked_underlying(),
            first_with_surface: None,
        }
    }

    pub fn see(&mut self, row: Row<'_>, trade: &Trade, warnings: &mut Warnings, place: impl Fn() -> String + Copy) {
        let Some(underlying) = self.underlying.map(|column| trimmed(row.cell(column))) else { return };
        if let Some(picked) = self.picked.filter(|_| trade.curves.surface().is_some())
            && *self.first_with_surface.get_or_insert_with(|| letters(underlying)) != letters(underlying)
        {
            warnings.see(Topic::Assumption, "picked", || {
                format!(
                    "{}the book has several underlyings, but vol_surface_underlying picks the quotes of {} for all; \
                     give each its own file",
                    place(),
                    quoted(picked)
                )
            });
        }
        if !self.currencies.is_empty() {
            self.see_currencies(row, underlying, trade.contract.payoff(), warnings, place);
        }
    }

    fn see_currencies(
        &mut self,
        row: Row<'_>,
        underlying: &str,
        payoff: Payoff,
        warnings: &mut Warnings,
        place: impl Fn() -> String,
    ) {
        let pair = letters(underlying).to_uppercase();
        let Some((first, second)) = pair.split_at_checked(3).filter(|_| pair.len() == 6) else { return };
        let pays_cash = !matches!(payoff, Payoff::Call | Payoff::Put | Payoff::AssetCall | Payoff::AssetPut);
        let (read_as, other) = if pays_cash { (second, first) } else { (first, second) };
        for &(column, is_of_size) in &self.currencies {
            let cell = trimmed(row.cell(column));
            self.has_first |= !is_of_size && cell.eq_ignore_ascii_case(first);
            if cell.eq_ignore_ascii_case(other) {
                let (subject, read) = match pays_cash {
                    true => ("payout", "this trade's payout is"),
                    false => ("notional", "this option's quantity is"),
                };
                let warnings = if is_of_size || pays_cash { &mut *warnings } else { &mut self.in_second };
                warnings.see(Topic::Assumption, subject, || {
                    let name = quoted(&self.names[column]);
                    format!("{}{name} is {other}, but {read} read in {read_as}, and nothing is converted", place())
                });
            }
        }
    }

    /// `prefix` is such as "book.csv: ".
    pub fn tell(&self, prefix: &str, observer: &dyn Observer) {
        if self.has_first {
            self.in_second.tell(prefix, observer);
        }
    }
}
