//! Values that the threads reading a book's rows work out once, in bounded memory.

use std::borrow::Borrow;
use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{PoisonError, RwLock};

/// Past so many bytes a memo starts anew, so that memory does not grow with the rows.
const MOST_BYTES: usize = 32 << 20;
/// What an entry costs beyond its contents.
const ENTRY_BYTES: usize = 256;

pub struct Memo<K, V>(RwLock<(HashMap<K, V>, usize)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(RwLock::new((HashMap::new(), 0)))
    }
}

impl<K: Hash + Eq, V: Clone> Memo<K, V> {
    /// `make` gives the value with the bytes that it and its key hold.
    pub fn get<Q>(&self, key: &Q, make: impl FnOnce() -> (V, usize)) -> V
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    {
        if let Some(value) = self.0.read().unwrap_or_else(PoisonError::into_inner).0.get(key) {
            return value.clone();
        }
        let (value, bytes) = make();
        let (values, held) = &mut *self.0.write().unwrap_or_else(PoisonError::into_inner);
        if *held > MOST_BYTES {
            (*values, *held) = Default::default();
        }
        *held += bytes + ENTRY_BYTES;
        values.entry(key.to_owned()).or_insert(value).clone()
    }
}
