//! The contract and the Vasicek quantities. Nothing here knows of devices.

mod real;
mod terms;
mod vasicek;

pub(crate) use real::{Dual, Real, TANGENTS};
pub(crate) use terms::{Linear, Side, TOUCH, Terms};
pub(crate) use vasicek::{Exposure, Market};
