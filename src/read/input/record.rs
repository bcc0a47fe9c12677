//! A job as an output records it: under the keys of a job file, so that it can be run again.

use serde_json::json;

use super::curves::CurveKey;
use super::draft::stated;
use super::events::EventKey;
use super::keys::Key;
use crate::read::curve_file::CurveReading;
use crate::read::surface_file::spell_surface;
use crate::{Choice, Curves, Events, Knock, Options, Parameter, Payoff, Precision, PreparedGrid};

/// The newest format of job files, `FILE.npy.json` and Parquet metadata. Every later release reads every earlier version.
pub const FORMAT_VERSION: u32 = 3;

/// The first format that can hold a recorded job. Format 2 added curves, the shifts and the terms of term sheets, and
/// format 3 the lists, step options and surfaces.
pub fn format_version(job: &serde_json::Map<String, serde_json::Value>) -> u32 {
    let is_new = |(name, value): (&String, &serde_json::Value)| match Key::named(name) {
        Some(Key::Number(parameter)) => is_recorded_only_if_given(parameter),
        Some(Key::Word(Choice::Payoff)) => {
            Payoff::ALL.iter().any(|&payoff| payoff > Payoff::Cash && value == payoff.name())
        }
        Some(Key::Word(Choice::Knock)) => Knock::ALL.iter().any(|&knock| knock > Knock::In && value == knock.name()),
        Some(Key::Word(_)) => true,
        Some(Key::Curve(key)) => key.role().is_some(),
        _ => name == "curve_files",
    };
    let is_newest = |name: &String| match Key::named(name) {
        Some(Key::Number(parameter)) => matches!(parameter, Parameter::KnockRate | Parameter::SurfaceSpot),
        Some(Key::Event(_)) => true,
        _ => {
            matches!(name.as_str(), "event_files" | "market" | "surface_files" | "vol_surface" | "vol_surface_reading")
        }
    };
    if job.keys().any(is_newest) { 3 } else { 1 + u32::from(job.iter().any(is_new)) }
}

/// The pillars and the points themselves, as zero rates or volatilities in line, so that the job needs no other file.
pub fn record_curves(curves: &Curves) -> impl Iterator<Item = (&'static str, serde_json::Value)> {
    let surface = curves.surface().map(|surface| (CurveKey::SURFACE.name(), json!(spell_surface(surface))));
    curves.iter().map(|(role, curve)| (role.name(), json!(CurveReading::spell(role, curve)))).chain(surface)
}

/// The lists in line, as years from now, so that the job needs no file, calendar or day.
fn record_events(events: &Events) -> impl Iterator<Item = (&'static str, serde_json::Value)> {
    let fixings = events.fixings.iter().map(|list| (EventKey::Fixings.name(), json!(list.to_string())));
    fixings.chain(events.cash_dividends.iter().map(|list| (EventKey::CashDividends.name(), json!(list.to_string()))))
}

/// As [`record_curves`], for a book. Forwards stay as they were quoted, since each row has its own spot.
#[cfg(feature = "books")]
pub fn record_quoted(
    quoted: &super::quoted_curves::QuotedCurves,
) -> impl Iterator<Item = (&'static str, serde_json::Value)> {
    let forwards = quoted.forwards.iter().flat_map(|forwards| {
        let (quotes, kind, pip) = forwards.record();
        let keys = [("dividend_curve", json!(quotes)), ("dividend_curve_kind", json!(kind))];
        keys.into_iter().chain(pip.map(|pip| ("pip", json!(pip))))
    });
    record_curves(&quoted.curves)
        .chain(forwards)
        .chain(quoted.surface.iter().flat_map(|surface| record_surface(surface)))
}

/// The points, with the dividend curve that they gave. Where rows have placed the quotes in several markets there is
/// no one surface, and only their account is recorded.
#[cfg(feature = "books")]
pub fn record_surface(quoted: &crate::read::surface_file::QuotedSurface) -> Vec<(&'static str, serde_json::Value)> {
    let Some((surface, dividends)) = quoted.only() else {
        return vec![("vol_surface_reading", json!(quoted.to_string()))];
    };
    let curves =
        dividends.into_iter().fold(Curves::NONE, |curves, curve| curves.with(crate::CurveRole::Dividend, curve));
    let spot = quoted.spot().map(|spot| (Parameter::SurfaceSpot.name(), json!(spot)));
    record_curves(&curves.with_surface(surface)).chain(spot).collect()
}

/// The options that every stored job records, under the keys of a job file.
pub fn record_options(options: &Options, precision: Precision) -> [(&'static str, serde_json::Value); 6] {
    [
        ("method", json!(options.method)),
        ("device", json!(options.device)),
        ("precision", json!(precision)),
        ("tolerance", json!(options.tolerance)),
        ("greeks", json!(options.greeks)),
        ("check", json!(options.check)),
    ]
}

/// The whole job under the keys of a job file, with the defaults of format 1. An axis stands as its range or its list.
pub fn record(prepared: &PreparedGrid) -> serde_json::Map<String, serde_json::Value> {
    let (grid, options) = (prepared.grid(), prepared.options());
    let axis = |parameter| grid.axes().iter().find(|axis| axis.parameter() == parameter);
    let contract = grid.contract();
    let parameters = Parameter::ALL.iter().filter_map(|&parameter| {
        let follows_an_axis = match parameter {
            Parameter::MeanRate => axis(Parameter::Rate).is_some(),
            Parameter::LowerFloatRate => axis(Parameter::FloatRate).is_some(),
            _ => false,
        };
        let value = match axis(parameter).map(|axis| (axis, axis.to_string())) {
            Some((_, range)) if range.contains(':') => json!(range),
            Some((axis, _)) => axis.values().collect(),
            None if grid.curves().iter().any(|(role, _)| role.replaces().contains(&parameter)) => return None,
            None if follows_an_axis || is_recorded_only_if_given(parameter) => json!(contract.given(parameter)?),
            None => json!(contract.get(parameter)?),
        };
        Some((parameter.name(), value))
    });
    let words = Choice::ALL.iter().filter_map(|&choice| match choice {
        Choice::Payoff | Choice::Knock => Some((choice.name(), json!(contract.chosen(choice)))),
        Choice::VolKind if grid.curves().surface().is_some() => {
            Some((choice.name(), json!(contract.vol_kind_on(grid.curves()))))
        }
        _ => Some((choice.name(), json!(stated(contract, choice)?))),
    });
    let options = record_options(options, prepared.precision());
    words
        .chain(parameters)
        .chain(record_curves(grid.curves()))
        .chain(record_events(grid.events()))
        .chain(options)
        .map(|(key, value)| (key.to_owned(), value))
        .collect()
}

/// A job that uses none of the terms that came after format 1 stays one that its first release can read.
fn is_recorded_only_if_given(parameter: Parameter) -> bool {
    (Parameter::RateShift..Parameter::Spot).contains(&parameter)
}
