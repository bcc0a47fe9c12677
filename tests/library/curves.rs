//! Yield, dividend and volatility curves.

use approx::assert_abs_diff_eq;
use vasigrid::Parameter::*;
use vasigrid::{Contract, Curve, CurveRole, Curves, Deal, Greek, Grid, Knock, Method, Options, Payoff, VolKind};

use crate::common::{curve, grid};
use crate::contracts::without;
use crate::deals::{compare_with_direct_solves, exact, price_all, true_price};

const RATES: &str = "0.0833:0.052 0.25:0.051 0.5:0.049 1:0.046 2:0.042 3:0.041 5:0.04 10:0.042";
const VOLS: &str = "0.25:0.24 1:0.2 2:0.21 5:0.22";

/// A down-and-in put, without its rate.
fn put() -> Contract {
    let values =
        [(Strike, 100.0), (Lower, 75.0), (Maturity, 2.5), (Vol, 0.2), (Reversion, 0.1), (RateVol, 0.01), (Corr, 0.3)];
    values
        .into_iter()
        .fold(Contract::new(Payoff::Put, Knock::In), |put, (name, value)| put.with(name, value))
        .with(Spot, 100.0)
}

fn on(contract: Contract, role: CurveRole, curve: Curve) -> Deal {
    Deal::new(without(&contract, role.replaces()), Curves::default().with(role, curve))
}

fn on_rates(contract: Contract) -> Deal {
    on(contract, CurveRole::Yield, curve(RATES))
}

const DYNAMICS: [[f64; 3]; 4] = [[0.0, 0.0, 0.0], [0.0, 0.02, -0.9], [0.3, 0.015, 1.0], [8.0, 0.1, -1.0]];

#[test]
fn every_pillars_bond_comes_back() {
    for (&(years, rate), [reversion, rate_vol, corr]) in
        curve(RATES).pillars().iter().flat_map(|p| DYNAMICS.map(|d| (p, d)))
    {
        let mut bond =
            without(&put(), &[Lower]).with(Maturity, years).with(Reversion, reversion).with(RateVol, rate_vol);
        bond.set_payoff(Payoff::Cash);
        bond.set_knock(Knock::Out);
        assert_abs_diff_eq!(true_price(on_rates(bond.with(Corr, corr))), (-years * rate).exp(), epsilon = 1e-13);
    }
}

#[test]
fn every_pillars_vanilla_comes_back_from_implied_volatilities() {
    for (&(years, vol), [reversion, rate_vol, corr]) in
        curve(VOLS).pillars().iter().flat_map(|p| DYNAMICS.map(|d| (p, d)))
    {
        let call = Contract::default().with(Strike, 105.0).with(Spot, 100.0).with(Maturity, years);
        let black = true_price(call.with(Vol, vol).with(Rate, curve(RATES).integral(years) / years));
        let mut random = call.with(Reversion, reversion).with(RateVol, rate_vol).with(Corr, corr);
        random.set_vol_kind(VolKind::Implied);
        let rates = Curves::default().with(CurveRole::Yield, curve(RATES));
        assert_abs_diff_eq!(true_price(Deal::new(random.with(Vol, vol), rates.clone())), black, epsilon = 1e-10);
        assert_abs_diff_eq!(
            true_price(Deal::new(random, rates.with(CurveRole::Vol, curve(VOLS)))),
            black,
            epsilon = 1e-10
        );
    }
}

#[test]
fn a_flat_curve_is_not_a_constant_mean() {
    let long = [(Maturity, 20.0), (Dividend, 0.02), (Reversion, 0.03), (Corr, 0.2)];
    let mut vanilla = long.into_iter().fold(without(&put(), &[Lower]), |put, (name, value)| put.with(name, value));
    vanilla.set_knock(Knock::Out);
    assert_abs_diff_eq!(true_price(on(vanilla, CurveRole::Yield, curve("1:0.04"))), 12.841, epsilon = 5e-4);
    assert_abs_diff_eq!(true_price(vanilla.with(Rate, 0.04)), 15.189, epsilon = 5e-4);
}

