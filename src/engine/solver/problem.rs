//! A slice with what every solve of it shares, and one solve with its tangents.

use super::bounds::DomainBounds;
use super::error_norm::ErrorNorm;
use super::resolution::{Dimension, Resolution, Size};
use crate::base::real::TANGENTS;
use crate::engine::kernel::Series;
use crate::engine::solver::strips::domain::{Domain, domains};
use crate::engine::solver::strips::layout::{Coverage, StripLayout, vanishes};
use crate::engine::solver::strips::spectral::stepper::Accuracy;
use crate::engine::solver::strips::spectral::time_grid::CLEARANCE;
use crate::model::market::{Market, TermStructure};
use crate::model::product::Schedule;
use crate::model::slice::Slice;
use crate::{Greek, Options};

/// Multiply-adds of the largest solve that is tried; a few seconds.
const MOST_WORK: f64 = 5e10;

/// A tangent is a forward difference over this share of its parameter's scale. The solver's rounding of
/// 1e-13 then costs 1e-8, and the difference's own error is 1e-5 of the correction's tangent.
const BUMP: f64 = 1e-5;

/// Theta's bump is at most this share of the time to a date or a window's end, which may be minutes away. A
/// difference of second order then errs by 1e-5, and rounding has as little effect as it can.
const BUMP_OF_NEAREST_TIME: f64 = 3e-3;

/// A shorter bump would be lost to rounding, and the solve is then refused.
const MOST_HALVINGS: u32 = 20;

/// The numbers that each coefficient of a series has in this run.
pub(crate) fn parts(options: &Options) -> usize {
    if options.greeks.is_empty() { 1 } else { 1 + TANGENTS.len() }
}

pub(crate) struct Problem<'a> {
    pub(super) slice: &'a Slice<'a>,
    options: &'a Options,
    coverage: Coverage,
    blank: Series,
    domains: Vec<Domain>,
}

impl<'a> Problem<'a> {
    pub fn new(slice: &'a Slice<'a>, layout: &StripLayout, coverage: Coverage, options: &'a Options) -> Self {
        let mut problem = Self::even_if_constant(slice, layout, coverage, options);
        if vanishes(slice, options) {
            problem.domains.clear();
        }
        problem
    }

    /// With domains also where the correction is zero, since it need not be for a neighbour.
    pub(super) fn even_if_constant(
        slice: &'a Slice<'a>,
        layout: &StripLayout,
        coverage: Coverage,
        options: &'a Options,
    ) -> Self {
        let coverage = if slice.product.maturity == 0.0 { Coverage::default() } else { coverage };
        let blank = layout.blank(slice, parts(options));
        Self { slice, options, coverage, domains: domains(slice, layout, &blank, coverage), blank }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.domains.is_empty()
    }

    /// Measures changes to a correction that is about `solved`.
    pub(super) fn error_norm(&self, solved: &Series) -> ErrorNorm {
        ErrorNorm::new(self.slice, solved, self.coverage, self.options)
    }

    /// The ladders whose rungs make a difference.
    pub(super) fn dimensions(&self) -> impl Iterator<Item = Dimension> + use<> {
        let Market { rate_vol, corr, .. } = self.slice.market;
        let is_certain = rate_vol == 0.0 && (corr == 0.0 || !self.options.greeks.contains(&Greek::RateVega));
        let is_on_dates = matches!(self.slice.product.claims().schedule, Schedule::Dates(_));
        Dimension::ALL
            .into_iter()
            .zip([true, !is_certain, !is_on_dates])
            .filter_map(|(dimension, counts)| counts.then_some(dimension))
    }

    fn size(&self, resolution: Resolution) -> Size {
        let has_modes = self.dimensions().any(|dimension| dimension == Dimension::Modes);
        Size { modes: if has_modes { resolution.size().modes } else { 1 }, ..resolution.size() }
    }

