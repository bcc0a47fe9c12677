//! The curves and the surfaces that a book's or an array's rows name.
//!
//! A [`CurveCache`] is shared by the threads that read rows. It reads each file once, and keeps a bounded number of the
//! curves that are typed in line.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::{Arc, PoisonError, RwLock};

use super::curves::{NamedCurves, tell};
use super::quoted_curves::{QuotedCurve, tell_of_pip};
use crate::read::curve_file::{Quoted, is_in_line};
use crate::read::surface_file::{QuotedSurface, is_surface_in_line};
use crate::{CurveRole, Notice, Observer, Topic};

/// Beyond so many, pillars in line are read anew for each row, so that memory does not grow with the rows.
const MOST_IN_LINE: usize = 256;
const MOST_TOLD: usize = 10;

pub struct CurveCache {
    named: NamedCurves,
    /// Where the rows' paths start.
    folder: PathBuf,
    entries: RwLock<Entries>,
}

#[derive(Default)]
struct Entries {
    /// By role, then by what was typed.
    readings: [HashMap<String, Result<Quoted, String>>; 3],
    surfaces: BTreeMap<String, Result<Arc<QuotedSurface>, String>>,
    in_line: usize,
    /// The first warning about pillars in line, as every row may have one.
    warning: Option<String>,
}

impl CurveCache {
    pub fn new(named: NamedCurves, folder: PathBuf) -> Self {
        Self { named, folder, entries: RwLock::default() }
    }

    pub fn get(&self, role: CurveRole, text: &str) -> Result<QuotedCurve, String> {
        let curve = |reading: &Result<Quoted, String>| reading.as_ref().map(QuotedCurve::from).map_err(Clone::clone);
        let read = || self.named.read_quoted(role, text, &self.folder).map_err(|error| error.to_string());
        let entries = self.entries.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(reading) = entries.readings[role as usize].get(text) {
            return curve(reading);
        }
        drop(entries);
        let lock = || self.entries.write().unwrap_or_else(PoisonError::into_inner);
        if !is_in_line(text) {
            // A cell that names no file is not kept, as each row may have another.
            if !self.folder.join(text).is_file() {
                return Err(NamedCurves::no_such_file(role, text, &self.folder).to_string());
            }
            return curve(lock().readings[role as usize].entry(text.to_owned()).or_insert_with(read));
        }
        let (reading, mut entries) = (read()?, lock());
        entries.warning = entries.warning.take().or_else(|| reading.doubts().first().cloned());
        if entries.in_line < MOST_IN_LINE {
            entries.in_line += 1;
            entries.readings[role as usize].insert(text.to_owned(), Ok(reading.clone()));
        }
        Ok((&reading).into())
    }

    pub fn surface(&self, text: &str) -> Result<Arc<QuotedSurface>, String> {
        if let Some(surface) = self.entries.read().unwrap_or_else(PoisonError::into_inner).surfaces.get(text) {
            return surface.clone();
        }
        let read = || self.named.read_surface(text, &self.folder).map_err(|error| error.to_string());
        let lock = || self.entries.write().unwrap_or_else(PoisonError::into_inner);
        if !is_surface_in_line(text) && self.folder.join(text).is_file() {
            return lock().surfaces.entry(text.to_owned()).or_insert_with(read).clone();
        }
        let (surface, mut entries) = (read()?, lock());
        if entries.in_line < MOST_IN_LINE {
            entries.in_line += 1;
            return entries.surfaces.entry(text.to_owned()).or_insert(Ok(surface)).clone();
        }
        entries.warning = entries.warning.take().or_else(|| Some(surface.doubts().first()?.1.clone()));
        Ok(surface)
    }

    /// Each surface that is kept, by what was typed.
    pub fn surfaces(&self) -> Vec<(String, Arc<QuotedSurface>)> {
        let entries = self.entries.read().unwrap_or_else(PoisonError::into_inner);
        entries.surfaces.iter().filter_map(|(text, surface)| Some((text.clone(), surface.clone().ok()?))).collect()
    }

    /// `vol_surface_underlying`, which holds for every file.
    pub fn picked_underlying(&self) -> Option<&str> {
        self.named.surface_hints.underlying.as_deref()
    }

    /// Each file that was read, by its role and as it was named.
    pub fn files(&self) -> BTreeMap<(CurveRole, String), Quoted> {
        let entries = self.entries.read().unwrap_or_else(PoisonError::into_inner);
        let by_role = CurveRole::ALL.iter().zip(&entries.readings);
        let read = by_role.flat_map(|(&role, readings)| {
            readings.iter().filter_map(move |(text, reading)| Some(((role, text.clone()), reading.clone().ok()?)))
        });
        read.filter(|(_, reading)| reading.source().is_some()).collect()
    }

    /// Says how the first few files were understood, and any warning about them.
    pub fn tell(&self, observer: &dyn Observer) {
        for (count, reading) in self.files().values().enumerate() {
            if count < MOST_TOLD || !reading.doubts().is_empty() {
                tell(reading, observer);
            }
            if let Quoted::Forwards(forwards) = reading {
                tell_of_pip(forwards, observer);
            }
        }
        let mut told = BTreeSet::new();
        for (count, (_, surface)) in self.surfaces().iter().enumerate() {
            let doubts = surface.doubts();
            if (count < MOST_TOLD || !doubts.is_empty()) && told.insert((surface.source.clone(), doubts)) {
                surface.tell(observer);
            }
        }
        if let Some(warning) = self.entries.read().unwrap_or_else(PoisonError::into_inner).warning.clone() {
            observer.hear(&Notice::input(Topic::Units, warning));
        }
    }
}
