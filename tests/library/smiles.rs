//! Local volatility, and its fit to implied quotes under a random rate.

use std::sync::Mutex;

use approx::assert_abs_diff_eq;
use vasigrid::Parameter::*;
use vasigrid::{
    Axis, Contract, CurveRole, Curves, Deal, Greek, Grid, Knock, Method, Observer, Options, Payoff, PreparedGrid,
    Surface, SurfaceFit, VolKind,
};

use crate::common::{black, curve, events, skewed_quotes, surface};

fn contract(payoff: Payoff, knock: Knock) -> Contract {
    let market = [(Spot, 100.0), (Reversion, 0.05), (RateVol, 0.012), (Corr, 0.4), (Strike, 100.0), (Maturity, 2.0)];
    market.into_iter().fold(Contract::new(payoff, knock), |contract, (name, value)| contract.with(name, value))
}

fn rates() -> Curves {
    Curves::default().with(CurveRole::Yield, curve("1:0.03 5:0.03"))
}

fn on(contract: Contract, quotes: &Surface) -> Deal {
    Deal::new(contract, rates().with_surface(quotes.clone()))
}

fn of_kind(mut contract: Contract, kind: VolKind) -> Contract {
    contract.set_vol_kind(kind);
    contract
}

fn price(deal: &Deal) -> f64 {
    deal.price(&Options::default()).unwrap().price
}

fn knock_in() -> Contract {
    contract(Payoff::Put, Knock::In).with(Lower, 70.0)
}

#[test]
fn a_surface_that_is_flat_in_strike_is_a_vol_or_a_vol_curve() {
    let flat = surface("1@80:0.2 1@120:0.2 3@70:0.2 3@100:0.2 3@140:0.2");
    let plain = price(&Deal::new(knock_in().with(Vol, 0.2), rates()));
    assert_abs_diff_eq!(price(&on(of_kind(knock_in(), VolKind::Local), &flat)), plain, epsilon = 1e-4);

    let by_tenor = surface("1@80:0.25 1@100:0.25 1@120:0.25 3@70:0.21 3@100:0.21 3@140:0.21");
    let on_curve =
        Deal::new(of_kind(knock_in(), VolKind::Implied), rates().with(CurveRole::Vol, curve("1:0.25 3:0.21")));
    assert_abs_diff_eq!(price(&on(knock_in(), &by_tenor)), price(&on_curve), epsilon = 1e-4);
}

#[test]
fn the_quoted_vanillas_stay_put_whatever_the_rate_does() {
    let quotes = skewed_quotes();
    for (corr, dividends) in [(-0.9, ""), (0.0, "0.4:2 1.4:2"), (0.9, "")] {
        let market =
            on(contract(Payoff::Call, Knock::Out).with(Corr, corr), &quotes).with_events(events("", dividends));
        let fit = SurfaceFit::new(&market, &()).unwrap();
        for (&(years, strike, vol), error) in quotes.points().iter().zip(&fit.errors).step_by(2) {
            let bond = |years: f64| (-0.03 * years).exp();
            let paid =
                market.events.cash_dividends.iter().flat_map(|list| list.amounts()).filter(|(time, _)| *time <= years);
            let forward = (100.0 - paid.map(|&(time, amount)| amount * bond(time)).sum::<f64>()) / bond(years);
            let mut vanilla = market.clone();
            vanilla.contract = market.contract.with(Strike, strike).with(Maturity, years);
            assert!(error.abs() < 2e-4, "{error} at {years} and {strike}");
            // The backward solver confirms the error that the forward equation reports.
            let expected = bond(years) * black(forward, strike, (vol + error) * years.sqrt());
            assert_abs_diff_eq!(price(&vanilla), expected, epsilon = 1e-4);
        }
    }
}

#[test]
fn in_plus_out_is_the_vanilla_and_the_fitted_nodes_give_the_same_prices() {
    let quotes = skewed_quotes();
    let [vanilla, knock_out] = [contract(Payoff::Put, Knock::Out), contract(Payoff::Put, Knock::Out).with(Lower, 70.0)];
    let knocked_in = price(&on(knock_in(), &quotes));
    assert_abs_diff_eq!(knocked_in + price(&on(knock_out, &quotes)), price(&on(vanilla, &quotes)), epsilon = 2e-4);
    let local = SurfaceFit::new(&on(knock_in(), &quotes), &()).unwrap().local;
    assert_abs_diff_eq!(price(&on(of_kind(knock_in(), VolKind::Local), &local)), knocked_in, epsilon = 1e-9);
}

#[test]
fn a_quote_moves_a_price_smoothly() {
    let moved = |step: f64| {
        let quotes = skewed_quotes();
        let points = quotes
            .points()
            .iter()
            .enumerate()
            .map(|(index, &(years, strike, vol))| (years, strike, vol + if index == 13 { step } else { 0.0 }));
        price(&on(knock_in(), &Surface::new(points).unwrap()))
    };
    let [base, small, large] = [0.0, 1e-6, 1e-5].map(moved);
    let slopes = [(small - base) / 1e-6, (large - base) / 1e-5];
    assert!(slopes[1].abs() > 0.1 && (slopes[0] - slopes[1]).abs() < 0.05 * slopes[1].abs(), "{slopes:?}");
}