#[test]
fn vasiceks_own_curve_gives_the_vasicek_price() {
    let vasicek = put().with(Rate, 0.01).with(MeanRate, 0.06).with(Reversion, 0.8).with(RateVol, 0.02);
    let zero_rate = |years: f64| -Deal::from(vasicek.with(Maturity, years)).bond_and_variance().0.ln() / years;
    let sampled =
        Curve::new((1..=1000).map(|step| f64::from(step) / 400.0).map(|years| (years, zero_rate(years)))).unwrap();
    let price = on(vasicek, CurveRole::Yield, sampled).price(&Options::default()).unwrap().price;
    assert_abs_diff_eq!(price, true_price(vasicek), epsilon = 1e-4);
}

#[test]
fn a_sloping_curve_needs_a_correction_even_at_a_certain_rate_and_shares_it_with_no_other() {
    let certain = put().with(RateVol, 0.0).with(Reversion, 0.0);
    let deals = [
        on_rates(certain),
        on(certain, CurveRole::Yield, curve("1:0.01 3:0.05")),
        on(certain.with(Rate, 0.03), CurveRole::Dividend, curve("1:0.01 3:0.05")),
        on(certain.with(Rate, 0.03), CurveRole::Vol, curve(VOLS)),
        on(certain, CurveRole::Yield, curve("1:0.03 3:0.03")),
        on_rates(certain.with(Spot, 90.0)),
    ];
    let batch = vasigrid::price_deals(deals.len(), |row| deals[row].clone(), &Options::default(), &()).unwrap();
    assert_eq!(batch.summary.correction.unwrap().solves, 4);
    let mut fast = Options::default();
    fast.method = Method::Fast;
    for (row, (deal, price)) in deals.iter().zip(batch.values).enumerate() {
        assert_abs_diff_eq!(price, true_price(deal.clone()), epsilon = 1e-4);
        assert_eq!((price - deal.price(&fast).unwrap().price).abs() > 1e-3, row != 4, "row {row}");
    }
}

#[test]
fn key_rates_are_derivatives_in_the_pillars_and_sum_to_rho() {
    let flat = on(put().with(RateVol, 0.0), CurveRole::Yield, curve("0.5:0.03 1:0.03 5:0.03"));
    let dated = on_rates(put().with(Monitoring, 12.0).with(Rebate, 2.0));
    for (deal, method) in [
        (on_rates(put()), Method::Exact),
        (on_rates(put()), Method::Fast),
        (flat, Method::Exact),
        (dated, Method::Exact),
    ] {
        let mut options = exact(1e-6, &[Greek::Rho]);
        options.method = method;
        let (rates, rho) = (deal.key_rates(&options).unwrap(), deal.price(&options).unwrap().greeks[0].1);
        assert_abs_diff_eq!(rates.iter().sum::<f64>(), rho, epsilon = 2e-3);
        (options.tolerance, options.greeks) = (2e-9, Vec::new());
        let rates_curve = deal.curves.get(CurveRole::Yield).unwrap();
        for (&(pillar, _), rate) in rates_curve.pillars().iter().zip(rates) {
            let bumped =
                |step: f64| rates_curve.map(|years, rate| if years == pillar { rate + step } else { rate }).unwrap();
            let prices =
                price_all(&[5e-4, -5e-4].map(|step| on(deal.contract, CurveRole::Yield, bumped(step))), &options);
            assert_abs_diff_eq!(rate, (prices[0] - prices[1]) / 1e-3, epsilon = 3e-3);
        }
    }
}

#[test]
fn theta_at_a_pillar_is_the_derivative_as_time_passes() {
    for maturity in [2.0, 2.0 + 1e-7] {
        let deal = |maturity: f64| on(put().with(Rate, 0.03).with(Maturity, maturity), CurveRole::Vol, curve(VOLS));
        let theta = deal(maturity).price(&exact(1e-6, &[Greek::Theta])).unwrap().greeks[0].1;
        let step = if maturity == 2.0 { -0.004 } else { 0.004 };
        let [now, next, last] = [0.0, 1.0, 2.0].map(|steps| true_price(deal(maturity + steps * step)));
        assert_abs_diff_eq!(theta, (3.0 * now - 4.0 * next + last) / (2.0 * step), epsilon = 2e-3);
    }
}

