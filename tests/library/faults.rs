//! Injected faults: a GPU that fails, a wrong number, a sink that fails, and a run that is cancelled.

use std::io;
use std::sync::Mutex;

use approx::assert_abs_diff_eq;
use vasigrid::Parameter::*;
use vasigrid::tuning::Fault;
use vasigrid::{Block, Device, Error, Method, Observer, Precision, PreparedGrid, Sink};

use crate::common::{fill_prepared, gpus, grid, options, paper_contract};

const GPU_FAULTS: [(Fault, &str); 3] =
    [(Fault::LostDevice, "lost"), (Fault::OutOfMemory, "out of memory"), (Fault::SkippedTile, "did not run")];

/// Twenty tiles of 500 cells, with `fault` in the eighth.
fn prepare(device: Device, fault: Option<Fault>) -> PreparedGrid {
    let mut options = options(Method::Fast, device, Precision::F32, &[]);
    (options.tuning.tile_cells, options.tuning.fault) = (Some(500), fault.map(|fault| (fault, 3700)));
    PreparedGrid::new(grid(paper_contract(), &[(Vol, "0.1:0.5:100"), (Spot, "80:129:100")]), options, &()).unwrap()
}

#[derive(Default)]
struct Warnings(Mutex<Vec<String>>);

impl Observer for Warnings {
    fn warning(&self, message: &str) {
        self.0.lock().unwrap().push(message.to_owned());
    }
}

#[test]
fn a_failed_gpu_is_an_error_when_it_was_asked_for() {
    for device in gpus() {
        for (fault, reason) in GPU_FAULTS {
            let outcome = prepare(device, Some(fault)).summarize(&());
            assert!(
                matches!(&outcome, Err(Error::Device(message)) if message.contains(reason)),
                "{fault:?}: {outcome:?}"
            );
        }
    }
}

#[test]
fn under_auto_the_cpu_takes_over_with_a_warning() {
    let (expected, _) = fill_prepared(&prepare(Device::Cpu, None));
    for (fault, reason) in GPU_FAULTS.into_iter().filter(|_| !gpus().is_empty()) {
        let (warnings, mut values) = (Warnings::default(), vec![f32::NAN; expected.len()]);
        assert_eq!(prepare(Device::Auto, Some(fault)).fill_f32(&mut values, &warnings).unwrap().device, "gpu+cpu");
        assert_abs_diff_eq!(values.into_iter().map(f64::from).collect::<Vec<_>>()[..], expected[..], epsilon = 2e-4);
        let warnings = warnings.0.into_inner().unwrap();
        assert!(
            matches!(&warnings[..], [only] if only.contains(reason) && only.contains("the CPU takes over")),
            "{warnings:?}"
        );
    }
}

#[test]
fn the_check_catches_a_wrong_tile() {
    let outcome = prepare(Device::Cpu, Some(Fault::WrongNumber)).summarize(&());
    assert!(
        matches!(&outcome, Err(Error::Accuracy(message)) if message.starts_with("the check failed")),
        "{outcome:?}"
    );
}

#[test]
fn a_failing_sink_ends_the_run_with_its_error() {
    struct Full;
    impl Sink for Full {
        fn write(&self, block: &Block<'_>, _: &[u8]) -> io::Result<()> {
            assert!(block.first_cell <= 2000, "a block came after the failure");
            if block.first_cell == 2000 { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
        }
    }
    let outcome = prepare(Device::Cpu, None).stream(&Full, &());
    assert!(matches!(&outcome, Err(Error::Io(error)) if error.kind() == io::ErrorKind::StorageFull), "{outcome:?}");
}

#[test]
fn a_cancelled_run_is_interrupted() {
    struct Cancelled;
    impl Observer for Cancelled {
        fn is_cancelled(&self) -> bool {
            true
        }
    }
    assert!(matches!(prepare(Device::Cpu, None).summarize(&Cancelled), Err(Error::Interrupted)));
    let outcome = vasigrid::price_many(3, |_| paper_contract(), &Default::default(), &Cancelled);
    assert!(matches!(outcome, Err(Error::Interrupted)));
}
