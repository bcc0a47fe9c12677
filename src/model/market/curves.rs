//! The market's term structures that a contract is priced on.

use super::curve::Curve;
use super::surface::Surface;
use crate::CurveRole;

/// At most one curve for each [`CurveRole`], and at most one volatility surface. It is cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Curves {
    curves: [Option<Curve>; 3],
    surface: Option<Surface>,
}

/// The curves by role. Only a set with a surface has a fourth entry, so that others keep their released form.
#[derive(serde::Serialize, serde::Deserialize)]
struct Stored(
    Option<Curve>,
    Option<Curve>,
    Option<Curve>,
    #[serde(default, skip_serializing_if = "Option::is_none")] Option<Surface>,
);

impl From<Stored> for Curves {
    fn from(Stored(rates, dividends, vols, surface): Stored) -> Self {
        Self { curves: [rates, dividends, vols], surface }
    }
}

impl From<Curves> for Stored {
    fn from(Curves { curves: [rates, dividends, vols], surface }: Curves) -> Self {
        Self(rates, dividends, vols, surface)
    }
}

impl Curves {
    /// No curve and no surface.
    pub const NONE: Self = Self { curves: [None, None, None], surface: None };

    /// These curves with `curve` in `role`.
    #[must_use]
    pub fn with(mut self, role: CurveRole, curve: Curve) -> Self {
        self.set(role, curve);
        self
    }

    /// Puts `curve` in `role`. Whether it suits the role is checked when a contract is priced.
    pub fn set(&mut self, role: CurveRole, curve: Curve) {
        self.curves[role as usize] = Some(curve);
    }

    /// The curve in `role`, if there is one.
    #[inline]
    pub fn get(&self, role: CurveRole) -> Option<&Curve> {
        self.curves[role as usize].as_ref()
    }

    /// Each curve with its role.
    pub fn iter(&self) -> impl Iterator<Item = (CurveRole, &Curve)> {
        CurveRole::ALL.iter().filter_map(|&role| Some((role, self.get(role)?)))
    }

    /// These curves with `surface`, which takes the place of `vol` and `vol_curve`.
    #[must_use]
    pub fn with_surface(self, surface: Surface) -> Self {
        Self { surface: Some(surface), ..self }
    }

    /// The volatility surface, if there is one.
    #[inline]
    pub fn surface(&self) -> Option<&Surface> {
        self.surface.as_ref()
    }

    /// Whether there is no curve and no surface.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.curves.iter().all(Option::is_none) && self.surface.is_none()
    }

    /// The yield and the dividend curve alone.
    pub(crate) fn without_vols(&self) -> Self {
        let [rates, dividends, _] = &self.curves;
        Self { curves: [rates.clone(), dividends.clone(), None], surface: None }
    }
}
