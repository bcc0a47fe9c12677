//! A book from its opening to its report.

use std::time::Instant;

use serde_json::{Map, Value, json};

use super::layout::{Brief, Layout, is_book_column};
use super::plan::Plan;
use super::results;
use super::scenario_file::{self, is_scenario_column};
use super::scenarios::Scenarios;
use super::survey::{Survey, survey};
use super::trade::{Calendar, TradeReader};
use crate::input::{DateOrder, Job, Source, record_options};
use crate::table::Sheet;
use crate::table::output::{Column, RowSink};
use crate::text::{date, quoted};
use crate::{Error, Knock, Observer, Options, Parameter, Payoff, Result, Summary};

/// What is asked of a book. Start from `Request::default()` and set fields.
#[derive(Default)]
#[non_exhaustive]
pub struct Request {
    /// The options, and values for the columns that the book lacks.
    pub job: Job,
    /// The day from which expiries are counted.
    pub as_of: Option<String>,
    /// `None` follows the file's other dates.
    pub date_order: Option<DateOrder>,
    /// Columns to carry through as text, whatever they look like.
    pub carry: Vec<String>,
    /// Ladders, such as `spot=-20%:20%:41`.
    pub shocks: Vec<String>,
    /// Named scenarios.
    pub scenarios: Option<Source>,
    /// Sums over the trades, weighted by quantity.
    pub total: bool,
    /// Prices the good rows even if others are bad.
    pub keep_going: bool,
}

/// What was priced. The field names are the keys of the JSON summary.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Of every contract priced, the unshocked ones included.
    #[serde(flatten)]
    pub summary: Summary,
    /// The book's rows.
    pub trades: u64,
    /// Those that have an error in some scenario.
    pub failed_trades: u64,
    /// 0 for a plain valuation.
    pub scenarios: usize,
}

/// A book that has been read through once, and is fit to price.
pub struct Book {
    sheet: Sheet,
    plan: Plan,
    survey: Survey,
    record: Map<String, Value>,
    opened: Instant,
}

impl Book {
    /// Decides what each column is, and refuses a book with bad rows, all of which the error lists.
    pub fn open(source: Source, mut request: Request, observer: &dyn Observer) -> Result<Self> {
        let opened = Instant::now();
        if let Some(axis) = request.job.axes.values().next() {
            let (parameter, count) = (axis.parameter(), axis.len());
            return Err(Error::input(format!(
                "{parameter} is an axis of {count} values, but book takes one number; give one, or use --shock"
            )));
        }
        request.job.options.validate()?;
        let calendar = request.calendar()?;
        let mut record = request.record(&source, calendar);
        let read = |source| scenario_file::read(&mut Sheet::open(source, &is_scenario_column)?, observer);
        let scenarios = Scenarios::new(request.scenarios.take().map(read).transpose()?, &request.shocks, observer)?;
        let mut sheet = Sheet::open(source, &is_book_column)?;

        let Request { job: Job { contract: flags, options, .. }, carry, total, keep_going, .. } = request;
        let (has_as_of, weighs_trades) = (calendar.as_of.is_some(), total || scenarios.asked > 0);
        let layout = Layout::new(&mut sheet, &Brief { flags, has_as_of, carry: &carry, weighs_trades }, observer)?;
        let reader = TradeReader::new(&mut sheet, layout, calendar, options.method)?;
        let pool = crate::pool::pool(options.threads)?;
        let plan = Plan { reader, scenarios, options, keeps_going: keep_going, sums: total, pool };
        record.extend(record_plan(&plan));
        let survey = survey(&mut sheet, &plan, observer)?;
        Ok(Self { sheet, plan, survey, record, opened })
    }

    /// The columns of the results.
    pub fn columns(&self) -> Vec<Column> {
        results::columns(&self.plan, &self.survey).into_iter().map(|(column, _)| column).collect()
    }

    /// How many rows of results will hold a price.
    pub fn rows(&self) -> u64 {
        self.plan.scenarios.shown() as u64 * if self.plan.sums { 1 } else { self.survey.sound }
    }

    /// How it is priced.
    pub fn options(&self) -> &Options {
        &self.plan.options
    }

    /// The request as an output records it, with the flags that took effect.
    pub fn record(&self) -> &Map<String, Value> {
        &self.record
    }

    #[cfg(feature = "files")]
    pub(crate) fn pool(&self) -> std::sync::Arc<rayon::ThreadPool> {
        self.plan.pool.clone()
    }

    /// Prices every trade under every scenario, in memory that does not grow with the book.
    pub fn price(&mut self, sink: &mut impl RowSink, observer: &dyn Observer) -> Result<Report> {
        let mut revaluation = self.plan.revalue(&mut self.sheet, &self.survey, sink, observer)?;
        revaluation.summary.seconds = self.opened.elapsed().as_secs_f64();
        let (trades, scenarios) = (self.survey.trades, self.plan.scenarios.asked);
        Ok(Report { summary: revaluation.summary, trades, failed_trades: revaluation.failed, scenarios })
    }
}

impl Request {
    fn calendar(&self) -> Result<Calendar> {
        let order = self.date_order;
        let parse = |text: &str| {
            date::parse(text, order).map_err(|fault| Error::input(format!("as-of is {}, {fault}", quoted(text))))
        };
        Ok(Calendar { as_of: self.as_of.as_deref().map(parse).transpose()?, order })
    }

    fn record(&self, book: &Source, calendar: Calendar) -> Map<String, Value> {
        let entries = [
            ("book", json!(book.short_name())),
            ("scenarios", json!(self.scenarios.as_ref().map(Source::short_name))),
            ("shock", json!(self.shocks)),
            ("total", json!(self.total)),
            ("keep_going", json!(self.keep_going)),
            ("as_of", json!(calendar.as_of.map(|day| day.to_string()))),
        ];
        entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
    }
}

/// The options, and the flags that took effect.
fn record_plan(plan: &Plan) -> impl Iterator<Item = (String, Value)> {
    let defaults = plan.reader.layout.defaults;
    let payoff = (defaults.payoff() != Payoff::default()).then(|| ("payoff", json!(defaults.payoff())));
    let knock = (defaults.knock() != Knock::default()).then(|| ("knock", json!(defaults.knock())));
    let numbers =
        Parameter::ALL.iter().filter_map(move |&parameter| Some((parameter.name(), json!(defaults.given(parameter)?))));
    let options = record_options(&plan.options, plan.precision());
    options.into_iter().chain(payoff).chain(knock).chain(numbers).map(|(key, value)| (key.to_owned(), value))
}
