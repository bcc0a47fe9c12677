//! The fits that this process has made, so that a book's chunks, its key rates and a grid's slices share them.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::inputs::Inputs;
use crate::base::pool::lock;

/// The quotes that one cache holds fits of. Each takes up to 100 bytes, and a fit as much as 1,000 of them.
const MOST_QUOTES: usize = 600_000;
const QUOTES_PER_FIT: usize = 1000;

/// The least recently used comes first.
pub struct Cache<T>(Mutex<VecDeque<(Inputs, Arc<T>)>>);

impl<T> Cache<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(VecDeque::new()))
    }

    /// `make` runs under the cache's lock, so it must be quick.
    pub fn get(&self, inputs: &Inputs, make: impl FnOnce() -> T) -> Arc<T> {
        let mut entries = lock(&self.0);
        let known = entries.iter().rposition(|(known, _)| known == inputs).and_then(|index| entries.remove(index));
        if known.is_none() {
            let mut held: usize = entries.iter().map(|(known, _)| known.quotes.len() + QUOTES_PER_FIT).sum();
            while let Some((dropped, _)) = entries.pop_front_if(|_| held > MOST_QUOTES) {
                held -= dropped.quotes.len() + QUOTES_PER_FIT;
            }
        }
        let (inputs, fit) = known.unwrap_or_else(|| (inputs.clone(), Arc::new(make())));
        entries.push_back((inputs, Arc::clone(&fit)));
        fit
    }
}
