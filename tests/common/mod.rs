//! What the test programs and benchmarks share: reference books, and the devices to try.
#![allow(dead_code, reason = "each program uses its own part")]

use std::collections::HashMap;
use std::io::Write;
use std::path::Path;

use vasigrid::{
    Axis, CashDividends, Choice, Contract, Curve, CurveRole, Curves, Deal, Device, Events, Fixings, Greek, Grid, Knock,
    Method, Options, Parameter, Payoff, Precision, PreparedGrid, Summary, Surface,
};

pub struct Row {
    pub id: String,
    pub contract: Contract,
    pub curves: Curves,
    pub events: Events,
    cells: HashMap<String, String>,
}

/// From pillars such as `0.5:0.03 2:0.04`.
pub fn curve(pillars: &str) -> Curve {
    Curve::new(pairs(pillars)).unwrap()
}

fn numbers(text: &str) -> Vec<f64> {
    text.split([' ', ':', '@', ',', '\n']).filter(|word| !word.is_empty()).map(|word| word.parse().unwrap()).collect()
}

fn pairs(text: &str) -> Vec<(f64, f64)> {
    numbers(text).chunks(2).map(|pair| (pair[0], pair[1])).collect()
}

/// From points such as `0.5@90:0.24 0.5@100:0.21`, or rows such as `0.5,90,0.24`.
pub fn surface(points: &str) -> Surface {
    Surface::new(numbers(points).chunks(3).map(|point| (point[0], point[1], point[2]))).unwrap()
}

/// From times such as `0.25 0.5` and amounts such as `0.3:1.5`. An empty text is no list.
pub fn events(fixings: &str, cash_dividends: &str) -> Events {
    let mut events = Events::default();
    events.fixings = (!fixings.is_empty()).then(|| Fixings::new(numbers(fixings)).unwrap());
    events.cash_dividends = (!cash_dividends.is_empty()).then(|| CashDividends::new(pairs(cash_dividends)).unwrap());
    events
}

/// An equity's smile around a spot of 100: nine quotes at each of 0.5, 1, 2 and 4 years.
pub fn skewed_quotes() -> Surface {
    let quote = |years: f64, step: i32| {
        let depth = f64::from(step) / 2.0;
        (years, 100.0 * (0.22 * years.sqrt() * depth).exp(), 0.22 * (depth * (0.012 * depth - 0.12)).exp())
    };
    Surface::new([0.5, 1.0, 2.0, 4.0].into_iter().flat_map(|years| (-5..4).map(move |step| quote(years, step))))
        .unwrap()
}

/// Black's undiscounted call.
pub fn black(forward: f64, strike: f64, deviation: f64) -> f64 {
    let chance = |lead: f64| libm::erfc(-((forward / strike).ln() / deviation + lead * deviation) / 2_f64.sqrt()) / 2.0;
    forward * chance(0.5) - strike * chance(-0.5)
}

/// The released payoffs and knocks, which need no other term.
pub const PAYOFFS: &[Payoff] = Payoff::ALL.split_at(7).0;
pub const KNOCKS: &[Knock] = &[Knock::Out, Knock::In];

impl Row {
    pub fn deal(&self) -> Deal {
        Deal::new(self.contract, self.curves.clone()).with_events(self.events.clone())
    }

    pub fn number(&self, column: &str) -> Option<f64> {
        self.cells.get(column).filter(|cell| !cell.is_empty()).map(|cell| cell.parse().unwrap())
    }
}

pub fn read_book(path: &Path) -> Vec<Row> {
    let row = |cells: csv::Result<HashMap<String, String>>| {
        let cells = cells.unwrap();
        let (mut contract, mut curves) = (Contract::default(), Curves::default());
        let text = |name: &str| cells.get(name).filter(|cell| !cell.is_empty());
        for (choice, word) in Choice::ALL.iter().filter_map(|&choice| Some((choice, text(choice.name())?))) {
            contract.choose(choice, word).unwrap();
        }
        for (role, pillars) in CurveRole::ALL.iter().filter_map(|&role| Some((role, text(role.name())?))) {
            curves.set(role, curve(pillars));
        }
        if let Some(points) = text("vol_surface") {
            let in_file = std::fs::read_to_string(path.with_file_name(points));
            curves =
                curves.with_surface(surface(in_file.as_ref().map_or(points, |file| file.split_once('\n').unwrap().1)));
        }
        let [fixings, cash_dividends] = ["fixings", "cash_dividends"].map(|name| text(name).map_or("", String::as_str));
        let events = events(fixings, cash_dividends);
        let mut row = Row { id: cells.get("id").cloned().unwrap_or_default(), contract, curves, events, cells };
        for &parameter in Parameter::ALL {
            if let Some(value) = row.number(parameter.name()) {
                row.contract.set(parameter, value);
            }
        }
        row
    };
    csv::Reader::from_path(path).unwrap().deserialize().map(row).collect()
}

