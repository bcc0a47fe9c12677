//! Reads a job from TOML.

use std::collections::HashMap;
use std::path::Path;

use super::events::EventKey;
use super::job::{Job, Value};
use super::keys::Key;
use super::record::FORMAT_VERSION;
use crate::read::text::{encoding, quoted};
use crate::{Error, Greek, Result};

impl Job {
    /// Sets every key of a TOML job file.
    pub fn read(&mut self, path: &Path) -> Result<()> {
        read(path, self)
    }
}

fn read(path: &Path, job: &mut Job) -> Result<()> {
    let in_file = |message: String| Error::input(format!("{}: {message}", path.display()));
    let text = encoding::read_text_in(path, job.curves.code_page).map_err(|error| {
        let name = path.to_string_lossy();
        let is_greeks = name.split(',').all(|word| word.parse::<Greek>().is_ok());
        in_file(if is_greeks {
            format!("no such job file; for Greeks write --greeks={name}")
        } else {
            format!("cannot read the job file: {error}")
        })
    })?;
    let mut table: toml::Table = parse_toml(&text).map_err(in_file)?;
    // A later format may have keys that this release lacks, so its version is the fault to report.
    if let Some(version) = table.remove("format_version")
        && !version.as_integer().is_some_and(|version| (1..=FORMAT_VERSION.into()).contains(&version))
    {
        return Err(in_file(format!("format_version is {version}, but this release reads only 1 to {FORMAT_VERSION}")));
    }
    let mut spellings = HashMap::new();
    for (key, value) in &table {
        let known: Key = key.parse().map_err(|error: Error| match value {
            toml::Value::Table(_) => in_file(format!("[{key}] is a table, but every key must stand at the top level")),
            _ => in_file(error.to_string()),
        })?;
        if let Some(other) = spellings.insert(known.name(), key) {
            return Err(in_file(format!("{} and {} are the same key; keep one", quoted(other), quoted(key))));
        }
        set(job, known, value, path.parent().unwrap_or(path)).map_err(|failure| match failure {
            Error::Input { message, .. } => in_file(message),
            other => other,
        })?;
    }
    Ok(())
}

/// The error quotes the line at fault.
pub fn parse_toml<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, String> {
    toml::from_str(text).map_err(|error: toml::de::Error| {
        let line = error.span().map_or(0, |span| text.bytes().take(span.start).filter(|&byte| byte == b'\n').count());
        let source = quoted(text.lines().nth(line).unwrap_or_default().trim());
        format!("line {} ({source}) is not TOML: {}", line + 1, error.message())
    })
}

fn set(job: &mut Job, key: Key, value: &toml::Value, folder: &Path) -> Result<()> {
    let number = |value: &toml::Value| value.as_float().or_else(|| value.as_integer().map(|integer| integer as f64));
    let text = |value: &toml::Value| match value {
        toml::Value::String(text) => text.clone(),
        toml::Value::Datetime(date) => date.to_string(),
        other => other.to_string(),
    };
    // Pillars and dividends may also be a table, or an array of pairs.
    let in_line = |separator: &str| {
        let pair = |item: &toml::Value| {
            item.as_array().map_or(text(item), |pair| pair.iter().map(text).collect::<Vec<_>>().join(":"))
        };
        let parts: Vec<String> = match value {
            toml::Value::Table(table) => table.iter().map(|(time, value)| format!("{time}:{}", text(value))).collect(),
            toml::Value::Array(items) => items.iter().map(pair).collect(),
            other => vec![text(other)],
        };
        parts.join(separator)
    };
    if let Key::Curve(key) = key {
        return job.curves.set(key, &in_line(" "), folder);
    }
    if let Key::Event(key) = key {
        let list = in_line(if key == EventKey::Calendar { "+" } else { " " });
        let is_unpaid = key == EventKey::CashDividends && list.is_empty() && !value.is_str();
        job.events.set(key, if is_unpaid { "none" } else { &list }, folder);
        return Ok(());
    }
    match value {
        toml::Value::Array(items) => match items.iter().map(number).collect::<Option<Vec<_>>>() {
            Some(numbers) if matches!(key, Key::Number(_)) => job.set(key, Value::List(&numbers)),
            _ => job.set(key, Value::Texts(&items.iter().map(text).collect::<Vec<_>>())),
        },
        other => job.set(key, Value::Text(&text(other))),
    }
}
