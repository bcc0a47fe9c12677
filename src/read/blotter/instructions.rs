//! What the user has said about a book, as far as that decides how its columns are read.

use super::field;
use super::mapping::Mapping;
use crate::base::name::{fits, letters};
use crate::read::input::Job;

#[derive(Clone, Copy)]
pub struct Instructions<'a> {
    /// The flags, which fill the columns that the book lacks.
    pub job: &'a Job,
    pub has_as_of: bool,
    /// Pairs of a column's name and ours for it.
    pub columns: &'a [(String, String)],
    pub carry: &'a [String],
    pub mapping: Option<&'a Mapping>,
    pub strict: bool,
    /// Whether quantities bear on the output.
    pub weighs_trades: bool,
}

impl Instructions<'_> {
    /// Whether `name` shows a line to be the header.
    pub fn is_book_column(&self, name: &str) -> bool {
        let flagged = self.columns.iter().map(|(theirs, _)| theirs.as_str());
        let mut named = flagged.chain(self.mapping.into_iter().flat_map(Mapping::column_names));
        let own = letters(name);
        field::meaning(name).is_some()
            || fits("product|side|buysell|barriertype|barrierlevel", name)
            || (!own.is_empty() && named.any(|theirs| letters(theirs) == own))
    }
}
