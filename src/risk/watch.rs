//! What in a book's good rows deserves a warning.

use std::collections::BTreeSet;

use super::curve_shocks::moved_by;
use super::field::Field;
use super::layout::Layout;
use super::names::is_total;
use super::plan::Plan;
use super::trade::Trade;
use crate::read::input::doubts::Doubts;
use crate::read::table::Row;
use crate::read::text::number::Unit;
use crate::{Choice, Knock, Notice, Observer, Parameter, Topic};

/// Rows that leave a term to its default. That is worth a warning only if other rows state it.
struct Blanks {
    has_column: bool,
    is_stated: bool,
    doubts: Doubts,
}

pub struct Watch<'a> {
    plan: &'a Plan,
    layout: &'a Layout,
    /// "line" or "row".
    unit: &'static str,
    doubts: Doubts,
    /// Of the payoff, the knock, the quantity and the side.
    blanks: [Blanks; 4],
    /// Whether a sold trade has had a positive quantity, and whether one has had a negative one.
    sold_signs: [bool; 2],
    /// Each parameter that is shocked, and whether relatively, until a trade is found that it moves.
    idle_shocks: BTreeSet<(Parameter, bool)>,
    /// By selector.
    is_matched: Vec<bool>,
    /// The largest shock that is added to the spot.
    spot_move: f64,
}

impl<'a> Watch<'a> {
    pub fn new(plan: &'a Plan, unit: &'static str) -> Self {
        let layout = &plan.reader.layout;
        // A column of trades' names is expected to say what they are.
        let has_names = layout.has(Field::Product);
        let has_knock_ins = layout.has(Field::Status(Some(Knock::In)));
        let has_words = layout
            .read
            .iter()
            .any(|(_, meaning)| meaning.field.is_product() || matches!(meaning.field, Field::Level(_)));
        Self {
            plan,
            layout,
            unit,
            doubts: Doubts::default(),
            blanks: [
                (has_words, has_names),
                (has_words || has_knock_ins, has_knock_ins),
                (layout.has(Field::Quantity), false),
                (layout.has(Field::Side), false),
            ]
            .map(|(has_column, is_stated)| Blanks { has_column, is_stated, doubts: Doubts::default() }),
            sold_signs: [false; 2],
            idle_shocks: plan.scenarios.all_shocks().map(|shock| (shock.parameter, shock.is_relative)).collect(),
            is_matched: vec![false; plan.scenarios.selection.labels().count()],
            spot_move: (plan
                .scenarios
                .all_shocks()
                .filter(|shock| shock.parameter == Parameter::Spot && !shock.is_relative))
            .fold(0.0, |most, shock| shock.amount.abs().max(most)),
        }
    }

    pub fn see_selectors(&mut self, selectors: &[usize]) {
        selectors.iter().for_each(|&selector| self.is_matched[selector] = true);
    }

    pub fn see_sums(&mut self, line: u64) {
        let unit = self.unit;
        self.doubts.see(Topic::Assumption, "sums", || format!("{unit} {line} is a total, and is not taken as a trade"));
    }

    pub fn see(&mut self, row: Row<'_>, trade: &Trade) {
        let unit = self.unit;
        let place = || format!("{unit} {}: ", row.line);
        if !self.layout.shape.is_even(row) {
            self.doubts.see(Topic::OddRow, "width", || place() + "the row has another number of cells than the header");
        }
        if is_total(row.cell(0)) {
            self.doubts
                .see(Topic::OddRow, "total", || place() + "the row looks like a total, but is priced as a trade");
        }
        self.see_numbers(row, trade, place);
        self.doubts.see_barriers(&trade.contract, place);
        self.see_blanks(trade, place);
        if self.spot_move > 0.0
            && self.spot_move < 0.5
            && trade.contract.given(Parameter::Spot).is_some_and(|spot| spot > 200.0 * self.spot_move.max(0.1))
        {
            let most = self.spot_move;
            self.doubts.see(Topic::Units, "returns", || {
                format!(
                    "{}spot is shocked by at most {most}, which is added to it; for returns write them with %",
                    place()
                )
            });
        }
        if trade.extras.is_sold == Some(true)
            && let Some(quantity) = trade.extras.quantity.filter(|&size| size != 0.0)
        {
            self.sold_signs[usize::from(quantity < 0.0)] = true;
        }
        let moves = |parameter, is_relative: bool| {
            moved_by(parameter, &trade.curves).is_some()
                || trade.contract.get(parameter).is_some_and(|value| value != 0.0 || !is_relative)
        };
        self.idle_shocks.retain(|&(parameter, is_relative)| !moves(parameter, is_relative));
    }

