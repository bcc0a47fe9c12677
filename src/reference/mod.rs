//! The reference path: plain f64 quadrature of the closed form's density, and a simulation of the true price.
//! It shares no code with the kernels or the solvers: it integrates the market anew, and has its own knock logic.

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
