//! The variant of the printed single-barrier kernel that gives the numbers of Table 1.

use std::f64::consts::TAU;
use std::num::NonZeroUsize;

use gauss_quad::GaussLegendre;
use vasigrid::{Contract, Parameter, internals};

/// The integrand is smooth over less than one standard deviation, so this many nodes reach rounding error.
const NODES: NonZeroUsize = NonZeroUsize::new(24).unwrap();

/// An up-and-out call by the printed kernel with two changes: the tilt has no `- ln P`, and the reflected
/// Gaussian has the barrier at expiry in place of the barrier now.
pub fn up_and_out_call(contract: &Contract) -> f64 {
    let get = |parameter| contract.get(parameter).unwrap_or(0.0);
    let (x, strike, barrier_now) = (get(Parameter::Spot).ln(), get(Parameter::Strike), get(Parameter::Upper).ln());
    // The variant does not vanish on a floating barrier, but the table has zero there, as for any hit.
    if x >= barrier_now {
        return 0.0;
    }
    let barrier_at_expiry = barrier_now + get(Parameter::FloatRate) * get(Parameter::Maturity);
    let (bond, variance) = internals::bond_and_variance(contract);
    let gaussian = |distance: f64| (-distance * distance / (2.0 * variance)).exp() / (TAU * variance).sqrt();
    let integrand = |y: f64| {
        let tilt = ((x - y) / 2.0 - variance / 8.0).exp();
        let kernel = gaussian(x - barrier_now - y + barrier_at_expiry) - gaussian(x + y - 2.0 * barrier_at_expiry);
        tilt * kernel * (y.exp() - strike)
    };
    bond * GaussLegendre::new(NODES).integrate(strike.ln(), barrier_at_expiry, integrand)
}
