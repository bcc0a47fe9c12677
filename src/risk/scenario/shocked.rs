//! A deal after some shocks. What has already happened to it stays so.

use super::shock::Shock;
use crate::model::product::SAME_TIME;
use crate::read::input::warnings::barrier_passed;
use crate::{Contract, Deal, Hit, Knock, Parameter, Result};

/// A parameter with a default starts from it, and one with none, such as an absent barrier, stays absent.
#[inline]
pub fn shocked<'a>(mut deal: Deal, shocks: impl Iterator<Item = &'a Shock>) -> Result<Deal> {
    use Parameter::{Lower, Maturity, Spot, Strike, Upper};
    let (base, passed) = (deal.contract, barrier_passed(&deal.contract, &deal.events));
    let mut is_shocked = false;
    for shock in shocks {
        let contract = &mut deal.contract;
        let Some(value) = contract.given(shock.parameter).or(base.get(shock.parameter)) else { continue };
        let levels = [Spot, Strike, Lower, Upper].into_iter().filter_map(|level| contract.given(level));
        let moved = shock.apply(value, levels.chain([0.0, 1.0, -1.0]));
        match shock.parameter {
            Maturity => roll(&mut deal, value, moved)?,
            parameter => contract.set(parameter, moved),
        }
        is_shocked = true;
    }
    if is_shocked && let Some(barrier) = passed {
        keep_hit(&mut deal.contract, barrier);
    }
    Ok(deal)
}

/// As time passes the window's ends, the fixings and the ex-dates come closer too, and past its expiry a trade is
/// settled at its payoff.
fn roll(Deal { contract, events, .. }: &mut Deal, maturity: f64, moved: f64) -> Result<()> {
    use Parameter::{Maturity, Monitoring, WindowEnd, WindowStart};
    contract.set(Maturity, moved.max(0.0));
    let last_fixing = events.fixings.as_ref().map(|fixings| fixings.times().last().copied().unwrap_or(0.0));
    if !events.is_empty() && moved != maturity {
        *events = events.later(maturity - moved.max(0.0))?;
    }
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
    // The expiry is one of the dates, unless a list leaves it out, though today is not.
    if moved <= 0.0 && maturity > 0.0 {
        [Monitoring, WindowStart, WindowEnd].into_iter().for_each(|term| contract.unset(term));
        events.fixings = None;
        if !is_watched_at_expiry || last_fixing.is_some_and(|last| last < maturity - SAME_TIME) {
            // No date is left, so the window stays shut.
            contract.set(Monitoring, 1.0);
        }
    }
    Ok(())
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
