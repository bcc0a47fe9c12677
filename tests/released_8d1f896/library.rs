//! The Rust API at the crate's root.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;
use std::sync::Mutex;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{from_value, json};
use vasigrid::Parameter::{
    Corr, Dividend, Maturity, MeanRate, Monitoring, Rate, RateShift, Rebate, Spot, Strike, Upper, Vol, VolShift,
    WindowEnd, WindowStart,
};
use vasigrid::{
    Axis, Batch, Choice, Contract, Curve, CurveKind, CurveRole, Curves, Deal, Device, DeviceInfo, Error, Estimate,
    Grid, Hit, JobKind, Knock, Method, Notice, Observer, Options, Parameter, Payoff, Precision, PreparedGrid, RebateAt,
    Result, Simulation, Topic, Valuation, VolKind,
};

use crate::{CALL, PUT, RHO, TERMS, TERMS_ERROR, assert_bounds, assert_holds, assert_in_order, assert_near};

fn call() -> Contract {
    Contract::default().with(Strike, 100.0).with(Maturity, 1.0).with(Spot, 100.0)
}

fn flat_curves() -> Curves {
    let flat = |value| Curve::new([(0.5, value), (1.0, value)]).unwrap();
    Curves::NONE.with(CurveRole::Yield, flat(0.05)).with(CurveRole::Vol, flat(0.2))
}

#[test]
fn types_keep_their_traits() {
    assert_bounds!([Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static]
        for Choice, CurveKind, CurveRole, Hit, RebateAt, VolKind, JobKind, Topic, Notice, Curve, Curves, Deal,
        DeviceInfo, Estimate, Simulation);
    assert_bounds!([Copy] for JobKind, Topic, Estimate, Simulation);
    assert_bounds!([PartialEq] for Notice, Deal);
    assert_bounds!([Eq] for JobKind);
    assert_bounds!([Ord] for Topic);
    assert_bounds!([Default] for Hit, VolKind, Curves, Deal);
    assert_bounds!([Display] for Notice, Curve);
    assert_bounds!([Serialize] for DeviceInfo, Estimate);
    assert_bounds!([Eq + Hash + Serialize + DeserializeOwned] for Curve, Curves);
    assert_bounds!([TryFrom<Vec<(f64, f64)>, Error = Error> + Into<Vec<(f64, f64)>>] for Curve);
    assert_bounds!([From<Contract>] for Deal);
}

#[test]
#[allow(clippy::type_complexity, reason = "the signatures are the test")]
fn functions_keep_their_signatures() {
    let _: fn(usize, fn(usize) -> Deal, &Options, &dyn Observer) -> Result<Batch> = vasigrid::price_deals;
    let _: fn() -> Vec<DeviceInfo> = vasigrid::devices;
    let _: fn() -> DeviceInfo = DeviceInfo::cpu;
    let _: fn(&Options, JobKind) -> Precision = Options::precision_for;
    let _: fn(&Notice) -> bool = Notice::is_warning;
    let _: fn(&(), &Notice) = <() as Observer>::hear;
    let _: fn(Choice) -> Vec<&'static str> = Choice::words;
    let _: fn(Choice) -> String = Choice::help;

    let _: fn(&mut Contract, Parameter) = Contract::unset;
    let _: fn(&mut Contract, RebateAt) = Contract::set_rebate_at;
    let _: fn(&mut Contract, Hit) = Contract::set_hit;
    let _: fn(&mut Contract, VolKind) = Contract::set_vol_kind;
    let _: fn(&mut Contract, Choice, &str) -> Result<()> = Contract::choose;
    let _: fn(&Contract, Choice) -> &'static str = Contract::chosen;
    let _: fn(&Contract) -> RebateAt = Contract::rebate_at;
    let _: fn(&Contract) -> Hit = Contract::hit;
    let _: fn(&Contract) -> VolKind = Contract::vol_kind;

    let _: fn(Vec<(f64, f64)>) -> Result<Curve> = Curve::new;
    let _: fn(&Curve) -> &[(f64, f64)] = Curve::pillars;
    let _: fn(&Curve, fn(f64, f64) -> f64) -> Result<Curve> = Curve::map;
    let _: [fn(&Curve, f64) -> f64; 2] = [Curve::forward, Curve::integral];
    let _: fn(Curves, CurveRole, Curve) -> Curves = Curves::with;
    let _: fn(&mut Curves, CurveRole, Curve) = Curves::set;
    let _: fn(&Curves, CurveRole) -> Option<&Curve> = Curves::get;
    let _: fn(&Curves) -> bool = Curves::is_empty;

    let _: fn(Contract, Curves) -> Deal = Deal::new;
    let _: fn(&Deal, Method) -> Result<()> = Deal::validate;
    let _: fn(&Deal) -> f64 = Deal::scale;
    let _: fn(&Deal, &Options) -> Result<Valuation> = Deal::price;
    let _: fn(&Deal, &Options) -> Result<Vec<f64>> = Deal::key_rates;
    let _: fn(&Simulation, &Contract) -> Result<Estimate> = Simulation::run;
    let _: fn(&Simulation, &Deal) -> Result<Estimate> = Simulation::run_deal;

    let _: fn(Grid, Curves) -> Grid = Grid::with_curves;
    let _: fn(&Grid) -> &Curves = Grid::curves;
    let _: fn(&Grid, u64) -> Deal = Grid::deal;
    let _: fn(&PreparedGrid) -> Result<Vec<u8>> = PreparedGrid::export;
    let _: fn(&[u8], Option<usize>, Device) -> Result<PreparedGrid> = PreparedGrid::import;

    const NAMES: [&str; 6] = [
        Choice::Hit.name(),
        CurveKind::Par.name(),
        CurveRole::Vol.name(),
        Hit::No.name(),
        RebateAt::Hit.name(),
        VolKind::Spot.name(),
    ];
    assert_eq!(NAMES, ["hit", "par", "vol_curve", "no", "hit", "spot"]);
    const REPLACED: [&[Parameter]; 3] =
        [CurveRole::Yield.replaces(), CurveRole::Dividend.replaces(), CurveRole::Vol.replaces()];
    assert_eq!(REPLACED, [&[Rate, MeanRate][..], &[Dividend], &[Vol]]);
    let most_pillars: usize = Curve::MAX_PILLARS;
    assert!(most_pillars >= 2_000);
}

