//! The worker threads, kept between runs. In a browser, the calling thread is the only one.

use std::num::NonZeroUsize;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, Result};

/// Without threads nothing may block either, since no one else could end the wait.
pub(crate) const HAS_THREADS: bool = !cfg!(target_family = "wasm");

/// The workers that a run with this option has.
pub fn thread_count(threads: Option<usize>) -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get));
    threads.filter(|_| HAS_THREADS).unwrap_or_else(|| *CORES)
}

pub(crate) fn pool(threads: Option<usize>) -> Result<Arc<ThreadPool>> {
    // A forked child has its parent's pools but none of their threads, hence the process id.
    type Kept = Vec<((u32, usize), Arc<ThreadPool>)>;
    static POOLS: Mutex<Kept> = Mutex::new(Vec::new());
    let key = (if HAS_THREADS { std::process::id() } else { 0 }, thread_count(threads));
    let mut pools = lock(&POOLS);
    if let Some((_, pool)) = pools.iter().find(|(kept, _)| *kept == key) {
        return Ok(Arc::clone(pool));
    }
    let builder = ThreadPoolBuilder::new().num_threads(key.1).thread_name(|index| format!("vasigrid-{index}"));
    let builder = if HAS_THREADS { builder } else { builder.use_current_thread() };
    let pool = builder.build().map_err(|error| Error::Device(format!("cannot start {} threads: {error}", key.1)))?;
    let pool = Arc::new(pool);
    pools.push((key, Arc::clone(&pool)));
    Ok(pool)
}

/// No state here is left half-changed by a panic, so a poisoned lock is still good.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
