//! A job as it is gathered from a file and from flags, which go through the same door.

use std::collections::BTreeMap;
use std::str::FromStr;

use crate::job::closest_name;
use crate::text::number::{self, Notation, Unit};
use crate::text::quoted;
use crate::{Axis, Contract, Error, Greek, Grid, Options, Parameter, Result};

const WORDS_AND_OPTIONS: [&str; 9] =
    ["payoff", "knock", "greeks", "method", "device", "precision", "tolerance", "check", "threads"];

/// What a key is given.
#[derive(Clone, Copy)]
pub enum Value<'a> {
    /// As it would be typed after a flag.
    Text(&'a str),
    /// An axis.
    List(&'a [f64]),
}

/// A job as it is gathered, key by key.
#[derive(Default)]
#[non_exhaustive]
pub struct Job {
    /// The parameters that are not axes.
    pub contract: Contract,
    /// The parameters that vary.
    pub axes: BTreeMap<Parameter, Axis>,
    /// How to price.
    pub options: Options,
    /// Whether the user chose the check's size.
    pub has_check: bool,
}

impl Job {
    /// Gives a value to a parameter, a word or an option.
    pub fn set(&mut self, key: &str, value: Value<'_>) -> Result<()> {
        if let Ok(parameter) = key.parse() {
            return self.set_parameter(parameter, value);
        }
        let name = key.trim().to_lowercase();
        let text = match value {
            Value::Text(text) => text,
            Value::List(_) => "a list of numbers",
        };
        match name.as_str() {
            "payoff" => self.contract.set_payoff(text.parse()?),
            "knock" => self.contract.set_knock(text.parse()?),
            "greeks" => self.options.greeks = greeks(text)?,
            "method" => self.options.method = text.parse()?,
            "device" => self.options.device = text.parse()?,
            "precision" => self.options.precision = Some(text.parse()?),
            "tolerance" => self.options.tolerance = parse(&name, text, "a number")?,
            "check" => (self.options.check, self.has_check) = (parse(&name, text, "a whole number, 0 or more")?, true),
            "threads" => self.options.threads = Some(parse(&name, text, "a whole number, 1 or more")?),
            _ => {
                let keys = Parameter::ALL.iter().map(|parameter| parameter.name()).chain(WORDS_AND_OPTIONS);
                let hint = match closest_name(key, keys.clone()) {
                    Some(known) => format!("did you mean '{known}'?"),
                    None => format!("the keys are {}", keys.collect::<Vec<_>>().join(", ")),
                };
                return Err(Error::input(format!("'{}' is not a key; {hint}", key.escape_debug())));
            }
        }
        Ok(())
    }

    fn set_parameter(&mut self, parameter: Parameter, value: Value<'_>) -> Result<()> {
        let axis = match value {
            Value::List(values) => Axis::list(parameter, values.to_vec())?,
            Value::Text(text) => match single_number(parameter, text) {
                Some(number) => {
                    parameter.validate(number)?;
                    self.contract.set(parameter, number);
                    self.axes.remove(&parameter);
                    return Ok(());
                }
                None if number::has_comma_in_a_number(text) => {
                    return Err(Error::input(format!("{parameter} is {}, {}", quoted(text), number::COMMA_RULE)));
                }
                None => Axis::parse(parameter, text)?,
            },
        };
        self.axes.insert(parameter, axis);
        Ok(())
    }

    /// Refuses options that do not go together, and warns of values that look like a slip of units.
    pub fn review(&self, observer: &dyn crate::Observer) -> Result<()> {
        self.options.validate()?;
        let doubt = |&parameter| super::plausible::doubt_about(parameter, self.contract.given(parameter)?);
        Parameter::ALL.iter().filter_map(doubt).for_each(|doubt| observer.warning(&doubt));
        Ok(())
    }

    /// The product of the axes.
    pub fn grid(&self) -> Result<Grid> {
        Grid::new(self.contract, self.axes.values().cloned())
    }

    /// The contract, for a `command` that takes no axis.
    pub fn single(&self, command: &str) -> Result<Contract> {
        match self.axes.values().next() {
            None => Ok(self.contract),
            Some(axis) => {
                let (parameter, count) = (axis.parameter(), axis.len());
                Err(Error::input(format!(
                    "{parameter} is an axis of {count} values, but {command} takes one number; give one, or use grid"
                )))
            }
        }
    }
}

/// A plain number, or one with a unit that suits the parameter, such as `20%` or `6M`.
fn single_number(parameter: Parameter, text: &str) -> Option<f64> {
    let with_unit = || {
        let number = number::parse(text, Notation::Point, Unit::None).ok().filter(|_| !text.contains(','))?;
        (number.unit != Unit::None && number.unit.suits(parameter)).then_some(number.value)
    };
    text.trim().parse().ok().or_else(with_unit)
}

fn parse<T: FromStr>(key: &str, text: &str, allowed: &str) -> Result<T> {
    text.trim().parse().map_err(|_| Error::input(format!("{key} is '{}', but must be {allowed}", text.escape_debug())))
}

fn greeks(text: &str) -> Result<Vec<Greek>> {
    match text.trim().to_lowercase().as_str() {
        "all" | "true" => Ok(Greek::ALL.to_vec()),
        "" | "none" | "false" => Ok(Vec::new()),
        list => Ok(list.split(',').map(str::parse).collect::<Result<_, _>>()?),
    }
}
