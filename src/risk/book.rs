//! A book from its opening to its report.
//!
//! [`Book`] ties together the sheet, the [`BookJob`] that is settled from the request, and the [`Survey`] of its rows.

use std::sync::Arc;

use serde_json::{Map, Value, json};
use web_time::Instant;

use super::job::BookJob;
use super::request::Request;
use super::results;
use super::revalue::revalue;
use super::scenario::file::{self, is_scenario_column};
use super::scenario::set::{Named, Scenarios};
use super::survey::{Survey, survey};
use crate::read::blotter::field::BookField;
use crate::read::blotter::market::Market;
use crate::read::blotter::names::{called, no_such_column, request_names};
use crate::read::blotter::schema::Schema;
use crate::read::blotter::trade::TradeReader;
use crate::read::calendar::DateRules;
use crate::read::curve_file::{CurveReading, Quoted};
use crate::read::input::draft::stated;
use crate::read::input::{self, CurveCache, CurveKey, Key, Source, record_options, record_quoted, record_surface};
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
    /// The book's rows, without those that are skipped.
    pub trades: u64,
    /// Those that have an error in some scenario.
    pub failed_trades: u64,
    /// The rows that the mapping leaves out.
    pub skipped_rows: u64,
    /// 0 for a plain valuation.
    pub scenarios: usize,
}

/// A book that has been read through once, and is fit to price.
pub struct Book {
    sheet: Sheet,
    job: BookJob,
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
        request.share_dates();
        let date_rules = request.job.curves.date_rules()?;
        // The only workbook in sight is the curve's.
        let is_for_curve = source.has_no_sheets() && request.job.curves.names(CurveRole::Yield);
        if let Some(name) = source.sheet.take_if(|_| is_for_curve) {
            request.job.set(Key::Curve(CurveKey::SHEET), input::Value::Text(&name))?;
        }
        let folder = source.folder();
        let cache = CurveCache::new(request.job.curves.clone(), folder.clone());
        let mut record = record_request(&request, &source, date_rules);
        let (mut sheet, market) = open_sheet(source, &mut request, observer)?;
        let schema = Schema::new(&mut sheet, request.instructions(), observer)?;
        let named = named_scenarios(request.scenarios.take(), &request, &sheet, &schema, observer)?;
        let scenarios = Scenarios::new(named, &request.shocks, observer)?;
        let total_by = total_by(&request, &schema).map_err(|fault| sheet.refusal(&fault))?;

