//! Ctrl-C, SIGTERM and SIGHUP while files are being written: the unfinished files go, then the process ends.

use crate::failure::Failure;

/// Without a handler a signal acts as a kill does, which leaves the previous file whole too.
pub fn clean_up_on_signals() {
    let exit = || std::process::exit(Failure::Interrupted.report().into());
    respecting_nohup(|| drop(ctrlc::set_handler(move || vasigrid::files::abandon(exit))));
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
