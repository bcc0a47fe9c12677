//! `vasigrid devices`.

use std::io;

use serde_json::json;

use crate::arguments::{Format, Presentation};
use crate::failure::Outcome;
use crate::report::{write_json, write_lines};

#[derive(clap::Args)]
pub struct Devices {
    #[command(flatten)]
    presentation: Presentation,
}

impl Devices {
    pub fn run(&self) -> Outcome {
        let (devices, out) = (vasigrid::devices(), &mut io::stdout().lock());
        if self.presentation.format == Format::Json {
            return Ok(write_json(out, &json!(devices))?);
        }
        let describe = |device: &vasigrid::DeviceInfo| {
            let caveat = if device.software { "; a software adapter, which auto never takes" } else { "" };
            format!("{} ({}, {}){caveat}", device.name, device.backend, device.driver)
        };
        let mut lines: Vec<(&str, String)> =
            devices.iter().map(|device| (device.device.as_str(), describe(device))).collect();
        if devices.len() == 1 {
            lines.push(("gpu", "no adapter found".to_owned()));
        }
        Ok(write_lines(out, &lines)?)
    }
}
