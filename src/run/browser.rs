//! What a page needs of the library, where there is one thread and nothing may block.

pub use super::devices::devices_async;
use crate::Result;
use crate::base::pool::pool;
use crate::engine::gpu::NAME_IN_BROWSER;

/// Call it before anything else. A thread can join only one pool, so ours must claim it before rayon's own does.
pub fn start(adapter_name: &str) -> Result<()> {
    NAME_IN_BROWSER.get_or_init(|| adapter_name.to_owned());
    pool(None).map(drop)
}
