//! Where a grid's cells go.

use std::io::Write;
use std::path::Path;

use super::staged::Staged;
use super::target::{Target, width_of};
use super::{npy, parquet_grid};
use crate::write::plot::{self, ImageFormat};
use crate::write::text::csv;
use crate::{Error, Grid, Observer, Options, PreparedGrid, Result, Summary};

/// A grid's output, opened before any solve so that a path or a disk that will not do is refused at once.
pub struct GridOutput(Place);

enum Place {
    Stream(Box<dyn Write + Send>),
    Csv(Staged),
    Npy(npy::Files),
    Parquet(Staged),
    Picture(Staged, ImageFormat),
}

impl GridOutput {
    /// CSV, written to `out` as it is priced.
    pub fn stream(out: impl Write + Send + 'static) -> Self {
        Self(Place::Stream(Box::new(out)))
    }

    /// A file in the format of its extension: `.csv`, `.npy`, `.parquet`, `.svg` or `.png`.
    pub fn file(path: &Path, grid: &Grid, options: &Options) -> Result<Self> {
        let measures = options.measures().len() as u64;
        let cell_bytes = measures * width_of(options.precision_for(crate::JobKind::Grid));
        let with_room_for = |cell_bytes: u64| {
            let file = Staged::create(path)?;
            file.require_space(grid.cells() * cell_bytes).map(|()| file)
        };
        match Target::of(path) {
            // No number is shorter than "0.0,".
            Some(Target::Csv) => with_room_for(4 * (grid.axes().len() as u64 + measures)).map(Place::Csv),
            Some(Target::Npy) => npy::Files::beside(with_room_for(cell_bytes)?, path).map(Place::Npy),
            Some(Target::Parquet) => {
                let file = with_room_for(cell_bytes)?;
                parquet_grid::group_rows(grid, options).map(|_| Place::Parquet(file))
            }
            Some(Target::Picture(format)) => {
                plot::validate(grid)?;
                Ok(Place::Picture(Staged::create(path)?, format))
            }
            None => Err(Error::input(format!(
                "output is '{}', but must end in .csv, .npy, .parquet, .svg or .png, or be -",
                path.display()
            ))),
        }
        .map(Self)
    }

    /// Prices every cell. A file appears only once it is whole and has passed the check.
    pub fn write(self, grid: &PreparedGrid, observer: &dyn Observer) -> Result<Summary> {
        let (summary, file) = match self.0 {
            Place::Stream(mut out) => {
                let summary = csv::write_grid(grid, &mut out, observer)?;
                out.flush()?;
                return Ok(summary);
            }
            Place::Npy(files) => return files.write_grid(grid, observer),
            Place::Csv(file) => (csv::write_grid(grid, &file, observer)?, file),
            Place::Parquet(file) => (parquet_grid::write_grid(grid, &file, observer)?, file),
            Place::Picture(file, format) => {
                let (picture, summary) = plot::render(grid, format, observer)?;
                (&file).write_all(&picture)?;
                (summary, file)
            }
        };
        file.commit().map(|()| summary)
    }
}
