//! A barrier already hit, maturity 0, barriers that meet, and each kind of awkward contract on every payoff.

use approx::assert_abs_diff_eq;
use vasigrid::Parameter::*;
use vasigrid::{Contract, Error, Greek, Knock, Method, Options, Parameter, Payoff};

use crate::common::{every_path, kernel_bound, paper_contract, path_name, reference_book, scale};
use crate::contracts::{covered_by, flags, without};

fn every_kind(contract: Contract) -> impl Iterator<Item = Contract> {
    crate::common::PAYOFFS.iter().flat_map(move |&payoff| {
        crate::common::KNOCKS.iter().map(move |&knock| {
            let mut kind = contract;
            kind.set_payoff(payoff);
            kind.set_knock(knock);
            kind
        })
    })
}

/// Each contract's price and Greeks, every one of them checked against the reference path.
fn measures(contracts: &[Contract], options: &Options) -> Vec<Vec<f64>> {
    let mut options = options.clone();
    options.check = u64::MAX;
    let batch = vasigrid::price_many(contracts.len(), |row| contracts[row], &options, &())
        .unwrap_or_else(|error| panic!("{}: {error}", path_name(&options)));
    assert!(batch.failures.is_empty(), "{:?}", batch.failures);
    assert_eq!(batch.summary.check.cells, contracts.len() as u64);
    (0..contracts.len()).map(|row| batch.values[row..].iter().step_by(contracts.len()).copied().collect()).collect()
}

