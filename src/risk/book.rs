//! A book from its opening to its report.

use std::time::Instant;

use serde_json::{Map, Value, json};

use super::columns::{called, no_such_column, request_names};
use super::field::Field;
use super::layout::{Layout, is_book_column};
use super::plan::Plan;
use super::request::Request;
use super::results;
use super::revalue::revalue;
use super::scenario_file::{self, is_scenario_column};
use super::scenarios::{Named, Scenarios};
use super::survey::{Survey, survey};
use super::trade::{Calendar, TradeReader};
use crate::read::curve_file::{CurveReading, Quoted};
use crate::read::input::draft::stated;
use crate::read::input::{self, CurveKey, Key, Shelf, Source, record_options, record_quoted};
use crate::read::table::Sheet;
use crate::read::table::output::{Column, RowSink};
use crate::{Choice, CurveRole, Observer, Options, Parameter, Result, Summary};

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
    pub fn open(mut source: Source, mut request: Request, observer: &dyn Observer) -> Result<Self> {
        let opened = Instant::now();
        request.job.review(observer)?;
        request.job.refuse_axes("book", "--shock")?;
        request.job.curves.share_calendar(&mut request.as_of, &mut request.date_order);
        let calendar = Calendar { as_of: request.job.curves.as_of()?, order: request.date_order };
        // The only workbook in sight is the curve's.
        let is_for_curve = source.has_no_sheets() && request.job.curves.names(CurveRole::Yield);
        if let Some(name) = source.sheet.take_if(|_| is_for_curve) {
            request.job.set(Key::Curve(CurveKey::SHEET), input::Value::Text(&name))?;
        }
        let shelf = Shelf::new(request.job.curves.clone(), source.folder());
        let mut record = record_request(&request, &source, calendar);
        let mut sheet =
            Sheet::open(source.with_code_page(request.job.curves.code_page), &|name| is_book_column(name, &request))?;
        let layout = Layout::new(&mut sheet, &request, observer)?;
        let named = named_scenarios(request.scenarios.take(), &request, &sheet, &layout, observer)?;
        let scenarios = Scenarios::new(named, &request.shocks, observer)?;
        let total_by = total_by(&request, &layout).map_err(|fault| sheet.refusal(&fault))?;

        let (options, keeps_going, sums) = (request.job.options.clone(), request.keep_going, request.sums());
        let curves = request.job.curves.read(|role| layout.has(Field::Curve(role)), observer)?;
        let wants_key_rates = request.job.wants_key_rates;
        let reader = TradeReader::new(&mut sheet, layout, (curves, shelf), calendar, options.method)?;
        let pool = crate::base::pool::pool(options.threads)?;
        let mut plan = Plan { reader, scenarios, options, keeps_going, sums, wants_key_rates, total_by, pool };
        let survey = survey(&mut sheet, &plan, observer)?;
        plan.reader.is_vetted = survey.sound == survey.trades && !survey.has_sums;
        record.extend(record_plan(&plan));
        Ok(Self { sheet, plan, survey, record, opened })
    }

    /// The columns of the results.
    pub fn columns(&self) -> Vec<Column> {
        results::columns(&self.plan, &self.survey).into_iter().map(|(column, _)| column).collect()
    }

    /// How many rows of results will hold a price.
    pub fn rows(&self) -> u64 {
        self.plan.scenarios.shown() as u64
            * if self.plan.sums { self.survey.groups.keys.len() as u64 } else { self.survey.sound }
    }

    /// The price, the Greeks, and any key rates.
    pub fn measures(&self) -> Vec<String> {
        self.survey.measures(&self.plan)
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

    /// What a picture of the profit and loss shows, unless the book is not summed under scenarios.
    #[cfg(feature = "files")]
    pub(crate) fn outline(&self) -> Option<crate::read::table::output::Outline> {
        let (scenarios, groups) = (&self.plan.scenarios, &self.survey.groups);
        let ladder = scenarios.ladders.last().filter(|rungs| rungs.len() > 1);
        let series = scenarios.priced[..scenarios.asked].iter().step_by(ladder.map_or(1, Vec::len));
        let rung = ladder.map_or_else(String::new, |rungs| rungs[0].to_string());
        (self.plan.sums && scenarios.asked > 0).then(|| crate::read::table::output::Outline {
            groups: groups.keys.iter().map(|key| key.join(", ")).collect(),
            series: series
                .map(|scenario| scenario.name.strip_suffix(&rung).unwrap_or_default().trim_end().to_owned())
                .collect(),
            ladder: ladder
                .map(|rungs| (rungs[0].parameter, rungs.iter().map(|rung| (rung.amount, rung.is_relative)).collect())),
        })
    }

    /// Prices every trade under every scenario, in memory that does not grow with the book.
    pub fn price(&mut self, sink: &mut impl RowSink, observer: &dyn Observer) -> Result<Report> {
        let mut revaluation = revalue(&mut self.sheet, &self.plan, &self.survey, sink, observer)?;
        revaluation.summary.seconds = self.opened.elapsed().as_secs_f64();
        let (trades, scenarios) = (self.survey.trades, self.plan.scenarios.asked);
        Ok(Report { summary: revaluation.summary, trades, failed_trades: revaluation.failed, scenarios })
    }
}

