//! What a GPU sends back, and how `auto` shares a job with it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{io, thread};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use vasigrid::Parameter::*;
use vasigrid::tuning::Fault;
use vasigrid::{Block, Device, Error, Greek, Grid, Method, Observer, Options, Precision, PreparedGrid, Sink, Summary};

use crate::common::{fill, gpus, grid, options, paper_contract};

/// Out of the shader's order, and with a gap in the host's tangents.
const GREEKS: &[Greek] = &[Greek::Theta, Greek::Delta, Greek::Vega];

fn surface() -> Grid {
    grid(paper_contract(), &[(Vol, "0.1:0.5:101"), (Spot, "80:129:997")])
}

fn summarize(grid: &Grid, options: &Options) -> vasigrid::Result<Summary> {
    PreparedGrid::new(grid.clone(), options.clone(), &())?.summarize(&())
}

#[test]
fn with_no_output_only_a_digest_comes_back_and_it_gives_the_same_summary() {
    for (device, greeks) in gpus().into_iter().flat_map(|device| [(device, &[][..]), (device, GREEKS)]) {
        let mut options = options(Method::Fast, device, Precision::F32, greeks);
        (options.check, options.tuning.tile_cells, options.tuning.timestamps) = (40, Some(30_000), true);
        options.tuning.read_back = Some(false);
        let (values, whole) = fill(&surface(), &options);
        let digest = summarize(&surface(), &options).unwrap();
        assert_eq!((digest.min, digest.max, digest.device), (whole.min, whole.max, "gpu"));
        assert_relative_eq!(digest.mean, whole.mean, max_relative = 1e-6);
        let found = |Summary { check, .. }: &Summary| (check.cells, check.max_error, check.max_greek_error);
        assert_eq!(found(&digest), found(&whole));

        let bytes = size_of::<f32>() as u64 * values.len() as u64;
        assert!((bytes..bytes + 100).contains(&whole.phases.bytes_read), "{whole:?}");
        assert!(digest.phases.bytes_read < bytes / 100, "{digest:?}");
    }
}

#[test]
fn a_digest_hides_neither_cells_that_need_f64_nor_a_tile_that_did_not_run() {
    for device in gpus() {
        let mut options = options(Method::Fast, device, Precision::F32, &[]);
        (options.check, options.tuning.read_back) = (0, Some(false));
        let mixed = grid(paper_contract().with(RateVol, 0.0), &[(Vol, "0.3,1e-9,0.2"), (Spot, "90:120:10")]);
        let found = |summary: Summary| (summary.f64_cells, summary.min, summary.max, summary.mean);
        assert_eq!(found(summarize(&mixed, &options).unwrap()), found(fill(&mixed, &options).1));

        (options.tuning.tile_cells, options.tuning.fault) = (Some(2000), Some((Fault::SkippedTile, 50_000)));
        let outcome = summarize(&surface(), &options);
        assert!(matches!(&outcome, Err(Error::Device(message)) if message.contains("did not run")), "{outcome:?}");
    }
}

/// An output that is slow until the GPU has priced a tile or failed, so that the job outlasts the GPU's start.
#[derive(Default)]
struct Patient {
    has_met_gpu: AtomicBool,
    warnings: Mutex<Vec<String>>,
    prices: Mutex<Vec<f64>>,
}

impl Observer for Patient {
    fn warning(&self, message: &str) {
        self.warnings.lock().unwrap().push(message.to_owned());
        self.has_met_gpu.store(true, Ordering::Relaxed);
    }
}

impl Sink for Patient {
    fn write(&self, block: &Block<'_>, _: &[u8]) -> io::Result<()> {
        let is_from_gpu = thread::current().name() == Some("vasigrid-gpu");
        if !self.has_met_gpu.fetch_or(is_from_gpu, Ordering::Relaxed) {
            thread::sleep(Duration::from_millis(10));
        }
        let mut prices = self.prices.lock().unwrap();
        assert_eq!(block.first_cell, prices.len() as u64);
        prices.extend((0..block.cells).map(|cell| block.measures[0].get(cell)));
        Ok(())
    }
}

#[test]
fn auto_starts_a_gpu_beside_the_cpu_and_their_tiles_meet_in_order() {
    let surface = grid(paper_contract(), &[(Vol, "0.1:0.5:4000"), (Spot, "80:129:250")]);
    let mut options = options(Method::Fast, Device::Auto, Precision::F32, &[]);
    let (expected, on_cpu) = fill(&surface, &options);
    assert_eq!(on_cpu.device, "cpu");
    if gpus().is_empty() {
        return;
    }
    (options.threads, options.tuning.tile_cells, options.tuning.eager) = (Some(4), Some(250), true);
    for fault in [None, Some((Fault::LostDevice, 0))] {
        options.tuning.fault = fault;
        let output = Patient::default();
        let summary =
            PreparedGrid::new(surface.clone(), options.clone(), &()).unwrap().stream(&output, &output).unwrap();
        assert_eq!((summary.device, summary.check.cells), ("gpu+cpu", options.check));
        assert_abs_diff_eq!(output.prices.into_inner().unwrap()[..], expected[..], epsilon = 2e-4);
        assert_eq!(output.warnings.into_inner().unwrap().len(), usize::from(fault.is_some()));
    }
}
