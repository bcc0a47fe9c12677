//! The solves that a trade's scenarios share.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use vasigrid::Parameter::*;
use vasigrid::tuning::Fault;
use vasigrid::{Contract, Device, Error, Greek, Method, Options, Precision, price, price_many};

use crate::common::{options, paper_contract, scale};

fn on_cpu(method: Method, precision: Precision, greeks: &[Greek]) -> Options {
    options(method, Device::Cpu, precision, greeks)
}

fn scenarios(count: usize) -> Vec<Contract> {
    let mut random = Pcg64Mcg::seed_from_u64(14);
    let trade = paper_contract().with(RateVol, 0.02).with(Reversion, 0.2).with(Corr, -0.3).with(Maturity, 2.0);
    let mut shocked = |_| {
        let [spot, vol, rate] = [(); 3].map(|()| random.random_range(-1.0..1.0));
        trade.with(Spot, 115.0 + 20.0 * spot).with(Vol, 0.25 + 0.05 * vol).with(Rate, 0.04 + 0.01 * rate)
    };
    (0..count).map(&mut shocked).collect()
}

#[test]
fn a_trades_scenarios_share_solves_and_agree_with_their_own() {
    let mut rows = scenarios(500);
    rows[77] = rows[77].with(Vol, -1.0);
    let (options, mut finer) = (on_cpu(Method::Exact, Precision::F64, &[Greek::Vega]), Options::default());
    finer.tolerance = 1e-7;
    let batch = price_many(rows.len(), |row| rows[row], &options, &()).unwrap();
    assert_eq!(batch.failures.iter().map(|(row, _)| *row).collect::<Vec<_>>(), [77]);
    assert!(batch.summary.correction.unwrap().solves < 150);
    for (row, contract) in rows.iter().enumerate().step_by(5) {
        let own = price(contract, &finer).unwrap().price;
        assert!((batch.values[row] - own).abs() <= 1e-6 * scale(contract), "row {row}");
    }
}

#[test]
fn a_solve_that_fails_its_check_fails_its_row_and_widens_the_check() {
    let rows = scenarios(24);
    let mut options = on_cpu(Method::Exact, Precision::F64, &[]);
    options.check = 2;
    let contract = |row: usize| rows[row].with(Spot, 100.0);
    let sound = price_many(24, contract, &options, &()).unwrap();
    // The first two checks are of rows 6 and 18.
    options.tuning.fault = Some((Fault::WrongSolve, 3));
    let batch = price_many(24, contract, &options, &()).unwrap();
    assert!(batch.failures.iter().all(|(_, error)| matches!(error, Error::Accuracy(_))));
    assert_eq!(batch.failures.iter().map(|(row, _)| *row).collect::<Vec<_>>(), [0, 3, 6, 9, 12, 15, 18, 21]);
    assert!((0..24).all(|row| if row % 3 == 0 {
        batch.values[row].is_nan()
    } else {
        batch.values[row] == sound.values[row]
    }));
}
