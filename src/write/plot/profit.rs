//! The picture of a book's profit and loss: a panel for each group, with a ladder as lines, or else a bar for each
//! scenario.

use super::figure::{Content, Figure, Legend, Panel, Ruler};
use super::lines::{COLOURS, Line, value_scale};
use super::paint::ImageFormat;
use super::scale::Scale;
use crate::read::table::output::Outline;
use crate::read::text::number::Unit;
use crate::{Error, Method, Parameter, Result};

const MOST_PANELS: usize = 24;
/// More would be thinner than a pixel.
const MOST_BARS: usize = 2_000;
const MOST_LETTERS: usize = 32;

/// Refuses totals that no picture can show, before any work is done.
pub fn validate(outline: &Outline) -> Result<()> {
    let (groups, series) = (outline.groups.len(), outline.series.len());
    Err(Error::input(match &outline.ladder {
        _ if !(1..=MOST_PANELS).contains(&groups) => {
            format!("there are {groups} groups, but a picture shows from 1 to {MOST_PANELS}; total by other columns")
        }
        None if series > MOST_BARS => {
            format!("there are {series} scenarios, but a picture has at most {MOST_BARS} bars")
        }
        Some((parameter, _)) if series > COLOURS.len() => format!(
            "the other shocks make {series} ladders of {parameter}, but a picture shows at most {}; give fewer",
            COLOURS.len()
        ),
        Some((parameter, rungs)) if kinds(rungs) == [true; 2] => {
            format!(
                "the shocks to {parameter} are both relative and added, but a picture's axis can show only one kind"
            )
        }
        Some((parameter, rungs)) if rungs.iter().all(|rung| rung.0 == rungs[0].0) => {
            format!("the shocks to {parameter} are all the same, but a picture needs some that differ")
        }
        _ => return Ok(()),
    }))
}

/// Whether any rung is added, and whether any is relative.
fn kinds(rungs: &[(f64, bool)]) -> [bool; 2] {
    [false, true].map(|kind| rungs.iter().any(|&(amount, is_relative)| amount != 0.0 && is_relative == kind))
}

/// `profits` are in the order of the totals' rows.
pub fn render(outline: &Outline, profits: &[f64], method: Method, format: ImageFormat) -> Result<Vec<u8>> {
    let names: Vec<String> = outline.series.iter().map(|name| shortened(name)).collect();
    let panel = |(group, profits): (&String, &[f64])| {
        let title = if group.is_empty() && outline.groups.len() > 1 { "(blank)".to_owned() } else { shortened(group) };
        match &outline.ladder {
            Some((parameter, rungs)) => ladder(title, *parameter, rungs, profits),
            None => bars(title, &names, profits),
        }
    };
    let panels = outline.groups.iter().zip(profits.chunks(profits.len() / outline.groups.len())).map(panel).collect();
    let has_legend = outline.ladder.is_some() && names.iter().any(|name| !name.is_empty());
    let meaning = "Quantity times the change in price, summed over the trades.".to_owned();
    let figure = Figure {
        title: "Profit and loss".to_owned(),
        legend: has_legend.then(|| Legend::named("scenario", names.clone())),
        panels,
        caption: vec![vec![meaning, super::caption::of_method(method)]],
    };
    figure.file(format)
}

fn ladder(title: String, parameter: Parameter, rungs: &[(f64, bool)], profits: &[f64]) -> Panel {
    let (factor, unit) = match kinds(rungs) {
        [_, true] => (100.0, " in percent"),
        _ => (1.0, if Unit::Years.suits(parameter) { " in years" } else { "" }),
    };
    let line = |(key, profits): (usize, &[f64])| {
        let mut points: Vec<_> = rungs.iter().map(|rung| factor * rung.0).zip(profits.iter().copied()).collect();
        points.sort_by(|one, other| one.0.total_cmp(&other.0));
        Line { key, points }
    };
    let lines: Vec<Line> = profits.chunks(rungs.len()).enumerate().map(line).collect();
    let across = Scale::linear(lines[0].points[0].0, lines[0].points[rungs.len() - 1].0);
    Panel {
        title,
        x: Ruler::new(&format!("shock to {parameter}{unit}"), across),
        y: Ruler::new("pnl", value_scale(&lines, 1e-11)),
        content: Content::Lines(lines),
    }
}

fn bars(title: String, names: &[String], profits: &[f64]) -> Panel {
    let ends = Line { key: 0, points: profits.iter().chain(&[0.0]).map(|&profit| (0.0, profit)).collect() };
    Panel {
        title,
        x: Ruler::new("pnl", value_scale([&ends], 1e-11)),
        y: Ruler::new("scenario", Scale::linear(0.0, 1.0)),
        content: Content::Bars(names.iter().cloned().zip(profits.iter().copied()).collect()),
    }
}

/// On one line, and without what XML forbids.
fn shortened(name: &str) -> String {
    let letters = name.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    letters.take(MOST_LETTERS).chain(name.chars().nth(MOST_LETTERS).map(|_| '…')).collect()
}
