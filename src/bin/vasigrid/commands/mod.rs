//! One file for each command.

mod devices;
mod grid;
mod price;
mod verify;

use clap::Subcommand;

use crate::failure::Outcome;

#[derive(Subcommand)]
pub enum Command {
    /// Price one contract
    Price(price::Price),
    /// Price every cell of a grid: any number may be a range lo:hi:count or a list a,b,c
    Grid(grid::Grid),
    /// Check a job against the reference path on every device, or against a simulation
    Verify(verify::Verify),
    /// List the CPU and the GPU adapters
    Devices(devices::Devices),
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Price(command) => command.run(),
            Self::Grid(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Devices(command) => command.run(),
        }
    }
}
