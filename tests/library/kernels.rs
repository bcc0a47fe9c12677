//! Properties of the kernels, one random contract at a time.

use approx::abs_diff_eq;
use proptest::prelude::*;
use vasigrid::Parameter::*;
use vasigrid::tuning::Form;
use vasigrid::{Axis, Contract, Device, Greek, Grid, Knock, Method, Options, Precision};

use crate::common::{fill, kernel_bound, options, scale};
use crate::contracts::{config, covered_by, flags, log_uniform, ordinary, without};

fn unchecked(method: Method, precision: Precision, greeks: &[Greek]) -> Options {
    let mut options = options(method, Device::Cpu, precision, greeks);
    options.check = 0;
    options
}

fn price(contract: &Contract, options: &Options) -> f64 {
    vasigrid::price(contract, options).unwrap().price
}

fn closed_forms() -> impl Strategy<Value = Method> {
    prop_oneof![Just(Method::Fast), Just(Method::Paper)]
}

/// A corridor of the given heat, with the spot at `place` in it.
fn corridor(contract: Contract, heat: f64, place: f64) -> Contract {
    let get = |parameter| contract.get(parameter).unwrap();
    let width = get(Vol) * (get(Maturity) / heat).sqrt();
    contract.with(Lower, get(Spot) * (-place * width).exp()).with(Upper, get(Spot) * ((1.0 - place) * width).exp())
}

/// Returns whether the two forms differ at all, which shows that both really ran.
fn forms_agree(contract: &Contract, method: Method) -> bool {
    let [images, sines, cheapest] = [Form::Images, Form::Sines, Form::Cheapest].map(|form| {
        let mut options = unchecked(method, Precision::F64, &[]);
        options.tuning.form = form;
        price(contract, &options)
    });
    assert!(
        abs_diff_eq!(images, sines, epsilon = 1e-10 * scale(contract)),
        "{images} and {sines}: {}",
        flags(contract)
    );
    assert!(cheapest == images || cheapest == sines);
    images != sines
}

#[test]
fn both_forms_run_on_both_sides_of_the_switch() {
    let chosen = |heat: f64| {
        let contract = corridor(crate::common::paper_contract().with(Strike, 95.0), heat, 0.3);
        assert!(forms_agree(&contract, Method::Fast), "one form ran twice at heat {heat}");
        let mut options = unchecked(Method::Fast, Precision::F64, &[]);
        let cheapest = price(&contract, &options);
        options.tuning.form = Form::Images;
        if cheapest == price(&contract, &options) { Form::Images } else { Form::Sines }
    };
    assert_eq!([0.06, 2.0].map(chosen), [Form::Images, Form::Sines]);
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn images_and_sines_agree(contract in ordinary(), method in closed_forms(), heat in log_uniform(0.06, 8.0), place in 0.0..1.0) {
        forms_agree(&corridor(covered_by(method, contract), heat, place), method);
    }

    #[test]
    fn a_knock_out_lies_between_zero_and_the_vanilla(contract in ordinary(), narrow in any::<bool>()) {
        let precision = if narrow { Precision::F32 } else { Precision::F64 };
        let options = unchecked(Method::Fast, precision, &[]);
        let mut knock_out = contract.with(Rebate, 0.0);
        knock_out.set_knock(Knock::Out);
        let (out, vanilla) = (price(&knock_out, &options), price(&without(&knock_out, &[Lower, Upper]), &options));
        prop_assert!((0.0..=vanilla + kernel_bound(precision) * scale(&knock_out)).contains(&out), "{out} and {vanilla}");
    }

    #[test]
    fn a_remote_barrier_gives_the_vanilla(contract in ordinary(), sides in 1..4, exact in any::<bool>()) {
        let options = unchecked(if exact { Method::Exact } else { Method::Fast }, Precision::F64, &[]);
        let vanilla = without(&contract, &[Lower, Upper]);
        let mut remote = vanilla;
        for (bit, barrier, factor) in [(1, Lower, 1e-12), (2, Upper, 1e12)] {
            if sides & bit != 0 {
                remote.set(barrier, factor * contract.get(Spot).unwrap());
            }
        }
        prop_assert!(abs_diff_eq!(price(&remote, &options), price(&vanilla, &options), epsilon = 1e-10 * scale(&contract)));
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn tiles_threads_and_instruction_sets_change_only_rounding(
        contract in ordinary(),
        method in closed_forms(),
        (narrow, with_greeks) in any::<(bool, bool)>(),
        (spots, tile_cells, threads) in (2..70_usize, 1..300_usize, 1..5_usize),
    ) {
        let (contract, spot) = (covered_by(method, contract), contract.get(Spot).unwrap());
        let axes = [Axis::parse(Corr, "-1:1:5").unwrap(), Axis::range(Spot, 0.7 * spot, 1.4 * spot, spots).unwrap()];
        let grid = Grid::new(contract, axes).unwrap();
        let precision = if narrow { Precision::F32 } else { Precision::F64 };
        let mut options = unchecked(method, precision, if with_greeks { Greek::ALL } else { &[] });
        let (usual, _) = fill(&grid, &options);

        (options.tuning.tile_cells, options.threads) = (Some(tile_cells), Some(threads));
        prop_assert_eq!(&fill(&grid, &options).0, &usual);

        for name in vasigrid::instruction_sets() {
            options.tuning.instruction_set = Some(name);
            let (values, summary) = fill(&grid, &options);
            prop_assert_eq!(summary.device_name, name);
            for (index, (&value, &usual)) in values.iter().zip(&usual).enumerate() {
                let contract = grid.cell(index as u64);
                let epsilon = match (index / grid.cells() as usize).checked_sub(1) {
                    None => scale(&contract) * if narrow { 1.5e-6 } else { 1e-13 },
                    Some(greek) => vasigrid::Deal::from(contract).allowance(Greek::ALL[greek], usual, precision),
                };
                prop_assert!(abs_diff_eq!(value, usual, epsilon = epsilon), "{name}, value {index}: {value} and {usual}");
            }
        }
    }
}