/// Also refuses a name in `carry` that neither table has.
fn named_scenarios(
    source: Option<Source>,
    request: &Request,
    book: &Sheet,
    layout: &Layout,
    observer: &dyn Observer,
) -> Result<Named> {
    let mut sheet = source
        .map(|source| Sheet::open(source.with_code_page(request.job.curves.code_page), &is_scenario_column))
        .transpose()?;
    let names: Vec<String> =
        layout.names.iter().chain(sheet.iter().flat_map(|sheet| &sheet.header.names)).cloned().collect();
    let carried = request.carry.iter().flat_map(|text| request_names(&names, text));
    // A column of the book's that is carried can still select.
    let carried: Vec<&str> = carried.filter(|name| called(&layout.names, name).is_empty()).collect();
    if let Some(absent) = carried.iter().find(|name| called(&names, name).is_empty()) {
        return Err(book.refusal(&no_such_column("carry", absent, &names)));
    }
    sheet.as_mut().map_or(Ok(Named::default()), |sheet| scenario_file::read(sheet, layout, &carried, observer))
}

fn total_by(request: &Request, layout: &Layout) -> Result<Vec<usize>, String> {
    let mut columns = Vec::new();
    for name in request.total_by.iter().flat_map(|text| request_names(&layout.names, text)) {
        let column = layout.find(name).ok_or_else(|| no_such_column("total-by", name, &layout.names))?;
        columns.extend((!columns.contains(&column)).then_some(column));
    }
    Ok(columns)
}

fn record_request(request: &Request, book: &Source, calendar: Calendar) -> Map<String, Value> {
    let always = [
        ("book", json!(book.short_name())),
        ("scenarios", json!(request.scenarios.as_ref().map(Source::short_name))),
        ("shock", json!(request.shocks)),
        ("total", json!(request.sums())),
        ("keep_going", json!(request.keep_going)),
        ("as_of", json!(calendar.as_of.map(|day| day.to_string()))),
    ];
    let columns: Vec<String> = request.columns.iter().map(|(theirs, ours)| format!("{theirs}={ours}")).collect();
    let lists =
        [("column", &columns), ("total_by", &request.total_by)].into_iter().filter(|(_, list)| !list.is_empty());
    let sheet = book.sheet.as_ref().map(|sheet| ("sheet", json!(sheet)));
    let entries = always.into_iter().chain(lists.map(|(key, list)| (key, json!(list)))).chain(sheet);
    entries.map(|(key, value)| (key.to_owned(), value)).collect()
}

/// The options, and the flags that took effect.
fn record_plan(plan: &Plan) -> impl Iterator<Item = (String, Value)> {
    let defaults = plan.reader.layout.defaults.as_stated();
    let words = Choice::ALL.iter().filter_map(move |&choice| Some((choice.name(), json!(stated(&defaults, choice)?))));
    let numbers =
        Parameter::ALL.iter().filter_map(move |&parameter| Some((parameter.name(), json!(defaults.given(parameter)?))));
    let options = record_options(&plan.options, plan.precision());
    let key_rates = plan.wants_key_rates.then(|| ("key_rates", json!(true)));
    let curves = record_quoted(&plan.reader.curves).chain(record_curve_files(plan));
    options
        .into_iter()
        .chain(key_rates)
        .chain(words)
        .chain(numbers)
        .chain(curves)
        .map(|(key, value)| (key.to_owned(), value))
}

/// For a book with a column of curves, the pillars of each file that its cells name.
fn record_curve_files(plan: &Plan) -> Option<(&'static str, Value)> {
    let file = |((role, file), quoted): ((CurveRole, String), Quoted)| match quoted {
        Quoted::Curve(reading) => {
            json!({ "column": role, "file": file, "pillars": CurveReading::spell(role, &reading.curve) })
        }
        Quoted::Forwards(forwards) => {
            let (pillars, kind, pip) = forwards.record();
            json!({ "column": role, "file": file, "pillars": pillars, "kind": kind, "pip": pip })
        }
    };
    let has_column = CurveRole::ALL.iter().any(|&role| plan.reader.layout.has(Field::Curve(role)));
    has_column.then(|| ("curve_files", plan.reader.shelf.files().into_iter().map(file).collect()))
}
