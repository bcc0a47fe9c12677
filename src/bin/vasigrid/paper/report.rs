//! Table 1 as text and as CSV.

use std::io::{self, Write};

use comfy_table::{CellAlignment, Table, presets};

use super::table::{DIGITS, Entry};
use super::{Barriers, LOWER, UPPER};
use crate::report::{significant, write_lines};

const COLUMNS: [&str; 9] =
    ["barriers", "spot", "float_rate", "printed", "recomputed", "paper", "fast", "exact", "slip"];

fn cells(entry: &Entry) -> [String; COLUMNS.len()] {
    let price = |value| significant(value, DIGITS);
    [
        entry.barriers.to_owned(),
        entry.spot.to_string(),
        entry.float_rate.to_string(),
        entry.printed.to_string(),
        price(entry.recomputed),
        price(entry.paper),
        price(entry.fast),
        price(entry.exact),
        entry.slip.unwrap_or_default().to_owned(),
    ]
}

pub fn csv(entries: &[Entry]) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(COLUMNS)?;
    entries.iter().try_for_each(|entry| writer.write_record(cells(entry)))?;
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

pub fn write_table(out: &mut dyn Write, entries: &[Entry]) -> io::Result<()> {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(COLUMNS).add_rows(entries.iter().map(cells));
    for (column, name) in table.column_iter_mut().zip(COLUMNS) {
        column.set_padding((0, 2));
        if matches!(name, "spot" | "float_rate") {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    writeln!(
        out,
        "Table 1 of Guo and Yao (arXiv 2307.07103): knock-out calls, upper {UPPER}, lower {LOWER} if double\n"
    )?;
    writeln!(out, "{}", table.trim_fmt())
}

/// What the columns mean, and how far they agree.
pub fn write_findings(out: &mut dyn Write, entries: &[Entry]) -> io::Result<()> {
    let meanings = [
        ("printed", "the entry in the paper's table"),
        ("recomputed", "a variant of the printed kernel that explains the table (see docs/paper.md)"),
        ("paper", "the printed kernel (--method paper); it is not the model's true price"),
        ("fast", "the closed-form approximation (--method fast)"),
        ("exact", "the model's true price (--method exact)"),
    ];
    writeln!(out)?;
    write_lines(out, &meanings.map(|(column, meaning)| (column, meaning.to_owned())))?;
    for name in Barriers::BOTH.map(Barriers::name) {
        let entries = || entries.iter().filter(|entry| entry.barriers == name && entry.printed != 0.0);
        let (agreeing, all) = (entries().filter(|entry| entry.slip.is_none()).count(), entries().count());
        let range = |value: fn(&Entry) -> f64| {
            let ratios = || entries().map(|entry| entry.printed / value(entry));
            format!("{:.2} to {:.2}", ratios().fold(f64::INFINITY, f64::min), ratios().fold(0.0, f64::max))
        };
        writeln!(
            out,
            "\nThe recomputation gives {agreeing} of the {all} non-zero {name}-barrier entries to every printed digit."
        )?;
        writeln!(
            out,
            "The printed entries are {} times paper, and {} times exact.",
            range(|e| e.paper),
            range(|e| e.exact)
        )?;
    }
    Ok(())
}
