//! Contracts whose values stand in arrays, one for each row.

use std::borrow::Cow;

use super::doubts::Doubts;
use super::draft::{Draft, Word};
use super::job::Job;
use super::keys::Key;
use super::{value, words};
use crate::text::number::Unit;
use crate::text::trimmed;
use crate::{Contract, Error, Method, Observer, Parameter, Result};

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

/// A job with an array for some of its keys.
pub struct Rows<'a> {
    shared: Draft,
    numbers: Vec<(Parameter, Cow<'a, [f64]>)>,
    words: Vec<Vec<Word>>,
}

/// A fault, with its row unless all rows share it.
pub type RowError = (Option<usize>, Error);

impl<'a> Rows<'a> {
    /// Reads `arrays`, which must be equally long, and warns of what looks like a slip. With `exact` it also refuses
    /// the first row that is not valid, which then need not wait for the solves of the others.
    pub fn new(job: &Job, arrays: &[(Key, Array<'a>)], observer: &dyn Observer) -> Result<Self, RowError> {
        job.review(observer).and_then(|()| job.refuse_axes("price", "grid")).map_err(|error| (None, error))?;
        let length = |(_, array): &(Key, Array<'_>)| match array {
            Array::Numbers(numbers) => numbers.len(),
            Array::Texts(texts) => texts.len(),
        };
        let count = arrays.first().map_or(1, length);
        if arrays.iter().any(|array| length(array) != count) {
            return Err((None, Error::input("the arrays have different lengths, but must have the same")));
        }
        let shared = job.draft(|key| arrays.iter().all(|(own, _)| *own != key));
        let (mut rows, mut doubts) = (Self { shared, numbers: Vec::new(), words: Vec::new() }, Doubts::default());
        arrays.iter().try_for_each(|&(key, array)| rows.add(key, array, &mut doubts))?;
        for row in (0..count).take_while(|row| row % 4096 != 0 || !observer.is_cancelled()) {
            let contract = rows.draft(row).finish().map_err(|fault| (Some(row), Error::input(fault)))?;
            if job.options.method == Method::Exact {
                contract.validate(Method::Exact).map_err(|error| (Some(row), error))?;
            }
            doubts.see_barriers(&contract, || place(row));
        }
        doubts.tell("", observer);
        Ok(rows)
    }

    fn add(&mut self, key: Key, array: Array<'a>, doubts: &mut Doubts) -> Result<(), RowError> {
        let at = |row| move |fault: String| (Some(row), Error::input(fault));
        match (key, array) {
            (Key::Number(parameter), Array::Numbers(numbers)) => {
                (0..).zip(numbers).for_each(|(row, &value)| doubts.see_value(parameter, value, || place(row)));
                self.numbers.push((parameter, Cow::Borrowed(numbers)));
            }
            (Key::Number(parameter), Array::Texts(texts)) => {
                let read = |(row, text): (usize, &String)| {
                    if value::may_be_absent(parameter) && words::means_none(trimmed(text)) {
                        return Ok(f64::NAN);
                    }
                    let number = value::typed_number(parameter, text).map_err(at(row))?;
                    if number.unit == Unit::None {
                        doubts.see_value(parameter, number.value, || place(row));
                    }
                    Ok(number.value)
                };
                self.numbers.push((parameter, texts.iter().enumerate().map(read).collect::<Result<_, _>>()?));
            }
            (Key::Word(choice), Array::Texts(texts)) => {
                let read = |(row, text): (usize, &String)| Word::read(choice, trimmed(text)).map_err(at(row));
                self.words.push(texts.iter().enumerate().map(read).collect::<Result<_, _>>()?);
            }
            _ => return Err((None, Error::input(format!("{} is an array of the wrong kind", key.name())))),
        }
        Ok(())
    }

    #[inline]
    fn draft(&self, row: usize) -> Draft {
        let mut draft = self.shared;
        for (parameter, values) in &self.numbers {
            if !(values[row].is_nan() && value::may_be_absent(*parameter)) {
                draft.set(*parameter, values[row]);
            }
        }
        self.words.iter().for_each(|words| draft.say(words[row]));
        draft
    }

    /// The contract of `row`.
    ///
    /// # Panics
    /// If the arrays have no such row.
    #[inline]
    pub fn contract(&self, row: usize) -> Contract {
        self.draft(row).finish().unwrap_or_default()
    }
}

fn place(row: usize) -> String {
    format!("row {row}: ")
}
