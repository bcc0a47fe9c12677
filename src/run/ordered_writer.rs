//! Writes the workers' blocks in order, and keeps a run's first failure.

use std::sync::{Condvar, Mutex, PoisonError};

use crate::base::pool::lock;
use crate::engine::sink::{Block, Sink};
use crate::{Error, Result};

#[derive(Default)]
pub(super) struct OrderedWriter {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    written: u64,
    failure: Option<Error>,
}

impl OrderedWriter {
    /// Encodes `block` at once, and writes it in its turn.
    pub fn write(&self, sink: &dyn Sink, block: &Block<'_>, bytes: &mut Vec<u8>) -> Result<()> {
        bytes.clear();
        sink.encode(block, bytes);
        let is_early = |state: &mut State| state.written != block.first_cell && state.failure.is_none();
        if self
            .changed
            .wait_while(lock(&self.state), is_early)
            .unwrap_or_else(PoisonError::into_inner)
            .failure
            .is_some()
        {
            // The first failure is the one that is reported.
            return Err(Error::Interrupted);
        }
        sink.write(block, bytes)?;
        lock(&self.state).written += block.cells as u64;
        self.changed.notify_all();
        Ok(())
    }

    pub fn fail(&self, error: Error) {
        lock(&self.state).failure.get_or_insert(error);
        self.changed.notify_all();
    }

    pub fn outcome(&self) -> Result<()> {
        lock(&self.state).failure.take().map_or(Ok(()), Err)
    }
}
