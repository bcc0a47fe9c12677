//! `vasigrid book`.

use crate::failure::{Failure, Outcome};

#[derive(clap::Args)]
pub struct Book {}

impl Book {
    pub fn run(&self) -> Outcome {
        Err(Failure::Running("book is not built yet".to_owned()))
    }
}
