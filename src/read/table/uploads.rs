//! Files that were handed to a page. A browser has no disk, so a job finds them here by their names.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::base::pool::lock;

static UPLOADS: Mutex<BTreeMap<PathBuf, Arc<[u8]>>> = Mutex::new(BTreeMap::new());

/// From now on a table of this name has these bytes.
pub fn upload(name: &str, bytes: &[u8]) {
    lock(&UPLOADS).insert(name.into(), bytes.into());
}

pub(super) fn uploaded(path: &Path) -> Option<Arc<[u8]>> {
    lock(&UPLOADS).get(path).cloned()
}

/// Whether there is a file at `path`, uploaded or on disk.
pub fn exists(path: &Path) -> bool {
    uploaded(path).is_some() || path.exists()
}
