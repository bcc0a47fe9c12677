//! A calibration as it is gathered from flags or keywords.

use std::path::Path;

use super::layout::Layout;
use super::scale::{self, Kind};
use crate::base::name;
use crate::read::input::{CurveKey, CurveReading, NamedCurves, value};
use crate::read::table::{Page, Source};
use crate::read::text::number::Unit;
use crate::read::text::{counted, quoted, trimmed};
use crate::{
    Calibration, CalibrationOptions, Curve, CurveRole, Error, Notice, Observer, Parameter, Result, Swaption, Topic,
};

/// Each key's name, what its value is called, and its help.
const KEYS: [(&str, &str, &str); 6] = [
    ("horizon", "T", "Fit the swaptions whose swap ends within this many years [default: 10]"),
    ("reversion", "X", "Fix reversion, and fit only rate_vol"),
    ("swaption_kind", "WORD", "What the swaptions' volatilities are: normal or black [default: as the file says]"),
    ("swaption_unit", "WORD", "Their unit: bp, percent or decimal [default: as the file says]"),
    ("swaption_column", "NAME", "One of several columns of volatilities, where each quote has a row"),
    ("swaption_sheet", "NAME", "One of several sheets in the workbook of swaptions"),
];

const KINDS: [(&str, Kind); 2] = [("normal|bachelier", Kind::Normal), ("black|lognormal", Kind::Black)];

/// A calibration to a file of swaptions, as it is gathered key by key.
///
/// ```
/// use vasigrid::CalibrationJob;
/// use vasigrid::input::Source;
///
/// let mut job = CalibrationJob::default();
/// job.set("curve", "1Y:4%")?;
/// let matrix = "Normal vol (bp),2Y,5Y\n6M,106,99\n5Y,94,88";
/// let fit = job.run(Source::stream("matrix", matrix.as_bytes()), &())?;
/// assert!(fit.swaptions.len() == 4 && fit.error < 1e-4);
/// # Ok::<(), vasigrid::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CalibrationJob {
    options: CalibrationOptions,
    curve: Option<String>,
    curves: NamedCurves,
    kind: Option<Kind>,
    unit: Option<Unit>,
    column: Option<String>,
    sheet: Option<String>,
}

/// The yield curve's keys: every one that names no other curve.
fn curve_keys() -> impl Iterator<Item = CurveKey> {
    let is_own =
        |key: &CurveKey| key.name().starts_with("curve") || matches!(key.name(), "as_of" | "date_order" | "encoding");
    CurveKey::ALL.iter().copied().filter(is_own)
}

impl CalibrationJob {
    /// Each key's name, what its value is called, and one line of help.
    pub fn keys() -> Vec<(&'static str, &'static str, String)> {
        let of_curve = curve_keys().map(|key| (key.name(), key.help().0, key.help().1));
        KEYS.into_iter().map(|(name, value, help)| (name, value, help.to_owned())).chain(of_curve).collect()
    }

    /// Gives a key its value, as it would be typed after a flag.
    pub fn set(&mut self, key: &str, text: &str) -> Result<()> {
        let refusal = |allowed| Error::input(format!("{key} is {}, but must be {allowed}", quoted(text)));
        match key {
            "horizon" => {
                let years = value::typed_number(Parameter::Maturity, text);
                self.options.horizon = years.map_err(|_| refusal("a time, such as 10 or 10Y"))?.value;
            }
            "reversion" => {
                let speed = value::typed_number(Parameter::Reversion, text);
                self.options.reversion =
                    Some(speed.map_err(|fault| Error::parameter(Parameter::Reversion, fault))?.value);
            }
            "swaption_kind" => self.kind = Some(name::look_up(&KINDS, text).ok_or_else(|| refusal("normal or black"))?),
            "swaption_unit" if name::fits("decimal|decimals", text) => self.unit = Some(Unit::None),
            "swaption_unit" => {
                let unit =
                    Unit::from_word(trimmed(text)).filter(|unit| matches!(unit, Unit::Percent | Unit::BasisPoints));
                self.unit = Some(unit.ok_or_else(|| refusal("bp, percent or decimal"))?);
            }
            "swaption_column" => self.column = Some(text.to_owned()),
            "swaption_sheet" => self.sheet = Some(text.to_owned()),
            "curve" => self.curve = Some(trimmed(text).to_owned()),
            _ => {
                let known = curve_keys().find(|known| known.name() == key).ok_or_else(|| {
                    let names: Vec<&str> = Self::keys().into_iter().map(|(name, ..)| name).collect();
                    Error::input(format!("{} is no key of a calibration; they are {}", quoted(key), names.join(", ")))
                })?;
                self.curves.set(known, text, Path::new(""))?;
            }
        }
        Ok(())
    }

