//! A curve with the account of how it was understood.

use jiff::civil::Date;

use super::bootstrap::Coupons;
use super::quote::Quote;
use super::{pillars, tenor};
use crate::base::error::show;
use crate::read::table::spell_percent;
use crate::read::text::counted;
use crate::read::text::number::Unit;
use crate::{Curve, CurveKind, CurveRole, Error, Result};

/// A curve, and how it was understood. It displays as one sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CurveReading {
    /// What it stands for.
    pub role: CurveRole,
    /// Zero rates or volatilities.
    pub curve: Curve,
    /// The file with its sheet and column; `None` for pillars in line.
    pub source: Option<String>,
    /// What the quotes were; `None` for volatilities.
    pub kind: Option<CurveKind>,
    /// What may not be as the user meant it.
    pub doubts: Vec<String>,
    pub(super) day: Option<Date>,
    pub(super) unit: Unit,
    /// Of par rates.
    pub(super) coupons: Option<Coupons>,
}

impl CurveReading {
    /// The sizes from which a bare number in line is doubted as a percentage, and refused.
    pub(super) fn plausible(role: CurveRole) -> [f64; 2] {
        if role == CurveRole::Vol { [2.0, 5.0] } else { [0.5, 1.0] }
    }

    /// `curve` as text that reads as the very same pillars.
    pub(crate) fn spell(role: CurveRole, curve: &Curve) -> String {
        let [limit, _] = Self::plausible(role);
        let value = |value: f64| if value.abs() < limit { show(value) } else { spell_percent(value) };
        let pillars = curve.pillars().iter().map(|&(years, rate)| format!("{years}:{}", value(rate)));
        pillars.collect::<Vec<_>>().join(" ")
    }

    pub(super) fn new(
        role: CurveRole,
        quotes: &[Quote],
        kind: CurveKind,
        coupons: Coupons,
        unit: Unit,
    ) -> Result<Self, String> {
        let kind = (role != CurveRole::Vol).then_some(kind);
        let pillars =
            kind.map_or_else(|| pillars::vols(quotes, unit), |kind| pillars::zero_rates(quotes, kind, coupons, unit))?;
        let alone =
            |(pillar, quote): (&(f64, f64), &Quote)| Some(format!("{}: {}", quote.place, Curve::new([*pillar]).err()?));
        let blame = |error: Error| pillars.iter().zip(quotes).find_map(alone).unwrap_or(error.to_string());
        let curve = Curve::new(pillars.iter().copied()).map_err(blame)?;
        let unit = quotes.iter().map(|quote| quote.number.unit).find(|&unit| unit != Unit::None).unwrap_or(unit);
        let coupons = matches!(kind, Some(CurveKind::Par | CurveKind::Ois)).then_some(coupons);
        Ok(Self { role, coupons, curve, source: None, kind, doubts: Vec::new(), day: None, unit })
    }

    pub(super) fn outlier(&self, quotes: &[Quote]) -> Option<String> {
        let [limit, _] = Self::plausible(self.role);
        let (&(_, value), quote) =
            self.curve.pillars().iter().zip(quotes).find(|((_, value), _)| value.abs() >= limit)?;
        Some(quote.refusal(&format!("which is read as {:.0}%", 100.0 * value)))
    }

    /// The days in a year of its coupons, if it was quoted as par rates.
    pub(crate) fn basis(&self) -> Option<u16> {
        self.coupons.map(|coupons| coupons.basis)
    }

    /// The names of what [`at`](Self::at) gives.
    pub fn columns(&self) -> [&'static str; 3] {
        match self.role {
            CurveRole::Vol => ["vol", "forward_vol", "total_variance"],
            _ => ["zero_rate", "forward_rate", "discount_factor"],
        }
    }

    /// At a time above 0: the curve's value, the forward value that leads up to it, and what they amount to.
    pub fn at(&self, years: f64) -> [f64; 3] {
        if self.role != CurveRole::Vol {
            let integral = self.curve.integral(years);
            return [integral / years, self.curve.forward(years), (-integral).exp()];
        }
        let (pillars, piece) = (self.curve.pillars(), self.curve.piece(years));
        let total = |(years, vol): (f64, f64)| (years, years * vol * vol);
        let (start, before) = piece.checked_sub(1).map_or((0.0, 0.0), |previous| total(pillars[previous]));
        let (end, after) = total(pillars[piece]);
        let forward = (after - before) / (end - start);
        let variance = before + forward * (years - start);
        [(variance / years).sqrt(), forward.sqrt(), variance]
    }

    /// The day of the quotes, as `2027-03-15`, if the file has days.
    pub fn date(&self) -> Option<String> {
        self.day.map(|day| day.to_string())
    }
}

impl std::fmt::Display for CurveReading {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let quotes = match self.kind {
            None => "volatilities",
            Some(CurveKind::Zero) => "continuously compounded zero rates",
            Some(CurveKind::Annual) => "yearly compounded zero rates",
            Some(CurveKind::Par) => "par yields",
            Some(CurveKind::Discount) => "discount factors",
            Some(CurveKind::Ois) => "overnight swap rates",
            Some(CurveKind::Forward) => "forward prices",
            Some(CurveKind::Points) => "forward points",
        };
        let unit = match self.unit {
            _ if self.source.is_none() => "",
            Unit::Percent => " in percent",
            Unit::BasisPoints => " in basis points",
            _ if matches!(self.kind, Some(CurveKind::Discount | CurveKind::Forward | CurveKind::Points)) => "",
            _ => " as decimals",
        };
        let tenors: Vec<f64> = self.curve.pillars().iter().map(|pillar| pillar.0).collect();
        formatter.write_str(&describe_pillars(
            self.source.as_deref(),
            &format!("{quotes}{unit}"),
            self.day,
            &tenors,
        ))?;
        self.coupons.map_or(Ok(()), |coupons| write!(formatter, ", bootstrapped with {coupons}"))
    }
}

/// "rates.csv: par yields of 2027-03-19, 14 pillars from 1M to 30Y".
pub(super) fn describe_pillars(source: Option<&str>, quotes: &str, day: Option<Date>, tenors: &[f64]) -> String {
    let source = source.map_or(String::new(), |source| format!("{source}: "));
    let day = day.map_or(String::new(), |day| format!(" of {day}"));
    let [first, last] = [0, tenors.len() - 1].map(|index| tenor::label(tenors[index]));
    let span = if first == last { format!("at {first}, so flat") } else { format!("from {first} to {last}") };
    format!("{source}{quotes}{day}, {} {span}", counted(tenors.len() as u64, "pillar"))
}
