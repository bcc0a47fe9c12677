//! Reads dates and lists, and makes a contract's events of them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jiff::civil::Date;

use super::doubts::Doubts;
use super::key::EventKey;
use super::memo::Memo;
use crate::Parameter::{Lower, Maturity, Monitoring, Upper};
use crate::model::product::SAME_TIME;
use crate::read::calendar::{Calendar, DateRules, DividendList, FixingList, Frequency, is_date};
use crate::read::input::curves::NamedCurves;
use crate::read::input::words::{ONLY_AT_EXPIRY, means_none};
use crate::read::table::{Source, uploads};
use crate::read::text::date::{self, Order};
use crate::read::text::encoding::CodePage;
use crate::read::text::quoted;
use crate::{Contract, Curves, Events, Fixings, Method, Notice, Observer, Parameter, Result, Topic};

/// The most notes, and the most warnings, that are kept about a book's lists.
const MOST_TOLD: usize = 20;

type Read<T> = Result<Arc<T>, String>;

/// One contract's dates and lists. It is cheap to clone.
#[derive(Clone, Default)]
pub struct EventTerms {
    pub expiry: Option<Date>,
    fixings: Option<Arc<FixingList>>,
    dividends: Option<Arc<DividendList>>,
    /// A fault counts only in a row that needs the calendar, as blotters name one for every trade.
    calendar: Option<Read<Schedules>>,
}

/// A calendar, with the schedules that have been made on it.
#[derive(Default)]
struct Schedules {
    calendar: Calendar,
    made: Memo<(Frequency, Date), Result<Fixings, String>>,
}

#[derive(Default)]
pub struct EventReader {
    /// For a date that stands alone in a cell. A book may show the order that the user has not stated.
    pub rules: DateRules,
    stated_order: Option<Order>,
    code_page: Option<CodePage>,
    /// Where the rows' paths start.
    folder: PathBuf,
    method: Method,
    fixings: Memo<String, Read<FixingList>>,
    dividends: Memo<String, Read<DividendList>>,
    calendars: Memo<String, Read<Schedules>>,
    weekdays: Schedules,
    /// A flag names a calendar, and no contract has needed it or been warned of it yet.
    has_idle_calendar: AtomicBool,
    heard: Mutex<Heard>,
}

/// What the lists so far have shown.
#[derive(Default)]
struct Heard {
    readings: BTreeSet<String>,
    doubts: BTreeSet<String>,
    /// Each file that a cell names, with its list in line.
    files: BTreeMap<(EventKey, String), String>,
}

impl EventTerms {
    /// Whether one of them takes the place of `parameter`.
    pub fn replaces(&self, parameter: Parameter) -> bool {
        (parameter == Maturity && self.expiry.is_some()) || (parameter == Monitoring && self.fixings.is_some())
    }

    /// Each in line, as an output records it.
    #[cfg(feature = "books")]
    pub fn spelled(&self) -> impl Iterator<Item = (EventKey, String)> {
        let texts = [
            self.expiry.map(|day| day.to_string()),
            self.fixings.as_ref().map(|list| list.fixings.to_string()),
            self.calendar.iter().flatten().map(|schedules| schedules.calendar.to_string()).next(),
            self.dividends.as_ref().map(|list| list.dividends.to_string()),
        ];
        EventKey::ALL.iter().zip(texts).filter_map(|(&key, text)| Some((key, text?)))
    }
}

impl EventReader {
    /// `named` has the day, the order of dates and the encoding.
    pub fn new(named: &NamedCurves, folder: PathBuf, method: Method) -> Result<Self> {
        let rules = named.date_rules()?;
        Ok(Self { rules, stated_order: rules.order, code_page: named.code_page, folder, method, ..Self::default() })
    }

    /// Takes a row's cell, which is trimmed.
    pub fn take(&self, key: EventKey, text: &str, terms: &mut EventTerms) -> Result<(), String> {
        match key {
            EventKey::Expiry => terms.expiry = Some(self.rules.day("expiry", text)?),
            _ if text.is_empty() || means_none(text) => {}
            EventKey::Fixings => {
                let read = |folder: &Path| self.read_fixings(text, folder);
                terms.fixings = Some(self.kept(&self.fixings, key, text, read, |list| list.fixings.to_string())?);
            }
            EventKey::CashDividends => {
                let read = |folder: &Path| self.read_dividends(text, folder);
                terms.dividends = Some(self.kept(&self.dividends, key, text, read, |list| list.dividends.to_string())?);
            }
            EventKey::Calendar => {
                let read = |folder: &Path| self.read_calendar(text, folder);
                terms.calendar = Some(self.kept(&self.calendars, key, text, read, |own| own.calendar.to_string()));
            }
        }
        Ok(())
    }

