//! What in a book's good rows deserves a warning.
//!
//! The survey shows each trade to [`RowWarnings`], which tells each kind once at the end: odd rows, blank cells, and
//! shocks that move nothing or look like levels. It leaves slips of units to [`UnitChecks`].

use std::collections::BTreeSet;

use super::job::BookJob;
use super::scenario::curves::moved_by;
use super::scenario::shock::Shock;
use super::underlying_checks::UnderlyingChecks;
use super::unit_checks::UnitChecks;
use crate::read::blotter::field::BookField;
use crate::read::blotter::names::is_total;
use crate::read::blotter::schema::Schema;
use crate::read::blotter::trade::Trade;
use crate::read::input::warnings::Warnings;
use crate::read::table::Row;
use crate::{Choice, Knock, Notice, Observer, Parameter, Topic};

/// Rows that leave a term to its default. That is worth a warning only if other rows state it.
struct Blanks {
    has_column: bool,
    is_stated: bool,
    warnings: Warnings,
}

pub struct RowWarnings<'a> {
    job: &'a BookJob,
    schema: &'a Schema,
    /// "line" or "row".
    unit: &'static str,
    warnings: Warnings,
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
    /// The least that a scenario file adds to the spot, if it only ever adds.
    least_spot_rise: Option<f64>,
    units: UnitChecks<'a>,
    underlyings: UnderlyingChecks<'a>,
}

impl<'a> RowWarnings<'a> {
    pub fn new(job: &'a BookJob, unit: &'static str) -> Self {
        let schema = &job.reader.schema;
        // A column of trades' names is expected to say what they are.
        let has_names = schema.has(BookField::Product);
        let has_knock_ins = schema.has(BookField::Status(Some(Knock::In)));
        let has_words = schema.has_any(|field| field.is_product() || matches!(field, BookField::Level(_)));
        let spot_shocks = || job.scenarios.all_shocks().filter(|shock| shock.parameter == Parameter::Spot);
        let added = |shock: &Shock| if shock.is_relative { 0.0 } else { shock.amount };
        let least_added = spot_shocks().map(added).reduce(f64::min);
        Self {
            job,
            schema,
            unit,
            warnings: Warnings::default(),
            blanks: [
                (has_words, has_names),
                (has_words || has_knock_ins, has_knock_ins),
                (schema.has(BookField::Quantity), false),
                (schema.has(BookField::Side), false),
            ]
            .map(|(has_column, is_stated)| Blanks { has_column, is_stated, warnings: Warnings::default() }),
            sold_signs: [false; 2],
            idle_shocks: job.scenarios.all_shocks().map(|shock| (shock.parameter, shock.is_relative)).collect(),
            is_matched: vec![false; job.scenarios.selection.labels().count()],
            spot_move: spot_shocks().fold(0.0, |most, shock| added(shock).abs().max(most)),
            least_spot_rise: least_added.filter(|&least| least > 0.0 && job.scenarios.ladders.is_empty()),
            units: UnitChecks::new(schema),
            underlyings: UnderlyingChecks::new(job),
        }
    }

    pub fn see_selectors(&mut self, selectors: &[usize]) {
        selectors.iter().for_each(|&selector| self.is_matched[selector] = true);
    }

    pub fn see_sums(&mut self, line: u64) {
        let unit = self.unit;
        self.warnings
            .see(Topic::Assumption, "sums", || format!("{unit} {line} is a total, and is not taken as a trade"));
    }

    pub fn see(&mut self, row: Row<'_>, trade: &Trade) {
        let unit = self.unit;
        let place = || format!("{unit} {}: ", row.line);
        if !self.schema.shape.is_even(row) {
            self.warnings
                .see(Topic::OddRow, "width", || place() + "the row has another number of cells than the header");
        }
        if is_total(row.cell(0)) {
            self.warnings
                .see(Topic::OddRow, "total", || place() + "the row looks like a total, but is priced as a trade");
        }
        self.units.see(row, trade, &mut self.warnings, place);
        self.underlyings.see(row, trade, &mut self.warnings, place);
        self.warnings.see_barriers(&trade.contract, &trade.events, place);
        trade.extras.doubts.warn(&trade.contract, &trade.events, &mut self.warnings, place);
        if trade.contract.given(Parameter::KnockRate) == Some(0.0) {
            self.warnings.see(Topic::NoBarrier, "step", || {
                place() + "knock_rate is 0, so the barriers have no effect; for an ordinary barrier leave it empty"
            });
        }
        self.see_blanks(trade, place);
        if self.spot_move > 0.0
            && self.spot_move < 0.5
            && trade.contract.given(Parameter::Spot).is_some_and(|spot| spot > 200.0 * self.spot_move.max(0.1))
        {
            let most = self.spot_move;
            self.warnings.see(Topic::Units, "returns", || {
                format!(
                    "{}spot is shocked by at most {most}, which is added to it; for returns write them with %",
                    place()
                )
            });
        }
        if let (Some(least), Some(spot)) = (self.least_spot_rise, trade.contract.given(Parameter::Spot))
            // Levels are near the spot itself, and factors near 1.
            && (least > 0.5 * spot || (least > 0.5 && self.spot_move < 2.0 && spot > 50.0))
        {
            self.warnings.see(Topic::Units, "levels", || {
                format!("{}every scenario adds {least} or more to a spot of {spot}; shocks are changes, not levels or factors", place())
            });
        }
        if trade.extras.is_sold == Some(true)
            && let Some(quantity) = trade.extras.quantity.filter(|&size| size != 0.0)
        {
            self.sold_signs[usize::from(quantity < 0.0)] = true;
        }
        let moves = |parameter, is_relative: bool| {
            moved_by(parameter, &trade.curves).is_some()
                || (parameter == Parameter::SurfaceSpot
                    && trade.deal().with_surface_spot().contract.given(parameter).is_some())
                || trade.contract.get(parameter).is_some_and(|value| value != 0.0 || !is_relative)
        };
        self.idle_shocks.retain(|&(parameter, is_relative)| !moves(parameter, is_relative));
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
                blanks.warnings.see(Topic::BlankCell, "blank", || place() + message);
            }
        }
        // Our own column says `out` for vanillas too, but a desk's names a barrier.
        let is_named = !has_barrier && product.states_knock() && contract.knock() == Knock::Out;
        if is_named && self.schema.has(BookField::Product) && !self.schema.has(BookField::Word(Choice::Knock)) {
            self.warnings
                .see(Topic::NoBarrier, "out", || place() + "the knock-out has no barrier, so it is priced without one");
        }
    }

    /// What the rows themselves gave.
    pub fn tell(&self, file: &str, observer: &dyn Observer) {
        let prefix = format!("{file}: ");
        self.warnings.tell(&prefix, observer);
        self.underlyings.tell(&prefix, observer);
        self.blanks.iter().filter(|blanks| blanks.is_stated).for_each(|blanks| blanks.warnings.tell(&prefix, observer));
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
        let selectors = self.job.scenarios.selection.labels().zip(&self.is_matched);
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
