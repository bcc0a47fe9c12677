//! One file for each command.

mod bench;
mod book;
mod calibrate;
mod curve;
mod devices;
mod grid;
mod paper;
mod price;
mod surface;
mod verify;

use clap::Subcommand;

use crate::failure::Outcome;

#[derive(Subcommand)]
pub enum Command {
    /// Price one contract
    Price(price::Price),
    /// Price every cell of a grid: any number may be a range lo:hi:count or a list a,b,c
    Grid(grid::Grid),
    /// Price a book of trades from CSV, Excel or Parquet, under scenarios if asked
    Book(book::Book),
    /// Show what is understood of a curve file, or draw it
    Curve(curve::Curve),
    /// Show what is understood of a file of option quotes, and how well local volatility fits it
    Surface(surface::Surface),
    /// Fit reversion and rate_vol to at-the-money swaptions
    Calibrate(calibrate::Calibrate),
    /// Check a job against the reference path on every device, or against a simulation
    Verify(verify::Verify),
    /// Measure the speed and the accuracy of every device
    Bench(bench::Bench),
    /// Reproduce the table and the figures of Guo and Yao, beside the true price
    Paper(paper::Paper),
    /// List the CPU and the GPU adapters
    Devices(devices::Devices),
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Price(command) => command.run(),
            Self::Grid(command) => command.run(),
            Self::Book(command) => command.run(),
            Self::Curve(command) => command.run(),
            Self::Surface(command) => command.run(),
            Self::Calibrate(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Bench(command) => command.run(),
            Self::Paper(command) => command.run(),
            Self::Devices(command) => command.run(),
        }
    }
}