    /// Takes a value that all rows share. A path in it starts from `folder`.
    pub(super) fn take_flag(
        &self,
        key: EventKey,
        text: &str,
        folder: &Path,
        terms: &mut EventTerms,
    ) -> Result<(), String> {
        match key {
            EventKey::Expiry if !is_date(text) => {
                let rule = "but must be one date such as 2027-03-15; a time or an axis goes in --maturity";
                return Err(format!("expiry is {}, {rule}", quoted(text)));
            }
            EventKey::Expiry => self.take(key, text, terms)?,
            _ if means_none(text) => {}
            EventKey::Fixings => terms.fixings = Some(self.read_fixings(text, folder)?),
            EventKey::CashDividends => terms.dividends = Some(self.read_dividends(text, folder)?),
            EventKey::Calendar => {
                terms.calendar = Some(Ok(self.read_calendar(text, folder)?));
                self.has_idle_calendar.store(true, Relaxed);
            }
        }
        Ok(())
    }

    /// The years to an end of the window that is a date. One in the past is now.
    pub fn window_end(&self, end: Parameter, text: &str) -> Result<f64, String> {
        Ok(self.rules.years_to(end.name(), text)?.max(0.0))
    }

    fn kept<T>(
        &self,
        memo: &Memo<String, Read<T>>,
        key: EventKey,
        text: &str,
        read: impl Fn(&Path) -> Read<T>,
        spell: fn(&T) -> String,
    ) -> Read<T> {
        memo.get(text, || {
            let list = read(&self.folder);
            let names_a_file = text.split('+').chain([text]).any(|part| self.folder.join(part.trim()).is_file());
            let spelled = list.as_deref().ok().filter(|_| names_a_file).map(spell);
            // A time takes at most four times the bytes of its text.
            let bytes = 5 * text.len() + spelled.as_ref().map_or(0, String::len);
            self.heard().files.extend(spelled.map(|spelled| ((key, text.to_owned()), spelled)));
            (list, bytes)
        })
    }

    fn read_fixings(&self, text: &str, folder: &Path) -> Read<FixingList> {
        let list = self.list(EventKey::Fixings, text, folder, FixingList::in_line, FixingList::in_file)?;
        self.hear(None, &list.doubts);
        Ok(list)
    }

    fn read_dividends(&self, text: &str, folder: &Path) -> Read<DividendList> {
        let list = self.list(EventKey::CashDividends, text, folder, DividendList::in_line, DividendList::in_file)?;
        self.hear(list.reading.as_ref(), &list.doubts);
        Ok(list)
    }

    fn read_calendar(&self, text: &str, folder: &Path) -> Read<Schedules> {
        let calendar = Calendar::read(text, folder, self.stated_order, self.code_page);
        Ok(Arc::new(Schedules { calendar: calendar.map_err(|error| error.to_string())?, made: Memo::default() }))
    }

    fn list<T>(
        &self,
        key: EventKey,
        text: &str,
        folder: &Path,
        in_line: fn(&str, DateRules) -> Option<Result<T, String>>,
        in_file: fn(Source, DateRules) -> Result<T, String>,
    ) -> Read<T> {
        let path = folder.join(text);
        let list = match in_line(text, self.rules) {
            Some(Ok(list)) => Ok(list),
            _ if !text.is_empty() && uploads::exists(&path) => {
                let rules = DateRules { order: self.stated_order, ..self.rules };
                in_file(Source::file(path).with_code_page(self.code_page), rules)
            }
            Some(fault) => fault,
            None => {
                let remedy = match key {
                    EventKey::Fixings => "write a list as \"2027-03-15 2027-06-15\", and a frequency in monitoring",
                    _ => "write a list as \"2027-02-08:0.26 2027-05-10:0.28\"",
                };
                Err(format!("{} is {}, but there is no file {}; {remedy}", key.name(), quoted(text), path.display()))
            }
        };
        list.map(Arc::new)
    }

    /// Takes the maturity from the expiry, unless `contract` has both, which must then agree.
    #[inline]
    pub fn count_days(&self, terms: &EventTerms, contract: &mut Contract, remedy: &str) -> Result<(), String> {
        let Some(expiry) = terms.expiry else { return Ok(()) };
        let needs = || format!("expiry is the date {expiry}, so it needs --as-of DATE, the day of the valuation");
        let as_of = self.rules.as_of.ok_or_else(needs)?;
        let years = date::years_between(as_of, expiry);
        match contract.given(Maturity) {
            _ if years < 0.0 => Err(format!("expiry is {expiry}, but must not be before the as-of date, {as_of}")),
            Some(maturity) if (maturity - years).abs() > 0.5 / 365.0 => {
                Err(format!("expiry is {expiry}, {years:.4} years away, but maturity is {maturity}; {remedy}"))
            }
            Some(_) => Ok(()),
            None => {
                contract.set(Maturity, years);
                Ok(())
            }
        }
    }

    /// The events of a `contract` whose days are counted. `frequency` is its `monitoring`, if that was a word: beside
    /// an expiry it gives real dates, which take the number's place.
    #[inline]
    pub fn finish(
        &self,
        terms: &EventTerms,
        frequency: Option<Frequency>,
        contract: &mut Contract,
    ) -> Result<(Events, Doubts), String> {
        let has_lists = terms.fixings.is_some() || terms.dividends.is_some() || terms.calendar.is_some();
        match has_lists || (frequency.is_some() && terms.expiry.is_some()) {
            true => self.finish_lists(terms, frequency, contract),
            false => Ok((Events::NONE, Doubts::default())),
        }
    }

