//! A contract after some shocks. What has already happened to it stays so.

use super::shock::Shock;
use crate::read::input::warnings::barrier_passed;
use crate::{Contract, Hit, Knock, Parameter};

/// A parameter with a default starts from it, and one with none, such as an absent barrier, stays absent.
#[inline]
pub fn shocked<'a>(base: &Contract, shocks: impl Iterator<Item = &'a Shock>) -> Contract {
    use Parameter::{Lower, Maturity, Spot, Strike, Upper};
    let mut contract = *base;
    let mut is_shocked = false;
    for shock in shocks {
        let Some(value) = contract.given(shock.parameter).or(base.get(shock.parameter)) else { continue };
        let levels = [Spot, Strike, Lower, Upper].into_iter().filter_map(|level| contract.given(level));
        let moved = shock.apply(value, levels.chain([0.0, 1.0, -1.0]));
        match shock.parameter {
            Maturity => roll(&mut contract, value, moved),
            parameter => contract.set(parameter, moved),
        }
        is_shocked = true;
    }
    if is_shocked && let Some(barrier) = barrier_passed(base) {
        keep_hit(&mut contract, barrier);
    }
    contract
}

/// As time passes the window's ends come closer too, and past its expiry a trade is settled at its payoff.
fn roll(contract: &mut Contract, maturity: f64, moved: f64) {
    use Parameter::{Maturity, Monitoring, WindowEnd, WindowStart};
    contract.set(Maturity, moved.max(0.0));
    let is_watched_at_expiry = contract.given(WindowEnd).is_none_or(|end| end >= maturity);
    if is_watched_at_expiry {
        contract.unset(WindowEnd);
    }
    // An end that is already behind us stays there.
    for end in [WindowStart, WindowEnd] {
        if let Some(years) = contract.given(end).filter(|&years| years > 0.0) {
            contract.set(end, (years + (moved - maturity)).max(0.0));
        }
    }
    // The expiry is always one of the dates, though today is not.
    if moved <= 0.0 && maturity > 0.0 {
        [Monitoring, WindowStart, WindowEnd].into_iter().for_each(|term| contract.unset(term));
        if !is_watched_at_expiry {
            // No date is left, so the window stays shut.
            contract.set(Monitoring, 1.0);
        }
    }
}

/// Holds the barrier at the spot. To set `hit` instead would take away a rebate that the base price still has.
fn keep_hit(contract: &mut Contract, barrier: Parameter) {
    use Parameter::{Lower, Monitoring, Spot, Upper, WindowEnd, WindowStart};
    let (hit, other) = if barrier == Lower { (Hit::Lower, Upper) } else { (Hit::Upper, Lower) };
    if matches!(contract.knock(), Knock::LowerIn | Knock::UpperIn) {
        return contract.set_hit(hit);
    }
    if let Some(spot) = contract.given(Spot).filter(|&spot| Spot.validate(spot).is_ok()) {
        contract.set(barrier, spot);
        [other, Monitoring, WindowStart, WindowEnd].into_iter().for_each(|idle| contract.unset(idle));
    }
}
