//! A slice with its discretisation, and one solve of it with its tangents.

use super::bounds::{STRONG_RATE, rate_share};
use super::discretisation::{Accuracy, Discretisation};
use super::error_norm::ErrorNorm;
use super::layout::SeriesLayout;
use super::resolution::{Dimension, Resolution, Size};
use super::strips::{CLEARANCE, SharedPasses};
use crate::base::progress::Reporter;
use crate::base::real::TANGENTS;
use crate::engine::kernel::{Coverage, Series};
use crate::model::market::Market;
use crate::model::product::Schedule;
use crate::model::slice::Slice;
use crate::{CurveRole, Greek, Options, Result};

/// The [`rate_share`]s from which ordinary contracts end on 3, 5 and 8 modes. Starting there only saves solves.
const MODE_SHARES: [f64; 3] = [0.004, 0.05, STRONG_RATE];

/// Multiply-adds of the largest solve that is tried; a few seconds.
const MOST_WORK: f64 = 5e10;

/// A tangent is a forward difference over this share of its parameter's scale. The solver's rounding of
/// 1e-13 then costs 1e-8, and the difference's own error is 1e-5 of the correction's tangent.
const BUMP: f64 = 1e-5;

/// Theta's bump is at most this share of the time to an event, which may be minutes away. A
/// difference of second order then errs by 1e-5, and rounding has as little effect as it can.
const BUMP_OF_NEAREST_TIME: f64 = 3e-3;

/// A step between dates that gains some of a far higher forward variance changes fast, so theta's bump is shortened.
const BUMP_BESIDE_VOL_PILLARS: f64 = 0.03;

/// A shorter bump would be lost to rounding, and the solve is then refused.
const MOST_HALVINGS: u32 = 20;

/// The numbers that each coefficient of a series has in this run.
pub(crate) fn parts(options: &Options) -> usize {
    if options.greeks.is_empty() { 1 } else { 1 + TANGENTS.len() }
}

pub(crate) struct Problem<'a> {
    pub(super) slice: &'a Slice<'a>,
    pub(super) options: &'a Options,
    coverage: Coverage,
    blank: Series,
    discretisation: Box<dyn Discretisation + 'a>,
}

impl<'a> Problem<'a> {
    pub fn new(
        slice: &'a Slice<'a>,
        (layout, coverage): (&SeriesLayout, Coverage),
        options: &'a Options,
        reporter: &'a Reporter<'a>,
        passes: Option<&'a SharedPasses>,
    ) -> Result<Self> {
        let coverage = if slice.product.maturity == 0.0 { Coverage::default() } else { coverage };
        let blank = layout.blank(slice, parts(options));
        let discretisation = layout.discretise(slice, (&blank, coverage), options, (reporter, passes))?;
        Ok(Self { slice, options, coverage, blank, discretisation })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.discretisation.is_empty()
    }

    /// Measures changes to a series that is about `solved`.
    pub(super) fn error_norm(&self, solved: &Series) -> ErrorNorm {
        ErrorNorm::new(self.slice, solved, self.coverage, self.options)
    }

    /// The dimensions whose levels make a difference.
    pub(super) fn dimensions(&self) -> impl Iterator<Item = Dimension> + use<> {
        let Market { rate_vol, corr, .. } = self.slice.market;
        let is_certain = rate_vol == 0.0 && (corr == 0.0 || !self.options.greeks.contains(&Greek::RateVega));
        Dimension::ALL
            .into_iter()
            .zip([true, !is_certain, self.discretisation.has_time_steps()])
            .filter_map(|(dimension, counts)| counts.then_some(dimension))
    }

    fn size(&self, resolution: Resolution) -> Size {
        let has_modes = self.dimensions().any(|dimension| dimension == Dimension::Modes);
        Size { modes: if has_modes { resolution.size().modes } else { 1 }, ..resolution.size() }
    }

    /// About the multiply-adds of its largest solve.
    pub fn work(&self, resolution: Resolution) -> f64 {
        self.discretisation.work(self.size(resolution))
    }

    pub fn can_afford(&self, resolution: Resolution) -> bool {
        self.work(resolution) <= MOST_WORK
    }

    pub(super) fn raised(&self, resolution: Resolution, dimension: Dimension) -> Option<Resolution> {
        resolution.raised(dimension).filter(|&raised| self.can_afford(raised))
    }

    /// Whether the error of a solve at `resolution` can be estimated.
    pub(super) fn can_probe(&self, resolution: Resolution) -> bool {
        self.dimensions().all(|dimension| self.raised(resolution, dimension).is_some())
    }

