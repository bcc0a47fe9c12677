//! What a scenario file's heading says of the shocks below it: their parameter and their unit.

use super::shock::Shock;
use crate::Parameter;
use crate::base::name::{Name, fits};
use crate::read::blotter::field::{self, BookField};
use crate::read::text::number::{Notation, Unit};
use crate::read::text::quoted;

/// Words that only say that a column holds changes.
const CHANGES: &str = "shock|shocks|shift|shifts|bump|move|change|chg";
const POINTS: &str = "pts|pt|points|point|pp|ppt";

/// A column of shocks.
#[derive(Clone, Copy)]
pub struct Heading {
    pub parameter: Parameter,
    scale: Scale,
}

#[derive(Clone, Copy)]
enum Scale {
    /// The unit of the cells that state none. Percent is relative.
    Unit(Unit),
    /// Hundredths, which are added.
    Points,
    /// Days that pass, and so come off the maturity.
    DaysPassed,
}

impl Heading {
    /// Of `spot`, `spot_shift`, `Spot Shock (%)`, `Vol Shock (pts)` or `days`.
    pub fn read(name: &str) -> Option<Self> {
        if fits("horizon? days forward|passed|elapsed?, time shock|shift days", name) {
            return Some(Self { parameter: Parameter::Maturity, scale: Scale::DaysPassed });
        }
        let name = Name::new(&name.replace("shock", " shock ").replace("SHOCK", " shock "));
        let mut words: Vec<&str> = name.words().collect();
        let in_points = words.pop_if(|last| fits(POINTS, last)).is_some();
        if in_points {
            // As in `(vol pts)` and `(% points)`.
            let is_long = words.len() > 1 && words[0] == "vol";
            words.pop_if(|last| ["%", "percentage"].contains(last) || (is_long && *last == "vol"));
        }
        let meaning = |words: &[&str]| field::meaning(&words.join(" "));
        // `rate_shift` and `vol_shift` are parameters themselves.
        words.retain(|word| !fits("shock|shocks", word));
        let whole = meaning(&words);
        words.retain(|word| !fits(CHANGES, word));
        let meaning = whole.or_else(|| meaning(&words))?;
        match (meaning.field, in_points) {
            (BookField::Number(parameter), false) => Some(Self { parameter, scale: Scale::Unit(meaning.unit) }),
            (BookField::Number(parameter), true) if meaning.unit == Unit::None => {
                Some(Self { parameter, scale: Scale::Points })
            }
            _ => None,
        }
    }

    pub fn shock(self, text: &str, notation: Notation) -> Result<Shock, String> {
        let parameter = self.parameter;
        match self.scale {
            Scale::Unit(unit) => Shock::parse(parameter, text, notation, unit),
            Scale::Points if !Unit::Percent.suits(parameter) => Err(format!(
                "the shock to {parameter} is in points, which are hundredths only for rates and vols; to add to \
                 {parameter}, take the unit out of the header"
            )),
            Scale::Points => {
                Ok(Shock { is_relative: false, ..Shock::parse(parameter, text, notation, Unit::Percent)? })
            }
            Scale::DaysPassed => match Shock::parse(parameter, text, notation, Unit::Days) {
                Ok(shock) if !shock.is_relative => Ok(Shock { amount: 0.0 - shock.amount, ..shock }),
                _ => Err(format!("days is {}, but must be the number of days that pass", quoted(text))),
            },
        }
    }
}
