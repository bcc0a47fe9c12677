//! Reads a job from TOML.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use vasigrid::Greek;

use crate::failure::{Failure, Outcome};
use crate::job::{Job, Value};
use crate::output::FORMAT_VERSION;
use crate::text::{encoding, letters, quoted};

/// Room for lists of some hundred thousand values. Parsed TOML takes many times the memory of its text.
const MAX_BYTES: u64 = 2 << 20;

pub fn read(path: &Path, job: &mut Job) -> Outcome {
    let in_file = |message: String| Failure::Input(format!("{}: {message}", path.display()));
    let text = read_text(path).map_err(|error| {
        let name = path.to_string_lossy();
        let is_greeks = name.split(',').all(|word| word.parse::<Greek>().is_ok());
        in_file(if is_greeks {
            format!("no such job file; for Greeks write --greeks={name}")
        } else {
            format!("cannot read the job file: {error}")
        })
    })?;
    let mut table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let line = error.span().map_or(0, |span| text.bytes().take(span.start).filter(|&byte| byte == b'\n').count());
        let source = quoted(text.lines().nth(line).unwrap_or_default().trim());
        in_file(format!("line {} ({source}) is not TOML: {}", line + 1, error.message()))
    })?;
    // A later format may have keys that this release lacks, so its version is the fault to report.
    if let Some(version) = table.remove("format_version")
        && version.as_integer() != Some(FORMAT_VERSION.into())
    {
        return Err(in_file(format!("format_version is {version}, but this release reads only {FORMAT_VERSION}")));
    }
    let mut spellings = HashMap::new();
    for (key, value) in &table {
        if let Some(other) = spellings.insert(letters(key), key) {
            return Err(in_file(format!("{} and {} are the same key; keep one", quoted(other), quoted(key))));
        }
        set(job, key, value).map_err(|failure| match failure {
            Failure::Input(message) => in_file(message),
            other => other,
        })?;
    }
    Ok(())
}

/// A small text file in any common encoding.
pub fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(io::Error::other(format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20)));
    }
    let mut plain = Vec::new();
    encoding::PlainText::new(&bytes[..])?.read_to_end(&mut plain)?;
    // Text pasted from a page brings no-break spaces, and DOS ends a file with Ctrl-Z. TOML allows neither.
    Ok(encoding::decode(&plain).replace(['\u{a0}', '\u{1a}'], " "))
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
