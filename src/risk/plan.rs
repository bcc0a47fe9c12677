//! What the two readings of a book share.

use std::sync::Arc;

use super::scenarios::Scenarios;
use super::trade::TradeReader;
use crate::{Device, Options, Precision};

/// Everything that is settled before a book's rows are read.
pub struct Plan {
    pub reader: TradeReader,
    pub scenarios: Scenarios,
    pub options: Options,
    pub keeps_going: bool,
    pub sums: bool,
    pub pool: Arc<rayon::ThreadPool>,
}

impl Plan {
    pub fn precision(&self) -> Precision {
        let is_on_gpu = matches!(self.options.device, Device::Gpu(_));
        self.options.precision.unwrap_or(if is_on_gpu { Precision::F32 } else { Precision::F64 })
    }
}
