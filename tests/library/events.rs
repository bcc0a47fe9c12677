//! Listed fixings, cash dividends and step options: what must hold whatever their prices are.

use approx::assert_abs_diff_eq;
use vasigrid::Parameter::*;
use vasigrid::{
    CashDividends, Contract, CurveRole, Curves, Deal, Error, Fixings, Greek, Hit, Knock, Method, Options, Payoff,
    VolKind,
};

use crate::common::{black, curve, events};

fn contract(payoff: Payoff, knock: Knock) -> Contract {
    let market = [(Spot, 100.0), (Vol, 0.25), (Rate, 0.03), (Reversion, 0.1), (RateVol, 0.015), (Corr, 0.4)];
    let terms = [(Strike, 105.0), (Maturity, 1.5)];
    market
        .into_iter()
        .chain(terms)
        .fold(Contract::new(payoff, knock), |contract, (name, value)| contract.with(name, value))
}

fn deal(contract: Contract, fixings: &str, dividends: &str) -> Deal {
    Deal::from(contract).with_events(events(fixings, dividends))
}

fn price(deal: &Deal) -> f64 {
    deal.price(&Options::default()).unwrap().price
}

fn with_greeks(deal: &Deal, method: Method) -> Vec<f64> {
    let mut options = Options::default();
    (options.greeks, options.method) = (Greek::ALL.to_vec(), method);
    let valuation = deal.price(&options).unwrap();
    std::iter::once(valuation.price).chain(valuation.greeks.iter().map(|&(_, value)| value)).collect()
}

#[test]
fn a_list_of_even_dates_is_monitoring() {
    let put = contract(Payoff::Put, Knock::Out).with(Lower, 85.0).with(Rebate, 2.0);
    let listed = "1.5 0.25 1.25 0.5 0.75 1";
    for (method, dividends) in [(Method::Exact, ""), (Method::Fast, ""), (Method::Exact, "0.5:2 1.1:2")] {
        let even = with_greeks(&deal(put.with(Monitoring, 4.0), "", dividends), method);
        for (listed, even) in with_greeks(&deal(put, listed, dividends), method).into_iter().zip(even) {
            assert_abs_diff_eq!(listed, even, epsilon = 1e-6);
        }
    }
}

#[test]
fn dividends_of_nothing_or_outside_the_life_change_nothing() {
    let call = contract(Payoff::Call, Knock::Out).with(Upper, 140.0);
    for (method, dividends) in [(Method::Exact, "0.5:0"), (Method::Fast, "0.5:0"), (Method::Exact, "0:3 -1:3 1.6:3")] {
        assert_eq!(with_greeks(&deal(call, "", dividends), method), with_greeks(&call.into(), method));
    }
}

#[test]
fn put_call_parity_holds_with_dividends() {
    let bond = |years: f64| price(&contract(Payoff::Cash, Knock::Out).with(Maturity, years).into());
    let [call, put] =
        [Payoff::Call, Payoff::Put].map(|payoff| price(&deal(contract(payoff, Knock::Out), "", "0.3:2 0.8:3 1.5:1")));
    let forward = 100.0 - 2.0 * bond(0.3) - 3.0 * bond(0.8) - bond(1.5);
    assert_abs_diff_eq!(call - put, forward - 105.0 * bond(1.5), epsilon = 2e-4);
}

#[test]
fn a_dividend_above_the_spot_leaves_it_at_nothing() {
    let put = contract(Payoff::Put, Knock::Out);
    let bond = price(&contract(Payoff::Cash, Knock::Out).into());
    assert_abs_diff_eq!(price(&deal(put, "", "0.1:1000")), 105.0 * bond, epsilon = 1e-4);
    assert_abs_diff_eq!(price(&deal(put.with(Lower, 1.0), "", "0.1:1000")), 0.0, epsilon = 1e-4);
}

#[test]
fn a_step_option_falls_from_the_vanilla_to_the_knock_out() {
    for barriers in [&[(Lower, 90.0)][..], &[(Lower, 80.0), (Upper, 130.0)], &[(Upper, 130.0), (Monitoring, 12.0)]] {
        let vanilla = contract(Payoff::Call, Knock::Out);
        let knock_out = barriers.iter().fold(vanilla, |contract, &(name, value)| contract.with(name, value));
        let steps = [0.0, 0.5, 5.0, 50.0, 1e4, 1e7].map(|rate| price(&knock_out.with(KnockRate, rate).into()));
        let (first, last) = (price(&vanilla.into()), price(&knock_out.into()));
        assert_abs_diff_eq!(steps[0], first, epsilon = 1e-4);
        assert!(steps.windows(2).all(|pair| pair[1] < pair[0] + 1e-4) && steps[1] < first - 0.1, "{steps:?}");
        // A continuous step option nears the knock-out as one over the root of the rate.
        assert!((-1e-4..0.01).contains(&(steps[5] - last)), "{steps:?} beside {last}");
    }
}

