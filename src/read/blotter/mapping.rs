//! A mapping file: the user's statement of what one system's columns and words mean.
//!
//! A [`Mapping`] is checked as far as it can be without a book. Each line of its `[columns]` is a [`Rule`], and each
//! table of `[words]` or entry of `[skip]` is a set of [`Words`].

use std::path::Path;

use serde_json::{Map, Value};

use super::expression::Expression;
use super::field::{self, BookField, Meaning};
use super::names::{Label, label_key};
use crate::base::name::{closest, letters};
use crate::read::input::{DateOrder, Job};
use crate::read::text::{encoding, quoted, trimmed};
use crate::{Error, Result};

/// What one source system's columns and words mean: the content of a `--mapping` file.
///
/// ```
/// let mut request = vasigrid::risk::Request::default();
/// request.mapping = Some("columns.quantity = '[Contracts] * [Multiplier]'".parse()?);
/// # Ok::<(), vasigrid::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Mapping {
    /// As it was given, for outputs to record.
    pub(crate) document: Map<String, Value>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) carry: Vec<String>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) words: Vec<(BookField, Words)>,
    /// Each column's name, and the cells that leave a row out.
    pub(crate) skip: Vec<(String, Words)>,
}

/// What a column is mapped to.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Field(Meaning),
    Label(Label),
}

impl Target {
    /// The error goes on from "'colour', ".
    pub fn named(ours: &str) -> Result<Self, String> {
        let label = || Label::ALL.into_iter().find(|label| label.name() == letters(ours));
        field::target(ours).map(Self::Field).or_else(|| label().map(Self::Label)).ok_or_else(|| {
            let all: Vec<&str> = BookField::all().map(BookField::name).chain(Label::ALL.map(Label::name)).collect();
            format!("but that must be one of {}{}", all.join(", "), hint(ours, all.iter().copied()))
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Field(meaning) => meaning.field.name(),
            Self::Label(label) => label.name(),
        }
    }

    pub fn meaning(self) -> Option<Meaning> {
        if let Self::Field(meaning) = self { Some(meaning) } else { None }
    }
}

/// One line of `[columns]`, or one item of a line's list.
#[derive(Clone, Debug)]
pub struct Rule {
    pub target: Target,
    pub expression: Expression,
    /// The expression as it was written.
    pub text: String,
}

/// Their words with ours. Case and spacing do not matter, but signs do, since `+` and `-` may be words.
#[derive(Clone, Debug, Default)]
pub struct Words(Vec<Word>);

#[derive(Clone, Debug)]
struct Word {
    theirs: String,
    key: String,
    ours: String,
}

impl Words {
    fn new(pairs: impl Iterator<Item = (String, String)>) -> Self {
        let word = |(theirs, ours): (String, String)| Word {
            key: label_key(&theirs),
            theirs: trimmed(&theirs).to_owned(),
            ours: trimmed(&ours).to_owned(),
        };
        Self(pairs.map(word).collect())
    }

    /// Adds `other`, whose words yield to those that are here.
    pub fn extend(&mut self, other: &Self) {
        self.0.extend_from_slice(&other.0);
    }

    /// Our word for a trimmed cell.
    #[inline]
    pub fn get(&self, cell: &str) -> Option<&str> {
        let loosely = || {
            // Nearly every cell is one plain word, which is compared without making its key.
            let key = cell.bytes().any(|byte| !byte.is_ascii_graphic() || byte == b'.').then(|| label_key(cell));
            self.0.iter().find(|word| word.key.eq_ignore_ascii_case(key.as_deref().unwrap_or(cell)))
        };
        self.0.iter().find(|word| word.theirs == cell).or_else(loosely).map(|word| word.ours.as_str())
    }
}

impl Mapping {
    /// Reads a TOML file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_for(path, &Job::default())
    }

    /// Reads a TOML file in the `encoding` of `job`.
    pub fn read_for(path: impl AsRef<Path>, job: &Job) -> Result<Self> {
        let path = path.as_ref();
        let text = encoding::read_text_in(path, job.curves.code_page)
            .map_err(|error| format!("cannot read the mapping: {error}"));
        text.and_then(|text| Self::of_toml(&text)).map_err(|fault| Error::input(format!("{}: {fault}", path.display())))
    }

    /// Reads the same keys from JSON, as an output records them.
    pub fn from_json(text: &str) -> Result<Self> {
        let document = serde_json::from_str(text).map_err(|error| format!("it is no JSON object: {error}"));
        document.and_then(Self::new).map_err(in_mapping)
    }

    fn of_toml(text: &str) -> Result<Self, String> {
        Self::new(crate::read::input::parse_toml(text)?)
    }

