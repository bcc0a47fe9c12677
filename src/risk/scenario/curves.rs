//! A shock to a number in whose place a curve stands moves that curve, and one to `vol` moves a surface.

use super::shock::Shock;
use crate::{CurveRole, Curves, Deal, Parameter, Result};

/// The curve that a shock to `parameter` moves. A surface has the role of the volatility curve.
#[inline]
pub fn moved_by(parameter: Parameter, curves: &Curves) -> Option<CurveRole> {
    curves
        .iter()
        .map(|(role, _)| role)
        .chain(curves.surface().map(|_| CurveRole::Vol))
        .find(|role| role.replaces()[0] == parameter)
}

/// A number is added to every pillar, and a percentage scales them. What is added goes into the curve's shift where
/// it has one, so that the scenarios of a trade still share its curve.
pub fn move_curves<'a>(deal: &mut Deal, shocks: impl Iterator<Item = &'a Shock> + Clone) -> Result<()> {
    let curves = deal.curves.clone();
    for role in CurveRole::ALL.iter().filter_map(|role| moved_by(role.replaces()[0], &curves)) {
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
            if let Some(curve) = curves.get(role) {
                deal.curves.set(role, curve.map(|_, value| value * factor + added)?);
            } else if let Some(surface) = curves.surface() {
                deal.curves = std::mem::take(&mut deal.curves).with_surface(surface.map(|vol| vol * factor)?);
            }
        }
    }
    Ok(())
}
