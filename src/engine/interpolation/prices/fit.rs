//! Grows one box's polynomial until its outermost terms are small, and tries it on other slices.

use std::collections::BTreeSet;
use std::ops::Range;

use super::super::patch::{Patch, Ranks};
use super::super::sampling::Sampler;
use super::nodes::{NodePricer, Prices};
use super::polynomial::{Degrees, Newton, Polynomial};
use crate::model::slice::Slice;
use crate::{Error, JobKind, Options, Precision, Result};

/// The shares that the error at a trial may take: of what f32 is allowed, none of which the nodes use, and of the
/// tolerance, of which the correction leaves 0.17. The rest is a margin for the cells between trials.
const F32_SHARE: f64 = 0.2;
const TOLERANCE_SHARE: f64 = 0.05;

/// A term is small below these shares of what a trial may be off; the next is taken after a failed trial.
const THRESHOLDS: [f64; 2] = [0.3, 0.06];

/// A term this many times too large also calls for the next but one, since the next may vanish by symmetry.
const FAR_FROM_SMALL: f64 = 30.0;

/// With fewer nodes on an axis, a feature one deviation wide could lie unseen between two of them.
const LEAST_NODES: usize = 7;

/// Random trials, and as many again for each axis.
const RANDOM_TRIALS: usize = 6;

/// Trials on the edges and near the faces, for each axis.
const EDGE_TRIALS: usize = 24;
const FACE_TRIALS: usize = 16;

/// Terms whose sizes add up to more than this many times what a trial may be off would lose as much to f32's rounding.
const MOST_F32_SUM: f64 = 1.2 / f32::EPSILON as f64;

/// Errors that f32 can hold with all their digits, and the share of an error that counts as nothing.
const F32_ERRORS: Range<f64> = 1e-22..1e22;
const NEGLIGIBLE: f64 = 1e-12;

pub(super) enum Outcome {
    Fitted(Polynomial, Vec<f64>),
    /// It may fit in halves of this axis, or without these spots, which are counted within the box.
    Rough {
        axis: usize,
        spots: Range<usize>,
    },
    /// Only the kernels can price it, or tell what is wrong with it.
    Unfit,
}

/// Also returns how many slices were priced: at most `most_nodes`, and the trials.
pub(super) fn fit(
    prices: Prices<'_>,
    patch: &Patch<'_>,
    spots: Range<usize>,
    is_corrected: bool,
    most_nodes: usize,
) -> Result<(Outcome, usize)> {
    let options = prices.solver.options;
    let (newton, pricer) =
        (Newton::new(patch, spots.len() * (1 + options.greeks.len())), NodePricer::new(prices, patch, spots));
    let mut fit = Fit { newton, pricer, allowed: Vec::new(), sizes: Vec::new(), most_nodes };
    match fit.run(patch, options, is_corrected) {
        Ok(None) => {
            let negligible: Vec<f64> = fit.allowed.iter().map(|allowed| NEGLIGIBLE * allowed).collect();
            let (polynomial, coefficients) = fit.newton.finish(fit.pricer.spots().len(), &negligible);
            Ok((Outcome::Fitted(polynomial, coefficients), fit.pricer.count))
        }
        Ok(Some(failure)) => Ok((failure, fit.pricer.count)),
        Err(Error::Interrupted) => Err(Error::Interrupted),
        // The slice at fault may lie outside the window that is being priced.
        Err(_) => Ok((Outcome::Unfit, fit.pricer.count)),
    }
}

/// The fewest slices that a fit over this many axes prices.
pub(super) fn least_slices(axes: usize) -> usize {
    (1 << axes) + RANDOM_TRIALS * (1 + axes) + (EDGE_TRIALS / 2 + FACE_TRIALS) * axes + LEAST_NODES * axes * axes
}

struct Fit<'a> {
    newton: Newton<'a>,
    pricer: NodePricer<'a>,
    /// By measure, then by spot: how far a trial may be off.
    allowed: Vec<f64>,
    /// By term: its largest share of that.
    sizes: Vec<f64>,
    most_nodes: usize,
}

