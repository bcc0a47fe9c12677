//! The Rust API of the modules `input`, `risk` and `files`.

use std::fmt::{Debug, Display};
use std::io::{Cursor, Sink};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::str::FromStr;

use serde_json::{Map, json};
use vasigrid::files::{self, BookOutput, GridOutput};
use vasigrid::input::{
    self, Array, CurveKey, CurveReading, DateOrder, Job, Key, NamedCurves, RowError, Rows, Series, Source, Value,
};
use vasigrid::risk::{Book, Cell, Column, Kind, Report, Request, RowSink, Table};
use vasigrid::{
    Batch, Choice, Curve, CurveKind, CurveRole, Error, Grid, Notice, Observer, Options, Parameter, Precision,
    PreparedGrid, Result, Summary,
};

use crate::library::Listener;
use crate::{CALL, PUT, assert_bounds, assert_holds, assert_in_order, assert_near};

type Record = Map<String, serde_json::Value>;

fn job(settings: &str) -> Job {
    let mut job = Job::default();
    for (key, text) in settings.split(' ').map(|setting| setting.split_once('=').unwrap()) {
        job.set(key.parse().unwrap(), Value::Text(text)).unwrap();
    }
    job
}

#[test]
fn types_keep_their_traits() {
    assert_bounds!([Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
        for Array<'_>, Value<'_>, DateOrder, Key, CurveKey, Series, CurveReading, Job, NamedCurves, Cell<'_>, Kind,
        Column, Report);
    assert_bounds!([Send + Sync + Unpin + UnwindSafe + RefUnwindSafe] for Rows<'_>);
    assert_bounds!([Send + Unpin + 'static] for Source, Request, Book, BookOutput, GridOutput);
    assert_bounds!([Copy] for Array<'_>, Value<'_>, Cell<'_>);
    assert_bounds!([Copy + Eq] for DateOrder, Key, CurveKey, Kind);
    assert_bounds!([Default] for Job, NamedCurves, Request);
    assert_bounds!([FromStr<Err = Error>] for Key);
    assert_bounds!([Display] for CurveReading);
    assert_bounds!([serde::Serialize] for Report);
}

#[test]
#[allow(clippy::type_complexity, reason = "the signatures are the test")]
fn functions_keep_their_signatures() {
    let _: fn(&PreparedGrid) -> Record = input::record;
    let _: fn(f64) -> String = input::tenor_label;
    let _: &[(&str, Key)] = Key::ALIASES;
    let _: fn(Key) -> &'static str = Key::name;
    let _: fn(&str) -> Option<Key> = Key::named;
    let _: fn(&str, fn(&str) -> String) -> Option<String> = Key::remedy;
    let _: fn(&str, &str) -> Error = Key::refusal;
    let _: fn(CurveKey) -> Option<CurveRole> = CurveKey::role;
    let _: fn(CurveKey) -> (&'static str, String) = CurveKey::help;
    let _: fn(&CurveReading) -> [&'static str; 3] = CurveReading::columns;
    let _: fn(&CurveReading, f64) -> [f64; 3] = CurveReading::at;
    let _: fn(&CurveReading) -> Option<String> = CurveReading::date;
    let _: fn(&mut NamedCurves, CurveKey, &str, &Path) -> Result<()> = NamedCurves::set;
    let _: fn(&NamedCurves, CurveRole, &str, &Path) -> Result<CurveReading> = NamedCurves::read_text;
    let _: fn(&mut Job, Key, Value<'_>) -> Result<()> = Job::set;
    let _: fn(&Job) -> bool = Job::has_check;
    let _: fn(&Job, &dyn Observer) -> Result<Grid> = Job::grid;
    let _: fn(&mut Job, &Path) -> Result<()> = Job::read;
    let _: fn(&'static Job, &[(Key, Array<'static>)], &dyn Observer) -> Result<Rows<'static>, RowError> = Rows::new;
    let _: fn(&Rows<'static>) -> Vec<String> = Rows::measures;
    let _: fn(&Rows<'static>, &dyn Observer) -> Result<Batch, (Option<usize>, Error)> = Rows::price;
    let _: fn(&'static str) -> Source = Source::file;
    let _: fn(&str, Cursor<Vec<u8>>) -> Source = Source::stream;
    let _: fn(&str, Vec<(String, Series)>) -> Source = Source::columns;
    let _: fn(Source, Option<&str>) -> Source = Source::with_sheet;

    let _: fn(Source, Request, &dyn Observer) -> Result<Book> = Book::open;
    let _: fn(&Book) -> Vec<Column> = Book::columns;
    let _: fn(&Book) -> u64 = Book::rows;
    let _: fn(&Book) -> Vec<String> = Book::measures;
    let _: fn(&Book) -> &Options = Book::options;
    let _: fn(&Book) -> &Record = Book::record;
    let _: fn(&mut Book, &mut Collector, &dyn Observer) -> Result<Report> = Book::price;
    let _: fn(Cell<'static>) -> Option<f64> = Cell::number;

    let _: fn(fn()) = files::abandon;
    let _: fn(&CurveReading, &Path) -> Result<()> = files::draw_curve;
    let _: fn(Sink) -> BookOutput = BookOutput::stream;
    let _: fn(&Path, &[&Path]) -> Result<BookOutput> = BookOutput::file;
    let _: fn(&BookOutput) -> bool = BookOutput::is_picture;
    let _: fn(BookOutput, &mut Book, &dyn Observer) -> Result<Report> = BookOutput::write;
    let _: fn(Sink) -> GridOutput = GridOutput::stream;
    let _: fn(&Path, &Grid, &Options) -> Result<GridOutput> = GridOutput::file;
    let _: fn(GridOutput, &PreparedGrid, &dyn Observer) -> Result<Summary> = GridOutput::write;
}

#[test]
fn keys_keep_their_names() {
    let curves = "curve dividend_curve vol_curve as_of date_order curve_kind curve_unit curve_column curve_sheet \
                  dividend_curve_kind dividend_curve_unit dividend_curve_column dividend_curve_sheet \
                  vol_curve_unit vol_curve_column vol_curve_sheet";
    let curves: Vec<&str> = curves.split(' ').collect();
    assert_in_order(&CurveKey::ALL.iter().map(|key| key.name()).collect::<Vec<_>>(), &curves);
    let options = ["greeks", "key_rates", "method", "device", "precision", "tolerance", "check", "threads"];
    let all = Key::all();
    let released = [&["payoff", "knock", "strike", "spot", "rebate_at", "hit", "vol_kind"][..], &curves, &options];
    assert_in_order(&all.clone().map(Key::name).collect::<Vec<_>>(), &released.concat());
    assert!(all.into_iter().all(|key| Key::named(key.name()) == Some(key)));

    const VOL: CurveKey = CurveKey::of(CurveRole::Vol);
    const NAMES: [&str; 2] = [VOL.name(), CurveKey::SHEET.name()];
    assert_eq!((NAMES, VOL.role(), CurveKey::SHEET.role()), (["vol_curve", "curve_sheet"], Some(CurveRole::Vol), None));
    let keys = ["Foreign Rate", "hit", "sheet", "check"].map(|name| name.parse::<Key>().unwrap());
    let dividend = Key::Number(Parameter::Dividend);
    assert_eq!(keys, [dividend, Key::Word(Choice::Hit), Key::Curve(CurveKey::SHEET), Key::Option("check")]);
    assert!(Key::ALIASES.contains(&("foreign_rate", dividend)));
    assert!(Key::remedy("sigma", str::to_uppercase).unwrap().contains("VOL"));
    assert!(matches!(Key::refusal("gibberish", "key"), Error::Input { .. }));
    for word in ["dmy", "mdy"] {
        match word.parse::<DateOrder>().ok().unwrap() {
            DateOrder::DayFirst => assert_eq!(word, "dmy"),
            DateOrder::MonthFirst => assert_eq!(word, "mdy"),
        }
    }
    assert_eq!([0.5, 2.0].map(input::tenor_label), ["6M", "2Y"]);
}

#[test]
fn a_job_is_gathered_priced_and_written() {
    let folder = tempfile::tempdir().unwrap();
    let (file, output) = (folder.path().join("job.toml"), folder.path().join("grid.csv"));
    std::fs::write(&file, "format_version = 2\ncurve = \"1Y:5%\"\ncheck = 4\n").unwrap();
    let mut job = job("maturity=12M");
    assert!(!job.has_check());
    job.read(&file).unwrap();
    job.set(Key::Number(Parameter::Strike), Value::Number(100.0)).unwrap();
    job.set(Key::Number(Parameter::Spot), Value::List(&[90.0, 100.0])).unwrap();
    job.set(Key::Number(Parameter::Vol), Value::Texts(&["20%".to_owned()])).unwrap();
    assert!(job.has_check() && job.options.check == 4);

    let grid = job.grid(&()).unwrap();
    let writer = GridOutput::file(&output, &grid, &job.options).unwrap();
    let prepared = PreparedGrid::new(grid, job.options, &()).unwrap();
    assert_holds(&input::record(&prepared).into(), &json!({ "curve": "1:0.05", "spot": [90, 100], "check": 4 }));
    assert_near(writer.write(&prepared, &()).unwrap().max, CALL, 2e-4);
    assert!(std::fs::read_to_string(output).unwrap().starts_with("vol,spot,price\n"));
}

#[test]
fn rows_are_priced_from_arrays() {
    let (job, payoffs) = (job("strike=100 maturity=1 vol=20% rate=5%"), ["call".to_owned(), "put".to_owned()]);
    let arrays = |spots| {
        [(Key::Word(Choice::Payoff), Array::Texts(&payoffs)), (Key::Number(Parameter::Spot), Array::Numbers(spots))]
    };
    let rows = Rows::new(&job, &arrays(&[100.0, 100.0]), &()).unwrap();
    assert_eq!(rows.measures(), ["price"]);
    assert_near(rows.price(&()).unwrap().values[1], PUT, 1e-8);
    let bad = Rows::new(&job, &arrays(&[100.0, -1.0]), &()).and_then(|rows| rows.price(&()));
    assert!(matches!(bad, Err((Some(1), Error::Input { .. }))));
}

#[test]
fn a_curve_file_is_read_and_drawn() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("c.csv"), "date,1Y,2Y\n2027-01-04,3%,4%\n2027-01-05,5%,5%\n").unwrap();
    let mut named = NamedCurves::default();
    for (name, text) in [("as_of", "2027-01-04"), ("curve_kind", "zero")] {
        let key = CurveKey::ALL.iter().find(|key| key.name() == name).unwrap();
        named.set(*key, text, Path::new("")).unwrap();
    }
    let reading = named.read_text(CurveRole::Yield, "c.csv", folder.path()).unwrap();
    assert_eq!(reading.date().as_deref(), Some("2027-01-04"));
    assert_eq!(reading.columns(), ["zero_rate", "forward_rate", "discount_factor"]);
    assert_holds(&json!(reading.at(2.0)), &json!([0.04, 0.05, (-0.08_f64).exp()]));
    files::draw_curve(&reading, &folder.path().join("c.svg")).unwrap();
    assert!(folder.path().join("c.svg").exists());

    let CurveReading { role, curve, source, kind, doubts, .. } = reading;
    let _: (&Curve, &Option<String>, Vec<String>) = (&curve, &source, doubts);
    assert_eq!((role, kind, curve.pillars().len()), (CurveRole::Yield, Some(CurveKind::Zero), 2));
    assert!(source.unwrap().ends_with("c.csv"));
}

/// Keeps each cell as text.
#[derive(Default)]
struct Collector(Vec<Vec<String>>, usize);

impl RowSink for Collector {
    fn write(&mut self, table: &impl Table) -> std::io::Result<()> {
        let text = |cell| match cell {
            Cell::Empty => String::new(),
            Cell::Text(text) => str::to_owned(text),
            Cell::Date(day) => jiff::civil::Date::to_string(&day),
            Cell::Number(number) | Cell::Spelled(number, _) => f64::to_string(&number),
            _ => "?".to_owned(),
        };
        self.0.extend((0..table.rows()).map(|row| (0..self.1).map(|column| text(table.cell(row, column))).collect()));
        Ok(())
    }
}

/// A program's own table, and a sink that states the constant.
struct Own;

impl Table for Own {
    fn rows(&self) -> usize {
        1
    }

    fn cell(&self, _: usize, _: usize) -> Cell<'_> {
        Cell::Spelled(2.0, "2.0")
    }

    fn row_bytes(&self) -> usize {
        3
    }
}

impl RowSink for Own {
    const KEEPS_PARTS: bool = !Collector::KEEPS_PARTS;

    fn write(&mut self, table: &impl Table) -> std::io::Result<()> {
        assert_eq!((Self::KEEPS_PARTS, table.cell(0, 0).number(), table.row_bytes()), (true, Some(2.0), 3));
        Ok(())
    }
}

#[test]
fn a_program_brings_its_own_table() {
    Own.write(&Own).unwrap();
}

#[test]
fn a_book_gives_its_columns_and_report() {
    let blotter = "id,payoff,strike,expiry,Amount\nT1,call,100,03/04/2028,2\nT2,put,abc,03/04/2028,1\n";
    let mut request = Request::default();
    request.job = job("vol=20% rate=5% spot=100");
    (request.as_of, request.date_order) = (Some("2027-04-04".to_owned()), Some(DateOrder::DayFirst));
    (request.columns, request.carry) = (vec![("Amount".to_owned(), "quantity".to_owned())], vec!["id".to_owned()]);
    (request.strict, request.keep_going) = (true, true);
    let listener = Listener::default();
    let mut book = Book::open(Source::stream("blotter", blotter.as_bytes()), request, &listener).unwrap();
    assert!(listener.0.lock().unwrap().iter().any(|n| matches!(n, Notice::Column { name, .. } if name == "Amount")));
    assert_eq!((book.rows(), book.measures(), book.options().check), (1, vec!["price".to_owned()], 256));
    assert_holds(&book.record().clone().into(), &json!({ "as_of": "2027-04-04", "keep_going": true }));

    let fields = |Column { name, kind, carried, .. }| -> (String, Kind, Option<usize>) { (name, kind, carried) };
    let columns: Vec<_> = book.columns().into_iter().map(fields).collect();
    assert_eq!(columns[0], ("id".to_owned(), Kind::Text, Some(0)));
    assert_eq!([2, 3, 5].map(|at| columns[at].1), [Kind::Input, Kind::Date, Kind::Result(Precision::F64)]);

    let mut rows = Collector(Vec::new(), columns.len());
    let report = book.price(&mut rows, &()).unwrap();
    assert_eq!(rows.0[0][..5], ["T1", "call", "100", "2028-04-03", "2"]);
    assert_near(rows.0[0][5].parse().unwrap(), CALL, 1e-8);
    assert_eq!(rows.0[1][5], "");
    assert_holds(&json!(report), &json!({ "trades": 2, "failed_trades": 1, "scenarios": 0, "method": "exact" }));
    let Report { summary, trades, failed_trades, scenarios, .. } = report;
    let _: (Summary, u64, u64, usize) = (summary, trades, failed_trades, scenarios);
}

#[test]
fn a_book_in_memory_is_summed_into_a_file() {
    let texts = |text: &str| Series::Texts(vec![text.to_owned()]);
    let table = |label: &str, text, name: &str, number| {
        vec![(label.to_owned(), texts(text)), (name.to_owned(), Series::Numbers(vec![number]))]
    };
    let mut request = Request::default();
    request.job = job("strike=100 maturity=1 vol=10% rate=5% spot=100");
    request.scenarios = Some(Source::columns("moves", table("scenario", "storm", "vol", 0.1)).with_sheet(None));
    (request.shocks, request.total, request.total_by) = (vec!["spot=0".to_owned()], true, vec!["desk".to_owned()]);
    let mut book = Book::open(Source::columns("book", table("desk", "FX", "quantity", 2.0)), request, &()).unwrap();
    let at = book.columns().iter().position(|column| column.name == "price").unwrap();

    let folder = tempfile::tempdir().unwrap();
    let output = BookOutput::file(&folder.path().join("total.csv"), &[]).unwrap();
    assert!(!output.is_picture());
    output.write(&mut book, &()).unwrap();
    let written = std::fs::read_to_string(folder.path().join("total.csv")).unwrap();
    assert_near(written.lines().nth(1).unwrap().split(',').nth(at).unwrap().parse().unwrap(), 2.0 * CALL, 1e-8);
}