    /// Reads the curve and `swaptions`, says how, and calibrates.
    pub fn run(&self, swaptions: Source, observer: &dyn Observer) -> Result<Calibration> {
        let reading = self.read_curve()?;
        let told = reading.source.is_some().then(|| (Topic::Reading, format!("curve: {reading}")));
        for (topic, message) in
            told.into_iter().chain(reading.doubts.iter().map(|doubt| (Topic::Assumption, doubt.clone())))
        {
            observer.hear(&Notice::input(topic, message));
        }
        let basis = reading.basis().or(self.curves.basis()).map_or(self.options.basis, f64::from);
        let options = CalibrationOptions { basis, ..self.options };
        let quotes = self.read(swaptions, &reading.curve, options.basis, observer)?;
        crate::calibrate(&reading.curve, &quotes, &options, observer)
    }

    fn read_curve(&self) -> Result<CurveReading> {
        let missing = || Error::input("curve is missing, but is required; a flat one is written 1Y:4%");
        let text = self.curve.as_deref().ok_or_else(missing)?;
        let read = |curves: &NamedCurves| curves.read_text(CurveRole::Yield, text, Path::new(""));
        // On a curve of zero rates the basis still serves the swaptions, so it must not be reported as unused.
        match read(&self.curves)? {
            reading if reading.basis().is_none() && self.curves.basis().is_some() => read(&self.curves.without_basis()),
            reading => Ok(reading),
        }
    }

    fn read(&self, source: Source, curve: &Curve, basis: f64, observer: &dyn Observer) -> Result<Vec<Swaption>> {
        let (file, source) = (source.name.clone(), source.with_code_page(self.curves.code_page));
        let pages = Page::all(if self.sheet.is_some() { source.with_sheet(self.sheet.as_deref()) } else { source })?;
        let name =
            |page: &Page| page.sheet.as_ref().map_or(file.clone(), |sheet| format!("{file}, sheet {}", quoted(sheet)));
        let refusal = |page: &Page, fault: String| Error::input(format!("{}: {fault}", name(page)));
        let mut found: Vec<_> = pages
            .iter()
            .filter_map(|page| Some((page, Layout::of(page, self.column.as_deref()).transpose()?)))
            .collect();
        if found.len() > 1 {
            let sheets: Vec<String> = found.iter().filter_map(|(page, _)| page.sheet.as_deref()).map(quoted).collect();
            return Err(Error::input(format!("{file}: pick one of {} with --swaption-sheet", sheets.join(", "))));
        }
        let (page, layout) = found.pop().ok_or_else(|| {
            Error::input(format!(
                "{file}: it has no swaptions; put expiries down the first column and tenors across the header, or \
                 name columns expiry, tenor and vol"
            ))
        })?;
        let layout = layout.map_err(|fault| refusal(page, fault))?;
        let reading =
            scale::read(&layout, (self.kind, self.unit), curve, basis).map_err(|fault| refusal(page, fault))?;

        let (name, count) = (name(page), counted(reading.swaptions.len() as u64, "swaption"));
        let account =
            format!("swaptions: {name}: {} of {count}, whose swaps pay yearly on Act/{basis}", reading.account);
        observer.hear(&Notice::input(Topic::Reading, account));
        let cells: Vec<_> = layout.quotes.iter().map(|quote| quote.cell).collect();
        for doubt in page.doubts(&cells).iter().chain(&layout.doubts).chain(&reading.doubts) {
            observer.hear(&Notice::input(Topic::Assumption, format!("{name}: {doubt}")));
        }
        Ok(reading.swaptions)
    }
}