pub fn reference_book(name: &str) -> Vec<Row> {
    read_book(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name))
}

/// 1 for digitals and cash, 0 where only a rebate is paid, otherwise the larger of spot and strike; at least the rebate.
pub fn scale(contract: &Contract) -> f64 {
    let get = |parameter| contract.get(parameter).unwrap();
    let name = contract.payoff().name();
    let base = if name == "none" || name == "one-touch" {
        0.0
    } else if name == "cash" || name == "no-touch" || name.starts_with("digital") {
        1.0
    } else {
        get(Parameter::Spot).max(get(Parameter::Strike))
    };
    base.max(get(Parameter::Rebate))
}

pub fn kernel_bound(precision: Precision) -> f64 {
    if precision == Precision::F32 { 2e-6 } else { 1e-10 }
}

/// Says past the test harness's capture that something was not tested, or fails if `variable` forbids that.
pub fn skip_loudly(what: &str, variable: Option<&str>) {
    assert!(variable.and_then(std::env::var_os).is_none(), "{what}, but {variable:?} is set");
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    std::io::stderr().write_all(format!("\n*** SKIPPED in {test}: {what} ***\n").as_bytes()).unwrap();
}

/// Every adapter.
pub fn gpus() -> Vec<Device> {
    let adapters = vasigrid::adapters();
    if adapters.is_empty() {
        skip_loudly("there is no GPU adapter, so the shaders did not run", Some("VASIGRID_REQUIRE_GPU"));
    }
    (0..adapters.len()).map(Device::Gpu).collect()
}

pub fn options(method: Method, device: Device, precision: Precision, greeks: &[Greek]) -> Options {
    let mut options = Options::default();
    (options.method, options.device, options.precision, options.greeks) =
        (method, device, Some(precision), greeks.to_vec());
    options
}

/// Options for the CPU in both precisions, and for every adapter.
pub fn every_path(method: Method, greeks: &[Greek]) -> Vec<Options> {
    let on_cpu = [(Device::Cpu, Precision::F64), (Device::Cpu, Precision::F32)];
    let paths = on_cpu.into_iter().chain(gpus().into_iter().map(|gpu| (gpu, Precision::F32)));
    paths.map(|(device, precision)| options(method, device, precision, greeks)).collect()
}

pub fn path_name(options: &Options) -> String {
    let device = match options.device {
        Device::Gpu(index) => vasigrid::adapters()[index].to_string(),
        other => other.to_string(),
    };
    format!("{} in {} on {device}", options.method, options.precision.unwrap())
}

/// Every cell of `grid`, one measure after another.
pub fn fill(grid: &Grid, options: &Options) -> (Vec<f64>, Summary) {
    fill_prepared(&PreparedGrid::new(grid.clone(), options.clone(), &()).unwrap())
}

pub fn fill_prepared(prepared: &PreparedGrid) -> (Vec<f64>, Summary) {
    let count = prepared.cells() as usize * prepared.options().measures().len();
    if prepared.precision() == Precision::F64 {
        let mut values = vec![f64::NAN; count];
        let summary = prepared.fill_f64(&mut values, &()).unwrap();
        return (values, summary);
    }
    let mut values = vec![f32::NAN; count];
    let summary = prepared.fill_f32(&mut values, &()).unwrap();
    (values.into_iter().map(f64::from).collect(), summary)
}

pub fn grid(contract: Contract, axes: &[(Parameter, &str)]) -> Grid {
    Grid::new(contract, axes.iter().map(|&(parameter, text)| Axis::parse(parameter, text).unwrap())).unwrap()
}

/// The up-and-out call of the paper's table.
pub fn paper_contract() -> Contract {
    use Parameter::*;
    let values = [
        (Strike, 100.0),
        (Upper, 130.0),
        (Maturity, 1.0),
        (Vol, 0.3),
        (Rate, 0.05),
        (Reversion, 1.0),
        (MeanRate, 0.04),
        (RateVol, 0.3),
        (Corr, 0.5),
        (Spot, 100.0),
    ];
    values.into_iter().fold(Contract::default(), |contract, (parameter, value)| contract.with(parameter, value))
}

/// `VASIGRID_CASES=50` gives fifty times the `usual` count, and `VASIGRID_SEED` other cases.
pub fn cases(usual: usize) -> (usize, rand_pcg::Pcg64Mcg) {
    let number = |name: &str| std::env::var(name).map_or(1, |text| text.parse().unwrap());
    (usual * number("VASIGRID_CASES"), rand::SeedableRng::seed_from_u64(number("VASIGRID_SEED") as u64))
}
