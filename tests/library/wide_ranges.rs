//! Random contracts over wide ranges: every path against the reference path, and no-arbitrage bounds.

use vasigrid::Parameter::*;
use vasigrid::{Batch, Contract, Device, Error, Greek, Knock, Method, Options, Payoff, Precision};

use crate::common::{every_path, kernel_bound, options, path_name};
use crate::contracts::{covered_by, draw, flags, ordinary, wide, without};

fn price_all(contracts: &[Contract], options: &Options) -> Batch {
    let mut options = options.clone();
    options.check = 0;
    vasigrid::price_many(contracts.len(), |row| contracts[row], &options, &()).unwrap()
}

/// The contracts that `method` accepts. The others must be few, and refused for an overflow.
fn accepted(method: Method, cases: u32) -> Vec<Contract> {
    let drawn: Vec<Contract> = draw(wide(), cases).into_iter().map(|contract| covered_by(method, contract)).collect();
    let is_accepted = |contract: &Contract| match contract.validate(method) {
        Err(error) => {
            assert!(
                ["give a bond price of", "widens the corridor"].iter().any(|reason| error.to_string().contains(reason)),
                "{error}"
            );
            false
        }
        Ok(()) => true,
    };
    let contracts: Vec<Contract> = drawn.iter().copied().filter(is_accepted).collect();
    let refused = drawn.len() - contracts.len();
    println!("{method}: {refused} of {} contracts refused", drawn.len());
    assert!(refused * 50 <= drawn.len(), "{refused} of {} refused", drawn.len());
    contracts
}

fn assert_no_faults(mut faults: Vec<(f64, String)>, path: &str) {
    faults.sort_by(|a, b| b.0.total_cmp(&a.0));
    let worst: Vec<&str> = faults.iter().take(8).map(|(_, fault)| fault.as_str()).collect();
    assert!(faults.is_empty(), "{path}: {} faults, the worst:\n{}", faults.len(), worst.join("\n"));
}

fn compare_with_reference(method: Method, greeks: &[Greek], cases: u32) {
    let mut contracts = accepted(method, cases);
    // A price beyond f32's range is an error for the whole run, and is tested on its own.
    contracts.retain(|contract| vasigrid::Deal::from(*contract).scale() < 1e20);
    let references: Vec<Vec<[f64; 2]>> =
        contracts.iter().map(|contract| vasigrid::Deal::from(*contract).reference(method, greeks).unwrap()).collect();
    let mut faults = Vec::new();
    for options in every_path(method, greeks) {
        let (batch, precision) = (price_all(&contracts, &options), options.precision.unwrap());
        let (path, mut worst) = (path_name(&options), [0.0_f64; 2]);
        for (measure, values) in batch.values.chunks(contracts.len()).enumerate() {
            for ((contract, reference), &value) in contracts.iter().zip(&references).zip(values) {
                let [expected, noise] = reference[measure];
                let allowed = match measure.checked_sub(1) {
                    None => kernel_bound(precision) * vasigrid::Deal::from(*contract).scale().max(expected / 16.0),
                    Some(greek) => {
                        vasigrid::Deal::from(*contract).allowance(greeks[greek], expected, precision) + noise
                    }
                };
                let share = (value - expected).abs() / allowed;
                worst[measure.min(1)] = worst[measure.min(1)].max(share);
                if share.is_nan() || share > 1.0 || (measure == 0 && value.is_sign_negative()) {
                    let name = options.measures()[measure];
                    faults.push((
                        share,
                        format!(
                            "{path}: {name} {value:e}, not {expected:e} ({share:.1} allowances): {}",
                            flags(contract)
                        ),
                    ));
                }
            }
        }
        let widened = batch.summary.f64_cells;
        println!(
            "{path}: worst price {:.3} and Greek {:.3} of what is allowed; {widened} of {} in f64",
            worst[0],
            worst[1],
            contracts.len()
        );
    }
    assert_no_faults(faults, method.name());
}

#[test]
fn fast_prices_agree_with_the_reference_path() {
    compare_with_reference(Method::Fast, &[], 20_000);
}

#[test]
fn paper_prices_agree_with_the_reference_path() {
    compare_with_reference(Method::Paper, &[], 10_000);
}

#[test]
fn fast_greeks_agree_with_differences_of_the_reference_path() {
    compare_with_reference(Method::Fast, Greek::ALL, 4_000);
}