    fn see_numbers(&mut self, row: Row<'_>, trade: &Trade, place: impl Fn() -> String + Copy) {
        for &(column, meaning) in &self.layout.read {
            let Field::Number(parameter) = meaning.field else { continue };
            let Some(value) = trade.contract.given(parameter) else { continue };
            // Whoever wrote a unit meant it.
            let is_bare = || row.cell(column).trim_end().ends_with(|last: char| last.is_ascii_digit());
            if crate::read::input::doubts::is_doubtful(parameter, value) && is_bare() {
                self.doubts.see_value(parameter, value, place);
            }
            if meaning.unit == Unit::Percent && parameter == Parameter::Vol && value < 0.01 && is_bare() {
                self.doubts.see(Topic::Units, "fraction", || {
                    format!("{}vol is read as {value}, because the header says that it is in percent", place())
                });
            }
        }
    }

    fn see_blanks(&mut self, trade: &Trade, place: impl Fn() -> String + Copy) {
        let Trade { contract, extras, product, .. } = trade;
        let has_barrier = contract.given(Parameter::Lower).or(contract.given(Parameter::Upper)).is_some();
        let terms = [
            (product.states_payoff(), true, "the payoff is blank, so it is priced as a call"),
            (product.states_knock(), has_barrier, "the knock is blank, so it is priced as a knock-out"),
            (extras.quantity.is_some(), true, "the quantity is blank, so it counts as 1"),
            (extras.is_sold.is_some(), true, "the side is blank, so the quantity counts as it stands"),
        ];
        for (blanks, (is_stated, matters, message)) in self.blanks.iter_mut().zip(terms) {
            blanks.is_stated |= is_stated;
            if !is_stated && matters && blanks.has_column {
                blanks.doubts.see(Topic::BlankCell, "blank", || place() + message);
            }
        }
        // Our own column says `out` for vanillas too, but a desk's names a barrier.
        let is_named = !has_barrier && product.states_knock() && contract.knock() == Knock::Out;
        if is_named && self.layout.has(Field::Product) && !self.layout.has(Field::Word(Choice::Knock)) {
            self.doubts
                .see(Topic::NoBarrier, "out", || place() + "the knock-out has no barrier, so it is priced without one");
        }
    }

    /// What the rows themselves gave.
    pub fn tell(&self, file: &str, observer: &dyn Observer) {
        let prefix = format!("{file}: ");
        self.doubts.tell(&prefix, observer);
        self.blanks.iter().filter(|blanks| blanks.is_stated).for_each(|blanks| blanks.doubts.tell(&prefix, observer));
        if self.sold_signs == [true; 2] {
            let message = format!("{file}: sold trades have quantities of both signs, and all of them count as short");
            observer.hear(&Notice::input(Topic::OddRow, message));
        }
    }

    /// What no row gave.
    pub fn tell_of_idle_shocks(&self, observer: &dyn Observer) {
        let warn = |message| observer.hear(&Notice::input(Topic::Unused, message));
        for &(parameter, is_relative) in &self.idle_shocks {
            let (kind, state) = if is_relative { ("relative shock", "0 or absent") } else { ("shock", "absent") };
            warn(format!("the {kind} to {parameter} changes nothing: it is {state} in every trade"));
        }
        let selectors = self.plan.scenarios.selection.labels().zip(&self.is_matched);
        let idle: Vec<&str> = selectors.filter(|(_, is_matched)| !**is_matched).map(|(label, _)| label).collect();
        const MOST_SHOWN: usize = 10;
        if !idle.is_empty() {
            let others = idle
                .len()
                .checked_sub(MOST_SHOWN + 1)
                .map_or_else(String::new, |more| format!(" and {} more", more + 1));
            let shown = idle[..idle.len().min(MOST_SHOWN)].join(", ");
            warn(format!("no trade matches the scenarios' {shown}{others}, so those shocks change nothing"));
        }
    }
}
