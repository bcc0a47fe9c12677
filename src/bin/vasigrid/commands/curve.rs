//! `vasigrid curve`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use comfy_table::{CellAlignment, Table, presets};
use serde_json::{Map, Value, json};
use vasigrid::input::{CurveKey, CurveReading, NamedCurves, tenor_label};
use vasigrid::{Contract, CurveRole, Observer, Parameter};

use crate::arguments::{Format, Presentation};
use crate::console::Console;
use crate::failure::Outcome;
use crate::report::write_json;

#[derive(clap::Args)]
pub struct Curve {
    /// A file in CSV, Excel or Parquet, or pillars as "3M:5.2% 1Y:4.6%"
    #[arg(value_name = "FILE")]
    curve: String,
    /// What it stands for: curve, dividend_curve or vol_curve
    #[arg(long, value_name = "WORD", default_value = "curve")]
    role: String,
    /// Take the last row with data on or before this day [default: the newest]
    #[arg(long, value_name = "DATE")]
    as_of: Option<String>,
    /// dmy or mdy, for a date such as 03/04/2027 [default: inferred]
    #[arg(long, value_name = "ORDER")]
    date_order: Option<String>,
    /// What the file quotes: zero, annual, par, ois or discount; for dividend_curve also forward or points [default: inferred]
    #[arg(long, value_name = "WORD", alias = "dividend-curve-kind")]
    curve_kind: Option<String>,
    /// Coupons a year of a par rate [default: 2, or 1 for ois]
    #[arg(long, value_name = "N", alias = "dividend-curve-frequency")]
    curve_frequency: Option<String>,
    /// 360 or 365, for a par rate [default: 365, or 360 for ois]
    #[arg(long, value_name = "DAYS", alias = "dividend-curve-basis")]
    curve_basis: Option<String>,
    /// percent, decimal or bp [default: inferred]
    #[arg(long, value_name = "WORD", aliases = ["dividend-curve-unit", "vol-curve-unit"])]
    curve_unit: Option<String>,
    /// One of several curves in the file
    #[arg(long, value_name = "NAME", aliases = ["dividend-curve-column", "vol-curve-column"])]
    curve_column: Option<String>,
    /// One of several sheets in a workbook
    #[arg(long, value_name = "NAME", aliases = ["curve-sheet", "dividend-curve-sheet", "vol-curve-sheet"])]
    sheet: Option<String>,
    /// Of a text file, such as windows-1251 or shift_jis [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The spot at which they were quoted
    #[arg(long, value_name = "X", help_heading = "Forwards")]
    spot: Option<f64>,
    /// The yield curve beside them: a file, or pillars
    #[arg(long = "curve", value_name = "CURVE", help_heading = "Forwards", requires = "spot")]
    yields: Option<String>,
    /// The size of a forward point; 0.01 for a yen pair [default: 0.0001]
    #[arg(long, value_name = "X", help_heading = "Forwards")]
    pip: Option<String>,
    /// Draw it into FILE.svg or FILE.png
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

impl Curve {
    pub fn run(&self) -> Outcome {
        let role: CurveRole = self.role.parse()?;
        let mut named = NamedCurves::default();
        let own = [
            ("kind", &self.curve_kind),
            ("frequency", &self.curve_frequency),
            ("basis", &self.curve_basis),
            ("unit", &self.curve_unit),
            ("column", &self.curve_column),
            ("sheet", &self.sheet),
        ];
        let shared = [
            ("as_of", &self.as_of),
            ("date_order", &self.date_order),
            ("encoding", &self.encoding),
            ("pip", &self.pip),
            ("curve", &self.yields),
        ];
        let keys = own.map(|(part, text)| (format!("{role}_{part}"), text)).into_iter();
        for (key, text) in keys.chain(shared.map(|(key, text)| (key.to_owned(), text))) {
            if let (Some(key), Some(text)) = (CurveKey::ALL.iter().find(|known| known.name() == key), text) {
                named.set(*key, text, Path::new(""))?;
            }
        }
        let market = self.spot.map_or(Contract::default(), |spot| Contract::default().with(Parameter::Spot, spot));
        let reading = named.read_at(role, &self.curve, Path::new(""), &market)?;
        let console = Console::new(self.presentation.quiet);
        reading.doubts.iter().for_each(|doubt| console.warning(doubt));
        if let Some(path) = &self.output {
            vasigrid::files::draw_curve(&reading, path)?;
        }
        let out = &mut io::stdout().lock();
        match self.presentation.format {
            Format::Json => write_json(out, &as_json(&reading))?,
            Format::Text if self.output.is_none() => writeln!(out, "{reading}\n\n{}", as_table(&reading))?,
            Format::Text if self.presentation.quiet => {}
            Format::Text => writeln!(out, "{reading}")?,
        }
        Ok(())
    }
}

fn as_json(reading: &CurveReading) -> Value {
    let pillar = |&(years, value): &(f64, f64)| {
        let [_, forward, total] = reading.at(years);
        let place = [("tenor", json!(tenor_label(years))), ("years", json!(years))];
        let values = reading.columns().into_iter().zip([value, forward, total].map(Value::from));
        place.into_iter().chain(values).map(|(key, value)| (key.to_owned(), value)).collect::<Map<_, _>>()
    };
    let pillars: Vec<_> = reading.curve.pillars().iter().map(pillar).collect();
    json!({ "source": reading.source, "date": reading.date(), "kind": reading.kind, "pillars": pillars })
}

fn as_table(reading: &CurveReading) -> String {
    let row = |&(years, _): &(f64, f64)| {
        let [value, forward, total] = reading.at(years);
        let [value, forward] = [value, forward].map(|share| format!("{:.4}%", 100.0 * share));
        [tenor_label(years), format!("{years:.4}"), value, forward, format!("{total:.8}")]
    };
    let header = ["tenor", "years"].into_iter().chain(reading.columns()).map(|name| name.replace('_', " "));
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header).add_rows(reading.curve.pillars().iter().map(row));
    for column in table.column_iter_mut() {
        column.set_padding((0, 2)).set_cell_alignment(CellAlignment::Right);
    }
    table.trim_fmt()
}
