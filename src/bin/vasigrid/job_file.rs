//! Reads a job from TOML.

use std::path::Path;

use vasigrid::Greek;

use crate::failure::{Failure, Outcome};
use crate::job::{Job, Value};

pub fn read(path: &Path, job: &mut Job) -> Outcome {
    let in_file = |message: String| Failure::Input(format!("{}: {message}", path.display()));
    let text = std::fs::read_to_string(path).map_err(|error| {
        let name = path.to_string_lossy();
        let is_greeks = name.split(',').all(|word| word.parse::<Greek>().is_ok());
        in_file(if is_greeks {
            format!("no such job file; for Greeks write --greeks={name}")
        } else {
            format!("cannot read the job file: {error}")
        })
    })?;
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let line = error.span().map_or(0, |span| text[..span.start].matches('\n').count());
        let source = text.lines().nth(line).unwrap_or_default().trim();
        in_file(format!("line {} ({source}) is not TOML: {}", line + 1, error.message()))
    })?;
    for (key, value) in &table {
        set(job, key, value).map_err(|failure| match failure {
            Failure::Input(message) => in_file(message),
            other => other,
        })?;
    }
    Ok(())
}

fn set(job: &mut Job, key: &str, value: &toml::Value) -> Outcome {
    let number = |value: &toml::Value| value.as_float().or_else(|| value.as_integer().map(|integer| integer as f64));
    match value {
        toml::Value::String(text) => job.set(key, Value::Text(text)),
        toml::Value::Array(items) => {
            if key.eq_ignore_ascii_case("greeks")
                && let Some(words) = items.iter().map(toml::Value::as_str).collect::<Option<Vec<_>>>()
            {
                return job.set(key, Value::Text(&words.join(",")));
            }
            match items.iter().map(number).collect::<Option<Vec<_>>>() {
                Some(numbers) => job.set(key, Value::List(&numbers)),
                None => job.set(key, Value::Text(&value.to_string())),
            }
        }
        toml::Value::Table(_) => {
            Err(Failure::Input(format!("[{key}] is a table, but every key must stand at the top level")))
        }
        other => job.set(key, Value::Text(&other.to_string())),
    }
}
