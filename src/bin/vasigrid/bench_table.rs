//! Benchmark records as text: one machine, or two side by side.

use std::io::{self, Write};

use comfy_table::{CellAlignment, Table, presets};
use indicatif::HumanCount;
use vasigrid::bench::{DeviceRecord, Pair, Record, Score};

use crate::report::significant;

fn millions(rate: f64) -> String {
    significant(rate / 1e6, 3)
}

/// The first `words` columns are set to the left, and the numbers after them to the right.
fn write_table(
    out: &mut dyn Write,
    header: &[&str],
    words: usize,
    rows: impl Iterator<Item = Vec<String>>,
) -> io::Result<()> {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header).add_rows(rows);
    table.column_iter_mut().skip(words).for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    writeln!(out, "{}", table.trim_fmt())
}

pub fn machine_line(record: &Record) -> String {
    let Record { version, workloads_version, cpu, threads, os, .. } = record;
    format!("vasigrid {version}, workloads {workloads_version}; {cpu}, {threads} threads, {os}")
}

pub const LEGEND: &str = "Rates are in million cells a second, ± half the interquartile range; on device is the rate with no values read\n\
    back, ceiling that with the kernels left out, and feed that with both. Times are in milliseconds. Error is the\n\
    worst against the reference path, as a share of scale.";

pub fn write_device(out: &mut dyn Write, device: &DeviceRecord) -> io::Result<()> {
    writeln!(out, "\n{}: {}", device.label(), device.describe())?;
    let header = [
        "workload",
        "cells",
        "rate",
        "±",
        "on device",
        "ceiling",
        "feed",
        "start-up",
        "solve",
        "host",
        "kernel",
        "read-back",
        "error",
    ];
    let row = |score: &Score| {
        let (rate, seconds) = (&score.cells_per_second, &score.seconds);
        let spread = format!("{:.0}%", 50.0 * (rate.upper_quartile - rate.lower_quartile) / rate.median);
        let rates = [
            score.workload.clone(),
            HumanCount(score.cells).to_string(),
            millions(rate.median),
            spread,
            score.on_device.map_or_else(|| "-".to_owned(), millions),
            millions(score.host_ceiling),
            score.host_feed.map_or_else(|| "-".to_owned(), millions),
        ];
        let times =
            [Some(seconds.start_up), Some(seconds.solve), Some(seconds.host), seconds.kernel, seconds.read_back];
        let times = times.map(|time| time.map_or_else(|| "-".to_owned(), |time| format!("{:.1}", 1e3 * time)));
        rates.into_iter().chain(times).chain([format!("{:.1e}", score.max_error)]).collect()
    };
    write_table(out, &header, 1, device.results.iter().map(row))?;
    device.failures.iter().try_for_each(|fault| writeln!(out, " {}: NO SCORE, {}", fault.workload, fault.error))
}

pub fn write_comparison(out: &mut dyn Write, records: [&Record; 2], pairs: Vec<Pair>) -> io::Result<()> {
    for (letter, record) in ["A", "B"].into_iter().zip(records) {
        writeln!(out, "{letter}: {}", machine_line(record))?;
        for device in &record.devices {
            writeln!(out, "   {}: {}", device.label(), device.describe())?;
            device
                .failures
                .iter()
                .try_for_each(|fault| writeln!(out, "      {}: NO SCORE, {}", fault.workload, fault.error))?;
        }
    }
    writeln!(out, "\nMillion cells a second, at the largest size that both reached:")?;
    let row = |pair: Pair| {
        let shown = |number: Option<String>| number.unwrap_or_else(|| "-".to_owned());
        let device = pair.device + if pair.software { " (software)" } else { "" };
        let [a, b] = [pair.a, pair.b].map(|rate| shown(rate.map(millions)));
        vec![
            device,
            pair.workload,
            HumanCount(pair.cells).to_string(),
            a,
            b,
            shown(pair.b_over_a.map(|ratio| significant(ratio, 3))),
        ]
    };
    write_table(out, &["device", "workload", "cells", "A", "B", "B / A"], 2, pairs.into_iter().map(row))
}
