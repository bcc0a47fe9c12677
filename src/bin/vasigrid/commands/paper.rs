//! `vasigrid paper`.

use crate::failure::{Failure, Outcome};

#[derive(clap::Args)]
pub struct Paper {}

impl Paper {
    pub fn run(&self) -> Outcome {
        Err(Failure::Running("paper is not built yet".to_owned()))
    }
}
