//! Runs the library without the GIL, while Ctrl-C and warnings still reach Python.
//!
//! Python runs signal handlers only on its main thread, so the caller's thread must stay free to look.

use std::ffi::CString;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyRuntimeWarning, PyUserWarning};
use pyo3::prelude::*;
use vasigrid::{Notice, Observer, Topic};

use crate::errors::exception;

/// Quick to a person, and rare enough that taking the GIL costs nothing.
const INTERVAL: Duration = Duration::from_millis(50);

/// Runs `work` on a thread of its own, because the library's thread pool blocks whoever calls it.
pub fn supervise<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&dyn Observer) -> vasigrid::Result<T> + Send,
) -> PyResult<T> {
    let supervisor = &Supervisor::new();
    let outcome = py.detach(|| {
        thread::scope(|scope| {
            // The sender is dropped however the work ends, a panic included.
            let (running, ended) = mpsc::channel::<()>();
            let worker = thread::Builder::new().spawn_scoped(scope, move || {
                let _running = running;
                work(supervisor)
            })?;
            while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                supervisor.visit_python();
            }
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    });
    supervisor.conclude(py, outcome)
}

/// For one contract, which the library prices on the caller's thread, often in less time than a thread takes
/// to start.
pub fn supervise_in_place<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&dyn Observer) -> vasigrid::Result<T> + Send,
) -> PyResult<T> {
    let supervisor = Supervisor::new();
    let outcome = py.detach(|| work(&supervisor));
    supervisor.conclude(py, outcome)
}

struct Supervisor {
    caller: ThreadId,
    last_visit: Mutex<Instant>,
    unsaid: Mutex<Vec<Notice>>,
    /// What a signal handler or a warning filter raised. It ends the run.
    raised: OnceLock<PyErr>,
}

impl Supervisor {
    fn new() -> Self {
        let (caller, last_visit) = (thread::current().id(), Mutex::new(Instant::now()));
        Self { caller, last_visit, unsaid: Mutex::default(), raised: OnceLock::new() }
    }

    fn visit_python(&self) {
        if self.raised.get().is_none()
            && let Some(Err(raised)) = Python::try_attach(|py| py.check_signals().and_then(|()| self.speak(py)))
        {
            self.raised.get_or_init(|| raised);
        }
        *lock(&self.last_visit) = Instant::now();
    }

    fn speak(&self, py: Python<'_>) -> PyResult<()> {
        let unsaid = std::mem::take(&mut *lock(&self.unsaid));
        unsaid.into_iter().try_for_each(|notice| {
            let category = match notice {
                Notice::CpuTakesOver { .. } | Notice::PricedInF64 { .. } => py.get_type::<PyRuntimeWarning>(),
                _ => py.get_type::<PyUserWarning>(),
            };
            // Level 3 is the user's line: one private function and one public one lie between.
            PyErr::warn(py, &category, &CString::new(notice.to_string().replace('\0', " "))?, 3)
        })
    }

    fn conclude<T>(&self, py: Python<'_>, outcome: vasigrid::Result<T>) -> PyResult<T> {
        if let Some(raised) = self.raised.get() {
            return Err(raised.clone_ref(py));
        }
        self.speak(py)?;
        outcome.map_err(exception)
    }
}

impl Observer for Supervisor {
    /// How a file was plainly read is no cause for a warning.
    fn hear(&self, notice: &Notice) {
        if !matches!(notice, Notice::Column { .. } | Notice::Input { topic: Topic::Reading, .. }) {
            lock(&self.unsaid).push(notice.clone());
        }
    }

    fn is_cancelled(&self) -> bool {
        if thread::current().id() == self.caller && lock(&self.last_visit).elapsed() > INTERVAL {
            self.visit_python();
        }
        self.raised.get().is_some()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