#[test]
fn paper_greeks_agree_with_differences_of_the_reference_path() {
    compare_with_reference(Method::Paper, Greek::ALL, 2_000);
}

/// A bound on the mean of the largest discount factor before expiry, which passes 1 if the rate can be negative.
///
/// The rate's mean stays between `rate` and `mean_rate`. The integral of its noise is at most `rate_vol B(T)` times the
/// largest value of a Brownian motion, which is distributed as `|W(T)|`. And `E e^(x |Z|) = 2 Φ(x) e^(x²/2)`, where
/// `2 Φ(x) ≤ 1 + 0.8 x`.
fn largest_discount(contract: &Contract) -> f64 {
    let [rate, mean_rate, reversion, rate_vol, maturity] =
        [Rate, MeanRate, Reversion, RateVol, Maturity].map(|parameter| contract.get(parameter).unwrap());
    let duration = if reversion == 0.0 { maturity } else { -(-reversion * maturity).exp_m1() / reversion };
    let deviation = rate_vol * duration * maturity.sqrt();
    (1.0 + 0.8 * deviation) * (0.5 * deviation * deviation - rate.min(mean_rate).min(0.0) * maturity).exp()
}

/// Checks that out and in each lie between 0 and the vanilla and sum to it, that the vanilla lies between
/// its forward value and its ceiling, and that a rebate adds between 0 and its largest present value. Returns how many
/// contracts the solver refused.
fn assert_no_arbitrage(contracts: &[Contract], method: Method) -> usize {
    const VARIANTS: usize = 4;
    let variants = |contract: &Contract| {
        let [out, knock_in] = [Knock::Out, Knock::In].map(|knock| {
            let mut plain = contract.with(Rebate, 0.0);
            plain.set_knock(knock);
            plain
        });
        [out, knock_in, without(&out, &[Lower, Upper]), *contract]
    };
    let options = options(method, Device::Cpu, Precision::F64, &[]);
    let batch = price_all(&contracts.iter().flat_map(variants).collect::<Vec<_>>(), &options);
    let mut refused: Vec<usize> = batch.failures.iter().map(|(row, _)| row / VARIANTS).collect();
    refused.dedup();
    for (_, error) in &batch.failures {
        assert!(matches!(error, Error::Accuracy(_)) || error.to_string().contains("bond price"), "{error}");
    }

    let mut faults = Vec::new();
    for (index, (contract, prices)) in contracts.iter().zip(batch.values.as_chunks::<VARIANTS>().0).enumerate() {
        let &[out, knock_in, vanilla, with_rebate] = prices;
        let get = |parameter| contract.get(parameter).unwrap();
        let (bond, _) = vasigrid::Deal::from(*contract).bond_and_variance();
        let (asset, cash) = (get(Spot) * (-get(Dividend) * get(Maturity)).exp(), get(Strike) * bond);
        let (floor, ceiling) = match contract.payoff() {
            Payoff::Call => (asset - cash, asset),
            Payoff::Put => (cash - asset, cash),
            Payoff::AssetCall | Payoff::AssetPut => (0.0, asset),
            _ => (0.0, bond),
        };
        let added = with_rebate - if contract.knock() == Knock::Out { out } else { knock_in };
        let most = get(Rebate) * if contract.knock() == Knock::In { bond } else { largest_discount(contract) };
        let excesses = [
            out - vanilla,
            knock_in - vanilla,
            (out + knock_in - vanilla).abs(),
            floor - vanilla,
            vanilla - ceiling,
            -added,
            added - most,
        ];
        let excess = excesses.into_iter().fold(0.0, f64::max)
            / (2.0 * batch.summary.check.bound * vasigrid::Deal::from(*contract).scale());
        // `f64::max` drops a NaN, and an infinite bound holds nothing.
        let is_sound = excess <= 1.0
            && excesses.iter().all(|excess| excess.is_finite())
            && prices.iter().all(|price| price.is_sign_positive());
        if !is_sound && !refused.contains(&index) {
            faults.push((excess, format!("{prices:?} ({excess:.1} bounds): {}", flags(contract))));
        }
    }
    assert_no_faults(faults, method.name());
    println!("{method}: the solver refused {} of {}", refused.len(), contracts.len());
    refused.len()
}