impl Fit<'_> {
    /// `None` if the polynomial is good.
    fn run(&mut self, patch: &Patch<'_>, options: &Options, is_corrected: bool) -> Result<Option<Outcome>> {
        let corners = patch.corners();
        let slices: Vec<Slice<'_>> = corners.iter().map(|corner| patch.slice(corner)).collect();
        let trials = trials(patch, corners);
        let expected = self.pricer.price(&trials)?;
        self.allowed = allowed(&slices, self.pricer.spots(), &expected, options, is_corrected);
        let is_narrow = options.precision_for(JobKind::Grid) == Precision::F32;
        if !expected.iter().all(|value| value.is_finite())
            || !self.allowed.iter().all(|allowed| F32_ERRORS.contains(allowed))
        {
            return Ok(Some(Outcome::Unfit));
        }
        let mut misses = Vec::new();
        for threshold in THRESHOLDS {
            // The lines through the centre come first, since they show a rough axis at little cost.
            for on_lines in [true, false] {
                if let Some(failure) = self.grow(threshold, on_lines)? {
                    return Ok(Some(failure));
                }
            }
            misses.clone_from(&expected);
            for (ranks, values) in trials.iter().zip(misses.chunks_exact_mut(self.allowed.len())) {
                self.newton.subtract(ranks, values);
            }
            if self.spots_beyond(&misses, 1.0).is_none() {
                return Ok(self
                    .spots_beyond(&self.magnitudes(), MOST_F32_SUM)
                    .filter(|_| is_narrow)
                    .map(|_| Outcome::Unfit));
            }
        }
        let spots = self.spots_beyond(&misses, 1.0).unwrap_or_default();
        Ok(Some(Outcome::Rough { axis: self.roughest_axis(), spots }))
    }

    /// Adds terms until each that is above `threshold` has its next ones.
    fn grow(&mut self, threshold: f64, on_lines: bool) -> Result<Option<Outcome>> {
        let mut seen = 0;
        let mut wanted = self.first_terms(on_lines);
        loop {
            for term in seen..self.sizes.len() {
                let (degrees, size) = (self.newton.terms[term], self.sizes[term]);
                for (place, factor) in self.newton.factors.iter().enumerate().filter(|_| size > threshold) {
                    let (mut next, most) = (degrees, factor.nodes.ranks.len() as u8 - 1);
                    if degrees[place] == most && !factor.nodes.complete {
                        let spots = self.spots_beyond(self.newton.surplus(term), threshold).unwrap_or_default();
                        return Ok(Some(Outcome::Rough { axis: factor.axis, spots }));
                    }
                    next[place] = most.min(degrees[place] + 1 + u8::from(size > FAR_FROM_SMALL * threshold));
                    if !on_lines || next.iter().filter(|&&degree| degree > 0).count() <= 1 {
                        self.want(next, &mut wanted);
                    }
                }
            }
            seen = self.sizes.len();
            if wanted.is_empty() {
                return Ok(None);
            }
            if seen + wanted.len() > self.most_nodes {
                return Ok(Some(Outcome::Rough { axis: self.roughest_axis(), spots: 0..self.pricer.spots().len() }));
            }
            if !self.add(std::mem::take(&mut wanted))? {
                return Ok(Some(Outcome::Unfit));
            }
        }
    }

    /// The least along each axis; off those lines, the first term in each pair of axes too.
    fn first_terms(&self, on_lines: bool) -> BTreeSet<Degrees> {
        let mut wanted = BTreeSet::new();
        let most = |place: usize| self.newton.factors[place].nodes.ranks.len() as u8 - 1;
        for place in 0..self.newton.factors.len() {
            for other in if on_lines { place } else { 0 }..=place {
                let mut degrees = Degrees::default();
                degrees[other] = most(other).min(1);
                degrees[place] = most(place).min(if other == place { LEAST_NODES as u8 - 1 } else { 1 });
                self.want(degrees, &mut wanted);
            }
        }
        wanted
    }

    /// With every term below it that is missing.
    fn want(&self, degrees: Degrees, wanted: &mut BTreeSet<Degrees>) {
        if !self.newton.places.contains_key(&degrees) && wanted.insert(degrees) {
            for place in (0..degrees.len()).filter(|&place| degrees[place] > 0) {
                let mut lower = degrees;
                lower[place] -= 1;
                self.want(lower, wanted);
            }
        }
    }

    /// The set's order puts each term after those below it. False if a value is not finite.
    fn add(&mut self, terms: BTreeSet<Degrees>) -> Result<bool> {
        let nodes: Vec<Ranks> = terms.iter().map(|degrees| self.newton.node(degrees)).collect();
        let mut values = self.pricer.price(&nodes)?;
        for (degrees, values) in terms.into_iter().zip(values.chunks_exact_mut(self.allowed.len())) {
            self.newton.push(degrees, values);
            self.sizes.push(
                values.iter().zip(&self.allowed).map(|(value, allowed)| value.abs() / allowed).fold(0.0, f64::max),
            );
        }
        Ok(values.iter().all(|value| value.is_finite()))
    }

    /// By measure and spot: the sum of the terms' sizes.
    fn magnitudes(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.allowed.len()];
        for term in 0..self.sizes.len() {
            sums.iter_mut().zip(self.newton.surplus(term)).for_each(|(sum, surplus)| *sum += surplus.abs());
        }
        sums
    }

    /// The range of spots at which any of `values`, for one slice or more, is above `times` what is allowed.
    fn spots_beyond(&self, values: &[f64], times: f64) -> Option<Range<usize>> {
        let count = self.pricer.spots().len();
        let beyond = values.iter().zip(self.allowed.iter().cycle()).enumerate();
        let spots =
            beyond.filter(|(_, (value, allowed))| value.abs() > times * **allowed).map(|(place, _)| place % count);
        spots.map(|spot| spot..spot + 1).reduce(|all, own| all.start.min(own.start)..all.end.max(own.end))
    }

    /// The axis with the highest degree among the terms that are not small, and of those the longest.
    fn roughest_axis(&self) -> usize {
        let large = || self.newton.terms.iter().zip(&self.sizes).filter(|(_, size)| **size > 1.0);
        let roughness = |place: usize| {
            (large().map(|(degrees, _)| degrees[place]).max(), self.newton.factors[place].nodes.ranks.len())
        };
        self.newton.factors[(0..self.newton.factors.len()).max_by_key(|&place| roughness(place)).unwrap_or(0)].axis
    }
}

