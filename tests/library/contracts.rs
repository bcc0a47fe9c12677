//! Seeded random contracts.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use vasigrid::Parameter::*;
use vasigrid::{Contract, Knock, Method, Parameter, Payoff};

use crate::common::{KNOCKS, PAYOFFS};

/// `VASIGRID_CASES=50` runs fifty times as many cases, and `VASIGRID_SEED` other ones.
pub fn config(cases: u32) -> Config {
    let setting = |name: &str| std::env::var(name).map_or(1, |text| text.parse::<u32>().unwrap());
    let rng_seed = RngSeed::Fixed(setting("VASIGRID_SEED").into());
    Config { cases: cases * setting("VASIGRID_CASES"), rng_seed, failure_persistence: None, ..Config::default() }
}

/// Cases to be priced together, which a GPU does far faster than one by one.
pub fn draw<T>(strategy: impl Strategy<Value = T>, cases: u32) -> Vec<T> {
    let config = config(cases);
    let mut runner = TestRunner::new(config.clone());
    (0..config.cases).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}

pub fn log_uniform(low: f64, high: f64) -> impl Strategy<Value = f64> + Clone {
    (low.ln()..high.ln()).prop_map(f64::exp)
}

fn or_zero(strategy: impl Strategy<Value = f64> + 'static) -> BoxedStrategy<f64> {
    prop_oneof![1 => Just(0.0), 2 => strategy].boxed()
}

/// Spot 1e-4 to 1e6, vol 1e-4 to 3, maturity 0 to 50, rates -5% to 30%.
pub fn wide() -> impl Strategy<Value = Contract> {
    let maturity = prop_oneof![1 => Just(0.0), 10 => log_uniform(1e-5, 50.0), 10 => 0.01..50.0, 10 => 0.01..3.0];
    let vol = prop_oneof![log_uniform(1e-4, 3.0), 0.02..0.8];
    let rate_vol = or_zero(prop_oneof![3 => 0.001..0.03, 1 => log_uniform(1e-5, 0.3)]);
    contracts(log_uniform(1e-4, 1e6), maturity, vol, -0.05..0.3, rate_vol, 0.3)
}

/// Such as a desk would trade, with rate volatility up to the paper's over short lives.
pub fn ordinary() -> impl Strategy<Value = Contract> {
    let contract = contracts(log_uniform(0.5, 5e4), log_uniform(0.01, 10.0), 0.08..0.6, -0.02..0.1, 0.0..0.025, 0.05);
    (contract, 0..4, 0.05..0.3).prop_map(|(contract, stress, rate_vol)| {
        if stress == 0 && contract.get(Maturity).unwrap() <= 1.0 { contract.with(RateVol, rate_vol) } else { contract }
    })
}

fn contracts(
    spot: impl Strategy<Value = f64>,
    maturity: impl Strategy<Value = f64>,
    vol: impl Strategy<Value = f64>,
    rate: std::ops::Range<f64>,
    rate_vol: impl Strategy<Value = f64>,
    float_rate: f64,
) -> impl Strategy<Value = Contract> {
    let corr = prop_oneof![1 => Just(-1.0), 1 => Just(1.0), 8 => -1.0..1.0];
    let reversion = or_zero(prop_oneof![3 => 0.01..3.0, 1 => log_uniform(1e-9, 50.0)]);
    let market = (spot, maturity, vol, rate.clone(), rate.clone(), or_zero(rate), reversion, rate_vol, corr);
    // A level is some deviations from the spot or from the forward, or a plain log distance away.
    let place = || (0..4_u8, prop_oneof![4 => 0.0..3.0, 1 => log_uniform(1e-9, 10.0), 1 => -0.3..0.0]);
    let floats = (or_zero(-float_rate..float_rate), proptest::option::of(-float_rate..float_rate));
    let words = (proptest::sample::select(PAYOFFS), proptest::sample::select(KNOCKS), 0..7_u8, any::<bool>());
    let rebate = prop_oneof![2 => Just(0.0), 1 => log_uniform(0.01, 2.0)];
    (market, [place(), place(), place()], floats, words, rebate).prop_map(|(market, places, floats, words, rebate)| {
        let (spot, maturity, vol, rate, mean_rate, dividend, reversion, rate_vol, corr) = market;
        let (payoff, knock, barriers, strike_above) = words;
        let level = |(kind, size): (u8, f64), direction: f64| {
            let deviations = direction * size * vol * f64::sqrt(maturity.max(1e-6));
            let log = [deviations, deviations, deviations + (rate - dividend) * maturity, direction * size / 3.0];
            spot * f64::exp(log[usize::from(kind)].clamp(-30.0, 30.0))
        };
        let (lower, upper) = (level(places[0], -1.0), level(places[1], 1.0));
        let is_digital = payoff == Payoff::Cash || payoff.name().starts_with("digital");
        let values: [(Parameter, Option<f64>); 15] = [
            (Strike, Some(level(places[2], if strike_above { 1.0 } else { -1.0 }))),
            (Lower, Some(lower).filter(|_| matches!(barriers, 1 | 2) || (barriers > 4 && lower < upper))),
            (Upper, Some(upper).filter(|_| barriers > 2)),
            (FloatRate, Some(floats.0)),
            (LowerFloatRate, floats.1),
            (Rebate, Some(rebate * if is_digital { 1.0 } else { spot })),
            (Maturity, Some(maturity)),
            (Vol, Some(vol)),
            (Dividend, Some(dividend)),
            (Rate, Some(rate)),
            (Reversion, Some(reversion)),
            (MeanRate, Some(mean_rate)),
            (RateVol, Some(rate_vol)),
            (Corr, Some(corr)),
            (Spot, Some(spot)),
        ];
        let set = |contract: Contract, (parameter, value): (Parameter, Option<f64>)| {
            value.map_or(contract, |value| contract.with(parameter, value))
        };
        values.into_iter().fold(Contract::new(payoff, knock), set)
    })
}

/// `contract` with what `method` does not cover taken out.
pub fn covered_by(method: Method, mut contract: Contract) -> Contract {
    if method == Method::Paper {
        contract = contract.with(Rebate, 0.0).with(Dividend, 0.0);
        contract.set_knock(Knock::Out);
    }
    contract
}

pub fn without(contract: &Contract, dropped: &[Parameter]) -> Contract {
    let kept = Parameter::ALL.iter().filter(|parameter| !dropped.contains(parameter));
    let given = kept.filter_map(|&parameter| Some((parameter, contract.given(parameter)?)));
    given.fold(Contract::new(contract.payoff(), contract.knock()), |contract, (parameter, value)| {
        contract.with(parameter, value)
    })
}

/// The flags that price `contract`, for a failure's message.
pub fn flags(contract: &Contract) -> String {
    let given = Parameter::ALL.iter().filter_map(|&parameter| {
        Some(format!(" --{} {:e}", parameter.name().replace('_', "-"), contract.given(parameter)?))
    });
    format!("--payoff {} --knock {}{}", contract.payoff(), contract.knock(), given.collect::<String>())
}