#[test]
fn greeks_hold_the_quotes_and_delta_holds_the_local_volatility() {
    let deal = on(knock_in().with(SurfaceSpot, 100.0).with(Maturity, 1.8), &skewed_quotes())
        .with_events(events("", "0.4:2 1.4:2"));
    let mut options = Options::default();
    options.greeks = Greek::ALL.to_vec();
    let found = deal.price(&options).unwrap();
    let mut fine = Options::default();
    fine.tolerance = 1e-9;
    let moves = [(Greek::Delta, Spot, 0.1), (Greek::Vega, VolShift, 1e-3), (Greek::Rho, RateShift, 1e-3)];
    for (greek, parameter, step) in moves.into_iter().chain([
        (Greek::RateVega, RateVol, 3e-4),
        (Greek::Cega, Corr, 0.02),
        (Greek::Theta, Maturity, -2e-3),
    ]) {
        let at = |step: f64| {
            let mut moved = deal.clone();
            moved.contract.set(parameter, deal.contract.get(parameter).unwrap() + step);
            if parameter == Maturity {
                moved.events = deal.events.later(-step).unwrap();
            }
            moved.price(&fine).unwrap().price
        };
        let expected = (at(step) - at(-step)) / (2.0 * step.abs());
        assert_abs_diff_eq!(
            found.greek(greek).unwrap(),
            expected,
            epsilon = deal.allowance(greek, expected, vasigrid::Precision::F64)
        );
    }
    let rho = found.greek(Greek::Rho).unwrap();
    assert_abs_diff_eq!(
        deal.key_rates(&Options::default()).unwrap().iter().sum::<f64>(),
        rho,
        epsilon = 1e-3 * rho.abs()
    );
}

struct Warnings(Mutex<Vec<String>>);

impl Observer for Warnings {
    fn warning(&self, message: &str) {
        self.0.lock().unwrap().push(message.to_owned());
    }
}

#[test]
fn quotes_with_arbitrage_are_fitted_and_named() {
    let spoil = |&(years, strike, vol): &(f64, f64, f64)| (years, strike, if years == 2.0 { vol * 0.6 } else { vol });
    let deal = on(knock_in(), &Surface::new(skewed_quotes().points().iter().map(spoil)).unwrap());
    let heard = Warnings(Mutex::default());
    let batch = vasigrid::price_deals(1, |_| deal.clone(), &Options::default(), &heard).unwrap();
    assert!(batch.failures.is_empty() && batch.values[0] > 0.0, "{:?}", batch.failures);
    let heard = heard.0.into_inner().unwrap();
    assert!(matches!(&heard[..], [only] if only.contains("misses") && only.contains("2.000 years")), "{heard:?}");
}

#[test]
fn a_grid_warns_where_only_one_correlation_misses_a_quote() {
    let call = contract(Payoff::Call, Knock::Out).with(Maturity, 7.0).with(RateVol, 0.0118).with(Reversion, 0.033);
    let grid = Grid::new(call, [Axis::list(Corr, vec![-0.6, 0.0, 0.6]).unwrap()]).unwrap();
    let heard = Warnings(Mutex::default());
    PreparedGrid::new(
        grid.with_curves(rates().with_surface(surface("5@100:0.08 7@100:0.076"))),
        Options::default(),
        &heard,
    )
    .unwrap();
    let warnings = heard.0.into_inner().unwrap();
    assert_eq!(warnings.iter().filter(|warning| warning.contains("misses 1 of 2")).count(), 1, "{warnings:?}");
}

#[test]
fn an_expiry_that_the_rate_alone_overshoots_fails_only_the_prices_that_need_it() {
    let deal = on(
        knock_in().with(RateVol, 0.02),
        &surface("1@95:0.08 1@105:0.075 3@90:0.08 3@115:0.08 20@100:0.08 20@200:0.08"),
    );
    assert!(price(&deal) > 0.0);
    let long = Deal::new(deal.contract.with(Maturity, 10.0), deal.curves);
    assert!(long.price(&Options::default()).unwrap_err().to_string().contains("the rate alone"));
}

#[test]
fn what_a_surface_rules_out_is_refused_by_name() {
    let quotes = skewed_quotes();
    for (contract, method, words) in [
        (knock_in().with(Vol, 0.2), Method::Exact, "vol_surface and vol"),
        (of_kind(knock_in(), VolKind::Spot), Method::Exact, "implied or local"),
        (knock_in().with(VolShift, -0.3), Method::Exact, "vol_shift"),
        (knock_in(), Method::Fast, "use method exact"),
    ] {
        let refusal = on(contract, &quotes).validate(method).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
    let grid = Grid::new(knock_in(), [Axis::range(Spot, 80.0, 120.0, 5).unwrap()])
        .unwrap()
        .with_curves(rates().with_surface(quotes));
    assert!(PreparedGrid::new(grid, Options::default(), &()).unwrap_err().to_string().contains("surface_spot"));
    assert!(
        Surface::new([(1.0, 100.0, 0.2), (1.0, 100.0, 0.21)]).is_err() && Surface::new([(1.0, 100.0, 0.0)]).is_err()
    );
}

#[test]
fn noise_in_the_quotes_does_not_make_the_local_volatility_swing() {
    let quote = |step: i32| (1.0, 100.0 * (0.04 * f64::from(step)).exp(), 0.2 + 0.003 * (2.3 * f64::from(step)).sin());
    let fit = SurfaceFit::new(&on(knock_in(), &Surface::new((-7..=7).map(quote)).unwrap()), &()).unwrap();
    assert!(fit.local.points().iter().all(|&(.., vol)| (0.14..0.27).contains(&vol)), "{}", fit.local);
}
