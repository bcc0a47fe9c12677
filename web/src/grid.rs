//! A grid, priced whole into memory.

use std::collections::HashMap;
use std::io;
use std::sync::{Mutex, PoisonError};

use serde_json::{Value as Json, json};
use vasigrid::input::{Job, Key, Value};
use vasigrid::report::{contract_name, csv, summary_lines};
use vasigrid::text::{grouped, quoted};
use vasigrid::{Block, Parameter, Precision, PreparedGrid, Sink, Summary, Values};
use wasm_bindgen::prelude::*;

use crate::observer::Worker;
use crate::{own_refusal, refusal};

/// A tab holds each value twice, and as CSV in some 50 bytes more.
const MOST_VALUES: u64 = 1 << 23;

/// A grid with its values.
#[wasm_bindgen]
pub struct Priced {
    grid: PreparedGrid,
    /// For each measure. f64 holds an f32 exactly.
    planes: Vec<Vec<f64>>,
    summary: Summary,
}

struct Planes(Mutex<Vec<Vec<f64>>>);

impl Sink for Planes {
    fn write(&self, block: &Block<'_>, _: &[u8]) -> io::Result<()> {
        let mut planes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for (plane, values) in planes.iter_mut().zip(block.measures) {
            plane.extend((0..block.cells).map(|cell| values.get(cell)));
        }
        Ok(())
    }
}

/// Prices the job that gives each of `keys` its text.
#[wasm_bindgen]
pub async fn price(keys: Vec<String>, texts: Vec<String>) -> Result<Priced, String> {
    let job = read_job(&keys, &texts)?;
    let grid = job.grid(&Worker).map_err(refusal)?;
    let measures = job.options.measures().len();
    let most = MOST_VALUES / measures as u64;
    if grid.cells() > most {
        let (cells, most) = (grouped(grid.cells()), grouped(most));
        let with_greeks = if measures > 1 { " with these Greeks" } else { "" };
        return Err(own_refusal(format!(
            "the grid has {cells} cells, but a tab holds at most {most}{with_greeks}; shorten an axis, or use the command"
        )));
    }
    grid.deal(0).validate(job.options.method).map_err(refusal)?;
    let planes = Planes(Mutex::new((0..measures).map(|_| Vec::with_capacity(grid.cells() as usize)).collect()));
    let grid = PreparedGrid::new(grid, job.options, &Worker).map_err(refusal)?;
    let summary = grid.run_async(Some(&planes), &Worker).await.map_err(refusal)?;
    Ok(Priced { grid, planes: planes.0.into_inner().unwrap_or_else(PoisonError::into_inner), summary })
}

fn read_job(names: &[String], texts: &[String]) -> Result<Job, String> {
    let (mut job, mut spellings) = (Job::default(), HashMap::new());
    for (name, text) in names.iter().zip(texts) {
        let key: Key = name.parse().map_err(refusal)?;
        // The form would show both, and only one would count.
        if let Some(other) = spellings.insert(key.name(), name) {
            return Err(own_refusal(format!("{} and {} are the same key; keep one", quoted(other), quoted(name))));
        }
        job.set(key, Value::Text(text)).map_err(refusal)?;
    }
    Ok(job)
}

#[wasm_bindgen]
impl Priced {
    /// All but the arrays.
    pub fn describe(&self) -> String {
        let grid = self.grid.grid();
        let axes: Vec<Parameter> = grid.axes().iter().map(|axis| axis.parameter()).collect();
        let fixed = Parameter::ALL.iter().filter(|parameter| !axes.contains(parameter));
        let numbers: Json =
            fixed.filter_map(|&parameter| Some((parameter.name(), grid.contract().given(parameter)?))).collect();
        json!({
            "title": contract_name(&grid.cell(0)),
            "axes": axes,
            "measures": self.grid.options().measures(),
            "numbers": numbers,
            "precision": self.summary.precision,
            "device": self.summary.device,
            "deviceName": self.summary.device_name,
            "summary": summary_lines(&self.summary),
        })
        .to_string()
    }

    /// The values of an axis.
    pub fn axis(&self, index: usize) -> Vec<f64> {
        self.grid.grid().axes()[index].values().collect()
    }

    /// The values of a measure, with the last axis varying fastest.
    pub fn plane(&self, index: usize) -> Vec<f64> {
        self.planes[index].clone()
    }

    /// The part of the command's CSV that has up to `count` cells from `first` on; empty past the last.
    pub fn csv(&self, first: usize, count: usize) -> Vec<u8> {
        let mut bytes = if first == 0 { csv::header(&self.grid).into_bytes() } else { Vec::new() };
        let end = self.planes[0].len().min(first + count);
        let wide: Vec<&[f64]> = self.planes.iter().map(|plane| &plane[first.min(end)..end]).collect();
        // An f32 is written in fewer digits.
        let narrow: Vec<Vec<f32>> =
            wide.iter().map(|plane| plane.iter().map(|&value| value as f32).collect()).collect();
        let measures: Vec<Values<'_>> = match self.summary.precision {
            Precision::F32 => narrow.iter().map(|plane| Values::F32(plane)).collect(),
            _ => wide.iter().map(|plane| Values::F64(plane)).collect(),
        };
        csv::push_rows(self.grid.grid().axes(), &Block::new(first as u64, wide[0].len(), &measures), &mut bytes);
        bytes
    }
}
