//! The library as the page's worker calls it. It converts and calls, as `python/` does.
//!
//! Structures cross as JSON, and an error as the JSON of its `message` and the `key` at fault.

#![cfg(target_family = "wasm")]

mod bench;
mod grid;
mod observer;

use serde_json::{Value, json};
use vasigrid::input::Key;
use vasigrid::{Error, Method, Payoff, browser};
use wasm_bindgen::prelude::*;

/// Call it first. Returns the devices, each key of a job with its help, and the words of the form's lists.
#[wasm_bindgen]
pub async fn start(adapter_name: String) -> Result<String, String> {
    std::panic::set_hook(Box::new(|panic| observer::panicked(&panic.to_string())));
    browser::start(&adapter_name).map_err(refusal)?;
    let keys: Value = Key::all().map(|key| (key.name(), help(key))).collect();
    let (devices, words) = (browser::devices_async().await, json!({ "payoff": Payoff::ALL, "method": Method::ALL }));
    Ok(json!({ "devices": devices, "keys": keys, "words": words }).to_string())
}

/// From now on a job may name this file.
#[wasm_bindgen]
pub fn upload(name: &str, bytes: &[u8]) {
    vasigrid::upload(name, bytes);
}

fn help(key: Key) -> String {
    match key {
        Key::Number(parameter) => parameter.help().to_owned(),
        Key::Word(choice) => choice.help(),
        Key::Curve(key) => key.help().1,
        Key::Event(key) => key.help().1.to_owned(),
        _ => String::new(),
    }
}

fn refusal(error: Error) -> String {
    let key = if let Error::Input { parameter, .. } = &error { *parameter } else { None };
    json!({ "message": error.to_string(), "key": key }).to_string()
}

/// For what only a page refuses.
fn own_refusal(message: String) -> String {
    json!({ "message": message, "key": null }).to_string()
}