fn assert_words<T>(all: &'static [T], name: fn(T) -> &'static str, released: &[T], words: &str)
where
    T: Copy + Debug + Display + Ord + Hash + FromStr<Err = Error> + Serialize + DeserializeOwned,
{
    assert_in_order(all, released);
    assert!(released.is_sorted());
    assert_eq!(released.len(), words.split(' ').count());
    for (&value, word) in released.iter().zip(words.split(' ')) {
        assert_eq!((name(value), value.to_string(), word.parse::<T>().unwrap()), (word, word.to_owned(), value));
        assert_eq!((json!(value), from_value::<T>(json!(word)).unwrap()), (json!(word), value));
    }
    assert!(matches!("gibberish".parse::<T>(), Err(Error::Input { .. })));
}

#[test]
fn words_keep_their_spelling_and_order() {
    let numbers = [Corr, RateShift, VolShift, Monitoring, WindowStart, WindowEnd, Spot];
    let names = "corr rate_shift vol_shift monitoring window_start window_end spot";
    assert_words(Parameter::ALL, Parameter::name, &numbers, names);
    let payoffs = [Payoff::Cash, Payoff::None, Payoff::OneTouch, Payoff::NoTouch];
    assert_words(Payoff::ALL, Payoff::name, &payoffs, "cash none one-touch no-touch");
    assert_words(Knock::ALL, Knock::name, &[Knock::In, Knock::LowerIn, Knock::UpperIn], "in lower-in upper-in");
    let choices = [Choice::Payoff, Choice::Knock, Choice::RebateAt, Choice::Hit, Choice::VolKind];
    assert_words(Choice::ALL, Choice::name, &choices, "payoff knock rebate_at hit vol_kind");
    assert_words(RebateAt::ALL, RebateAt::name, &[RebateAt::Hit, RebateAt::Expiry], "hit expiry");
    assert_words(Hit::ALL, Hit::name, &[Hit::No, Hit::Yes, Hit::Lower, Hit::Upper], "no yes lower upper");
    assert_words(VolKind::ALL, VolKind::name, &[VolKind::Spot, VolKind::Implied], "spot implied");
    let kinds = [CurveKind::Zero, CurveKind::Annual, CurveKind::Par, CurveKind::Discount];
    assert_words(CurveKind::ALL, CurveKind::name, &kinds, "zero annual par discount");
    let roles = [CurveRole::Yield, CurveRole::Dividend, CurveRole::Vol];
    assert_words(CurveRole::ALL, CurveRole::name, &roles, "curve dividend_curve vol_curve");
    assert_in_order(&Choice::RebateAt.words(), &["hit", "expiry"]);

    use Topic::{Assumption, BadRows, BlankCell, MixedTotal, NoBarrier, OddRow, PastBarrier, Reading, Units, Unused};
    assert!(
        [Reading, Assumption, Units, PastBarrier, NoBarrier, BlankCell, OddRow, Unused, MixedTotal, BadRows]
            .is_sorted()
    );
}