#[test]
fn fast_allows_no_arbitrage() {
    assert_eq!(assert_no_arbitrage(&accepted(Method::Fast, 20_000), Method::Fast), 0);
}

#[test]
fn exact_allows_no_arbitrage_and_refuses_no_ordinary_contract() {
    assert_eq!(assert_no_arbitrage(&draw(ordinary(), 400), Method::Exact), 0);
}

#[test]
fn exact_allows_no_arbitrage_over_wide_ranges_or_refuses() {
    let contracts = accepted(Method::Exact, 100);
    let refused = assert_no_arbitrage(&contracts, Method::Exact);
    assert!(refused * 100 <= 6 * contracts.len(), "{refused} refused");
}

#[test]
fn exact_meets_its_tolerance_over_wide_ranges_or_refuses() {
    let contracts = accepted(Method::Exact, 150);
    let [usual, finer] = [1e-6, 3e-8].map(|tolerance| {
        let mut options = options(Method::Exact, Device::Cpu, Precision::F64, &[]);
        options.tolerance = tolerance;
        price_all(&contracts, &options)
    });
    let (mut faults, mut worst) = (Vec::new(), 0.0_f64);
    let refused: Vec<usize> = usual.failures.iter().chain(&finer.failures).map(|(row, _)| *row).collect();
    for row in (0..contracts.len()).filter(|row| !refused.contains(row)) {
        let (contract, usual, finer) = (&contracts[row], usual.values[row], finer.values[row]);
        let share = (usual - finer).abs() / (1e-6 * vasigrid::Deal::from(*contract).scale());
        worst = worst.max(share);
        if share.is_nan() || share > 1.0 {
            faults.push((share, format!("{usual}, not {finer} ({share:.1} tolerances): {}", flags(contract))));
        }
    }
    let refused = [usual, finer].map(|batch| batch.failures.len());
    println!("exact: worst {worst:.2} of the tolerance; {refused:?} of {} refused at 1e-6 and 3e-8", contracts.len());
    assert_no_faults(faults, "exact");
    assert!(refused.iter().all(|count| count * 100 <= 6 * contracts.len()), "{refused:?} refused");
}

/// A dividend too small to change a digit hands a contract to the general solver, which is not made for a rate
/// or a drift that far outweighs `vol`, and would take minutes to refuse those.
#[test]
fn the_general_solver_agrees_with_the_special_ones_over_wide_ranges_or_refuses() {
    let mut contracts = accepted(Method::Exact, 200);
    contracts.retain(|contract| {
        let [vol, rate_vol, maturity] = [Vol, RateVol, Maturity].map(|parameter| contract.get(parameter).unwrap());
        vol > (0.02 + rate_vol * maturity.sqrt()) * maturity.sqrt()
    });
    assert!(contracts.len() > 80, "{}", contracts.len());
    contracts.retain(|contract| vasigrid::Deal::from(*contract).scale() < 1e20);
    let mut options = options(Method::Exact, Device::Cpu, Precision::F64, &[]);
    options.check = 0;
    let with_dividend = |row: usize| {
        let dividend = format!("{}:1e-100", contracts[row].get(Maturity).unwrap());
        vasigrid::Deal::from(contracts[row]).with_events(crate::common::events("", &dividend))
    };
    let (special, general) = (
        price_all(&contracts, &options),
        vasigrid::price_deals(contracts.len(), with_dividend, &options, &()).unwrap(),
    );
    assert!(general.failures.iter().all(|(_, error)| matches!(error, Error::Accuracy(_))), "{:?}", general.failures);
    let refused =
        |row: usize| [&special, &general].iter().any(|batch| batch.failures.iter().any(|(failed, _)| *failed == row));
    let fault = |row: usize| {
        let (expected, found) = (special.values[row], general.values[row]);
        let share =
            (found - expected).abs() / (2e-6 * vasigrid::Deal::from(contracts[row]).scale().max(expected / 16.0));
        (share.is_nan() || share > 1.0)
            .then(|| (share, format!("{found:e}, not {expected:e}: {}", flags(&contracts[row]))))
    };
    println!("the general solver refused {} of {}", general.failures.len(), contracts.len());
    assert_no_faults(
        (0..contracts.len()).filter(|&row| !refused(row)).filter_map(fault).collect(),
        "the general solver",
    );
    assert!(general.failures.len() * 25 <= contracts.len(), "{} refused", general.failures.len());
}
