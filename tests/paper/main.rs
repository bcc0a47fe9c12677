//! The paper's formulas, table and figures, and pictures of grids.
#![cfg(feature = "cli")]

#[path = "../common/mod.rs"]
mod common;
mod formulas;
mod pictures;
mod reproduction;
mod svg;

use std::path::Path;
use std::process::{Command, Output};

/// Runs the command in `folder`, with arguments that spaces separate.
fn run_in(folder: &Path, arguments: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_vasigrid"))
        .current_dir(folder)
        .args(arguments.split_whitespace())
        .output()
        .unwrap()
}

fn printed_by(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
