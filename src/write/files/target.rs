//! The formats that a path can ask for.

use std::path::Path;

use super::staged;
use crate::Precision;
use crate::write::plot::ImageFormat;

/// What a path asks for.
#[derive(Clone, Copy)]
pub enum Target {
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
            _ => staged::is_stream(path).then_some(Self::Csv),
        }
    }
}

/// The bytes of one value.
pub fn width_of(precision: Precision) -> u64 {
    if precision == Precision::F32 { 4 } else { 8 }
}
