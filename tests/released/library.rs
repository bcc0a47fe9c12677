//! The Rust API.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;
use std::sync::Mutex;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{from_value, json};
use vasigrid::Parameter::{
    Corr, Dividend, FloatRate, Lower, LowerFloatRate, Maturity, MeanRate, Rate, RateVol, Rebate, Reversion, Spot,
    Strike, Upper, Vol,
};
use vasigrid::{
    Adapter, Axis, Batch, Block, Check, Contract, CorrectionSummary, Device, Error, Greek, Grid, Knock, Method,
    Observer, Options, Parameter, Payoff, Precision, PreparedGrid, Result, Sink, Stage, Summary, Valuation, Values,
};

use crate::{
    GREEKS, PAPER_CALL, PAPER_ERROR, VANILLA, assert_holds, assert_in_order, assert_keys, assert_near,
    assert_summary_keys,
};

fn vanilla() -> Contract {
    Contract::default().with(Strike, 100.0).with(Maturity, 1.0).with(Vol, 0.2).with(Rate, 0.05).with(Spot, 100.0)
}

fn paper_call() -> Contract {
    let rates = vanilla().with(Reversion, 1.0).with(MeanRate, 0.04).with(RateVol, 0.3).with(Corr, 0.5);
    rates.with(Upper, 130.0).with(Vol, 0.3)
}