    fn new(document: Map<String, Value>) -> Result<Self, String> {
        let mut mapping = Self::default();
        for (key, value) in &document {
            match key.as_str() {
                "date_order" => {
                    mapping.date_order = Some(text(key, value)?.parse().map_err(|error: Error| error.to_string())?);
                }
                "carry" => mapping.carry = texts(key, value)?,
                "columns" => {
                    table(key, value)?.iter().try_for_each(|(ours, theirs)| mapping.add_rules(ours, theirs))?
                }
                "words" => table(key, value)?.iter().try_for_each(|(ours, words)| mapping.add_words(ours, words))?,
                "skip" => {
                    for (name, cells) in table(key, value)? {
                        if name == "carry" || name == "date_order" {
                            return Err(misplaced(name));
                        }
                        let cells = texts(name, cells)?.into_iter().map(|cell| (cell, String::new()));
                        mapping.skip.push((name.clone(), Words::new(cells)));
                    }
                }
                _ => {
                    let keys = ["date_order", "carry", "columns", "words", "skip"];
                    return Err(format!("{} is not one of {}{}", quoted(key), keys.join(", "), hint(key, keys)));
                }
            }
        }
        Ok(Self { document, ..mapping })
    }

    fn add_rules(&mut self, ours: &str, theirs: &Value) -> Result<(), String> {
        if ours == "carry" || ours == "date_order" {
            return Err(misplaced(ours));
        }
        let target = Target::named(ours).map_err(|fault| {
            format!("a line of [columns] is ours = theirs, and one starts with {}, {fault}", quoted(ours))
        })?;
        let (field, items) = (target.meaning().map(|meaning| meaning.field), texts(ours, theirs)?);
        let count = items.len() + self.rules.iter().filter(|rule| rule.target.name() == target.name()).count();
        if items.is_empty() || (count > 1 && !field.is_some_and(BookField::is_pooled)) {
            return Err(format!("{} is given {count} times, but must be given once", target.name()));
        }
        for text in items {
            let refuse = |reason: &str| format!("{ours} is {}, {reason}", quoted(&text));
            let expression = Expression::parse(&text).map_err(|reason| refuse(&reason))?;
            if !expression.is_column() && !field.is_some_and(BookField::is_numeric) {
                return Err(refuse("but it is no number, so it takes a column alone, as [Its Name]"));
            }
            if target.meaning().is_some_and(|meaning| !meaning.field.takes(meaning.unit)) {
                return Err(refuse(&format!("but {} takes no such unit", target.name())));
            }
            self.rules.push(Rule { target, expression, text });
        }
        Ok(())
    }

    fn add_words(&mut self, ours: &str, words: &Value) -> Result<(), String> {
        let name = format!("words.{ours}");
        let target = Target::named(ours).map_err(|fault| format!("[words] has {}, {fault}", quoted(ours)))?;
        let field =
            target.meaning().ok_or_else(|| format!("[{name}] is for a label, whose cells stay as they are"))?.field;
        let pairs = table(&name, words)?.iter().map(|(theirs, ours)| Ok((theirs.clone(), text(theirs, ours)?)));
        self.words.push((field, Words::new(pairs.collect::<Result<Vec<_>, String>>()?.into_iter())));
        Ok(())
    }

    /// Every column that it names.
    pub(crate) fn column_names(&self) -> impl Iterator<Item = &str> {
        let ruled = self.rules.iter().flat_map(|rule| &rule.expression.columns);
        ruled.chain(&self.carry).chain(self.skip.iter().map(|(name, _)| name)).map(String::as_str)
    }
}

/// From TOML.
impl std::str::FromStr for Mapping {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::of_toml(text).map_err(in_mapping)
    }
}

fn in_mapping(fault: String) -> Error {
    Error::input(format!("the mapping: {fault}"))
}

/// TOML puts every key below a heading into that table.
fn misplaced(key: &str) -> String {
    format!("{key} must stand at the top, above every [table]")
}

fn hint<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    closest(typed, names).map_or_else(String::new, |name| format!("; did you mean '{name}'?"))
}

fn table<'a>(key: &str, value: &'a Value) -> Result<&'a Map<String, Value>, String> {
    value.as_object().ok_or_else(|| format!("{key} must be a table, as [{key}]"))
}

/// Codes such as 1 or true need no quotes.
fn text(key: &str, value: &Value) -> Result<String, String> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
        _ => Err(format!("the value of {} must be text in quotes", quoted(key))),
    }
}

fn texts(key: &str, value: &Value) -> Result<Vec<String>, String> {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().map(|item| text(key, item)).collect()
}
