//! The strips of one slice as a [`Discretisation`].

use super::domain::{Domain, domains};
use super::fourier::SharedPasses;
use super::layout::StripLayout;
use crate::Result;
use crate::engine::kernel::{Coverage, Series};
use crate::engine::solver::bounds::{STRONG_RATE, rate_share};
use crate::engine::solver::discretisation::{Accuracy, Discretisation};
use crate::engine::solver::resolution::{Dimension, Resolution, Size};
use crate::model::market::TermStructure;
use crate::model::product::Schedule;
use crate::model::slice::Slice;

/// A Gaussian that is n deviations across an interval needs about `5 + 1.9 n` polynomials to be seen at all.
const LEAST_POLYNOMIALS: f64 = 5.0;
const POLYNOMIALS_PER_FEATURE: f64 = 1.9;

/// On dates each piece of the series is laid out to span about this many deviations.
const FEATURES_ON_DATES: f64 = 5.0;

/// Below this correlation a strong rate nearly cancels the spot's own noise, and few steps could agree by chance.
const OPPOSED_CORR: f64 = -0.7;

pub struct StripSolver<'a> {
    slice: &'a Slice<'a>,
    domains: Vec<Domain>,
    passes: Option<&'a SharedPasses>,
}

impl<'a> StripSolver<'a> {
    /// With `passes`, no neighbours may be solved.
    pub fn new(
        slice: &'a Slice<'a>,
        layout: &StripLayout,
        (blank, coverage): (&Series, Coverage),
        passes: Option<&'a SharedPasses>,
    ) -> Self {
        let mut layout = *layout;
        layout.can_share &= passes.is_some();
        Self { slice, domains: domains(slice, &layout, blank, coverage), passes }
    }
}

impl Discretisation for StripSolver<'_> {
    fn is_empty(&self) -> bool {
        self.domains.is_empty()
    }

    fn has_time_steps(&self) -> bool {
        !matches!(self.slice.product.claims().schedule, Schedule::Dates(_))
    }

    fn first_resolution(&self) -> Resolution {
        let claims = self.slice.product.claims();
        let [start, end] = claims.span();
        let within = TermStructure::new(&self.slice.market, claims.maturity).integrals(start, end - start);
        // Where the rate adds most of the variance, features lie between its spread and the spot's own.
        let narrowest = (within.accrued.own * within.variance).sqrt().min(within.variance).sqrt();
        let features = match claims.schedule {
            Schedule::Dates(_) => FEATURES_ON_DATES,
            _ => self.domains.iter().map(|domain| domain.extent / narrowest).fold(0.0, f64::max),
        };
        let (counts, needed) =
            (Dimension::Polynomials.counts(), LEAST_POLYNOMIALS + POLYNOMIALS_PER_FEATURE * features);
        let polynomials = counts.partition_point(|&count| (count as f64) < needed).min(counts.len() - 2);
        let is_opposed = self.slice.market.corr < OPPOSED_CORR && rate_share(self.slice) > STRONG_RATE;
        // A shared pass is read at one rate, where a single further mode could vanish by chance.
        let modes = usize::from(self.domains.iter().any(|domain| domain.pass_name.is_some()));
        Resolution([polynomials, modes, if is_opposed { 2 } else { 1 }])
    }

    fn work(&self, size: Size) -> f64 {
        self.domains.iter().map(|domain| domain.work(self.slice, size)).fold(0.0, f64::max)
    }

    fn solve(&self, slices: &[Slice<'_>], blank: &Series, size: Size, accuracy: Accuracy) -> Result<Vec<Series>> {
        let mut all = vec![blank.clone(); slices.len()];
        self.domains.iter().for_each(|domain| domain.correct(slices, &mut all, (size, accuracy), self.passes));
        Ok(all)
    }
}
