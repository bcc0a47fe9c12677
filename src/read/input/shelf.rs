//! The curves that many rows name, each file read once.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::{PoisonError, RwLock};

use super::curves::{NamedCurves, tell};
use super::quoted_curves::{QuotedCurve, tell_of_pip};
use crate::read::curve_file::{Quoted, is_in_line};
use crate::{CurveRole, Notice, Observer, Topic};

/// Beyond so many, pillars in line are read anew for each row, so that memory does not grow with the rows.
const MOST_IN_LINE: usize = 256;
const MOST_TOLD: usize = 10;

pub struct Shelf {
    named: NamedCurves,
    /// Where the rows' paths start.
    folder: PathBuf,
    stock: RwLock<Stock>,
}

#[derive(Default)]
struct Stock {
    /// By role, then by what was typed.
    readings: [HashMap<String, Result<Quoted, String>>; 3],
    in_line: usize,
    /// The first doubt about pillars in line, as every row may have one.
    doubt: Option<String>,
}

impl Shelf {
    pub fn new(named: NamedCurves, folder: PathBuf) -> Self {
        Self { named, folder, stock: RwLock::default() }
    }

    pub fn get(&self, role: CurveRole, text: &str) -> Result<QuotedCurve, String> {
        let curve = |reading: &Result<Quoted, String>| reading.as_ref().map(QuotedCurve::from).map_err(Clone::clone);
        let read = || self.named.read_quoted(role, text, &self.folder).map_err(|error| error.to_string());
        let stock = self.stock.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(reading) = stock.readings[role as usize].get(text) {
            return curve(reading);
        }
        drop(stock);
        let lock = || self.stock.write().unwrap_or_else(PoisonError::into_inner);
        if !is_in_line(text) {
            // A cell that names no file is not kept, as each row may have another.
            if !self.folder.join(text).is_file() {
                return Err(NamedCurves::no_such_file(role, text, &self.folder).to_string());
            }
            return curve(lock().readings[role as usize].entry(text.to_owned()).or_insert_with(read));
        }
        let (reading, mut stock) = (read()?, lock());
        stock.doubt = stock.doubt.take().or_else(|| reading.doubts().first().cloned());
        if stock.in_line < MOST_IN_LINE {
            stock.in_line += 1;
            stock.readings[role as usize].insert(text.to_owned(), Ok(reading.clone()));
        }
        Ok((&reading).into())
    }

    /// Each file that was read, by its role and as it was named.
    pub fn files(&self) -> BTreeMap<(CurveRole, String), Quoted> {
        let stock = self.stock.read().unwrap_or_else(PoisonError::into_inner);
        let by_role = CurveRole::ALL.iter().zip(&stock.readings);
        let read = by_role.flat_map(|(&role, readings)| {
            readings.iter().filter_map(move |(text, reading)| Some(((role, text.clone()), reading.clone().ok()?)))
        });
        read.filter(|(_, reading)| reading.source().is_some()).collect()
    }

    /// Says how the first few files were understood, and what is in doubt about any.
    pub fn tell(&self, observer: &dyn Observer) {
        for (count, reading) in self.files().values().enumerate() {
            if count < MOST_TOLD || !reading.doubts().is_empty() {
                tell(reading, observer);
            }
            if let Quoted::Forwards(forwards) = reading {
                tell_of_pip(forwards, observer);
            }
        }
        if let Some(doubt) = self.stock.read().unwrap_or_else(PoisonError::into_inner).doubt.clone() {
            observer.hear(&Notice::input(Topic::Units, doubt));
        }
    }
}