        let (options, keeps_going, sums) = (request.job.options.clone(), request.keep_going, request.sums());
        let curves = request.job.curves.read(|key| schema.overrides(Key::Curve(key)), observer)?;
        let wants_key_rates = request.job.wants_key_rates;
        let reader = TradeReader::new(&mut sheet, schema, (curves, cache), &request.job, folder, market)?;
        let pool = crate::base::pool::pool(options.threads)?;
        let mut job = BookJob { reader, scenarios, options, keeps_going, sums, wants_key_rates, total_by, pool };
        let survey = survey(&mut sheet, &job, observer)?;
        job.reader.is_vetted = survey.sound == survey.trades && !survey.has_sums;
        record.extend(record_job(&job));
        Ok(Self { sheet, job, survey, record, opened })
    }

    /// The columns of the results.
    pub fn columns(&self) -> Vec<Column> {
        results::columns(&self.job, &self.survey).into_iter().map(|(column, _)| column).collect()
    }

    /// How many rows of results will hold a price.
    pub fn rows(&self) -> u64 {
        self.job.scenarios.shown() as u64
            * if self.job.sums { self.survey.groups.keys.len() as u64 } else { self.survey.sound }
    }

    /// The price, the Greeks, and any key rates.
    pub fn measures(&self) -> Vec<String> {
        self.survey.measures(&self.job)
    }

    /// How it is priced.
    pub fn options(&self) -> &Options {
        &self.job.options
    }

    /// The request as an output records it, with the flags that took effect.
    pub fn record(&self) -> &Map<String, Value> {
        &self.record
    }

    #[cfg(feature = "files")]
    pub(crate) fn pool(&self) -> std::sync::Arc<rayon::ThreadPool> {
        self.job.pool.clone()
    }

    /// What a picture of the profit and loss shows, unless the book is not summed under scenarios.
    #[cfg(feature = "files")]
    pub(crate) fn outline(&self) -> Option<crate::read::table::output::Outline> {
        let (scenarios, groups) = (&self.job.scenarios, &self.survey.groups);
        let ladder = scenarios.ladders.last().filter(|rungs| rungs.len() > 1);
        let series = scenarios.priced[..scenarios.asked].iter().step_by(ladder.map_or(1, Vec::len));
        let rung = ladder.map_or_else(String::new, |rungs| rungs[0].to_string());
        (self.job.sums && scenarios.asked > 0).then(|| crate::read::table::output::Outline {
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
        let mut revaluation = revalue(&mut self.sheet, &self.job, &self.survey, sink, observer)?;
        revaluation.summary.seconds = self.opened.elapsed().as_secs_f64();
        let (trades, scenarios) = (self.survey.trades, self.job.scenarios.asked);
        Ok(Report {
            summary: revaluation.summary,
            trades,
            failed_trades: revaluation.failed,
            skipped_rows: self.survey.skipped,
            scenarios,
        })
    }
}

/// A first mapping for a book, as TOML: what is understood as lines, and each other column as a comment with a few of
/// its cells. Nothing is priced, and a book that would be refused gets a draft too.
pub fn draft_mapping(source: Source, mut request: Request, observer: &dyn Observer) -> Result<String> {
    request.share_dates();
    let (mut sheet, _) = open_sheet(source, &mut request, observer)?;
    crate::read::blotter::draft::draft(&mut sheet, request.instructions(), request.date_order, observer)
}

/// The book, with any market joined to it.
fn open_sheet(source: Source, request: &mut Request, observer: &dyn Observer) -> Result<(Sheet, Option<Arc<Market>>)> {
    let (market, told) = (request.market.take(), request.instructions());
    let mut sheet = Sheet::open(source.with_code_page(told.job.curves.code_page), &|name| told.is_book_column(name))?;
    let market = market.map(|market| Market::join(market, &mut sheet, told, observer)).transpose()?;
    Ok((sheet, market))
}

/// Also refuses a name in `carry` that neither table has.
fn named_scenarios(
    source: Option<Source>,
    request: &Request,
    book: &Sheet,
    schema: &Schema,
    observer: &dyn Observer,
) -> Result<Named> {
    let mut sheet = source
        .map(|source| Sheet::open(source.with_code_page(request.job.curves.code_page), &is_scenario_column))
        .transpose()?;
    let names: Vec<String> =
        schema.names.iter().chain(sheet.iter().flat_map(|sheet| &sheet.header.names)).cloned().collect();
    let carried = request.carry.iter().flat_map(|text| request_names(&names, text));
    let carried = carried.chain(request.mapping.iter().flat_map(|mapping| &mapping.carry).map(String::as_str));
    // A column of the book's that is carried can still select.
    let carried: Vec<&str> = carried.filter(|name| called(&schema.names, name).is_empty()).collect();
    if let Some(absent) = carried.iter().find(|name| called(&names, name).is_empty()) {
        return Err(book.refusal(&no_such_column("carry", absent, &names)));
    }
    sheet.as_mut().map_or(Ok(Named::default()), |sheet| file::read(sheet, schema, &carried, observer))
}

fn total_by(request: &Request, schema: &Schema) -> Result<Vec<usize>, String> {
    let mut columns = Vec::new();
    for name in request.total_by.iter().flat_map(|text| request_names(&schema.names, text)) {
        let column = schema.find(name).ok_or_else(|| no_such_column("total-by", name, &schema.names))?;
        columns.extend((!columns.contains(&column)).then_some(column));
    }
    Ok(columns)
}

fn record_request(request: &Request, book: &Source, date_rules: DateRules) -> Map<String, Value> {
    let always = [
        ("book", json!(book.short_name())),
        ("scenarios", json!(request.scenarios.as_ref().map(Source::short_name))),
        ("shock", json!(request.shocks)),
        ("total", json!(request.sums())),
        ("keep_going", json!(request.keep_going)),
        ("as_of", json!(date_rules.as_of.map(|day| day.to_string()))),
    ];
    let columns: Vec<String> = request.columns.iter().map(|(theirs, ours)| format!("{theirs}={ours}")).collect();
    let lists =
        [("column", &columns), ("total_by", &request.total_by)].into_iter().filter(|(_, list)| !list.is_empty());
    let sheet = book.sheet.as_ref().map(|sheet| ("sheet", json!(sheet)));
    let mapping = request.mapping.as_ref().map(|mapping| ("mapping", json!(mapping.document)));
    let market = request.market.as_ref().map(|market| ("market", json!(market.short_name())));
    let entries =
        always.into_iter().chain(lists.map(|(key, list)| (key, json!(list)))).chain(sheet).chain(mapping).chain(market);
    entries.map(|(key, value)| (key.to_owned(), value)).collect()
}

/// The options, and the flags that took effect.
fn record_job(job: &BookJob) -> impl Iterator<Item = (String, Value)> {
    let defaults = job.reader.schema.defaults.as_stated();
    let words = Choice::ALL.iter().filter_map(move |&choice| Some((choice.name(), json!(stated(&defaults, choice)?))));
    let has_expiry = job.reader.schema.has(BookField::Expiry) || job.reader.terms.expiry.is_some();
    let frequency = job.reader.schema.defaults.frequency.filter(|_| has_expiry);
    let numbers = Parameter::ALL.iter().filter_map(move |&parameter| match frequency {
        Some(frequency) if parameter == Parameter::Monitoring => Some((parameter.name(), json!(frequency.name()))),
        _ => Some((parameter.name(), json!(defaults.given(parameter)?))),
    });
    let events = job.reader.terms.spelled().map(|(key, list)| (key.name(), json!(list))).chain(record_event_files(job));
    let options = record_options(&job.options, job.precision());
    let key_rates = job.wants_key_rates.then(|| ("key_rates", json!(true)));
    let curves = record_quoted(&job.reader.curves).chain(record_curve_files(job)).chain(record_surface_files(job));
    let is_implied = job.reader.curves.surface.is_some() && !job.reader.schema.has(BookField::Word(Choice::VolKind));
    let vol_kind = is_implied.then(|| (Choice::VolKind.name(), json!(crate::VolKind::Implied)));
    options
        .into_iter()
        .chain(key_rates)
        .chain(curves)
        // What a flag says comes later, and takes the place of these.
        .chain(vol_kind)
        .chain(words)
        .chain(numbers)
        .chain(events)
        .map(|(key, value)| (key.to_owned(), value))
}

/// For a book with a column of lists, the list of each file that its cells name.
fn record_event_files(job: &BookJob) -> Option<(&'static str, Value)> {
    let files = job.reader.events.files().into_iter();
    let files = files.map(|((key, file), list)| json!({ "column": key.name(), "file": file, "list": list }));
    job.reader.schema.has_any(|field| matches!(field, BookField::List(_))).then(|| ("event_files", files.collect()))
}

/// For a book with a column of surfaces, the points of each file that its cells name.
fn record_surface_files(job: &BookJob) -> Option<(&'static str, Value)> {
    let files = job.reader.cache.surfaces().into_iter().filter(|(_, quoted)| quoted.source.is_some());
    let files = files
        .map(|(file, quoted)| Value::from_iter([("file", json!(file))].into_iter().chain(record_surface(&quoted))));
    job.reader.schema.has(BookField::Surface).then(|| ("surface_files", files.collect()))
}

/// For a book with a column of curves, the pillars of each file that its cells name.
fn record_curve_files(job: &BookJob) -> Option<(&'static str, Value)> {
    let file = |((role, file), quoted): ((CurveRole, String), Quoted)| match quoted {
        Quoted::Curve(reading) => {
            json!({ "column": role, "file": file, "pillars": CurveReading::spell(role, &reading.curve) })
        }
        Quoted::Forwards(forwards) => {
            let (pillars, kind, pip) = forwards.record();
            json!({ "column": role, "file": file, "pillars": pillars, "kind": kind, "pip": pip })
        }
    };
    let has_column = CurveRole::ALL.iter().any(|&role| job.reader.schema.has(BookField::Curve(role)));
    has_column.then(|| ("curve_files", job.reader.cache.files().into_iter().map(file).collect()))
}
