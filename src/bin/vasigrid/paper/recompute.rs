//! The variants of the printed kernels that give the numbers of Table 1. Neither has `- ln P` in its tilt.

use std::f64::consts::{PI, TAU};
use std::num::NonZeroUsize;

use gauss_quad::GaussLegendre;
use vasigrid::Contract;
use vasigrid::Parameter::{self, Corr, FloatRate, Lower, Maturity, RateVol, Reversion, Spot, Strike, Upper, Vol};

/// The integrands are smooth over less than one standard deviation, so this many nodes reach rounding error.
const NODES: NonZeroUsize = NonZeroUsize::new(24).unwrap();

/// With s near 1, the next sine would weigh `e^(-25 π)`.
const SINES: u32 = 4;

/// The paper does not state its number of steps. This one gives its digits; 1,000 and the limit do not.
const STEPS: u32 = 10_000;

/// One of the table's calls, as the table seems to have been computed.
pub fn price(contract: &Contract) -> f64 {
    let get = |parameter| number(contract, parameter);
    let (x, upper, shift) = (get(Spot).ln(), get(Upper).ln(), get(FloatRate) * get(Maturity));
    let lower = contract.given(Lower).map(f64::ln);
    // The single-barrier variant does not vanish on a floating barrier, but the table has zero there.
    if x >= upper || lower.is_some_and(|lower| x <= lower) {
        return 0.0;
    }
    let (bond, variance) = vasigrid::Deal::from(*contract).bond_and_variance();
    let price_by = |kernel: &dyn Fn(f64) -> f64| {
        let integrand = |y: f64| ((x - y) / 2.0 - variance / 8.0).exp() * kernel(y) * (y.exp() - get(Strike));
        bond * GaussLegendre::new(NODES).integrate(get(Strike).ln(), upper + shift, integrand)
    };
    let Some(lower) = lower else {
        // The reflection has the barrier at expiry twice, where the printed kernel has it once and today's once.
        let gaussian = |distance: f64| (-distance * distance / (2.0 * variance)).exp() / (TAU * variance).sqrt();
        return price_by(&|y| gaussian(x - y + shift) - gaussian(x + y - 2.0 * (upper + shift)));
    };
    let (width, final_width) = (upper - lower, upper - lower + 2.0 * shift);
    // The paper has a closed form for flat barriers, and a sum over its steps for floating ones.
    let s = if shift == 0.0 { variance / (width * width) } else { summed_heat(contract, width) };
    price_by(&|y| {
        let (from, to) = ((x - lower) / width, (y - lower + shift) / final_width);
        // The printed kernel decays as e^(-n² π² s / 2).
        let sine = |n: f64| (n * PI * from).sin() * (n * PI * to).sin() * (-n * n * PI * s).exp();
        2.0 * (1..=SINES).map(f64::from).map(sine).sum::<f64>() / (width * final_width).sqrt()
    })
}

/// The paper's sum for s, which counts both ends in full.
fn summed_heat(contract: &Contract, width: f64) -> f64 {
    let [vol, rate_vol, corr, reversion, float_rate, maturity] =
        [Vol, RateVol, Corr, Reversion, FloatRate, Maturity].map(|parameter| number(contract, parameter));
    let step = maturity / f64::from(STEPS);
    let term = |time: f64| {
        let bond_vol = -rate_vol * (-reversion * (maturity - time)).exp_m1() / reversion;
        (vol * vol + 2.0 * corr * vol * bond_vol + bond_vol * bond_vol) / (width + 2.0 * float_rate * time).powi(2)
    };
    step * (0..=STEPS).map(|index| term(step * f64::from(index))).sum::<f64>()
}

fn number(contract: &Contract, parameter: Parameter) -> f64 {
    contract.get(parameter).unwrap_or(0.0)
}
