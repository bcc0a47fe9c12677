//! What is measured. Any change here must raise [`VERSION`], since stored results are compared by name.

use clap::ValueEnum;
use vasigrid::{Axis, Contract, Greek, Grid, Method, Options, Parameter};

pub const VERSION: u32 = 1;

/// The sweep, in cells. A device goes as far up as its share of the time allows.
pub const SIZES: [u64; 6] = [1 << 16, 1 << 19, 1 << 22, 1 << 24, 1 << 26, 1 << 28];

const SPOTS: usize = 1024;
const CORRELATIONS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Workload {
    /// An up-and-out call by the image kernel
    Images,
    /// A corridor by the sine series with its quadrature
    Sines,
    /// The up-and-out call with the correction of `exact`
    Exact,
    /// The up-and-out call with all seven Greeks
    Greeks,
}

impl Workload {
    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    /// The paper's call over reversion, correlation and spot, at a rate volatility that is quick to solve.
    pub fn job(self, cells: u64, mut options: Options) -> vasigrid::Result<(Grid, Options)> {
        use Parameter::{Corr, Lower, Maturity, MeanRate, Rate, RateVol, Reversion, Spot, Strike, Upper, Vol};
        let fixed = [
            (Strike, 100.0),
            (Upper, 130.0),
            (Maturity, 1.0),
            (Vol, 0.3),
            (Rate, 0.05),
            (MeanRate, 0.04),
            (RateVol, 0.05),
        ];
        let mut contract =
            fixed.into_iter().fold(Contract::default(), |contract, (parameter, value)| contract.with(parameter, value));
        let mut least_spot = 40.0;
        options.method = Method::Fast;
        match self {
            Self::Images => {}
            Self::Sines => (contract, least_spot) = (contract.with(Lower, 90.0), 90.0),
            Self::Exact => options.method = Method::Exact,
            Self::Greeks => options.greeks = Greek::ALL.to_vec(),
        }
        let axes = [
            Axis::range(Reversion, 0.1, 3.0, cells as usize / (CORRELATIONS * SPOTS))?,
            Axis::range(Corr, -0.9, 0.9, CORRELATIONS)?,
            Axis::range(Spot, least_spot, 130.0, SPOTS)?,
        ];
        Ok((Grid::new(contract, axes)?, options))
    }
}
