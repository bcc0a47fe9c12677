//! Passes progress and notices to the worker, and its wish to cancel back.

use vasigrid::{Observer, Stage};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./observer.js")]
extern "C" {
    pub fn progress(stage: &str, done: f64, total: f64);
    fn notice(message: &str, is_warning: bool);
    #[wasm_bindgen(js_name = isCancelled)]
    fn is_cancelled() -> bool;
    pub fn panicked(message: &str);
}

pub struct Worker;

impl Observer for Worker {
    fn progress(&self, stage: Stage, done: u64, total: u64) {
        let stage = match stage {
            Stage::Fitting => "Fitting the surface",
            Stage::Solving => "Solving",
            _ => "Pricing",
        };
        progress(stage, done as f64, total as f64);
    }

    fn notice(&self, message: &str) {
        notice(message, false);
    }

    fn warning(&self, message: &str) {
        notice(message, true);
    }

    fn is_cancelled(&self) -> bool {
        is_cancelled()
    }
}
