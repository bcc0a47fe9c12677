//! What the Fourier stepper shares: one pass among maturities, and one adjoint among Greeks.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64Mcg;
use vasigrid::Parameter::*;
use vasigrid::{Axis, Contract, Curve, CurveRole, Curves, Greek, Grid, Knock, Payoff, Precision};

use crate::common::{cases, fill, grid};
use crate::deals::{compare_with_direct_solves, exact};

/// On even dates in a constant market. A third have a rate that reverts to another level, and some a certain one.
fn random_contract(random: &mut Pcg64Mcg) -> Contract {
    let mut between = |low: f64, high: f64| random.random_range(low..high);
    let rate = between(-0.01, 0.07);
    let terms = [
        (Spot, between(85.0, 115.0)),
        (Strike, between(80.0, 120.0)),
        (Maturity, between(0.7, 3.0)),
        (Vol, between(0.08, 0.45)),
        (Dividend, between(0.0, 0.04)),
        (Rate, rate),
        (MeanRate, rate + if between(0.0, 3.0) < 1.0 { between(-0.02, 0.02) } else { 0.0 }),
        (Reversion, between(0.0, 1.0).powi(2)),
        (RateVol, between(-0.003, 0.025).max(0.0)),
        (Corr, between(-0.95, 0.95)),
        (Rebate, between(-4.0, 4.0).max(0.0)),
        (Monitoring, if between(0.0, 2.0) < 1.0 { 52.0 } else { 252.0 }),
    ];
    let barriers = [(Lower, between(55.0, 84.0)), (Upper, between(116.0, 170.0))];
    let barriers = &barriers[[0..1, 1..2, 0..2].choose(random).unwrap().clone()];
    let mut contract =
        terms.iter().chain(barriers).fold(Contract::default(), |all, &(name, value)| all.with(name, value));
    let knocks = [Knock::Out, Knock::In, Knock::LowerIn, Knock::UpperIn];
    contract.set_knock(*knocks[..2 * barriers.len()].choose(random).unwrap());
    contract.set_payoff(*[Payoff::Call, Payoff::Put, Payoff::DigitalCall, Payoff::Cash].choose(random).unwrap());
    if matches!(contract.knock(), Knock::LowerIn | Knock::UpperIn) { contract.with(Rebate, 0.0) } else { contract }
}

#[test]
fn a_maturity_axis_agrees_with_each_maturity_alone() {
    let (count, mut random) = cases(8);
    for number in 0..count {
        let contract = random_contract(&mut random);
        let longest = contract.get(Maturity).unwrap();
        let mut axes = vec![Axis::range(Maturity, 0.6 * longest, longest, 9), Axis::range(Spot, 60.0, 160.0, 41)];
        axes.extend((number % 4 == 0).then(|| Axis::range(Vol, 0.2, 0.3, 20)));
        let grid = Grid::new(contract, axes.into_iter().map(Result::unwrap)).unwrap();
        compare_with_direct_solves(&grid, if number % 3 == 0 { &[Greek::Delta, Greek::Gamma] } else { &[] }, 24);
    }
}

#[test]
fn a_shared_pass_gives_the_same_bits_in_any_order_of_work() {
    let terms = [(Strike, 100.0), (Upper, 130.0), (Vol, 0.2), (Rate, 0.03), (RateVol, 0.01), (Monitoring, 252.0)];
    let call = terms.into_iter().fold(Contract::default(), |call, (name, value)| call.with(name, value));
    let prices = |maturities: &str, threads: usize| {
        let mut options = exact(1e-6, &[]);
        options.threads = Some(threads);
        fill(&grid(call, &[(Maturity, maturities), (Spot, "80:130:11")]), &options).0
    };
    let rising = prices("0.5,0.625,0.75,0.8125,0.875,1", 1);
    let falling = prices("1,0.875,0.8125,0.75,0.625,0.5", 3);
    assert_eq!(rising, falling.rchunks(11).flatten().copied().collect::<Vec<_>>());
    // Alone, a maturity takes its own pass, which rounds otherwise.
    assert_ne!(rising[..11], prices("0.5,3", 1)[..11]);
}

/// With more than one spot, each bumped parameter takes a solve of its own.
fn compare_adjoint_with_bumps(contract: Contract, curves: Curves) {
    let spot = contract.get(Spot).unwrap();
    let grid = Grid::new(contract, [Axis::list(Spot, vec![spot, 1.02 * spot]).unwrap()]).unwrap().with_curves(curves);
    let bumped = fill(&grid, &exact(1e-7, Greek::ALL)).0;
    for (index, &(greek, value)) in grid.deal(0).price(&exact(1e-6, Greek::ALL)).unwrap().greeks.iter().enumerate() {
        let truth = bumped[2 * (1 + index)];
        let allowed = grid.deal(0).allowance(greek, truth, Precision::F64);
        assert!((value - truth).abs() <= allowed, "{greek} is {value}, not {truth}, for {contract:?}");
    }
}

#[test]
fn the_adjoints_greeks_are_those_of_bumped_solves() {
    let (count, mut random) = cases(24);
    (0..count).for_each(|_| compare_adjoint_with_bumps(random_contract(&mut random), Curves::default()));
}

#[test]
fn the_adjoint_sums_over_many_dates_and_pillars_and_under_a_strong_drift() {
    let terms =
        [(Spot, 100.0), (Strike, 100.0), (Lower, 70.0), (Vol, 0.2), (RateVol, 0.01), (Corr, 0.3), (Rebate, 2.0)];
    let call = terms.into_iter().fold(Contract::default(), |call, (name, value)| call.with(name, value));
    let call = call.with(Rate, 0.03).with(Maturity, 12.0).with(Monitoring, 252.0);
    // Monthly pillars leave more dates than the tape holds, so some are stepped again from checkpoints.
    for count in [1, 5, 144] {
        let pillar = |number: u8| (12.0 * f64::from(number) / f64::from(count), 0.02 + 0.02 / f64::from(number));
        compare_adjoint_with_bumps(
            call,
            Curves::default().with(CurveRole::Dividend, Curve::new((1..=count).map(pillar)).unwrap()),
        );
    }
    let pegged = [(Vol, 0.004), (RateVol, 0.0005), (Dividend, 0.06), (Lower, 91.0), (Strike, 88.0), (Maturity, 3.0)];
    compare_adjoint_with_bumps(
        pegged.into_iter().fold(call, |all, (name, value)| all.with(name, value)),
        Curves::default(),
    );
}

#[test]
fn theta_holds_where_the_forward_variance_falls_on_a_fixing() {
    let terms = [(Spot, 100.0), (Strike, 80.0), (Upper, 130.0), (Rate, -0.01), (Maturity, 2.0), (Monitoring, 252.0)];
    let digital = Contract::new(Payoff::DigitalCall, Knock::Out);
    let digital = terms.into_iter().fold(digital, |all, (name, value)| all.with(name, value));
    let vols = Curve::new([(1.0 / 12.0, 0.6), (0.25, 0.36), (1.0, 0.21), (2.0, 0.18)]).unwrap();
    compare_adjoint_with_bumps(digital, Curves::default().with(CurveRole::Vol, vols));
}
