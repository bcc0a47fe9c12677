//! Ctrl-C, SIGTERM and SIGHUP while files are being written: the unfinished files go, then the process ends.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use crate::failure::Failure;

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The files to remove on a signal. A signal waits for as long as the guard is held.
pub fn unfinished_files() -> MutexGuard<'static, Vec<PathBuf>> {
    static HANDLER: Once = Once::new();
    // Without a handler a signal acts as a kill does, which leaves the previous file whole too.
    HANDLER.call_once(|| respecting_nohup(|| drop(ctrlc::set_handler(clean_up_and_exit))));
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn clean_up_and_exit() {
    let files = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    files.iter().for_each(|file| drop(std::fs::remove_file(file)));
    std::process::exit(Failure::Interrupted.report().into());
}

/// A job started under `nohup` must outlive its terminal, but `ctrlc` takes SIGHUP even where it is ignored.
#[cfg(unix)]
#[expect(unsafe_code, reason = "the standard library cannot ask whether a signal is ignored")]
fn respecting_nohup(install: impl FnOnce()) {
    unsafe extern "C" {
        fn signal(number: std::ffi::c_int, action: usize) -> usize;
    }
    const SIGHUP: std::ffi::c_int = 1;
    const SIG_IGN: usize = 1;
    // SAFETY: both constants are the same on every Unix, and ignoring a signal runs no code of ours.
    let ignore_hang_up = || unsafe { signal(SIGHUP, SIG_IGN) };
    let was_ignored = ignore_hang_up() == SIG_IGN;
    install();
    if was_ignored {
        ignore_hang_up();
    }
}

#[cfg(not(unix))]
fn respecting_nohup(install: impl FnOnce()) {
    install();
}