/// The corners first; then slices on the edges, at random, near the faces, and unusual ones.
fn trials(patch: &Patch<'_>, mut slices: Vec<Ranks>) -> Vec<Ranks> {
    let mut sampler = Sampler::new(patch);
    let axes = patch.varying().len();
    slices.extend(sampler.along_edges(&slices, EDGE_TRIALS * axes));
    slices.extend(sampler.random_slices(RANDOM_TRIALS * (1 + axes)));
    slices.extend((0..FACE_TRIALS * axes).map(|_| sampler.near_faces()));
    slices.extend(sampler.unusual_slices(&slices));
    slices
}

/// By measure, then by spot: the least that is allowed anywhere in the box. `values` are those of its trials.
fn allowed(corners: &[Slice<'_>], spots: &[f64], values: &[f64], options: &Options, is_corrected: bool) -> Vec<f64> {
    let (precision, width) = (options.precision_for(JobKind::Grid), spots.len() * (1 + options.greeks.len()));
    let solver_share = if is_corrected { TOLERANCE_SHARE } else { 0.0 };
    let price_share = F32_SHARE * precision.bound() + solver_share * options.tolerance;
    // A Greek may be off by a share of its value, which counts only if it keeps clear of 0.
    let least_size = |place: usize| {
        let values = values[place..].iter().step_by(width);
        let [least, most] =
            values.fold([f64::MAX, f64::MIN], |[least, most], &value| [least.min(value), most.max(value)]);
        least.max(-most).max(0.0) / 2.0
    };
    let sizes: Vec<f64> = (spots.len()..width).map(least_size).collect();
    let mut allowed = vec![f64::MAX; width];
    for corner in corners {
        let (prices, greeks) = allowed.split_at_mut(spots.len());
        for (allowed, &spot) in prices.iter_mut().zip(spots) {
            *allowed = allowed.min(price_share * corner.product.scale(spot));
        }
        let [for_rounding, for_solver] =
            [Options::default().tolerance, options.tolerance].map(|own| corner.allowance(own));
        let cells = options.greeks.iter().flat_map(|&greek| spots.iter().map(move |&spot| (greek, spot)));
        for ((allowed, &size), (greek, spot)) in greeks.iter_mut().zip(&sizes).zip(cells) {
            let rounding = F32_SHARE * (precision.greek_slack() - 1.0) * for_rounding(greek, spot, size);
            *allowed = allowed.min(rounding + solver_share * for_solver(greek, spot, size));
        }
    }
    allowed
}