#[test]
fn new_terms_keep_their_defaults() {
    let mut contract = call();
    assert_eq!((contract.rebate_at(), contract.hit(), contract.vol_kind()), (RebateAt::Hit, Hit::No, VolKind::Spot));
    assert_eq!((Hit::default(), VolKind::default()), (Hit::No, VolKind::Spot));
    assert_eq!([RateShift, VolShift, Monitoring, WindowStart].map(|parameter| contract.get(parameter)), [Some(0.0); 4]);
    contract.set_hit(Hit::Yes);
    contract.choose(Choice::VolKind, "implied").unwrap();
    contract.unset(Strike);
    assert_eq!((contract.chosen(Choice::Hit), contract.vol_kind()), ("yes", VolKind::Implied));
    assert_eq!(contract.given(Strike), None);
    let precisions = [JobKind::Grid, JobKind::Rows].map(|job| Options::default().precision_for(job));
    assert_eq!(precisions, [Precision::F32, Precision::F64]);
}

#[test]
fn curves_keep_their_meaning() {
    let curve = Curve::new([(2.0, 0.04), (1.0, 0.03)]).unwrap();
    assert_eq!((curve.pillars(), curve.to_string()), (&[(1.0, 0.03), (2.0, 0.04)][..], "1:0.03 2:0.04".to_owned()));
    assert_near(curve.forward(1.5), 0.05, 1e-14);
    assert_near(curve.integral(1.5), 0.055, 1e-14);
    assert_eq!(curve.map(|years, _| years).unwrap().pillars(), [(1.0, 1.0), (2.0, 2.0)]);
    assert!(Curve::new([(1.0, 0.03), (1.0, 0.04)]).is_err());
    assert_eq!(json!(curve), json!([[1.0, 0.03], [2.0, 0.04]]));

    let curves = Curves::default().with(CurveRole::Dividend, curve.clone());
    assert_eq!(curves.iter().collect::<Vec<(CurveRole, &Curve)>>(), [(CurveRole::Dividend, &curve)]);
    assert!(Curves::NONE.is_empty() && curves.get(CurveRole::Yield).is_none());
    assert_eq!(from_value::<Curves>(json!(curves)).unwrap(), curves);
    assert_eq!(from_value::<Curves>(json!([null, curve, null])).unwrap(), curves);
}

#[test]
fn deals_are_priced() {
    let (deal, options) = (Deal::new(call(), flat_curves()), Options::default());
    let Deal { contract, curves, .. } = deal.clone();
    assert_eq!((contract, curves, deal.scale()), (call(), flat_curves(), 100.0));
    assert_near(deal.price(&options).unwrap().price, CALL, 1e-7);
    let key_rates = deal.key_rates(&options).unwrap();
    assert_eq!(key_rates.len(), 2);
    assert_near(key_rates[1], RHO, 1e-2);
    assert!(Deal::new(call().with(Rate, 0.05), flat_curves()).validate(Method::Exact).is_err());

    let mut deals = [deal.clone(), deal];
    deals[1].contract.set_payoff(Payoff::Put);
    let batch = vasigrid::price_deals(2, |row| deals[row].clone(), &options, &()).unwrap();
    assert_near(batch.values[1], PUT, 1e-7);
}