#[test]
fn a_step_knock_in_is_the_vanilla_less_the_knock_out_also_past_its_barrier() {
    let [knock_in, knock_out] =
        [Knock::In, Knock::Out].map(|knock| contract(Payoff::Put, knock).with(Lower, 104.0).with(KnockRate, 2.0));
    let (vanilla, faded) = (price(&contract(Payoff::Put, Knock::Out).into()), price(&knock_out.into()));
    assert_abs_diff_eq!(price(&knock_in.into()) + faded, vanilla, epsilon = 2e-4);
    assert!(faded > 0.5);
    assert_eq!(price(&knock_out.with(Maturity, 0.0).into()), 5.0);
}

#[test]
fn a_step_option_has_a_gamma_on_each_barrier() {
    for spot in [80.0, 120.0] {
        let step = contract(Payoff::Call, Knock::Out).with(Lower, 80.0).with(Upper, 120.0).with(KnockRate, 1.0);
        let [on, beyond] = [1.0, if spot < 100.0 { 0.9999 } else { 1.0001 }]
            .map(|factor| with_greeks(&step.with(Spot, spot * factor).into(), Method::Exact)[2]);
        assert_abs_diff_eq!(on, beyond, epsilon = 5e-5);
    }
}

#[test]
fn implied_volatilities_beside_dividends_give_each_pillar_blacks_price() {
    let curves =
        Curves::default().with(CurveRole::Yield, curve("1:0.03")).with(CurveRole::Vol, curve("0.5:0.3 1:0.26 3:0.25"));
    let mut call = Contract::new(Payoff::Call, Knock::Out).with(Spot, 100.0).with(RateVol, 0.02).with(Corr, -0.5);
    call.set_vol_kind(VolKind::Implied);
    let dividends = [(0.3, 3.0), (1.0, 4.0), (2.2, 5.0)];
    for (years, vol) in [(0.5, 0.3), (1.0, 0.26), (3.0, 0.25)] {
        let bond = |years: f64| (-0.03 * years).exp();
        let paid: f64 =
            dividends.iter().filter(|(time, _)| *time <= years).map(|&(time, amount)| amount * bond(time)).sum();
        let forward = (100.0 - paid) / bond(years);
        let deal = Deal::new(call.with(Strike, forward).with(Maturity, years), curves.clone());
        let found = price(&deal.with_events(events("", "0.3:3 1:4 2.2:5")));
        assert_abs_diff_eq!(found, bond(years) * black(forward, forward, vol * years.sqrt()), epsilon = 1e-4);
    }
}

#[test]
fn what_the_conventions_rule_out_is_refused_by_name() {
    let put = contract(Payoff::Put, Knock::Out).with(Lower, 85.0);
    let (step, mut was_hit) = (put.with(KnockRate, 1.0), put.with(KnockRate, 1.0));
    was_hit.set_hit(Hit::Yes);
    let kiko = contract(Payoff::Put, Knock::LowerIn).with(Lower, 85.0).with(Upper, 120.0).with(KnockRate, 1.0);
    for (deal, method, words) in [
        (deal(put, "0.5 1.6", ""), Method::Exact, "past expiry"),
        (deal(put.with(Monitoring, 12.0), "0.5", ""), Method::Exact, "fixings and monitoring"),
        (deal(put, "0.1 0.2 1.5", ""), Method::Fast, "use method exact"),
        (deal(put, "0.75 1.5", ""), Method::Paper, "use method exact"),
        (deal(put, "", "1:1"), Method::Fast, "cash_dividends; use method exact"),
        (deal(put, "", "1:1"), Method::Paper, "cash_dividends; use method exact"),
        (step.into(), Method::Fast, "knock_rate; use method exact"),
        (step.with(Rebate, 1.0).into(), Method::Exact, "no rebate"),
        (was_hit.into(), Method::Exact, "hit must be no"),
        (kiko.into(), Method::Exact, "KIKO"),
        (step.with(Upper, 110.0).with(FloatRate, -0.2).into(), Method::Exact, "barriers meet"),
    ] {
        let refusal = deal.validate(method).unwrap_err();
        assert!(matches!(refusal, Error::Input { .. }) && refusal.to_string().contains(words), "{refusal}");
    }
}

#[test]
fn lists_are_sorted_and_bounded() {
    assert_eq!(Fixings::new([0.5, -1.0, 0.25, 0.5, 0.0]).unwrap().times(), [0.25, 0.5]);
    assert_eq!(CashDividends::new([(1.0, 2.0), (0.5, 1.0), (1.0, 0.5)]).unwrap().amounts(), [(0.5, 1.0), (1.0, 2.5)]);
    assert!(Fixings::new([f64::NAN]).is_err() && CashDividends::new([(1.0, -0.1)]).is_err());
    assert!(Fixings::new((0..=Fixings::MAX).map(|day| (day + 1) as f64 / 365.0)).is_err());
    assert!(CashDividends::new((0..=CashDividends::MAX).map(|day| ((day + 1) as f64 / 365.0, 0.01))).is_err());
}
