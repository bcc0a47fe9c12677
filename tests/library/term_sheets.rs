//! Monitoring dates, windows, touches and KIKO.

use approx::assert_abs_diff_eq;
use vasigrid::Parameter::*;
use vasigrid::{Contract, Deal, Greek, Hit, Knock, Method, Options, Payoff, Precision, RebateAt};

use crate::common::{every_path, fill, grid, kernel_bound, path_name};
use crate::contracts::without;
use crate::deals::{compare_with_direct_solves, describe, exact, price_all, random_deals, true_price};

const MINUTE: f64 = 1.0 / (365.0 * 24.0 * 60.0);

/// A six-month up-and-out call at a constant rate.
fn call() -> Contract {
    let values = [(Strike, 100.0), (Upper, 120.0), (Maturity, 0.5), (Vol, 0.25), (Rate, 0.03), (Spot, 100.0)];
    values.into_iter().fold(Contract::default(), |call, (name, value)| call.with(name, value))
}

fn random_rate(contract: Contract) -> Contract {
    contract.with(Reversion, 0.3).with(MeanRate, 0.05).with(RateVol, 0.03).with(Corr, -0.4)
}

fn with_words(mut contract: Contract, payoff: Payoff, knock: Knock) -> Contract {
    contract.set_payoff(payoff);
    contract.set_knock(knock);
    contract
}

/// The price falls as a series in the root of the period, so four periods give its limit to third order.
#[test]
fn ever_more_dates_meet_the_continuous_price_under_a_random_rate() {
    let corridor = random_rate(call()).with(Lower, 80.0).with(Rebate, 2.0).with(FloatRate, 0.05);
    let window =
        with_words(random_rate(call()), Payoff::Put, Knock::In).with(WindowStart, 0.125).with(WindowEnd, 0.375);
    for contract in [random_rate(call()), corridor, window] {
        let mut prices =
            [128.0, 512.0, 2048.0, 8192.0].map(|frequency| true_price(contract.with(Monitoring, frequency))).to_vec();
        assert!((prices[0] - prices[3]).abs() > 0.01);
        for ratio in [2.0, 4.0, 8.0] {
            prices = prices.windows(2).map(|pair| (ratio * pair[1] - pair[0]) / (ratio - 1.0)).collect();
        }
        assert_abs_diff_eq!(prices[0], true_price(contract), epsilon = 3e-5);
    }
}

#[test]
fn more_watching_never_raises_a_knock_out_and_in_plus_out_is_the_vanilla() {
    let variants = |deal: &Deal| {
        let mut out = deal.contract.with(Rebate, 0.0);
        out.set_knock(Knock::Out);
        let mut knock_in = out;
        knock_in.set_knock(Knock::In);
        let get = |parameter| out.get(parameter).unwrap();
        let wider = out.with(WindowStart, get(WindowStart) / 2.0).with(WindowEnd, get(Maturity));
        let (denser, vanilla) = (out.with(Monitoring, 2.0 * get(Monitoring)), out.with(WindowStart, 999.0));
        [out, knock_in, vanilla, wider, denser].map(|contract| Deal::new(contract, deal.curves.clone()))
    };
    let mut deals = random_deals(80);
    deals.retain(|deal| deal.contract.payoff() != Payoff::None);
    let prices = price_all(&deals.iter().flat_map(variants).collect::<Vec<_>>(), &exact(1e-6, &[]));
    for (deal, &[out, knock_in, vanilla, wider, denser]) in deals.iter().zip(prices.as_chunks().0) {
        let excess = [(out + knock_in - vanilla).abs(), wider - out, denser - out].into_iter().fold(0.0, f64::max);
        assert!(excess <= 2e-6 * deal.scale(), "{:?}: {}", [out, knock_in, vanilla, wider, denser], describe(deal));
    }
}