    /// About the multiply-adds of its largest solve.
    pub fn work(&self, resolution: Resolution) -> f64 {
        self.domains.iter().map(|domain| domain.work(self.slice, self.size(resolution))).fold(0.0, f64::max)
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

    /// A guess at the work that this slice needs, to compare with others. Negative correlations need more.
    pub fn difficulty(&self) -> f64 {
        self.work(self.guess()) * (2.0 - self.slice.market.corr)
    }

    /// Where a climb starts. The polynomials must see the narrowest feature, or two sizes could agree by both
    /// missing it. So must the steps, where a strong rate nearly cancels the spot's own noise. The other numbers only
    /// save rungs: they are what ordinary contracts end on.
    pub(super) fn guess(&self) -> Resolution {
        let claims = self.slice.product.claims();
        let [start, end] = claims.span();
        let term_structure = TermStructure::new(&self.slice.market, claims.maturity);
        let (within, whole) = (term_structure.integrals(start, end - start), term_structure.integrals(0.0, end));
        // Where the rate adds most of the variance, features lie between its spread and the spot's own.
        let narrowest = (within.accrued.own * within.variance).sqrt().min(within.variance).sqrt();
        let features = match claims.schedule {
            Schedule::Dates(_) => 5.0,
            _ => self.domains.iter().map(|domain| domain.extent / narrowest).fold(0.0, f64::max),
        };
        let counts = Dimension::Polynomials.counts();
        let polynomials = counts.partition_point(|&count| (count as f64) < 5.0 + 1.9 * features).min(counts.len() - 2);
        let uncoupled = Slice { market: Market { corr: -1.0, ..self.slice.market }, ..*self.slice };
        let with_rate = if uncoupled.market.has_plain_vol() { &uncoupled } else { self.slice };
        let rate_share = (DomainBounds::new(with_rate, end).spread.powi(2) / whole.accrued.own - 1.0).max(0.0).sqrt();
        let modes = [0.004, 0.05, 0.4].partition_point(|&share| share < rate_share);
        let is_opposed = rate_share > 0.4 && self.slice.market.corr < -0.7;
        Resolution([polynomials, modes, if is_opposed { 2 } else { 1 }])
    }

    pub(super) fn has_tangents(&self) -> bool {
        TANGENTS.iter().any(|greek| self.options.greeks.contains(greek))
    }

    /// The correction with tangents of 0.
    pub(super) fn solve_alone(&self, resolution: Resolution) -> Series {
        self.solve_together(&[*self.slice], resolution, 1).swap_remove(0)
    }

    /// The correction with the tangents that the run asks for.
    pub(super) fn solve(&self, resolution: Resolution) -> Series {
        let (mut slices, mut weights, mut order) = (vec![*self.slice], Vec::new(), 1);
        for (tangent, &greek) in TANGENTS.iter().enumerate().filter(|(_, greek)| self.options.greeks.contains(greek)) {
            let (step, stencil) = self.stencil(greek);
            slices.extend((1..=stencil.len()).map(|steps| self.slice.bumped(greek, steps as f64 * step)));
            weights.extend(stencil.iter().map(|weight| (1 + tangent, weight / step)));
            order = order.max(stencil.len());
        }
        let mut solved = self.solve_together(&slices, resolution, order).into_iter();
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
        series
    }

    /// The corrections, with no tangents, of this problem's slice and then of near ones, to `order` in their distance.
    pub(super) fn solve_together(&self, slices: &[Slice<'_>], resolution: Resolution, order: usize) -> Vec<Series> {
        let accuracy = Accuracy { tolerance: self.options.tolerance, scale: self.slice.product.scale(0.0), order };
        let mut all = vec![self.blank.clone(); slices.len()];
        for domain in &self.domains {
            for (series, strips) in
                all.iter_mut().zip(domain.corrections(slices, &self.blank, self.size(resolution), accuracy))
            {
                for (&strip, values) in domain.strips.iter().zip(strips) {
                    let coefficients = &mut series.strips[strip].coefficients;
                    coefficients.resize(values.len() * series.parts, 0.0);
                    coefficients.iter_mut().step_by(series.parts).zip(values).for_each(|(slot, value)| *slot = value);
                }
            }
        }
        all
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
                let nearest = claims.span().into_iter().filter(|&time| time > 0.0).fold(maturity, f64::min);
                let mut longest = (BUMP * maturity).min(BUMP_OF_NEAREST_TIME * nearest);
                if let Schedule::Window([start, end]) = claims.schedule {
                    longest = longest.min(CLEARANCE * (end - start) / 4.0);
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
