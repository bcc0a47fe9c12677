//! Output files, by extension. One file for each format.

mod csv;
mod npy;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use vasigrid::{Observer, PreparedGrid, Summary};

use crate::failure::{Failure, Outcome};
use crate::plot::{self, ImageFormat};

/// Writes a file that is small enough to be made in memory.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Outcome {
    Ok(std::fs::write(path, bytes)?)
}

pub enum Target {
    StandardOutput,
    Csv(PathBuf),
    Npy(PathBuf),
    Picture(PathBuf, ImageFormat),
}

impl Target {
    pub fn new(path: &Path) -> Outcome<Self> {
        match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            None if path == Path::new("-") => Ok(Self::StandardOutput),
            Some("csv") => Ok(Self::Csv(path.to_owned())),
            Some("svg") => Ok(Self::Picture(path.to_owned(), ImageFormat::Svg)),
            Some("png") => Ok(Self::Picture(path.to_owned(), ImageFormat::Png)),
            Some("npy") => Ok(Self::Npy(path.to_owned())),
            _ => Err(Failure::Input(format!(
                "output is '{}', but must end in .csv, .npy, .svg or .png, or be -",
                path.display()
            ))),
        }
    }

    pub fn write_grid(&self, grid: &PreparedGrid, observer: &dyn Observer) -> Outcome<Summary> {
        match self {
            Self::StandardOutput => {
                let summary = csv::write_grid(grid, io::stdout(), observer)?;
                io::stdout().flush()?;
                Ok(summary)
            }
            Self::Csv(path) => csv::write_grid(grid, std::fs::File::create(path)?, observer),
            Self::Picture(path, format) => {
                let (picture, summary) = plot::render(grid, *format, observer)?;
                write_whole(path, &picture)?;
                Ok(summary)
            }
            Self::Npy(path) => npy::write_grid(grid, path, observer),
        }
    }
}
