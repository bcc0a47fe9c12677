//! A grid as Parquet, with the columns of the CSV. Only the measures are held in memory, one row group at a time.

use std::io;
use std::sync::{Mutex, PoisonError};

use parquet::basic::Repetition;
use parquet::data_type::{DoubleType, FloatType};

use super::parquet::ParquetWriter;
use super::parquet_axis::AxisColumn;
use super::staged::Staged;
use super::target::width_of;
use crate::read::table::output::{Column, Kind};
use crate::read::text::grouped;
use crate::{Axis, Block, Error, Grid, Observer, Options, Precision, PreparedGrid, Result, Sink, Summary, Values};

/// What readers are tuned for. Groups grow beyond it only to keep their number down.
const USUAL_ROWS: u64 = 1 << 20;
const MAX_GROUP_BYTES: u64 = 64 << 20;
/// The footer stays in memory, and takes about a kilobyte for each column of each group.
const MAX_COLUMN_CHUNKS: u64 = 1 << 16;

/// The rows of a group. Refuses a grid whose footer would outgrow the memory that a run may use.
pub fn group_rows(grid: &Grid, options: &Options) -> Result<usize> {
    let measures = options.measures().len() as u64;
    let most_rows = MAX_GROUP_BYTES / (measures * width_of(options.precision_for(crate::JobKind::Grid)));
    let most_groups = (MAX_COLUMN_CHUNKS / (grid.axes().len() as u64 + measures)).min(i16::MAX as u64);
    if grid.cells() > most_rows * most_groups {
        return Err(Error::input(format!(
            "the grid has {} cells, but one Parquet file of these columns holds at most {}; use .npy",
            grouped(grid.cells()),
            grouped(most_rows * most_groups)
        )));
    }
    let rows = grid.cells().div_ceil(1024).max(USUAL_ROWS).min(most_rows);
    // Whole periods of the fast axes make their columns the same in every group.
    let periods = (0..=grid.axes().len()).map(|place| cells_of(&grid.axes()[place..]));
    let aligned = periods.filter(|&period| period <= rows).max().map_or(rows, |period| rows - rows % period);
    Ok(if grid.cells() <= aligned * most_groups { aligned } else { rows } as usize)
}

fn cells_of(axes: &[Axis]) -> u64 {
    axes.iter().map(|axis| axis.len() as u64).product()
}

pub fn write_grid(grid: &PreparedGrid, out: &Staged, observer: &dyn Observer) -> Result<Summary> {
    let (axes, measures) = (grid.grid().axes(), grid.options().measures());
    let columns: Vec<Column> = (axes.iter().map(|axis| Column::new(axis.parameter().name(), Kind::Input)))
        .chain(measures.iter().map(|&measure| Column::new(measure, Kind::Result(grid.precision()))))
        .collect();
    let writer = ParquetWriter::with_repetition(out, &columns, Repetition::REQUIRED)?;
    let sink = Groups(Mutex::new(Group {
        axes: (0..axes.len())
            .map(|place| writer.axis_column(place, &axes[place], cells_of(&axes[place + 1..])))
            .collect(),
        writer,
        capacity: group_rows(grid.grid(), grid.options())?,
        first_cell: 0,
        rows: 0,
        planes: vec![Plane::default(); measures.len()],
    }));
    let summary = grid.stream(&sink, observer)?;
    let mut group = sink.0.into_inner().unwrap_or_else(PoisonError::into_inner);
    if group.rows > 0 {
        group.flush()?;
    }
    group.writer.finish(&crate::read::input::record(grid), &measures, &summary)?;
    Ok(summary)
}

/// One measure of a group, in whichever precision the run has.
#[derive(Clone, Default)]
struct Plane {
    single: Vec<f32>,
    double: Vec<f64>,
}

struct Group<'a> {
    writer: ParquetWriter<'a>,
    axes: Vec<AxisColumn<'a>>,
    capacity: usize,
    first_cell: u64,
    rows: usize,
    planes: Vec<Plane>,
}

struct Groups<'a>(Mutex<Group<'a>>);

impl Sink for Groups<'_> {
    fn write(&self, block: &Block<'_>, _: &[u8]) -> io::Result<()> {
        let group = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut start = 0;
        while start < block.cells {
            let end = block.cells.min(start + group.capacity - group.rows);
            for (plane, values) in group.planes.iter_mut().zip(block.measures) {
                match values {
                    Values::F32(values) => plane.single.extend_from_slice(&values[start..end]),
                    wider => plane.double.extend((start..end).map(|cell| wider.get(cell))),
                }
            }
            group.rows += end - start;
            start = end;
            if group.rows == group.capacity {
                group.flush()?;
            }
        }
        Ok(())
    }
}

impl Group<'_> {
    fn flush(&mut self) -> io::Result<()> {
        let Self { writer, axes, first_cell, rows, planes, .. } = self;
        writer.write_group(axes.iter_mut().map(|axis| axis.encode(*first_cell, *rows)), |measure, kind, out| {
            let plane = &mut planes[measure];
            let written = match kind {
                Kind::Result(Precision::F32) => out.typed::<FloatType>().write_batch(&plane.single, None, None),
                _ => out.typed::<DoubleType>().write_batch(&plane.double, None, None),
            };
            plane.single.clear();
            plane.double.clear();
            written.map(drop)
        })?;
        *first_cell += std::mem::take(rows) as u64;
        Ok(())
    }
}
