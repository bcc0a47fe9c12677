//! Turns a panic inside wgpu into a message, without the report that a panic prints.

use std::cell::Cell;
use std::future::poll_fn;
use std::panic::{self, AssertUnwindSafe};
use std::pin::pin;
use std::sync::Once;
use std::task::Poll;

thread_local! {
    static IS_CAUGHT: Cell<bool> = const { Cell::new(false) };
}

/// The outcome of `work`, or the message of its panic.
pub(super) async fn catch_quietly<T>(work: impl Future<Output = T>) -> Result<T, String> {
    let mut work = pin!(work);
    poll_fn(|context| match catch_step(|| work.as_mut().poll(context)) {
        Ok(step) => step.map(Ok),
        Err(report) => Poll::Ready(Err(report)),
    })
    .await
}

/// Rust has one panic hook for a process. Ours passes every other panic on to the hook that it found.
fn catch_step<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let report = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !(cfg!(panic = "unwind") && IS_CAUGHT.get()) {
                    report(info);
                }
            }));
        });
    }
    let was_caught = IS_CAUGHT.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CAUGHT.set(was_caught);
    outcome.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or_else(|| payload.downcast_ref().copied());
        text.unwrap_or("the driver broke down").split_whitespace().collect::<Vec<_>>().join(" ")
    })
}