#[test]
fn every_new_term_is_priced_and_serialised() {
    let mut contract = call().with(Upper, 130.0).with(Rebate, 1.0).with(RateShift, 0.001).with(VolShift, 0.01);
    contract = contract.with(Monitoring, 12.0).with(WindowStart, 1.0 / 12.0).with(WindowEnd, 11.0 / 12.0);
    contract.set_rebate_at(RebateAt::Expiry);
    contract.set_vol_kind(VolKind::Implied);
    let mut curves = Curves::default();
    curves.set(CurveRole::Yield, Curve::new([(0.5, 0.04), (2.0, 0.045)]).unwrap());
    curves.set(CurveRole::Dividend, Curve::new([(1.0, 0.01)]).unwrap());
    curves.set(CurveRole::Vol, Curve::new([(1.0, 0.2)]).unwrap());
    assert_near(Deal::new(contract, curves).price(&Options::default()).unwrap().price, TERMS, TERMS_ERROR);

    contract.set_hit(Hit::Yes);
    let stored = json!({
        "payoff": "call", "knock": "out", "rebate_at": "expiry", "hit": "yes", "vol_kind": "implied", "strike": 100,
        "upper": 130, "rebate": 1, "maturity": 1, "rate_shift": 0.001, "vol_shift": 0.01, "monitoring": 12,
        "window_start": 1.0 / 12.0, "window_end": 11.0 / 12.0, "spot": 100
    });
    assert_holds(&json!(contract), &stored);
    assert_eq!(from_value::<Contract>(stored).unwrap(), contract);
}

#[test]
fn a_grid_on_curves_is_exported_and_imported() {
    let grid = Grid::new(call(), [Axis::list(Spot, vec![90.0, 100.0]).unwrap()]).unwrap().with_curves(flat_curves());
    assert_eq!((grid.curves(), grid.deal(1)), (&flat_curves(), Deal::new(call(), flat_curves())));
    assert_eq!(from_value::<Grid>(json!(grid)).unwrap(), grid);
    let bytes = PreparedGrid::new(grid, Options::default(), &()).unwrap().export().unwrap();
    let mut prices = [0.0; 2];
    PreparedGrid::import(&bytes, Some(1), Device::Cpu).unwrap().fill_f32(&mut prices, &()).unwrap();
    assert_near(prices[1].into(), CALL, 2e-4);
}

#[test]
fn a_simulation_is_built_from_its_fields() {
    let simulation = Simulation { paths: 4096_u64, steps: Some(8_u32), seed: 7_u64, threads: Some(1_usize) };
    let plain = simulation.run(&call().with(Vol, 0.2).with(Rate, 0.05)).unwrap();
    for found in [plain, simulation.run_deal(&Deal::new(call(), flat_curves())).unwrap()] {
        let Estimate { estimate, standard_error, confidence, interval, paths, steps, .. } = found;
        let _: ([f64; 3], [f64; 2], u64, u32) = ([estimate, standard_error, confidence], interval, paths, steps);
        assert_near(estimate, CALL, 2.0);
        let keys = json!({
            "estimate": estimate, "standard_error": standard_error, "confidence": confidence, "interval": interval,
            "paths": 4096, "steps": steps
        });
        assert_holds(&json!(found), &keys);
    }
}

#[test]
fn devices_describe_themselves() {
    let DeviceInfo { device, name, backend, driver, software, .. } = DeviceInfo::cpu();
    let _: ([&String; 4], bool) = ([&device, &name, &backend, &driver], software);
    let keys = json!({ "device": "cpu", "name": name, "backend": backend, "driver": driver, "software": false });
    assert_holds(&json!(vasigrid::devices()[0]), &keys);
}

#[derive(Default)]
pub struct Listener(pub Mutex<Vec<Notice>>);

impl Observer for Listener {
    fn hear(&self, notice: &Notice) {
        self.0.lock().unwrap().push(notice.clone());
    }
}

#[test]
fn notices_keep_their_fields() {
    let listener = Listener::default();
    let long = Deal::new(call().with(Maturity, 2.0), flat_curves());
    vasigrid::price_deals(1, |_| long.clone(), &Options::default(), &listener).unwrap();
    let mut past = Vec::new();
    for notice in listener.0.into_inner().unwrap() {
        match notice.clone() {
            Notice::LongRun { seconds, threads, method, .. } => _ = (seconds, threads, method) as (f64, usize, Method),
            Notice::SoftwareAdapter { name: text, .. } | Notice::CpuTakesOver { cause: text, .. } => {
                drop::<String>(text);
            }
            Notice::PricedInF64 { cells, of, .. } => _ = [cells, of, 0_u64],
            Notice::PastLastPillar { role, years, .. } => past.push((role, years, notice.is_warning())),
            Notice::Input { topic, message, .. } => drop::<(Topic, String)>((topic, message)),
            Notice::Column { name, reading, .. } => drop::<[String; 2]>([name, reading]),
            _ => {}
        }
    }
    assert!(past.contains(&(CurveRole::Yield, 1.0_f64, true)), "{past:?}");
}
