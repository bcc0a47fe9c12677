//! What a user says of a curve, where its file does not.

use jiff::civil::Date;

use crate::read::text::date::Order;
use crate::read::text::number::Unit;
use crate::{CurveKind, CurveRole};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hints {
    pub kind: Option<CurveKind>,
    pub unit: Option<Unit>,
    /// Coupons a year of a par rate, and the days of the year over which they accrue.
    pub frequency: Option<u16>,
    pub basis: Option<u16>,
    /// The size of one forward point.
    pub pip: Option<f64>,
    pub column: Option<String>,
    pub sheet: Option<String>,
    pub as_of: Option<Date>,
    pub order: Option<Order>,
}

impl Hints {
    /// A warning if one of them has no effect on quotes of `kind`.
    pub fn unused(&self, role: CurveRole, kind: CurveKind) -> Option<String> {
        let flag = flag(role);
        if self.frequency.or(self.basis).is_some() && !matches!(kind, CurveKind::Par | CurveKind::Ois) {
            Some(format!(
                "{flag}-frequency and {flag}-basis are for par rates, but the kind is {kind}; give {flag}-kind par"
            ))
        } else if self.pip.is_some() && kind != CurveKind::Points {
            Some(format!("--pip is for forward points, but the kind is {kind}; give {flag}-kind points"))
        } else {
            None
        }
    }
}

/// The flag that names the curve of `role`.
pub fn flag(role: CurveRole) -> String {
    format!("--{}", role.name().replace('_', "-"))
}
