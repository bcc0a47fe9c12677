//! A job as it is gathered from a file and from flags, which go through the same door.

use std::collections::BTreeMap;
use std::str::FromStr;

use vasigrid::internals::{Fault, closest_name};
use vasigrid::{Axis, Contract, Greek, Grid, Options, Parameter};

use crate::failure::{Failure, Outcome};
use crate::text::number::{self, Notation, Unit};
use crate::text::quoted;

const WORDS_AND_OPTIONS: [&str; 9] =
    ["payoff", "knock", "greeks", "method", "device", "precision", "tolerance", "check", "threads"];

/// What a key is given.
#[derive(Clone, Copy)]
pub enum Value<'a> {
    Text(&'a str),
    List(&'a [f64]),
}

#[derive(Default)]
pub struct Job {
    /// The parameters that are not axes.
    pub contract: Contract,
    pub axes: BTreeMap<Parameter, Axis>,
    pub options: Options,
    /// Whether the user chose the check's size.
    pub has_check: bool,
}

impl Job {
    /// An empty job. Tests set `VASIGRID_INJECT_FAULT` to `KIND` or `KIND@CELL`.
    pub fn from_environment() -> Outcome<Self> {
        let mut job = Self::default();
        if let Ok(text) = std::env::var("VASIGRID_INJECT_FAULT") {
            let (kind, cell) = text.split_once('@').unwrap_or((&text, "0"));
            let fault = match kind {
                "lost-device" => Fault::LostDevice,
                "out-of-memory" => Fault::OutOfMemory,
                "skipped-tile" => Fault::SkippedTile,
                "wrong-number" => Fault::WrongNumber,
                _ => return Err(Failure::Input(format!("VASIGRID_INJECT_FAULT is '{text}', which is no known fault"))),
            };
            job.options.tuning.fault = Some((fault, parse("VASIGRID_INJECT_FAULT", cell, "a cell's number")?));
        }
        Ok(job)
    }

    pub fn set(&mut self, key: &str, value: Value<'_>) -> Outcome {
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
                return Err(Failure::Input(format!("'{}' is not a key; {hint}", key.escape_debug())));
            }
        }
        Ok(())
    }

    fn set_parameter(&mut self, parameter: Parameter, value: Value<'_>) -> Outcome {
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
                    return Err(Failure::Input(format!("{parameter} is {}, {}", quoted(text), number::COMMA_RULE)));
                }
                None => Axis::parse(parameter, text)?,
            },
        };
        self.axes.insert(parameter, axis);
        Ok(())
    }

    pub fn grid(&self) -> Outcome<Grid> {
        Ok(Grid::new(self.contract, self.axes.values().cloned())?)
    }

    /// The contract, for a `command` that takes no axis.
    pub fn single(&self, command: &str) -> Outcome<Contract> {
        match self.axes.values().next() {
            None => Ok(self.contract),
            Some(axis) => {
                let (parameter, count) = (axis.parameter(), axis.len());
                Err(Failure::Input(format!(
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

fn parse<T: FromStr>(key: &str, text: &str, allowed: &str) -> Outcome<T> {
    text.trim()
        .parse()
        .map_err(|_| Failure::Input(format!("{key} is '{}', but must be {allowed}", text.escape_debug())))
}

fn greeks(text: &str) -> Outcome<Vec<Greek>> {
    match text.trim().to_lowercase().as_str() {
        "all" | "true" => Ok(Greek::ALL.to_vec()),
        "" | "none" | "false" => Ok(Vec::new()),
        list => Ok(list.split(',').map(str::parse).collect::<Result<_, _>>()?),
    }
}
