//! Output files, by extension. One file for each format.

mod csv;
mod csv_table;
mod npy;
mod parquet;
mod parquet_grid;
mod staged;
pub mod table;

use std::io::{self, Write};
use std::path::Path;

use vasigrid::{Grid, Observer, Options, Precision, PreparedGrid, Summary};

pub use self::csv_table::CsvWriter;
pub use self::parquet::ParquetWriter;
pub use self::staged::Staged;
use crate::failure::{Failure, Outcome};
use crate::plot::{self, ImageFormat};

/// Of job files, `FILE.npy.json` and Parquet metadata. Every later release reads every earlier version.
pub const FORMAT_VERSION: u32 = 1;

/// Writes a file that is small enough to be made in memory.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Outcome {
    let file = Staged::create(path)?;
    (&file).write_all(bytes)?;
    file.commit()
}

/// What a path asks for.
#[derive(Clone, Copy)]
pub enum Target {
    StandardOutput,
    Csv,
    Npy,
    Parquet,
    Picture(ImageFormat),
}

impl Target {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            Some("csv") => Some(Self::Csv),
            Some("npy") => Some(Self::Npy),
            Some("parquet") => Some(Self::Parquet),
            Some("svg") => Some(Self::Picture(ImageFormat::Svg)),
            Some("png") => Some(Self::Picture(ImageFormat::Png)),
            _ if ["-", "/dev/stdout", "/dev/fd/1"].map(Path::new).contains(&path) => Some(Self::StandardOutput),
            _ => staged::is_stream(path).then_some(Self::Csv),
        }
    }
}

/// The bytes of one value.
pub fn width_of(precision: Precision) -> u64 {
    if precision == Precision::F32 { 4 } else { 8 }
}

/// A grid's output, opened before any solve so that a path or a disk that will not do is refused at once.
pub enum GridOutput {
    StandardOutput,
    Csv(Staged),
    Npy(npy::Files),
    Parquet(Staged),
    Picture(Staged, ImageFormat),
}

impl GridOutput {
    pub fn open(path: &Path, grid: &Grid, options: &Options) -> Outcome<Self> {
        let measures = options.measures().len() as u64;
        let cell_bytes = measures * width_of(options.precision.unwrap_or(Precision::F32));
        let with_room_for = |cell_bytes: u64| {
            let file = Staged::create(path)?;
            file.require_space(grid.cells() * cell_bytes).map(|()| file)
        };
        match Target::of(path) {
            Some(Target::StandardOutput) => Ok(Self::StandardOutput),
            // No number is shorter than "0.0,".
            Some(Target::Csv) => with_room_for(4 * (grid.axes().len() as u64 + measures)).map(Self::Csv),
            Some(Target::Npy) => npy::Files::beside(with_room_for(cell_bytes)?, path).map(Self::Npy),
            Some(Target::Parquet) => {
                let file = with_room_for(cell_bytes)?;
                parquet_grid::group_rows(grid, options).map(|_| Self::Parquet(file))
            }
            Some(Target::Picture(format)) => {
                plot::validate(grid)?;
                Ok(Self::Picture(Staged::create(path)?, format))
            }
            None => Err(Failure::Input(format!(
                "output is '{}', but must end in .csv, .npy, .parquet, .svg or .png, or be -",
                path.display()
            ))),
        }
    }

    pub fn write(self, grid: &PreparedGrid, observer: &dyn Observer) -> Outcome<Summary> {
        let (summary, file) = match self {
            Self::StandardOutput => {
                let summary = csv::write_grid(grid, io::stdout(), observer)?;
                io::stdout().flush()?;
                return Ok(summary);
            }
            Self::Npy(files) => return files.write_grid(grid, observer),
            Self::Csv(file) => (csv::write_grid(grid, &file, observer)?, file),
            Self::Parquet(file) => (parquet_grid::write_grid(grid, &file, observer)?, file),
            Self::Picture(file, format) => {
                let (picture, summary) = plot::render(grid, format, observer)?;
                (&file).write_all(&picture)?;
                (summary, file)
            }
        };
        file.commit().map(|()| summary)
    }
}
