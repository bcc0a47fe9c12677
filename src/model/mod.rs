//! The contract and the Vasicek quantities. Nothing here knows of devices.

mod terms;
mod vasicek;

pub(crate) use crate::real::{Dual, Real, TANGENTS};
pub(crate) use terms::{Linear, MOST_PRICE, Side, TOUCH, Terms, log_ratio};
pub(crate) use vasicek::{Exposure, Market, Moments};
