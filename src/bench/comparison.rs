//! Two records side by side.

use serde::Serialize;

use super::record::{DeviceRecord, Record};
use crate::{Error, Result};

/// One workload on the devices that two machines number alike, or on the only GPU of each, at the largest size that both
/// reached.
#[derive(Serialize)]
pub struct Pair {
    pub device: String,
    pub workload: String,
    pub cells: u64,
    /// Cells a second; `None` where that machine has no such score.
    pub a: Option<f64>,
    pub b: Option<f64>,
    pub b_over_a: Option<f64>,
    /// Either is a software adapter.
    pub software: bool,
}

pub fn pairs(records: [&Record; 2]) -> Result<Vec<Pair>> {
    let [one, other] = records.map(|record| record.workloads_version);
    if one != other {
        let message = format!("workloads_version is {one} and {other}, but only the same workloads can be compared");
        return Err(Error::input(message));
    }
    let is_gpu = |device: &&DeviceRecord| device.device != "cpu";
    let gpus: Vec<&DeviceRecord> = records.iter().flat_map(|record| &record.devices).filter(is_gpu).collect();
    let has_one_each = records.iter().all(|record| record.devices.iter().filter(is_gpu).count() == 1);
    let label_of = |device: &DeviceRecord| match gpus[..] {
        [a, b] if has_one_each && a.device != b.device && is_gpu(&device) => format!("{}/{}", a.device, b.label()),
        _ => device.label(),
    };
    let mut pairs: Vec<Pair> = Vec::new();
    for (device, score) in records
        .iter()
        .flat_map(|record| &record.devices)
        .flat_map(|device| device.results.iter().map(move |score| (device, score)))
    {
        let (label, workload) = (label_of(device), &score.workload);
        if pairs.iter().any(|pair| pair.device == label && pair.workload == *workload) {
            continue;
        }
        let devices = records.map(|record| record.devices.iter().find(|other| label_of(other) == label));
        let scores = devices.map(|device| {
            device
                .iter()
                .flat_map(|device| &device.results)
                .filter(|other| other.workload == *workload)
                .collect::<Vec<_>>()
        });
        let cells = scores
            .iter()
            .filter_map(|scores| scores.iter().map(|score| score.cells).max())
            .min()
            .unwrap_or(score.cells);
        let [a, b] = scores
            .map(|scores| scores.iter().find(|score| score.cells == cells).map(|score| score.cells_per_second.median));
        let software = devices.iter().flatten().any(|device| device.software);
        pairs.push(Pair {
            device: label,
            workload: workload.clone(),
            cells,
            a,
            b,
            b_over_a: b.zip(a).map(|(b, a)| b / a),
            software,
        });
    }
    Ok(pairs)
}
