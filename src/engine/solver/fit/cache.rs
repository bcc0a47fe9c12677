//! The fits that this process has made, so that a book's chunks, its key rates and a grid's slices share them.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::inputs::Inputs;
use crate::Result;
use crate::base::pool::lock;

/// The quotes that one cache holds fits of. Each takes up to 100 bytes, and a fit as much as 100 of them.
const MOST_QUOTES: usize = 400_000;
const QUOTES_PER_FIT: usize = 100;

type Entry<T> = (Inputs, Arc<Mutex<Option<Arc<T>>>>);

/// The least recently used comes first.
pub struct Cache<T>(Mutex<VecDeque<Entry<T>>>);

impl<T> Cache<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(VecDeque::new()))
    }

    /// Threads that ask for the same fit wait for the one that makes it. A failure is not kept.
    pub fn get(&self, inputs: &Inputs, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let slot = self.slot(inputs);
        let mut slot = lock(&slot);
        let made = slot.take().map_or_else(|| make().map(Arc::new), Ok)?;
        Ok(Arc::clone(slot.insert(made)))
    }

    fn slot(&self, inputs: &Inputs) -> Arc<Mutex<Option<Arc<T>>>> {
        let mut entries = lock(&self.0);
        let known = entries.iter().rposition(|(known, _)| known == inputs).and_then(|index| entries.remove(index));
        if known.is_none() {
            let mut held: usize = entries.iter().map(|(known, _)| known.quotes.len() + QUOTES_PER_FIT).sum();
            while let Some((dropped, _)) = entries.pop_front_if(|_| held > MOST_QUOTES) {
                held -= dropped.quotes.len() + QUOTES_PER_FIT;
            }
        }
        let (inputs, slot) = known.unwrap_or_else(|| (inputs.clone(), Arc::default()));
        entries.push_back((inputs, Arc::clone(&slot)));
        slot
    }
}
