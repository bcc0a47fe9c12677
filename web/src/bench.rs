//! The benchmark.

use vasigrid::Options;
use vasigrid::bench::Benchmark;
use wasm_bindgen::prelude::*;

use crate::observer::{Worker, progress};
use crate::{own_refusal, refusal};

/// Measures every device for about `seconds`, and returns the JSON that `vasigrid bench --compare` reads.
#[wasm_bindgen]
pub async fn bench(seconds: f64) -> Result<String, String> {
    let mut benchmark = Benchmark::new(&Options::default(), &[], seconds).await.map_err(refusal)?;
    let labels: Vec<String> = benchmark.waiting().map(|device| device.label()).collect();
    for (done, label) in labels.iter().enumerate() {
        progress(&format!("Measuring {label}"), done as f64, labels.len() as f64);
        benchmark.measure_next(&Worker).await.map_err(refusal)?;
    }
    serde_json::to_string_pretty(benchmark.record()).map_err(|error| own_refusal(error.to_string()))
}
