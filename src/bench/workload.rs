//! What is measured. A change to a workload must raise [`VERSION`], since stored results are compared by name.

use crate::{Axis, Contract, Error, Greek, Grid, Method, Options, Parameter, Result};

pub const VERSION: u32 = 1;

/// The sweep, in cells. A device goes as far up as its share of the time allows.
pub const SIZES: [u64; 6] = [1 << 16, 1 << 19, 1 << 22, 1 << 24, 1 << 26, 1 << 28];

const MANY_SPOTS: usize = 1024;
const FEW_SPOTS: usize = 32;
const CORRELATIONS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Workload {
    Images,
    Sines,
    Exact,
    Greeks,
    OneSpot,
    FewSpots,
}

impl Workload {
    pub const ALL: [Self; 6] = [Self::Images, Self::Sines, Self::Exact, Self::Greeks, Self::OneSpot, Self::FewSpots];

    pub fn name(self) -> &'static str {
        match self {
            Self::Images => "images",
            Self::Sines => "sines",
            Self::Exact => "exact",
            Self::Greeks => "greeks",
            Self::OneSpot => "one-spot",
            Self::FewSpots => "few-spots",
        }
    }

    pub fn help(self) -> &'static str {
        match self {
            Self::Images => "An up-and-out call by the image kernel",
            Self::Sines => "A corridor by the sine series with its quadrature",
            Self::Exact => "The up-and-out call with the correction of `exact`",
            Self::Greeks => "The up-and-out call with all seven Greeks",
            Self::OneSpot => "As `exact`, with one spot to a slice",
            Self::FewSpots => "As `exact`, with 32 spots to a slice",
        }
    }

    /// Whether it times a kernel, and so the same work on every device and in every release. The others time a grid as
    /// users run it, which may interpolate.
    pub(super) fn prices_every_slice(self) -> bool {
        !matches!(self, Self::OneSpot | Self::FewSpots)
    }

    /// The paper's call over reversion, correlation and spot, at a rate volatility that is quick to solve. With few
    /// spots the barrier's float rate varies too, as in the standard grid.
    pub(super) fn job(self, cells: u64, mut options: Options) -> Result<(Grid, Options)> {
        use Parameter::{
            Corr, FloatRate, Lower, Maturity, MeanRate, Rate, RateVol, Reversion, Spot, Strike, Upper, Vol,
        };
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
        let (mut least_spot, mut spots) = (40.0, MANY_SPOTS);
        options.method = Method::Fast;
        match self {
            Self::Images => {}
            Self::Sines => (contract, least_spot) = (contract.with(Lower, 90.0), 90.0),
            Self::Exact => options.method = Method::Exact,
            Self::Greeks => options.greeks = Greek::ALL.to_vec(),
            Self::OneSpot => (options.method, spots, contract) = (Method::Exact, 1, contract.with(Spot, 100.0)),
            Self::FewSpots => (options.method, spots) = (Method::Exact, FEW_SPOTS),
        }
        let rows = cells as usize / (CORRELATIONS * spots);
        let float_rates = if spots == MANY_SPOTS { 1 } else { 1 << (rows.ilog2() / 2) };
        let mut axes =
            vec![Axis::range(Reversion, 0.1, 3.0, rows / float_rates)?, Axis::range(Corr, -0.9, 0.9, CORRELATIONS)?];
        if float_rates > 1 {
            axes.push(Axis::range(FloatRate, -0.05, 0.05, float_rates)?);
        }
        if spots > 1 {
            axes.push(Axis::range(Spot, least_spot, 130.0, spots)?);
        }
        Ok((Grid::new(contract, axes)?, options))
    }
}

impl std::str::FromStr for Workload {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|workload| workload.name() == name).ok_or_else(|| {
            Error::input(format!("workload is '{name}', but must be one of {}", Self::ALL.map(Self::name).join(", ")))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(workload: Workload, cells: u64) -> Vec<usize> {
        let (grid, _) = workload.job(cells, Options::default()).unwrap();
        assert_eq!(grid.cells(), cells);
        grid.axes().iter().map(Axis::len).collect()
    }

    #[test]
    fn every_size_has_the_cells_that_its_rate_is_counted_by() {
        for workload in Workload::ALL {
            assert!(SIZES.into_iter().all(|cells| shape(workload, cells).len() >= 3));
        }
        assert_eq!(shape(Workload::Exact, 1 << 22), [128, 32, 1024]);
        assert_eq!(shape(Workload::OneSpot, 1 << 22), [256, 512, 32]);
        assert_eq!(shape(Workload::FewSpots, 1 << 22), [64, 64, 32, 32]);
    }
}