#[test]
fn after_a_hit_a_knock_out_is_its_rebate_and_a_knock_in_the_vanilla() {
    let corridor = paper_contract().with(Lower, 90.0).with(Rebate, 2.5);
    let contracts: Vec<Contract> = [1.0, 90.0, 130.0, 130.0_f64.next_down(), 1e4]
        .into_iter()
        .flat_map(|spot| every_kind(corridor.with(Spot, spot)))
        .collect();
    let as_vanilla = |contract: &Contract| {
        let mut vanilla = without(contract, &[Lower, Upper]);
        vanilla.set_knock(Knock::Out);
        vanilla
    };
    let vanillas: Vec<Contract> = contracts.iter().map(as_vanilla).collect();
    for options in every_path(Method::Exact, Greek::ALL) {
        for ((contract, values), vanilla) in
            contracts.iter().zip(measures(&contracts, &options)).zip(measures(&vanillas, &options))
        {
            if contract.knock() == Knock::Out {
                assert_eq!(values, [2.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
            } else {
                for (value, vanilla) in values.into_iter().zip(vanilla) {
                    assert_abs_diff_eq!(
                        value,
                        vanilla,
                        epsilon = kernel_bound(options.precision.unwrap()) * scale(contract)
                    );
                }
            }
        }
    }
}

#[test]
fn maturity_zero_gives_the_payoff_and_its_carry() {
    let expired = paper_contract().with(Maturity, 0.0).with(Dividend, 0.02).with(Rebate, 0.5);
    let contracts: Vec<Contract> =
        [80.0, 100.0, 112.0].into_iter().flat_map(|spot| every_kind(expired.with(Spot, spot))).collect();
    for options in every_path(Method::Exact, Greek::ALL) {
        for (contract, values) in contracts.iter().zip(measures(&contracts, &options)) {
            let spot = contract.get(Spot).unwrap();
            let (asset, cash) = match (contract.knock(), contract.payoff()) {
                (Knock::In, _) => (0.0, 0.5),
                (_, Payoff::Call) if spot > 100.0 => (1.0, -100.0),
                (_, Payoff::Put) if spot < 100.0 => (-1.0, 100.0),
                (_, Payoff::AssetCall) if spot > 100.0 => (1.0, 0.0),
                (_, Payoff::AssetPut) if spot < 100.0 => (1.0, 0.0),
                (_, Payoff::DigitalCall) if spot > 100.0 => (0.0, 1.0),
                (_, Payoff::DigitalPut) if spot < 100.0 => (0.0, 1.0),
                (_, Payoff::Cash) => (0.0, 1.0),
                _ => (0.0, 0.0),
            };
            let expected = [asset * spot + cash, asset, 0.0, 0.0, 0.0, 0.02 * asset * spot + 0.05 * cash, 0.0, 0.0];
            assert_abs_diff_eq!(
                values[..],
                expected[..],
                epsilon = kernel_bound(options.precision.unwrap()) * scale(contract)
            );
        }
    }
}

#[test]
fn barriers_that_meet_are_hit() {
    let closing = paper_contract().with(Lower, 90.0).with(Upper, 110.0).with(FloatRate, -0.2).with(RateVol, 0.02);
    let mut knock_in = closing.with(Rebate, 1.0);
    knock_in.set_knock(Knock::In);
    let contracts = [closing, knock_in, without(&closing, &[Lower, Upper]), closing.with(Rebate, 1.0)];
    for options in every_path(Method::Exact, Greek::ALL) {
        let [out, knock_in, vanilla, rebate] = &measures(&contracts, &options)[..] else { panic!() };
        assert_eq!(out[..], [0.0; 8]);
        assert_abs_diff_eq!(knock_in[..], vanilla[..], epsilon = 1e-5);
        // They meet after half a year, at a rate of about 5%.
        assert!((0.975..1.0).contains(&rebate[0]), "{}", rebate[0]);
    }
}

/// The contract with the same chances but the barriers' roles swapped.
fn mirrored(contract: &Contract) -> Contract {
    let get = |parameter| contract.get(parameter).unwrap();
    let mut mirror =
        without(contract, &[Lower, Upper]).with(Dividend, 2.0 * get(Rate) - get(Dividend)).with(Corr, -get(Corr));
    for (from, to) in [(Lower, Upper), (Upper, Lower), (Strike, Strike)] {
        if let Some(level) = contract.get(from) {
            mirror.set(to, get(Spot) * get(Spot) / level);
        }
    }
    mirror
}

#[test]
fn each_awkward_contract_holds_for_every_payoff_side_and_device() {
    let rows = reference_book("edges.csv");
    let both_sides = rows.iter().flat_map(|row| [row.contract, mirrored(&row.contract)]);
    let with_rebates = both_sides.flat_map(|contract| [contract, contract.with(Rebate, 0.7)]);
    let contracts: Vec<Contract> = with_rebates.flat_map(every_kind).collect();
    for options in every_path(Method::Fast, Greek::ALL).into_iter().chain(every_path(Method::Fast, &[])) {
        assert!(measures(&contracts, &options).iter().all(|values| values[0].is_sign_positive()));
    }
    measures(&contracts, &Options::default());
}

#[test]
fn bad_input_names_the_parameter_its_value_and_what_is_allowed() {
    let refusal = |contract: Contract, method: Method| match contract.validate(method) {
        Err(Error::Input { parameter, message, .. }) => (parameter, message),
        other => panic!("{other:?}"),
    };
    let contract = paper_contract();
    for (parameter, value, message) in [
        (Vol, 0.0, "vol is 0, but must be above 0"),
        (Vol, f64::NAN, "vol is NaN, but must be from 1e-20 to 100"),
        (Corr, 1.5, "corr is 1.5, but must be from -1 to 1"),
        (Maturity, -1.0, "maturity is -1, but must be 0 or more"),
        (Spot, f64::INFINITY, "spot is inf, but must be from 1e-30 to 1e30"),
        (Lower, 140.0, "lower is 140, but must be below upper, which is 130"),
    ] {
        assert_eq!(refusal(contract.with(parameter, value), Method::Exact), (Some(parameter), message.to_owned()));
    }
    assert_eq!(refusal(without(&contract, &[Rate]), Method::Fast).1, "rate is missing, but is required");
    assert!(refusal(contract.with(Reversion, 0.0).with(Maturity, 30.0), Method::Fast).1.contains("bond price"));
    let mut knock_in = contract;
    knock_in.set_knock(Knock::In);
    for uncovered in [knock_in, contract.with(Rebate, 1.0), contract.with(Dividend, 0.01)] {
        assert!(refusal(uncovered, Method::Paper).1.ends_with("use method exact or fast"));
    }
}

/// Each parameter at the very ends of its range.
fn ends() -> Vec<(Parameter, f64)> {
    let ends: [(Parameter, [f64; 2]); 15] = [
        (Strike, [1e-30, 1e30]),
        (Lower, [1e-30, 99.999_999_999]),
        (Upper, [100.000_000_001, 1e30]),
        (FloatRate, [-100.0, 100.0]),
        (LowerFloatRate, [-100.0, 100.0]),
        (Rebate, [5e-324, 1e30]),
        (Maturity, [1e-20, 1000.0]),
        (Vol, [1e-20, 100.0]),
        (Dividend, [-100.0, 100.0]),
        (Rate, [-100.0, 100.0]),
        (Reversion, [5e-324, 1e6]),
        (MeanRate, [-100.0, 100.0]),
        (RateVol, [5e-324, 100.0]),
        (Corr, [-1.0, 1.0]),
        (Spot, [1e-30, 1e30]),
    ];
    ends.iter().flat_map(|&(parameter, values)| values.map(|value| (parameter, value))).collect()
}

/// There may be an error, but never a panic or an unchecked number. The caps are percentages: refusals as input
/// against all contracts, and misses of the accuracy against those priced.
fn assert_priced_or_refused(method: Method, contracts: &[Contract], [most_refused, most_missed]: [usize; 2]) {
    let mut options = Options::default();
    options.method = method;
    let (mut refused, mut missed) = (0, Vec::new());
    for contract in contracts {
        match vasigrid::price(contract, &options) {
            Ok(valuation) => assert!(valuation.price.is_finite() && valuation.price >= 0.0, "{}", flags(contract)),
            Err(Error::Input { .. }) => refused += 1,
            Err(Error::Accuracy(message)) => missed.push(message),
            Err(error) => panic!("{error}: {}", flags(contract)),
        }
    }
    println!("{method}: of {}, {refused} refused as input, {} missed their accuracy", contracts.len(), missed.len());
    assert!(refused * 100 <= most_refused * contracts.len(), "{refused} of {} refused", contracts.len());
    let priced = contracts.len() - refused - missed.len();
    assert!(missed.len() * 100 < most_missed * priced, "{}", missed.join("\n"));
}

#[test]
fn the_ends_of_every_range_are_priced_or_refused() {
    let ends = ends();
    let pairs =
        ends.iter().enumerate().flat_map(|(index, first)| ends[index..].iter().map(move |second| (first, second)));
    let changed = pairs.map(|(first, second)| paper_contract().with(first.0, first.1).with(second.0, second.1));
    let contracts: Vec<Contract> = changed.flat_map(every_kind).collect();
    assert_priced_or_refused(Method::Fast, &contracts, [10, 1]);
    let covered: Vec<Contract> = contracts.into_iter().map(|contract| covered_by(Method::Paper, contract)).collect();
    assert_priced_or_refused(Method::Paper, &covered, [10, 1]);
}

/// A solve here can take a second, so one parameter is at an end at a time, and the kinds take turns.
#[test]
fn the_ends_of_every_range_are_solved_or_refused() {
    let in_turn = |(index, (parameter, value))| {
        let kinds: Vec<Contract> = every_kind(paper_contract().with(parameter, value)).collect();
        kinds[index % kinds.len()]
    };
    let contracts: Vec<Contract> = ends().into_iter().enumerate().map(in_turn).collect();
    assert_priced_or_refused(Method::Exact, &contracts, [10, 40]);
}
