//! What a user says of a surface, where its file does not.

use super::delta_kind::DeltaKind;
use crate::base::name::look_up;
use crate::read::text::number::Unit;
use crate::read::text::trimmed;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SurfaceHints {
    pub(super) unit: Option<Unit>,
    pub(super) strikes: Option<StrikeKind>,
    pub(super) delta: Option<DeltaKind>,
    pub(super) column: Option<String>,
    pub(crate) underlying: Option<String>,
    pub(super) sheet: Option<String>,
}

/// What a bare strike stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StrikeKind {
    Level,
    OfSpot,
    OfForward,
}

/// One of the [`SurfaceHints`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SurfacePart {
    Unit,
    Strikes,
    Delta,
    Column,
    Underlying,
    Sheet,
}

impl SurfacePart {
    /// What its value is called, and one line of help.
    pub fn help(self) -> (&'static str, &'static str) {
        match self {
            Self::Unit => ("WORD", "The unit of vol_surface: percent or decimal [default: inferred]"),
            Self::Strikes => ("WORD", "Its bare strikes: level, or percent of the spot or forward [default: inferred]"),
            Self::Delta => (
                "WORD",
                "Of FX quotes: spot, forward, spot-premium or forward-premium [default: spot to 1Y, then forward]",
            ),
            Self::Column => ("NAME", "One of several columns of prices or volatilities in the file of vol_surface"),
            Self::Underlying => ("NAME", "One of several underlyings or roots in the file of vol_surface"),
            Self::Sheet => ("NAME", "One of several sheets in the workbook of vol_surface"),
        }
    }
}

impl SurfaceHints {
    /// The error says what is allowed.
    pub fn set(&mut self, part: SurfacePart, text: &str) -> Result<(), &'static str> {
        const UNITS: [(&str, Unit); 2] = [("percent|pct", Unit::Percent), ("decimal|decimals", Unit::None)];
        const STRIKES: [(&str, StrikeKind); 3] = [
            ("level|levels|absolute", StrikeKind::Level),
            ("spot|percent", StrikeKind::OfSpot),
            ("forward", StrikeKind::OfForward),
        ];
        const DELTAS: &str = "spot, forward, spot-premium or forward-premium; for the Greek, give delta to greeks";
        match part {
            SurfacePart::Unit if trimmed(text) == "%" => self.unit = Some(Unit::Percent),
            SurfacePart::Unit => self.unit = Some(look_up(&UNITS, text).ok_or("percent or decimal")?),
            SurfacePart::Strikes => self.strikes = Some(look_up(&STRIKES, text).ok_or("level, spot or forward")?),
            SurfacePart::Delta => self.delta = Some(look_up(&DeltaKind::NAMES, text).ok_or(DELTAS)?),
            SurfacePart::Column => self.column = Some(text.to_owned()),
            SurfacePart::Underlying => self.underlying = Some(text.to_owned()),
            SurfacePart::Sheet => self.sheet = Some(text.to_owned()),
        }
        Ok(())
    }
}
