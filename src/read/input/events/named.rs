//! A job's dates and lists, as they were typed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::key::EventKey;
use super::reader::{EventReader, EventTerms};
use crate::read::input::draft::Draft;
use crate::read::input::keys::Key;
use crate::read::text::trimmed;
use crate::{Error, Parameter, Result};

#[derive(Clone, Debug, Default)]
pub struct NamedEvents {
    /// The text, and the folder that a path in it starts from.
    texts: BTreeMap<EventKey, (String, PathBuf)>,
    /// The ends of the window that are dates.
    pub window: BTreeMap<Parameter, String>,
}

impl NamedEvents {
    pub fn set(&mut self, key: EventKey, text: &str, folder: &Path) {
        self.texts.insert(key, (trimmed(text).to_owned(), folder.to_owned()));
    }

    #[cfg(feature = "books")]
    pub fn is_empty(&self) -> bool {
        self.texts.is_empty() && self.window.is_empty()
    }

    #[cfg(feature = "books")]
    pub fn names(&self, key: EventKey) -> bool {
        self.texts.contains_key(&key)
    }

    /// Reads the keys that `is_wanted`, and puts the window's ends in `draft`.
    pub fn read(&self, reader: &EventReader, is_wanted: impl Fn(Key) -> bool, draft: &mut Draft) -> Result<EventTerms> {
        let mut terms = EventTerms::default();
        for (&key, (text, folder)) in self.texts.iter().filter(|(key, _)| is_wanted(Key::Event(**key))) {
            reader.take_flag(key, text, folder, &mut terms).map_err(Error::input)?;
        }
        for (&end, text) in self.window.iter().filter(|(end, _)| is_wanted(Key::Number(**end))) {
            draft.set(end, reader.window_end(end, text).map_err(|fault| Error::parameter(end, fault))?);
        }
        Ok(terms)
    }
}
