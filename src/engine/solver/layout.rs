//! What the series of some slices stands for, and where its pieces lie.

use super::discretisation::Discretisation;
use super::general::{GeneralSolver, PriceLayout};
use super::strips::{SharedPasses, StripLayout, StripSolver};
use crate::base::progress::Reporter;
use crate::engine::kernel::{Coverage, Series};
use crate::model::product::Schedule;
use crate::model::slice::Slice;
use crate::{Options, Result};

/// What must be the same for all slices whose series are interpolated together. The choice is of the closed form that
/// is subtracted, and each has its own solver.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) enum SeriesLayout {
    /// The true price less that of `fast`, in strips beside the barriers. It is zero beyond them.
    Correction(StripLayout),
    /// The whole price, over the spots that are asked for.
    Price(PriceLayout),
}

/// Whether the kernels alone give the true price for every spot, and the Greeks asked for.
#[inline]
pub(crate) fn vanishes(slice: &Slice<'_>, options: &Options) -> bool {
    let claims = slice.product.claims();
    if !slice.has_closed_form() {
        return claims.inner_is_zero() && claims.outer.is_zero();
    }
    let is_constant =
        || claims.schedule == Schedule::Always && slice.market.is_constant_until(claims.maturity, &options.greeks);
    !claims.barriers.any() || claims.maturity == 0.0 || is_constant()
}

impl SeriesLayout {
    /// A layout for every slice that `corners` enclose, which share a regime, with the part of it that spots within
    /// `spots` take. Between the corners an edge may bulge by a `margin` of itself.
    pub fn new(
        corners: &[Slice<'_>],
        (spots, margin): ([f64; 2], f64),
        options: &Options,
        reporter: &Reporter<'_>,
    ) -> Result<(Self, Coverage)> {
        if !corners[0].has_closed_form() {
            return PriceLayout::new(corners, spots, reporter)
                .map(|(layout, coverage)| (Self::Price(layout), coverage));
        }
        let each = corners.iter().map(|slice| StripLayout::new(slice, options));
        let layout = each.fold(StripLayout::new(&corners[0], options), StripLayout::union);
        Ok((Self::Correction(layout), layout.covered(corners, spots, margin)))
    }

    /// If one series cannot serve all of `corners`: for each a measure, along whose steepest change to cut.
    pub fn mismatch(&self, corners: &[Slice<'_>]) -> Option<Vec<f64>> {
        match self {
            Self::Correction(layout) => layout.mismatch(corners),
            Self::Price(_) => None,
        }
    }

    /// A series of no terms.
    pub fn blank(&self, slice: &Slice<'_>, parts: usize) -> Series {
        let mut series = Series { parts, ..Series::default() };
        self.clear(slice, &mut series);
        series
    }

    /// Makes `series` one of no terms, with the edges of `slice`.
    #[inline]
    pub fn clear(&self, slice: &Slice<'_>, series: &mut Series) {
        match self {
            Self::Correction(layout) => layout.clear(slice, series),
            Self::Price(layout) => layout.clear(slice, series),
        }
    }

    /// The solver of this layout, set up for the covered part of `blank`.
    pub(super) fn discretise<'a>(
        &self,
        slice: &'a Slice<'a>,
        (blank, coverage): (&Series, Coverage),
        options: &Options,
        (reporter, passes): (&'a Reporter<'a>, Option<&'a SharedPasses>),
    ) -> Result<Box<dyn Discretisation + 'a>> {
        Ok(match self {
            Self::Correction(layout) => Box::new(StripSolver::new(slice, layout, (blank, coverage), passes)),
            Self::Price(_) => Box::new(GeneralSolver::new(slice, blank, options, reporter)?),
        })
    }
}