    /// A guess at the work that this slice needs, to compare with others. A correlation of -1 needs about three times that of 1.
    pub fn difficulty(&self) -> f64 {
        self.work(self.guess()) * (2.0 - self.slice.market.corr)
    }

    /// Where a refinement starts.
    pub(super) fn guess(&self) -> Resolution {
        let share = rate_share(self.slice);
        self.discretisation.first_resolution().max(Resolution([
            0,
            MODE_SHARES.partition_point(|&least| least < share),
            0,
        ]))
    }

    pub(super) fn has_tangents(&self) -> bool {
        TANGENTS.iter().any(|greek| self.options.greeks.contains(greek))
    }

    /// The series with tangents of 0.
    pub(super) fn solve_alone(&self, resolution: Resolution) -> Result<Series> {
        Ok(self.solve_together(&[*self.slice], resolution, 1)?.swap_remove(0))
    }

    /// The series with the tangents that the run asks for.
    pub(super) fn solve(&self, resolution: Resolution) -> Result<Series> {
        let (mut slices, mut weights, mut order) = (vec![*self.slice], Vec::new(), 1);
        for (tangent, &greek) in TANGENTS.iter().enumerate().filter(|(_, greek)| self.options.greeks.contains(greek)) {
            let (step, stencil) = self.stencil(greek);
            slices.extend((1..=stencil.len()).map(|steps| self.slice.bumped(greek, steps as f64 * step)));
            weights.extend(stencil.iter().map(|weight| (1 + tangent, weight / step)));
            order = order.max(stencil.len());
        }
        let mut solved = self.solve_together(&slices, resolution, order)?.into_iter();
        let mut series = solved.next().unwrap_or_default();
        for (bumped, (part, weight)) in solved.zip(weights) {
            for (strip, bumped) in series.strips.iter_mut().zip(&bumped.strips) {
                for (own, bumped) in
                    strip.coefficients.chunks_mut(series.parts).zip(bumped.coefficients.chunks(series.parts))
                {
                    own[part] += weight * (bumped[0] - own[0]);
                }
            }
        }
        Ok(series)
    }

    /// The series, with no tangents, of this problem's slice and then of its neighbours, to `order` in their distance.
    pub(super) fn solve_together(
        &self,
        slices: &[Slice<'_>],
        resolution: Resolution,
        order: usize,
    ) -> Result<Vec<Series>> {
        let accuracy = Accuracy { tolerance: self.options.tolerance, scale: self.slice.product.scale(0.0), order };
        self.discretisation.solve(slices, &self.blank, self.size(resolution), accuracy)
    }

    /// A step in the parameter behind `greek`, and the weights of the changes after one and after two of them.
    ///
    /// The step is a share of what moves the law by about its own width, in a direction that stays valid.
    fn stencil(&self, greek: Greek) -> (f64, &'static [f64]) {
        const FIRST_ORDER: &[f64] = &[1.0];
        let (slice, maturity) = (self.slice, self.slice.product.maturity);
        let spread = || slice.terminal::<f64>().moments().own_variance.sqrt().min(1.0);
        let natural = match greek {
            Greek::Vega => slice.terminal::<f64>().least_vol(),
            Greek::Rho => spread() / maturity,
            Greek::RateVega => spread() / maturity.powf(1.5),
            Greek::Theta => {
                let claims = slice.product.claims();
                let first_dividend = claims.dividends.until(maturity).next().map(|(time, _)| time);
                let nearest =
                    claims.span().into_iter().chain(first_dividend).filter(|&time| time > 0.0).fold(maturity, f64::min);
                let mut longest = (BUMP * maturity).min(BUMP_OF_NEAREST_TIME * nearest);
                if let Schedule::Window([start, end]) = claims.schedule {
                    longest = longest.min(CLEARANCE * (end - start) / 4.0);
                }
                if matches!(claims.schedule, Schedule::Dates(_)) && slice.market.curve(CurveRole::Vol).is_some() {
                    longest *= BUMP_BESIDE_VOL_PILLARS;
                }
                // Just past a pillar or a new date, time can only be stepped the other way; between two, only a little.
                let stays = |step: &f64| slice.bumped(greek, 2.0 * step).regime() == slice.regime();
                let mut steps = (0..MOST_HALVINGS)
                    .flat_map(|halvings| [longest, -longest].map(|step| step / f64::from(1 << halvings)));
                let Some(step) = steps.find(stays) else { return (longest, &[f64::NAN]) };
                return (step, if nearest < maturity / 4.0 { &[2.0, -0.5] } else { FIRST_ORDER });
            }
            _ => -slice.market.corr.signum(),
        };
        (BUMP * natural, FIRST_ORDER)
    }
}
