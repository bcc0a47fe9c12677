//! A job as it is gathered from a file, flags or keywords, which all go through the same door.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::curves::NamedCurves;
use super::draft::{Draft, Word};
use super::events::{EventKey, EventReader, NamedEvents};
use super::keys::Key;
use super::warnings::Warnings;
use super::{value, words};
use crate::read::text::number::Unit;
use crate::read::text::{quoted, trimmed};
use crate::{Axis, Choice, Error, Greek, Grid, Notice, Observer, Options, Parameter, Result, Topic};

/// What a key is given.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// As it would be typed after a flag: `6M`, `10%:30%:3`, `up-and-out`.
    Text(&'a str),
    /// One number. NaN leaves out a barrier or the strike.
    Number(f64),
    /// An axis.
    List(&'a [f64]),
    /// An axis whose values may have units, or the names of Greeks.
    Texts(&'a [String]),
}

/// A job as it is gathered, key by key. A later value takes the place of an earlier one.
///
/// ```
/// use vasigrid::input::{Job, Value};
///
/// let mut job = Job::default();
/// for setting in "payoff=DIP strike=100 lower=80 maturity=1M,6M vol=25% rate=3% spot=100".split(' ') {
///     let (key, text) = setting.split_once('=').unwrap();
///     job.set(key.parse()?, Value::Text(text))?;
/// }
/// let grid = job.grid(&())?;
/// assert_eq!((grid.cells(), grid.contract().knock()), (2, vasigrid::Knock::In));
/// # Ok::<(), vasigrid::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Job {
    /// How to price.
    pub options: Options,
    /// The numbers that are not axes.
    numbers: Draft,
    words: BTreeMap<Choice, Word>,
    axes: BTreeMap<Parameter, Axis>,
    /// Whoever wrote a unit meant the value.
    has_unit: BTreeSet<Parameter>,
    /// Lists that look like one number, as they were typed.
    grouped: BTreeMap<Parameter, String>,
    has_check: bool,
    /// Whether an axis of `monitoring` has words, which would each need their own dates.
    has_frequency_axis: bool,
    pub(crate) events: NamedEvents,
    pub(crate) curves: NamedCurves,
    pub(crate) wants_key_rates: bool,
}

impl Job {
    /// Gives a value to a parameter, a word or an option.
    pub fn set(&mut self, key: Key, value: Value<'_>) -> Result<()> {
        let text = || match value {
            Value::Text(text) => text.to_owned(),
            Value::Number(number) => number.to_string(),
            Value::Texts(texts) => texts.join(","),
            Value::List(_) => "a list of numbers".to_owned(),
        };
        match key {
            Key::Number(parameter) => self.set_parameter(parameter, value),
            Key::Word(choice) => {
                self.words.insert(choice, Word::read(choice, trimmed(&text())).map_err(Error::input)?);
                Ok(())
            }
            Key::Curve(key) => self.curves.set(key, &text(), Path::new("")),
            Key::Event(key) => {
                let text = match value {
                    Value::Texts(texts) => texts.join(if key == EventKey::Calendar { "+" } else { " " }),
                    Value::List(times) => times.iter().map(f64::to_string).collect::<Vec<_>>().join(" "),
                    _ => text(),
                };
                self.events.set(key, &text, Path::new(""));
                Ok(())
            }
            Key::Option(name) => self.set_option(name, &text()),
        }
    }

    fn set_option(&mut self, name: &str, text: &str) -> Result<()> {
        let options = &mut self.options;
        match name {
            "greeks" => options.greeks = greeks(text)?,
            "key_rates" => self.wants_key_rates = parse(name, &text.to_lowercase(), "true or false")?,
            "method" => options.method = text.parse()?,
            "device" => options.device = text.parse()?,
            "precision" => options.precision = Some(text.parse()?),
            "tolerance" => options.tolerance = parse(name, text, "a number")?,
            "check" => (options.check, self.has_check) = (parse(name, text, "a whole number, 0 or more")?, true),
            "threads" => options.threads = Some(parse(name, text, "a whole number, 1 or more")?),
            _ => return Err(Key::refusal(name, "key")),
        }
        Ok(())
    }

    fn set_parameter(&mut self, parameter: Parameter, value: Value<'_>) -> Result<()> {
        self.numbers.contract.unset(parameter);
        self.axes.remove(&parameter);
        self.has_unit.remove(&parameter);
        self.grouped.remove(&parameter);
        self.events.window.remove(&parameter);
        if parameter == Parameter::Monitoring {
            let is_word = |text: &str| words::real_frequency(text).is_some();
            (self.numbers.frequency, self.has_frequency_axis) = match value {
                Value::Text(text) if value::is_axis(text) => (None, text.split([',', ':']).any(is_word)),
                Value::Text(text) => (words::real_frequency(text), false),
                Value::Texts(texts) => (None, texts.iter().any(|text| is_word(text))),
                _ => (None, false),
            };
        }
        match value {
            Value::Text(text) if value::is_window_date(parameter, text) => {
                self.events.window.insert(parameter, trimmed(text).to_owned());
            }
            Value::Number(number) if number.is_nan() && value::may_be_absent(parameter) => {}
            Value::Number(number) => self.set_number(parameter, number)?,
            Value::List(values) => drop(self.axes.insert(parameter, Axis::list(parameter, values.to_vec())?)),
            Value::Texts(texts) => {
                let read = |text: &String| {
                    value::typed_number(parameter, text).map_err(|fault| Error::parameter(parameter, fault))
                };
                let numbers = texts.iter().map(read).collect::<Result<Vec<_>>>()?;
                self.has_unit.extend(numbers.iter().all(|number| number.unit != Unit::None).then_some(parameter));
                self.axes
                    .insert(parameter, Axis::list(parameter, numbers.iter().map(|number| number.value).collect())?);
            }
            Value::Text(text) if value::may_be_absent(parameter) && words::means_none(trimmed(text)) => {}
            Value::Text(text) if value::is_axis(text) => {
                let (axis, has_unit) = value::axis(parameter, text)?;
                self.has_unit.extend(has_unit.then_some(parameter));
                self.grouped.extend(value::is_like_one_number(text, &axis).then(|| (parameter, text.to_owned())));
                self.axes.insert(parameter, axis);
            }
            Value::Text(text) => {
                let number =
                    value::typed_number(parameter, text).map_err(|fault| Error::parameter(parameter, fault))?;
                self.has_unit.extend((number.unit != Unit::None).then_some(parameter));
                self.set_number(parameter, number.value)?;
            }
        }
        Ok(())
    }

    fn set_number(&mut self, parameter: Parameter, number: f64) -> Result<()> {
        self.numbers.set(parameter, number);
        self.numbers.contract.given(parameter).map_or(Ok(()), |number| parameter.validate(number))
    }

    /// Whether the check's size was chosen.
    pub fn has_check(&self) -> bool {
        self.has_check
    }

    /// The product of the axes. Warns of what looks like a slip.
    pub fn grid(&self, observer: &dyn Observer) -> Result<Grid> {
        self.review(observer)?;
        if self.wants_key_rates {
            return Err(Error::input("key rates are given for single contracts and books, but not for a grid"));
        }
        let (grid, mut warnings) = self.grid_with_events(observer)?;
        // Axes cross barriers as a matter of course.
        let mut contract = grid.cell(0);
        if !self.axes.is_empty() {
            contract.unset(Parameter::Spot);
        }
        warnings.see_barriers(&contract, grid.events(), String::new);
        warnings.tell("", observer);
        let quoted = self.curves.read(|_| false, observer)?;
        let grid = quoted.clone().finish_for(grid).map_err(Error::input)?;
        quoted.tell(observer);
        Ok(grid)
    }

    fn grid_with_events(&self, observer: &dyn Observer) -> Result<(Grid, Warnings)> {
        use Parameter::{Maturity, Monitoring};
        let (mut draft, reader) =
            (self.draft(|_| true), EventReader::new(&self.curves, PathBuf::new(), self.options.method)?);
        let terms = self.events.read(&reader, |_| true, &mut draft)?;
        if terms.expiry.is_some() && self.axes.contains_key(&Maturity) {
            return Err(Error::parameter(Maturity, "expiry is given, but maturity is an axis; keep one".to_owned()));
        }
        if terms.expiry.is_some() && self.has_frequency_axis {
            let message = "monitoring is an axis of words, but the cells of a grid share their dates; give one word, \
                           or numbers for even spacing";
            return Err(Error::parameter(Monitoring, message.to_owned()));
        }
        let has = |parameter| self.axes.contains_key(&parameter) || draft.contract.given(parameter).is_some();
        let mut contract = draft.finish_with(has).map_err(Error::input)?;
        reader.count_days(&terms, &mut contract, "keep one").map_err(Error::input)?;
        // The events are the same in every cell, so the one with each axis at its highest stands for all.
        let mut cell = self.axes.values().fold(contract, |cell, axis| cell.with(axis.parameter(), axis.bounds()[1]));
        let (events, doubts) = reader.finish(&terms, draft.frequency, &mut cell).map_err(Error::input)?;
        for parameter in [Maturity, Monitoring].into_iter().filter(|parameter| !self.axes.contains_key(parameter)) {
            match cell.given(parameter) {
                Some(value) => contract.set(parameter, value),
                None => contract.unset(parameter),
            }
        }
        reader.tell(observer);
        let mut warnings = Warnings::default();
        doubts.warn(&cell, &events, &mut warnings, String::new);
        Ok((Grid::new(contract, self.axes.values().cloned())?.with_events(events), warnings))
    }

    pub(crate) fn refuse_axes(&self, command: &str, remedy: &str) -> Result<()> {
        let Some(axis) = self.axes.values().next() else { return Ok(()) };
        let (parameter, count) = (axis.parameter(), axis.len());
        let message = format!(
            "{parameter} is an axis of {count} values, but {command} takes one number; give one, or use {remedy}"
        );
        Err(Error::parameter(parameter, message))
    }

    /// The numbers and the words that are given, among the keys that `is_wanted`.
    pub(crate) fn draft(&self, is_wanted: impl Fn(Key) -> bool) -> Draft {
        let mut draft = self.numbers;
        let unwanted = Parameter::ALL.iter().filter(|&&parameter| !is_wanted(Key::Number(parameter)));
        unwanted.for_each(|&parameter| draft.contract.unset(parameter));
        draft.frequency = draft.frequency.filter(|_| is_wanted(Key::Number(Parameter::Monitoring)));
        self.words.iter().filter(|(choice, _)| is_wanted(Key::Word(**choice))).for_each(|(_, &word)| draft.say(word));
        draft
    }

    #[cfg(feature = "books")]
    pub(crate) fn gives(&self, key: Key) -> bool {
        match key {
            Key::Number(parameter) => {
                self.numbers.contract.given(parameter).is_some() || self.events.window.contains_key(&parameter)
            }
            Key::Event(key) => self.events.names(key),
            Key::Word(choice) => self.words.contains_key(&choice),
            Key::Curve(super::CurveKey::SURFACE) => self.curves.names_surface(),
            Key::Curve(key) => key.role().is_some_and(|role| self.curves.names(role)),
            Key::Option(_) => false,
        }
    }

    /// Refuses options that do not go together, and warns of values that look like a slip.
    pub(crate) fn review(&self, observer: &dyn Observer) -> Result<()> {
        self.options.validate()?;
        for (parameter, text) in &self.grouped {
            let values: Vec<&str> = text.split(',').collect();
            let (count, list, whole) = (values.len(), values.join(" and "), values.concat());
            let message =
                format!("{parameter} {} is read as {count} values, {list}; for one write {whole}", quoted(text));
            observer.hear(&Notice::input(Topic::Units, message));
        }
        let mut warnings = Warnings::default();
        for &parameter in Parameter::ALL.iter().filter(|parameter| !self.has_unit.contains(parameter)) {
            let farthest = |[low, high]: [f64; 2]| if -low > high { low } else { high };
            let value = self.axes.get(&parameter).map(Axis::bounds).map(farthest);
            if let Some(value) = value.or(self.numbers.contract.given(parameter)) {
                warnings.see_value(parameter, value, String::new);
            }
        }
        warnings.tell("", observer);
        Ok(())
    }
}

fn parse<T: FromStr>(key: &str, text: &str, allowed: &str) -> Result<T> {
    text.trim().parse().map_err(|_| Error::input(format!("{key} is {}, but must be {allowed}", quoted(text))))
}

fn greeks(text: &str) -> Result<Vec<Greek>> {
    match text.trim().to_lowercase().as_str() {
        "all" | "true" => Ok(Greek::ALL.to_vec()),
        "" | "none" | "false" => Ok(Vec::new()),
        list => list.split(',').map(str::parse).collect(),
    }
}
