//! The one reader of values, for flags, job files, books and Python.

mod curves;
mod job;
mod job_file;
pub(crate) mod plausible;
mod record;
pub(crate) mod words;

pub use curves::{CurveKey, NamedCurves};
pub use job::{Job, Value};
pub use record::record;
pub(crate) use record::{FORMAT_VERSION, record_options};

pub use crate::curve_file::CurveReading;
pub use crate::curve_file::tenor::label as tenor_label;
pub use crate::table::{Series, Source};
pub use crate::text::date::Order as DateOrder;