    fn finish_lists(
        &self,
        terms: &EventTerms,
        frequency: Option<Frequency>,
        contract: &mut Contract,
    ) -> Result<(Events, Doubts), String> {
        let (mut events, mut doubts) = (Events::NONE, Doubts::default());
        events.fixings = terms.fixings.as_ref().map(|list| list.fixings.clone());
        events.cash_dividends = terms.dividends.as_ref().map(|list| list.dividends.clone());
        let days = self.rules.as_of.zip(terms.expiry);
        let is_on_dates = contract.given(Monitoring).is_some_and(|count| count > ONLY_AT_EXPIRY)
            && contract.given(Lower).or(contract.given(Upper)).is_some()
            && events.fixings.is_none()
            && self.method != Method::Paper;
        if let (true, Some(frequency), Some((as_of, expiry))) = (is_on_dates, frequency, days) {
            let fixings = self.schedule(terms, frequency, as_of, expiry)?;
            doubts.is_left_even = self.method == Method::Fast && !has_closed_form(*contract, &fixings);
            if !doubts.is_left_even {
                contract.unset(Monitoring);
                events.fixings = Some(fixings);
            }
        } else {
            doubts.has_idle_calendar = is_on_dates && terms.calendar.is_some();
        }
        if is_on_dates && self.has_idle_calendar.load(Relaxed) {
            self.has_idle_calendar.store(false, Relaxed);
        }
        // A rounded maturity beside the expiry would leave out what happens on that day.
        if let Some((as_of, expiry)) = days.filter(|_| !events.is_empty()) {
            contract.set(Maturity, date::years_between(as_of, expiry));
        }
        let maturity = contract.given(Maturity).unwrap_or(f64::NAN);
        let last = terms.fixings.as_ref().and_then(|list| list.fixings.times().last().copied());
        if let Some(last) = last.filter(|&last| last > maturity + SAME_TIME) {
            let [last, expiry] = [last, maturity].map(|years| self.rules.spell(years));
            return Err(format!("fixings has {last}, but none may be past expiry, at {expiry}"));
        }
        doubts.has_few_dividends = terms.dividends.as_ref().is_some_and(|list| list.runs_out < maturity);
        Ok((events, doubts))
    }

    fn schedule(&self, terms: &EventTerms, frequency: Frequency, as_of: Date, expiry: Date) -> Result<Fixings, String> {
        let Schedules { calendar, made } = match &terms.calendar {
            Some(named) => named.as_deref().map_err(Clone::clone)?,
            None => &self.weekdays,
        };
        made.get(&(frequency, expiry), || {
            self.hear(None, &calendar.doubts(as_of, expiry));
            let days = calendar.fixings(frequency, as_of, expiry);
            let bytes = days.as_ref().map_or(0, |days| size_of::<f64>() * days.len());
            let fixings = days.and_then(|days| Fixings::new(days.iter().map(|&day| date::years_between(as_of, day))));
            (fixings.map_err(|error| error.to_string()), bytes)
        })
    }

    fn heard(&self) -> MutexGuard<'_, Heard> {
        self.heard.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn hear(&self, reading: Option<&String>, doubts: &[String]) {
        let heard = &mut *self.heard();
        heard.readings.extend(reading.cloned());
        heard.doubts.extend(doubts.iter().cloned());
        // Keeping the first in order, and not the first to arrive, makes the messages the same on any threads.
        for told in [&mut heard.readings, &mut heard.doubts] {
            (MOST_TOLD..told.len()).for_each(|_| drop(told.pop_last()));
        }
    }

    /// Each file that a cell names, with its list in line.
    #[cfg(feature = "books")]
    pub fn files(&self) -> BTreeMap<(EventKey, String), String> {
        self.heard().files.clone()
    }

    /// Once every row is read: says how the files were understood, and warns of what they leave in doubt.
    pub fn tell(&self, observer: &dyn Observer) {
        let heard = self.heard();
        heard.readings.iter().for_each(|reading| observer.hear(&Notice::input(Topic::Reading, reading.clone())));
        heard.doubts.iter().for_each(|doubt| observer.hear(&Notice::input(Topic::Dates, doubt.clone())));
        if self.has_idle_calendar.load(Relaxed) {
            let message =
                "calendar has no effect: it needs a barrier, an expiry, and a word such as daily for monitoring";
            observer.hear(&Notice::input(Topic::Unused, message.to_owned()));
        }
    }
}

/// `fast` has no form for a single date or for a few uneven ones, but may have one for even spacing.
fn has_closed_form(mut contract: Contract, fixings: &Fixings) -> bool {
    contract.unset(Monitoring);
    let events = Events { fixings: Some(fixings.clone()), cash_dividends: None };
    let slice = contract.slice(&Curves::NONE, &events);
    slice.product.claims().schedule.bridged_period().is_some() && slice.validate_closed_form(Method::Fast).is_ok()
}