#[test]
fn grids_across_pillars_agree_with_direct_solves() {
    let mut implied = without(&put(), &[Vol]);
    implied.set_vol_kind(VolKind::Implied);
    let curves = Curves::default().with(CurveRole::Yield, curve(RATES)).with(CurveRole::Vol, curve(VOLS));
    let on_curves = |grid: Grid| grid.with_curves(curves.clone());
    let axes = [(Maturity, "0:4:81"), (Corr, "-0.9:0.9:19"), (Spot, "70:130:13")];
    assert!(compare_with_direct_solves(&on_curves(grid(implied, &axes)), &[], 200).solves < 900);
    let axes = [(RateShift, "-0.02:0.02:21"), (VolShift, "-0.05:0.1:16"), (Spot, "70:130:13")];
    assert!(compare_with_direct_solves(&on_curves(grid(implied, &axes)), Greek::ALL, 30).solves < 200);
}

#[test]
fn what_cannot_be_priced_is_refused_with_its_cause() {
    let refusal = |deal: Deal, method| deal.validate(method).unwrap_err().to_string();
    let both = Deal::new(put().with(Rate, 0.03), on_rates(put()).curves);
    assert!(refusal(both, Method::Exact).contains("curve and rate are both given"));
    let falling = on(put().with(Rate, 0.03), CurveRole::Vol, curve("1:0.3 2:0.2"));
    assert!(refusal(falling, Method::Fast).contains("total variance must rise"));
    let mut swamped = put().with(Rate, 0.03).with(Vol, 0.01).with(RateVol, 0.02);
    swamped.set_vol_kind(VolKind::Implied);
    assert!(refusal(swamped.into(), Method::Exact).contains("at 2.5 years, any vol_shift included, but no volatility"));
    assert!(refusal(put().with(Rate, 0.03).with(VolShift, -0.2).into(), Method::Exact).contains("must be above 0"));
    let mut out = put();
    out.set_knock(Knock::Out);
    assert!(refusal(on_rates(out), Method::Paper).contains("paper takes no curve"));
    assert!(Curve::new([(1.0, 0.03), (1.0, 0.04)]).unwrap_err().to_string().contains("stands twice"));
}

#[test]
fn a_deserialised_grid_is_validated_and_ordered() {
    let ordered = grid(put().with(Rate, 0.03), &[(Vol, "0.2,0.3"), (Spot, "90:110:3")]);
    let mut json = serde_json::to_value(&ordered).unwrap();
    json["axes"].as_array_mut().unwrap().reverse();
    assert_eq!(serde_json::from_value::<Grid>(json.clone()).unwrap(), ordered);
    json["axes"][0]["points"]["Range"]["count"] = 0.into();
    assert!(serde_json::from_value::<Grid>(json).unwrap_err().to_string().contains("spot has 0 values"));
}

#[test]
fn theta_steps_across_no_pillar_when_maturity_is_on_one_and_a_windows_end_is_beside_another() {
    let mut curves = Curves::default();
    curves.set(CurveRole::Vol, Curve::new([(2.0 / 12.0, 0.22), (1.0, 0.2), (2.0, 0.2), (5.0, 0.21)]).unwrap());
    let terms = [(Spot, 100.0), (Strike, 100.0), (Upper, 120.0), (Rate, 0.03), (Reversion, 0.1), (RateVol, 0.01)];
    let contract =
        terms.into_iter().fold(Contract::default(), |contract, (parameter, value)| contract.with(parameter, value));
    let mut options = vasigrid::Options::default();
    options.greeks = vec![vasigrid::Greek::Theta];
    for (maturity, end) in [(1.0, 0.166667), (1.0, 0.16667), (2.0, 0.1667)] {
        let [on_pillar, before] = [maturity, maturity - 1e-3].map(|maturity| {
            let deal = Deal::new(contract.with(Maturity, maturity).with(WindowEnd, end), curves.clone());
            deal.price(&options).unwrap().greeks[0].1
        });
        assert!((on_pillar - before).abs() < 0.02, "{on_pillar} and {before} at {maturity} and {end}");
    }
}