#[test]
fn a_barrier_at_expiry_is_a_spread_of_vanillas() {
    for spot in [70.0, 100.0, 120.0, 150.0] {
        let contract = random_rate(call()).with(Spot, spot);
        let vanilla = |payoff, strike| {
            true_price(with_words(without(&contract, &[Upper]), payoff, Knock::Out).with(Strike, strike))
        };
        let spread =
            vanilla(Payoff::Call, 100.0) - vanilla(Payoff::Call, 120.0) - 17.0 * vanilla(Payoff::DigitalCall, 120.0);
        assert_abs_diff_eq!(true_price(contract.with(Rebate, 3.0).with(Monitoring, 0.001)), spread, epsilon = 3e-6);
    }
}

/// After one minute the contract is the one with whole periods left, or its rebate.
#[test]
fn a_first_date_one_minute_away_is_right_on_both_sides_of_the_barrier() {
    let later = call().with(Monitoring, 12.0).with(Rebate, 1.5);
    let deviation = 0.25 * MINUTE.sqrt();
    for steps in [-8.0, -1.0, 0.0, 0.5, 2.0, 8.0] {
        let spot = 120.0 * (steps * deviation).exp();
        let (mean, barrier) = ((0.03 - 0.25 * 0.25 / 2.0) * MINUTE, -steps * deviation);
        let [low, high] = [mean - 9.0 * deviation, barrier.min(mean + 9.0 * deviation)];
        let rule = gauss_quad::GaussLegendre::new(48.try_into().unwrap());
        let logs: Vec<f64> = rule.nodes().map(|node| low + (high - low) * (node + 1.0) / 2.0).collect();
        let values = price_all(
            &logs.iter().map(|log| later.with(Spot, spot * log.exp()).into()).collect::<Vec<_>>(),
            &exact(1e-8, &[]),
        );
        let density =
            |log: f64| (-((log - mean) / deviation).powi(2) / 2.0).exp() / (deviation * std::f64::consts::TAU.sqrt());
        let terms = logs
            .iter()
            .zip(rule.weights())
            .zip(values)
            .map(|((&log, weight), value)| weight * density(log) * (value - 1.5));
        let expected = (1.5 + terms.sum::<f64>() * (high - low) / 2.0) * (-0.03 * MINUTE).exp();
        for mut options in every_path(Method::Exact, Greek::ALL) {
            options.tolerance = 1e-6;
            let price = vasigrid::price(&later.with(Maturity, 0.5 + MINUTE).with(Spot, spot), &options).unwrap().price;
            let bound = 120.0 * (1e-6 + kernel_bound(options.precision.unwrap()));
            assert!((price - expected).abs() < bound, "{}: {price} is not {expected} at {spot}", path_name(&options));
        }
    }
}

#[test]
fn a_hit_before_today_settles_the_contract() {
    let corridor = random_rate(call()).with(Lower, 80.0).with(Monitoring, 52.0);
    let hit = |mut contract: Contract, hit| {
        contract.set_hit(hit);
        true_price(contract)
    };
    let vanilla = without(&corridor, &[Lower, Upper]);
    assert_eq!(hit(corridor.with(Rebate, 2.0), Hit::Yes), 0.0);
    let mut deferred = corridor.with(Rebate, 2.0);
    deferred.set_rebate_at(RebateAt::Expiry);
    assert_abs_diff_eq!(hit(deferred, Hit::Upper), 2.0 * Deal::from(vanilla).bond_and_variance().0, epsilon = 1e-12);
    assert_eq!(hit(with_words(corridor, Payoff::Call, Knock::In).with(Rebate, 2.0), Hit::Lower), true_price(vanilla));
    let kiko = with_words(corridor, Payoff::Call, Knock::LowerIn);
    assert_eq!(hit(kiko, Hit::Lower), true_price(without(&corridor, &[Lower])));
    assert_eq!(hit(kiko, Hit::Upper), 0.0);
    let past = kiko.with(Monitoring, 0.0).with(Spot, 79.0);
    assert_abs_diff_eq!(true_price(past), hit(past, Hit::Lower), epsilon = 1e-5);
}

