//! Contracts whose values stand in arrays, one for each row.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use super::cache::CurveCache;
use super::curves::CurveKey;
use super::draft::{Draft, Word};
use super::events::{Doubts, EventKey, EventReader, EventTerms, FixingSummary};
use super::job::Job;
use super::key_rates::KeyRates;
use super::keys::Key;
use super::quoted_curves::{QuotedCurve, QuotedCurves};
use super::warnings::Warnings;
use super::{value, words};
use crate::read::calendar::Frequency;
use crate::read::surface_file::QuotedSurface;
use crate::read::text::number::Unit;
use crate::read::text::trimmed;
use crate::{Batch, CurveRole, Deal, Error, Method, Observer, Options, Parameter, Result, Topic};

/// The values of one key, row by row.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Array<'a> {
    /// NaN leaves out a barrier or the strike. Elsewhere it is refused: a default in its place would turn a hole
    /// in market data into the price of another contract.
    Numbers(&'a [f64]),
    /// Each as it would be typed after a flag.
    Texts(&'a [String]),
}

/// A job with an array for some of its keys. With no array it has one row.
pub struct Rows<'a> {
    shared: Draft,
    numbers: Vec<(Parameter, Cow<'a, [f64]>)>,
    words: Vec<Vec<Word>>,
    curves: QuotedCurves,
    own_curves: Vec<(CurveRole, Vec<Option<QuotedCurve>>)>,
    /// By row, if `vol_surface` is an array.
    surfaces: Vec<Option<Arc<QuotedSurface>>>,
    events: EventReader,
    /// One for all rows, or else one for each.
    terms: Vec<EventTerms>,
    /// By row, if `monitoring` is an array of texts.
    frequencies: Vec<Option<Frequency>>,
    key_rates: KeyRates,
    count: usize,
    options: &'a Options,
}

/// A fault, with its row unless all rows share it.
pub type RowError = (Option<usize>, Error);

impl<'a> Rows<'a> {
    /// Reads `arrays`, which must be equally long, and warns of what looks like a slip. With `exact` it also refuses
    /// the first row that is not valid, which then need not wait for the solves of the others.
    pub fn new(job: &'a Job, arrays: &[(Key, Array<'a>)], observer: &dyn Observer) -> Result<Self, RowError> {
        job.review(observer).and_then(|()| job.refuse_axes("price", "grid")).map_err(|error| (None, error))?;
        let length = |(_, array): &(Key, Array<'_>)| match array {
            Array::Numbers(numbers) => numbers.len(),
            Array::Texts(texts) => texts.len(),
        };
        let count = arrays.first().map_or(1, length);
        if arrays.iter().any(|array| length(array) != count) {
            return Err((None, Error::input("the arrays have different lengths, but must have the same")));
        }
        let is_shared = |key| arrays.iter().all(|(own, _)| *own != key);
        let mut shared = job.draft(is_shared);
        let events =
            EventReader::new(&job.curves, PathBuf::new(), job.options.method).map_err(|error| (None, error))?;
        let terms = vec![job.events.read(&events, is_shared, &mut shared).map_err(|error| (None, error))?];
        let in_rows = |key| !is_shared(Key::Curve(key));
        let curves = job.curves.read(in_rows, observer).map_err(|error| (None, error))?;
        let (numbers, words, own_curves, frequencies, key_rates) = Default::default();
        let mut rows = Self {
            shared,
            numbers,
            words,
            curves,
            own_curves,
            surfaces: Vec::new(),
            events,
            terms,
            frequencies,
            key_rates,
            count,
            options: &job.options,
        };
        let (mut warnings, cache) = (Warnings::default(), CurveCache::new(job.curves.clone(), PathBuf::new()));
        arrays.iter().try_for_each(|&(key, array)| rows.add(key, array, &cache, &mut warnings))?;
        let mut quoted_spot = None;
        for row in (0..count).take_while(|row| row % 4096 != 0 || !observer.is_cancelled()) {
            let at = |error| ((!arrays.is_empty()).then_some(row), error);
            let (deal, doubts) = rows.finish(row).map_err(|fault| at(Error::input(fault)))?;
            if job.options.method == Method::Exact && count > 1 {
                deal.validate(Method::Exact).map_err(at)?;
            }
            let place = || if arrays.is_empty() { String::new() } else { place(row) };
            warnings.see_barriers(&deal.contract, &deal.events, place);
            doubts.warn(&deal.contract, &deal.events, &mut warnings, place);
            if rows.surfaces.is_empty()
                && deal.curves.surface().is_some()
                && deal.contract.given(Parameter::SurfaceSpot).is_none()
                && let Some(spot) = deal.contract.given(Parameter::Spot)
                && *quoted_spot.get_or_insert(spot) != spot
            {
                warnings.see(Topic::Assumption, "ladder", || {
                    place() + "vol_surface is taken as quoted at each row's own spot; for a ladder give surface_spot"
                });
            }
            if job.wants_key_rates {
                rows.key_rates.see(deal.curves.get(CurveRole::Yield));
            }
        }
        cache.tell(observer);
        rows.events.tell(observer);
        rows.curves.tell(observer);
        warnings.tell("", observer);
        if job.wants_key_rates {
            rows.key_rates.review(observer).map_err(|error| (None, error))?;
        }
        Ok(rows)
    }

    fn add(&mut self, key: Key, array: Array<'a>, cache: &CurveCache, warnings: &mut Warnings) -> Result<(), RowError> {
        let at = |row| move |fault: String| (Some(row), Error::input(fault));
        match (key, array) {
            (Key::Number(parameter), Array::Numbers(numbers)) => {
                (0..).zip(numbers).for_each(|(row, &value)| warnings.see_value(parameter, value, || place(row)));
                self.numbers.push((parameter, Cow::Borrowed(numbers)));
            }
            (Key::Number(parameter), Array::Texts(texts)) => {
                let read = |(row, text): (usize, &String)| {
                    if value::may_be_absent(parameter) && words::means_none(trimmed(text)) {
                        return Ok(f64::NAN);
                    }
                    if value::is_window_date(parameter, text) {
                        return self.events.window_end(parameter, trimmed(text)).map_err(at(row));
                    }
                    let number = value::typed_number(parameter, text).map_err(at(row))?;
                    if number.unit == Unit::None {
                        warnings.see_value(parameter, number.value, || place(row));
                    }
                    Ok(number.value)
                };
                let numbers = texts.iter().enumerate().map(read).collect::<Result<_, _>>()?;
                self.numbers.push((parameter, numbers));
                if parameter == Parameter::Monitoring {
                    self.frequencies = texts.iter().map(|text| words::real_frequency(text)).collect();
                }
            }
            (Key::Event(key), Array::Texts(texts)) => {
                self.terms.resize(texts.len().max(1), self.terms[0].clone());
                for (row, text) in texts.iter().map(|text| trimmed(text)).enumerate() {
                    if key != EventKey::Expiry || !text.is_empty() {
                        self.events.take(key, text, &mut self.terms[row]).map_err(at(row))?;
                    }
                }
            }
            (Key::Word(choice), Array::Texts(texts)) => {
                let read = |(row, text): (usize, &String)| Word::read(choice, trimmed(text)).map_err(at(row));
                self.words.push(texts.iter().enumerate().map(read).collect::<Result<_, _>>()?);
            }
            (Key::Curve(key), Array::Texts(texts)) if let Some(role) = key.role() => {
                let read = |(row, text): (usize, &String)| match trimmed(text) {
                    "" => Ok(None),
                    text => cache.get(role, text).map(Some).map_err(at(row)),
                };
                self.own_curves.push((role, texts.iter().enumerate().map(read).collect::<Result<_, _>>()?));
            }
            (Key::Curve(CurveKey::SURFACE), Array::Texts(texts)) => {
                let read = |(row, text): (usize, &String)| {
                    Some(trimmed(text))
                        .filter(|text| !text.is_empty())
                        .map(|text| cache.surface(text).map_err(at(row)))
                        .transpose()
                };
                self.surfaces = texts.iter().enumerate().map(read).collect::<Result<_, _>>()?;
            }
            _ => return Err((None, Error::input(format!("{} is an array of the wrong kind", key.name())))),
        }
        Ok(())
    }

    #[inline]
    fn finish(&self, row: usize) -> Result<(Deal, Doubts), String> {
        let (mut draft, mut curves) = (self.shared, self.curves.clone());
        for (role, own) in &self.own_curves {
            own[row].iter().for_each(|curve| curves.set(*role, curve.clone()));
        }
        curves.surface = self.surfaces.get(row).cloned().unwrap_or(curves.surface);
        let terms = self.terms.get(row).unwrap_or(&self.terms[0]);
        let is_replaced = |parameter: &Parameter| {
            CurveRole::ALL.iter().any(|&role| role.replaces().contains(parameter) && curves.has(role))
                || terms.replaces(*parameter)
                || (*parameter == Parameter::Vol && curves.surface.is_some())
        };
        for (parameter, values) in &self.numbers {
            if !(values[row].is_nan() && (value::may_be_absent(*parameter) || is_replaced(parameter))) {
                draft.set(*parameter, values[row]);
            }
        }
        self.words.iter().for_each(|words| draft.say(words[row]));
        let mut contract = draft.finish()?;
        self.events.count_days(terms, &mut contract, "keep one")?;
        let frequency = self.frequencies.get(row).copied().unwrap_or(draft.frequency);
        let (events, doubts) = self.events.finish(terms, frequency, &mut contract)?;
        let curves = curves.finish(&mut contract, &events)?;
        Ok((Deal::new(contract, curves).with_events(events), doubts))
    }

    /// The listed or real dates on which a row is watched, if it has such.
    pub fn fixings(&self, row: usize) -> Option<FixingSummary> {
        let (deal, _) = (row < self.count).then(|| self.finish(row))?.ok()?;
        FixingSummary::of(&deal.contract, &deal.events, self.events.rules)
    }

    /// The names of the planes that [`price`](Self::price) gives: the price, the Greeks, and any key rates.
    pub fn measures(&self) -> Vec<String> {
        self.options.measures().into_iter().map(str::to_owned).chain(self.key_rates.names()).collect()
    }

    /// Prices every row, and fails at the first that cannot be priced.
    pub fn price(&self, observer: &dyn Observer) -> Result<Batch, RowError> {
        let deal = |row| self.finish(row).unwrap_or_default().0;
        let mut batch = crate::price_deals(self.count, deal, self.options, observer).map_err(|error| (None, error))?;
        if batch.failures.is_empty() {
            self.key_rates
                .extend(&mut batch, self.count, deal, self.options, observer)
                .map_err(|error| (None, error))?;
        }
        let first = batch.failures.drain(..).next();
        first.map_or(Ok(batch), |(row, error)| Err((Some(row), error)))
    }
}

fn place(row: usize) -> String {
    format!("row {row}: ")
}
