//! `vasigrid bench`.

use crate::failure::{Failure, Outcome};

#[derive(clap::Args)]
pub struct Bench {}

impl Bench {
    pub fn run(&self) -> Outcome {
        Err(Failure::Running("bench is not built yet".to_owned()))
    }
}