/// Cell 1 is `vanilla()`.
fn small_grid() -> Grid {
    let axes = [Axis::range(Spot, 90.0, 110.0, 3).unwrap(), Axis::list(Vol, vec![0.2, 0.3]).unwrap()];
    Grid::new(vanilla(), axes).unwrap()
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

#[test]
fn types_keep_their_traits() {
    fn plain<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    fn copied<T: Copy>() {}
    fn compared<T: PartialEq>() {}
    fn equated<T: Eq>() {}
    fn defaulted<T: Default>() {}
    fn written<T: Serialize>() {}
    fn stored<T: Serialize + DeserializeOwned>() {}
    fn shown<T: Display>() {}
    fn shared<T: Debug + Send + Sync + Unpin + 'static>() {}
    fn error<T: std::error::Error + From<std::io::Error>>() {}
    fn text<T: FromStr<Err = Error> + TryFrom<String, Error = Error> + Into<String>>() {}
    macro_rules! are {
        ($bound:ident: $($kind:ty),+) => { $($bound::<$kind>();)+ };
    }
    are!(plain: Parameter, Payoff, Knock, Method, Precision, Greek, Device, Stage, Contract, Options, Axis, Grid);
    are!(plain: Adapter, Valuation, Summary, Check, CorrectionSummary, Values<'_>, Block<'_>, PreparedGrid);
    are!(copied: Contract, Device, Stage, Check, CorrectionSummary, Values<'_>, Block<'_>);
    are!(compared: Contract, Axis, Grid);
    are!(equated: Device, Stage, Adapter);
    are!(defaulted: Payoff, Knock, Method, Device, Contract, Options, Check, CorrectionSummary);
    are!(written: Adapter, Summary, Check);
    are!(stored: Device, Contract, Options, Axis, Grid, CorrectionSummary);
    are!(shown: Device, Axis, Adapter);
    are!(shared: Error, Batch, PreparedGrid);
    are!(error: Error);
    are!(text: Device);
}

#[test]
#[allow(clippy::type_complexity, reason = "the signatures are the test")]
fn functions_keep_their_signatures() {
    let _: fn(&Contract, &Options) -> std::result::Result<Valuation, Error> = vasigrid::price;
    let _: fn(usize, fn(usize) -> Contract, &Options, &dyn Observer) -> Result<Batch> = vasigrid::price_many;
    let _: fn() -> Vec<Adapter> = vasigrid::adapters;
    let _: fn(&Valuation, Greek) -> Option<f64> = Valuation::greek;
    let _: fn(&mut Summary, &Summary) = Summary::merge;
    let _: fn(Parameter, f64) -> Result<()> = Parameter::validate;
    let _: fn(&Options) -> Vec<&'static str> = Options::measures;
    let _: fn(&Options) -> Result<()> = Options::validate;

    let _: fn(Payoff, Knock) -> Contract = Contract::new;
    let _: fn(Contract, Parameter, f64) -> Contract = Contract::with;
    let _: fn(&mut Contract, Parameter, f64) = Contract::set;
    let _: fn(&mut Contract, Payoff) = Contract::set_payoff;
    let _: fn(&mut Contract, Knock) = Contract::set_knock;
    let _: fn(&Contract) -> Payoff = Contract::payoff;
    let _: fn(&Contract) -> Knock = Contract::knock;
    let _: [fn(&Contract, Parameter) -> Option<f64>; 2] = [Contract::given, Contract::get];
    let _: fn(&Contract, Method) -> Result<()> = Contract::validate;

    let _: fn(Parameter, f64, f64, usize) -> Result<Axis> = Axis::range;
    let _: fn(Parameter, Vec<f64>) -> Result<Axis> = Axis::list;
    let _: fn(Parameter, &str) -> Result<Axis> = Axis::parse;
    let _: fn(&Axis) -> Parameter = Axis::parameter;
    let _: fn(&Axis) -> usize = Axis::len;
    let _: fn(&Axis, usize) -> f64 = Axis::value;

    let _: fn(Contract, Vec<Axis>) -> Result<Grid> = Grid::new;
    let _: fn(&Grid) -> &Contract = Grid::contract;
    let _: fn(&Grid) -> &[Axis] = Grid::axes;
    let _: fn(&Grid) -> u64 = Grid::cells;
    let _: fn(&Grid, u64) -> Contract = Grid::cell;

    let _: fn(Grid, Options, &dyn Observer) -> Result<PreparedGrid> = PreparedGrid::new;
    let _: fn(&PreparedGrid) -> &Grid = PreparedGrid::grid;
    let _: fn(&PreparedGrid) -> &Options = PreparedGrid::options;
    let _: fn(&PreparedGrid) -> Precision = PreparedGrid::precision;
    let _: fn(&PreparedGrid) -> u64 = PreparedGrid::cells;
    let _: fn(&PreparedGrid) -> Option<CorrectionSummary> = PreparedGrid::correction;
    let _: fn(&PreparedGrid, &[Range<usize>]) -> Result<PreparedGrid> = PreparedGrid::window;
    let _: fn(&PreparedGrid, &dyn Observer) -> Result<Summary> = PreparedGrid::summarize;
    let _: fn(&PreparedGrid, &dyn Sink, &dyn Observer) -> Result<Summary> = PreparedGrid::stream;
    let _: fn(&PreparedGrid, &mut [f32], &dyn Observer) -> Result<Summary> = PreparedGrid::fill_f32;
    let _: fn(&PreparedGrid, &mut [f64], &dyn Observer) -> Result<Summary> = PreparedGrid::fill_f64;

    const IN_CONSTANTS: [&str; 3] = [Spot.name(), Spot.help(), Greek::Delta.name()];
    assert!(IN_CONSTANTS.iter().all(|text| !text.is_empty()));
    let limits: (usize, u64) = (Axis::MAX_LEN, Grid::MAX_CELLS);
    assert!(limits.0 >= 1 << 28 && limits.1 >= 1 << 40);
}

fn assert_words<T>(all: &'static [T], name: fn(T) -> &'static str, released: &[T], words: &str)
where
    T: Copy + Debug + Display + Ord + Hash + FromStr<Err = Error> + Serialize + DeserializeOwned,
{
    assert_in_order(all, released);
    assert!(released.is_sorted());
    assert_eq!(released.len(), words.split(' ').count());
    for (&value, word) in released.iter().zip(words.split(' ')) {
        assert_eq!((name(value), format!("{value:>20}")), (word, format!("{word:>20}")));
        assert_eq!(word.parse::<T>().unwrap(), value);
        assert_eq!(word.to_uppercase().replace(['-', '_'], " ").parse::<T>().unwrap(), value);
        assert_eq!((json!(value), from_value::<T>(json!(word)).unwrap()), (json!(word), value));
    }
    assert!(matches!("gibberish".parse::<T>(), Err(Error::Input { .. })));
}

#[test]
fn words_keep_their_spelling_and_order() {
    use Greek::{Cega, Delta, Gamma, RateVega, Rho, Theta, Vega};
    use Payoff::{AssetCall, AssetPut, Call, Cash, DigitalCall, DigitalPut, Put};
    let trade = [Strike, Lower, Upper, FloatRate, LowerFloatRate, Rebate, Maturity];
    let market = [Vol, Dividend, Rate, Reversion, MeanRate, RateVol, Corr, Spot];
    let names = "strike lower upper float_rate lower_float_rate rebate maturity \
                 vol dividend rate reversion mean_rate rate_vol corr spot";
    assert_words(Parameter::ALL, Parameter::name, &[&trade[..], &market].concat(), names);
    assert_eq!(Parameter::ALL.last(), Some(&Spot));
    let payoffs = [Call, Put, DigitalCall, DigitalPut, AssetCall, AssetPut, Cash];
    assert_words(Payoff::ALL, Payoff::name, &payoffs, "call put digital-call digital-put asset-call asset-put cash");
    assert_words(Knock::ALL, Knock::name, &[Knock::Out, Knock::In], "out in");
    assert_words(Method::ALL, Method::name, &[Method::Exact, Method::Fast, Method::Paper], "exact fast paper");
    assert_words(Precision::ALL, Precision::name, &[Precision::F32, Precision::F64], "f32 f64");
    assert_words(Greek::ALL, Greek::name, &[Delta, Gamma, Vega, Rho, Theta, RateVega, Cega], &GREEKS.join(" "));
    assert_eq!((Payoff::default(), Knock::default(), Method::default()), (Call, Knock::Out, Method::Exact));

    let devices = [Device::Auto, Device::Cpu, Device::Gpu(0), Device::Gpu(2_usize)];
    for (device, word) in devices.into_iter().zip(["auto", "cpu", "gpu", "gpu:2"]) {
        assert_eq!((word.parse::<Device>().unwrap(), from_value::<Device>(json!(word)).unwrap()), (device, device));
        assert_eq!((device.to_string(), json!(device)), (word.to_owned(), json!(word)));
    }
}

#[test]
fn contracts_and_options_keep_their_defaults() {
    let mut contract = Contract::new(Payoff::Put, Knock::In).with(FloatRate, 0.01);
    assert_eq!((contract.payoff(), contract.knock()), (Payoff::Put, Knock::In));
    contract.set(Rate, 0.05);
    contract.set_payoff(Payoff::Cash);
    contract.set_knock(Knock::Out);
    assert_eq!((contract.payoff(), contract.knock()), (Payoff::Cash, Knock::Out));
    assert_eq!([Rate, MeanRate].map(|parameter| contract.given(parameter)), [Some(0.05), None]);
    assert_eq!([MeanRate, LowerFloatRate].map(|parameter| contract.get(parameter)), [Some(0.05), Some(0.01)]);
    assert_eq!([Rebate, Dividend, Reversion, RateVol, Corr].map(|parameter| contract.get(parameter)), [Some(0.0); 5]);
    assert_eq!([Strike, Lower, Upper, Maturity, Vol, Spot].map(|parameter| contract.get(parameter)), [None; 6]);

    let Options { method, device, precision, tolerance, greeks, check, threads, .. } = Options::default();
    assert_eq!((method, device, precision, tolerance), (Method::Exact, Device::Auto, None::<Precision>, 1e-6_f64));
    assert_eq!((greeks, check, threads), (Vec::<Greek>::new(), 256_u64, None::<usize>));
    assert_eq!(options(|o| o.greeks = vec![Greek::Vega, Greek::Delta]).measures(), ["price", "vega", "delta"]);
}

#[test]
fn serialised_values_are_read_and_written() {
    let contract = json!({
        "payoff": "call", "knock": "out", "strike": 100.0, "maturity": 1.0, "vol": 0.2, "rate": 0.05, "spot": 100.0
    });
    let grid = json!({ "contract": contract, "axes": [
        { "parameter": "vol", "points": { "List": [0.2, 0.3] } },
        { "parameter": "spot", "points": { "Range": { "first": 90.0, "last": 110.0, "count": 3, "snap": 1e12 } } },
    ]});
    assert_holds(&json!(vanilla()), &contract);
    assert_holds(&json!(small_grid()), &grid);
    assert_eq!(from_value::<Contract>(contract).unwrap(), vanilla());
    assert_eq!(from_value::<Axis>(grid["axes"][1].clone()).unwrap(), small_grid().axes()[1]);
    assert_eq!(from_value::<Grid>(grid).unwrap(), small_grid());

    let options = json!({
        "method": "fast", "device": "cpu", "precision": "f32", "tolerance": 1e-5, "greeks": ["delta"], "check": 4,
        "threads": 2
    });
    assert_holds(&json!(from_value::<Options>(options.clone()).unwrap()), &options);
    assert_eq!(from_value::<Options>(json!({})).unwrap().check, 256);
    let correction = json!({ "solves": 2, "estimated_error": 1e-7, "largest": 0.5 });
    assert_holds(&json!(from_value::<CorrectionSummary>(correction.clone()).unwrap()), &correction);
}

#[test]
fn errors_keep_their_kinds() {
    let blamed = |result: Result<()>| match result {
        Err(Error::Input { parameter, message, .. }) if !String::is_empty(&message) => parameter,
        other => panic!("{other:?} is no refusal"),
    };
    assert_eq!(blamed(Corr.validate(1.5)), Some(Corr));
    assert_eq!(blamed(vanilla().with(Vol, -0.2).validate(Method::Exact)), Some(Vol));
    assert_eq!(blamed(vanilla().with(Rebate, 1.0).validate(Method::Paper)), Some(Rebate));
    assert_eq!(blamed(Contract::default().validate(Method::Fast)), Some(Strike));
    assert_eq!(blamed(options(|o| o.tolerance = -1.0).validate()), None);
    assert_eq!(Error::Accuracy(String::from("missed")).to_string(), "missed");
    assert_eq!(Error::Device(String::from("lost")).to_string(), "lost");
    assert!(matches!(std::io::Error::other("full").into(), Error::Io(inner) if inner.to_string() == "full"));
}

#[test]
fn one_contract_is_priced() {
    let valuation = vasigrid::price(&vanilla(), &options(|o| o.greeks = Greek::ALL.to_vec())).unwrap();
    for (name, expected) in &VANILLA[1..] {
        assert_near(valuation.greek(name.parse().unwrap()).unwrap(), *expected, 1e-7);
    }
    assert_summary_keys(&json!(valuation.summary));
    let Valuation { price, greeks, summary, .. } = valuation;
    let (price, greeks): (f64, Vec<(Greek, f64)>) = (price, greeks);
    assert_near(price, VANILLA[0].1, 1e-8);
    assert_eq!(greeks[0].0, Greek::Delta);

    let Summary { cells, min, max, mean, seconds, method, precision, f64_cells, .. } = summary;
    let _: (f64, u64, &'static str, &String) = (seconds, f64_cells, summary.device, &summary.device_name);
    assert_eq!((cells, [min, max, mean], method, precision), (1_u64, [price; 3], Method::Exact, Precision::F64));
    let Check { cells, max_error, bound, solves, max_greek_error, .. } = summary.check;
    let _: ([u64; 2], [f64; 2], Option<f64>) = ([cells, solves], [max_error, bound], max_greek_error);
    assert!(summary.device == "cpu" && cells == 1 && max_error <= bound);

    let valuation = vasigrid::price(&paper_call(), &Options::default()).unwrap();
    assert_near(valuation.price, PAPER_CALL, PAPER_ERROR);
    let CorrectionSummary { solves, estimated_error, largest, .. } = valuation.summary.correction.unwrap();
    let _: (u64, [f64; 2]) = (solves, [estimated_error, largest]);
    assert!(solves > 0 && estimated_error < largest);
}

#[test]
fn a_batch_is_priced_measure_by_measure_and_a_bad_row_fails_alone() {
    let (spots, options) = (vec![100.0, -1.0], options(|o| o.greeks = vec![Greek::Delta]));
    let batch = vasigrid::price_many(spots.len(), |row| vanilla().with(Spot, spots[row]), &options, &()).unwrap();
    let Batch { values, failures, mut summary, .. } = batch;
    let (values, failures): (Vec<f64>, Vec<(usize, Error)>) = (values, failures);
    assert_near(values[0], VANILLA[0].1, 1e-8);
    assert_near(values[2], VANILLA[1].1, 1e-8);
    assert!(values.len() == 4 && values[1].is_nan() && values[3].is_nan());
    assert!(matches!(failures[..], [(1, Error::Input { parameter: Some(Spot), .. })]));
    summary.merge(&summary.clone());
    assert_eq!(summary.cells, 2);
}

#[test]
fn grids_keep_their_order_and_fill_memory() {
    let tenths = Axis::parse(Corr, "0:1:11").unwrap();
    assert_eq!((tenths.len(), tenths.values().len(), tenths.value(3)), (11, 11, 0.3));
    assert_eq!(tenths.to_string(), "0:1:11");
    assert_eq!(Axis::parse(Vol, "0.3,0.2").unwrap().values().collect::<Vec<f64>>(), [0.3, 0.2]);
    let grid = small_grid();
    assert_eq!(grid.axes().iter().map(Axis::parameter).collect::<Vec<_>>(), [Vol, Spot]);
    assert_eq!((grid.cells(), grid.cell(1), *grid.contract()), (6, vanilla(), vanilla()));

    let single = PreparedGrid::new(grid.clone(), Options::default(), &()).unwrap();
    assert_eq!((single.precision(), single.cells(), single.grid()), (Precision::F32, 6, &grid));
    assert!(single.correction().is_some() && single.options().method == Method::Exact);
    let mut prices = [0.0; 6];
    assert_eq!(single.fill_f32(&mut prices, &()).unwrap().cells, single.summarize(&()).unwrap().cells);
    assert_near(prices[1].into(), VANILLA[0].1, 2e-4);

    let options = options(|o| (o.precision, o.greeks) = (Some(Precision::F64), vec![Greek::Delta]));
    let mut values = [0.0; 4];
    let window = PreparedGrid::new(grid, options, &()).unwrap().window(&[0..1, 1..3]).unwrap();
    window.fill_f64(&mut values, &()).unwrap();
    assert_near(values[0], VANILLA[0].1, 1e-8);
    assert_near(values[2], VANILLA[1].1, 1e-8);
}

#[derive(Default)]
struct Collector(Mutex<Vec<f64>>);

impl Sink for Collector {
    fn encode(&self, block: &Block<'_>, bytes: &mut Vec<u8>) {
        bytes.extend(block.measures[0].as_bytes());
    }

    fn write(&self, block: &Block<'_>, bytes: &[u8]) -> std::io::Result<()> {
        let Block { first_cell, cells, measures, .. } = *block;
        let (first_cell, cells, measures): (u64, usize, &[Values<'_>]) = (first_cell, cells, measures);
        let mut prices = self.0.lock().unwrap();
        assert_eq!(first_cell, prices.len() as u64);
        assert!(matches!(measures[0], Values::F32(values) if size_of_val::<[f32]>(values) == bytes.len()));
        prices.extend((0..cells).map(|cell| measures[0].get(cell)));
        Ok(())
    }
}

struct FullDisk;

impl Sink for FullDisk {
    fn write(&self, _: &Block<'_>, _: &[u8]) -> std::io::Result<()> {
        Err(std::io::Error::other("full"))
    }
}

#[derive(Default)]
struct Listener {
    progress: Mutex<Vec<(Stage, u64, u64)>>,
    notices: Mutex<Vec<String>>,
}

impl Observer for Listener {
    fn progress(&self, stage: Stage, done: u64, total: u64) {
        self.progress.lock().unwrap().push((stage, done, total));
    }

    fn notice(&self, message: &str) {
        self.notices.lock().unwrap().push(message.to_owned());
    }
}

struct Canceller;

impl Observer for Canceller {
    fn warning(&self, _: &str) {}

    fn is_cancelled(&self) -> bool {
        true
    }
}

#[test]
fn a_program_brings_its_own_sink_and_observer() {
    let (collector, listener) = (Collector::default(), Listener::default());
    let prepared = PreparedGrid::new(small_grid(), Options::default(), &listener).unwrap();
    prepared.stream(&collector, &listener).unwrap();
    assert_near(collector.0.lock().unwrap()[1], VANILLA[0].1, 2e-4);
    assert!(listener.progress.lock().unwrap().contains(&(Stage::Pricing, 6, 6)));
    vasigrid::price_many(1, |_| paper_call(), &Options::default(), &listener).unwrap();
    assert!(listener.progress.lock().unwrap().iter().any(|&(stage, ..)| stage == Stage::Solving));
    listener.warning("heard as a notice");
    assert_eq!(listener.notices.lock().unwrap().last().unwrap(), "heard as a notice");

    assert!(matches!(prepared.stream(&FullDisk, &()), Err(Error::Io(_))));
    assert!(matches!(prepared.summarize(&Canceller), Err(Error::Interrupted)));
    assert_eq!((Values::F32(&[0.5]).get(0), Values::F64(&[0.5]).as_bytes()), (0.5, &0.5_f64.to_ne_bytes()[..]));
}

#[test]
fn adapters_describe_themselves() {
    for adapter in vasigrid::adapters() {
        let Adapter { name, backend, driver, software, .. } = &adapter;
        let _: ([&String; 3], &bool) = ([name, backend, driver], software);
        assert!(adapter.to_string().contains(name.as_str()));
        assert_keys(&json!(adapter), "", "name backend driver");
        assert_eq!(json!(adapter)["software"], *software);
    }
}