#[test]
fn a_one_touch_at_expiry_and_a_no_touch_make_a_bond() {
    let barrier = without(&random_rate(call()), &[Strike]);
    let mut one_touch = with_words(barrier, Payoff::OneTouch, Knock::Out);
    assert_eq!(true_price(one_touch), true_price(with_words(barrier, Payoff::None, Knock::Out).with(Rebate, 1.0)));
    one_touch.set_rebate_at(RebateAt::Expiry);
    let both = true_price(one_touch) + true_price(with_words(barrier, Payoff::NoTouch, Knock::Out));
    assert_abs_diff_eq!(both, Deal::from(one_touch).bond_and_variance().0, epsilon = 1e-7);
}

#[test]
fn grids_on_dates_and_windows_agree_with_direct_solves() {
    let monthly = random_rate(call()).with(Monitoring, 12.0).with(Rebate, 1.0);
    let across_dates = [(Maturity, "0:0.5:61"), (Vol, "0.15:0.35:9"), (Spot, "90:130:41")];
    compare_with_direct_solves(&grid(monthly, &across_dates), &[], 300);
    let smooth = [(Upper, "110:140:31"), (Corr, "-0.9:0.9:19"), (Spot, "80:150:71")];
    assert!(compare_with_direct_solves(&grid(monthly, &smooth), Greek::ALL, 60).solves < 200);
    let windows = [(WindowStart, "0:0.5:21"), (WindowEnd, "0.1:0.6:21"), (Spot, "90:130:9")];
    compare_with_direct_solves(&grid(monthly.with(Monitoring, 0.0), &windows), &[], 200);
    let kiko = with_words(monthly, Payoff::Put, Knock::LowerIn).with(Rebate, 0.0).with(Lower, 85.0);
    let frequencies = [(Vol, "0.15:0.35:41"), (Monitoring, "0,4,52"), (Spot, "70:130:61")];
    compare_with_direct_solves(&grid(kiko, &frequencies), &[], 200);
    for options in every_path(Method::Exact, &[Greek::Delta, Greek::Gamma]) {
        let (_, summary) = fill(&grid(kiko, &[(Monitoring, "0,52"), (Spot, "70:130:121")]), &options);
        assert_eq!(summary.check.cells, 242);
        assert!(summary.f64_cells == 0 || summary.precision == Precision::F64, "{}", path_name(&options));
    }
}

#[test]
fn the_call_of_the_manual_has_its_prices() {
    for (frequency, expected) in [(0.0, 1.4572), (252.0, 1.6658), (52.0, 1.9052)] {
        assert_abs_diff_eq!(
            vasigrid::price(&call().with(Monitoring, frequency), &Options::default()).unwrap().price,
            expected,
            epsilon = 1e-4
        );
    }
}

#[test]
fn terms_that_contradict_each_other_or_the_method_are_refused() {
    let refusal = |contract: Contract, method| contract.validate(method).unwrap_err().to_string();
    let kiko = with_words(call(), Payoff::Call, Knock::UpperIn);
    let (mut ambiguous, mut early) = (kiko.with(Lower, 80.0), with_words(call(), Payoff::Call, Knock::In));
    ambiguous.set_hit(Hit::Yes);
    early.set_rebate_at(RebateAt::Hit);
    for (contract, method, phrase) in [
        (kiko, Method::Exact, "needs both lower and upper"),
        (kiko.with(Lower, 80.0).with(Rebate, 1.0), Method::Exact, "allows no rebate"),
        (ambiguous, Method::Exact, "say lower or upper"),
        (early, Method::Exact, "only at expiry"),
        (with_words(call(), Payoff::OneTouch, Knock::In), Method::Exact, "a touch already says"),
        (
            call().with(WindowStart, 0.1),
            Method::Fast,
            "within a window, for which method fast has no closed form; use method exact",
        ),
        (call().with(Monitoring, 0.001), Method::Fast, "on a single date"),
        (call().with(Monitoring, 252.0), Method::Paper, "paper allows only 0"),
        (call().with(Monitoring, 252.0).with(Maturity, 80.0), Method::Exact, "20160 dates, but the limit is 20000"),
    ] {
        let message = refusal(contract, method);
        assert!(message.contains(phrase), "{message}");
    }
}
