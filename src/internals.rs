//! What the command, the Python package, the tests and the benchmarks need beyond the stable interface.
//! Anything here may change in any release.

#![allow(missing_docs, reason = "hidden")]

pub use crate::cpu::{best_level, instruction_sets};
pub use crate::job::closest_name;
use crate::model::Market;
pub use crate::pool::thread_count;
pub use crate::tuning::*;
use crate::{Contract, Device, Greek, Method, Precision, PreparedGrid, Result};
pub use crate::{DeviceInfo, Estimate, Simulation, devices};

/// The price and then `greeks` by the reference path; for `exact`, the part that is `fast`.
pub fn reference(contract: &Contract, method: Method, greeks: &[Greek]) -> Result<Vec<f64>> {
    Ok(reference_with_noise(contract, method, greeks)?.into_iter().map(|[value, _]| value).collect())
}

/// As [`reference()`], each with what rounding can do to the reference path's own differences.
pub fn reference_with_noise(contract: &Contract, method: Method, greeks: &[Greek]) -> Result<Vec<[f64; 2]>> {
    contract.validate(method)?;
    let (terms, spot) = (contract.terms(), contract.spot());
    let greeks =
        crate::reference::greeks(method, &terms, spot, greeks).into_iter().map(|greek| [greek.value, greek.noise]);
    Ok([[crate::reference::price(method, &terms, spot), 0.0]].into_iter().chain(greeks).collect())
}

/// What the errors of `contract`'s price are measured against.
pub fn scale(contract: &Contract) -> f64 {
    contract.terms().error_scale(contract.spot())
}

/// How far `greek` may be from its true `value`.
pub fn allowance(contract: &Contract, greek: Greek, value: f64, precision: Precision) -> f64 {
    precision.greek_slack() * contract.terms().allowance(greek, contract.spot(), value, 1e-6)
}

/// The bond's price, and the variance of the log spot at expiry (the paper's `σ_eff`).
pub fn bond_and_variance(contract: &Contract) -> (f64, f64) {
    let moments = Market::<f64>::of(&contract.terms()).moments();
    (moments.log_bond.exp(), moments.variance)
}

/// The paper's `s`, for a corridor whose barriers do not meet.
pub fn corridor_heat(contract: &Contract) -> Option<f64> {
    let terms = contract.terms();
    let width = terms.width().filter(|width| width + terms.widening() * terms.maturity > 0.0)?;
    Some(crate::kernel::corridor_heat(&Market::<f64>::of(&terms), width, terms.widening()))
}

pub fn unchecked(grid: &PreparedGrid, skip_kernels: bool) -> PreparedGrid {
    grid.unchecked(skip_kernels)
}

pub fn export(grid: &PreparedGrid) -> Result<Vec<u8>> {
    grid.export()
}

pub fn import(bytes: &[u8], threads: Option<usize>, device: Device) -> Result<PreparedGrid> {
    PreparedGrid::import(bytes, threads, device)
}

pub fn cpu() -> DeviceInfo {
    DeviceInfo::cpu()
}
