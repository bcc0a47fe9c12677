//! The reference path: plain f64 quadrature of the closed form's density, and a simulation of the true price.
//!
//! It shares no code with the kernels or the solvers. `model` integrates the market anew, and `position` has its own knock
//! logic; `density` and `rebate` give the price, and `differences` its Greeks. A [`Simulation`] draws `paths` straight from
//! the term sheet, with every fixing and dividend, and is the one check of the solvers that is independent of them.

mod density;
mod differences;
mod model;
mod monte_carlo;
mod paths;
mod position;
mod quadrature;
mod rebate;

pub(crate) use differences::measures;
pub use monte_carlo::{Estimate, Simulation};
