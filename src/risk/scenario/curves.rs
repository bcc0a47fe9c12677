//! A shock to a number in whose place a curve stands moves that curve.

use super::shock::Shock;
use crate::{CurveRole, Curves, Deal, Parameter, Result};

/// The curve that a shock to `parameter` moves.
#[inline]
pub fn moved_by(parameter: Parameter, curves: &Curves) -> Option<CurveRole> {
    curves.iter().map(|(role, _)| role).find(|role| role.replaces()[0] == parameter)
}

/// A number is added to every pillar, and a percentage scales them. What is added goes into the curve's shift where
/// it has one, so that the scenarios of a trade still share its curve.
pub fn move_curves<'a>(deal: &mut Deal, shocks: impl Iterator<Item = &'a Shock> + Clone) -> Result<()> {
    for (role, curve) in deal.curves.clone().iter() {
        let own = shocks.clone().filter(|shock| shock.parameter == role.replaces()[0]);
        let (factor, mut added) = own.fold((1.0, 0.0), |(factor, added), shock| match shock.is_relative {
            true => (factor * (1.0 + shock.amount), added * (1.0 + shock.amount)),
            false => (factor, added + shock.amount),
        });
        let shift = match role {
            CurveRole::Yield => Some(Parameter::RateShift),
            CurveRole::Vol => Some(Parameter::VolShift),
            _ => None,
        };
        if let Some(shift) = shift.filter(|_| added != 0.0) {
            deal.contract.set(shift, deal.contract.given(shift).unwrap_or(0.0) + std::mem::take(&mut added));
        }
        if (factor, added) != (1.0, 0.0) {
            deal.curves.set(role, curve.map(|_, value| value * factor + added)?);
        }
    }
    Ok(())
}
