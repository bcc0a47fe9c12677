//! The neighbours of an interval at a single spot, from one pass forward in time (Giles and Glasserman, 2006).
//!
//! The pass back is linear in the value, so its adjoint carries the density of the spot's surviving paths. On each date
//! the two give the price's derivative in every term of that date's step. A neighbour then costs only those terms,
//! and only on the dates that a quadrature of their sum needs.

use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::date_sum::date_weights;
use super::spectrum::{Spectrum, mode_norms};
use super::step::{Tape, step_forward};
use super::stepper::{Fixing, FourierStepper, some_fixings};
use crate::engine::cpu::{best_level, dispatch};
use crate::engine::solver::memory::{LARGEST_SOLVE, reserve};
use crate::engine::solver::strips::interval::Interval;
use crate::engine::solver::strips::opening::PanelValues;
use crate::model::product::Schedule;

/// The nodes of a panel of dates rise with the polynomials, so that a solve's estimated error covers theirs.
const POLYNOMIALS_PER_NODE: usize = 4;

/// A drift can carry the density past a barrier within few dates. On one panel it moves by at most so many deviations.
const DRIFT_PER_PANEL: f64 = 1.5;

/// Steps that differ by less than this share are even, but for rounding.
const EVEN_STEPS: f64 = 1e-7;

impl FourierStepper<'_> {
    /// Whether [`values_with_changes`](Self::values_with_changes) serves `intervals`. It has no derivative in the mask.
    pub fn has_adjoint(&self, intervals: &[Interval<'_>]) -> bool {
        intervals.len() > 1 && intervals[0].steady_half_width().is_some()
    }

    /// The first interval's value now at each of `logs`; and to first order, each interval's at its own one of `points`.
    pub fn values_with_changes(
        &mut self,
        intervals: &[Interval<'_>],
        logs: &[f64],
        points: &[f64],
        polynomials: usize,
    ) -> (Vec<f64>, Vec<f64>) {
        let (own, domain) = (&intervals[0], self.domain);
        let closing = self.closing(own);
        let (mut value, mut density) = (closing.clone(), self.density(own, points[0]));
        let unit = closing.largest().max(domain.fixings[0].amount.abs()).max(f64::MIN_POSITIVE);
        let weights = weights(own, &domain.fixings, 1 + polynomials / POLYNOMIALS_PER_NODE);
        let derivatives = self.there_and_back(&mut value, &mut density, &weights, unit);
        let at_point = |(number, (interval, &point)): (usize, (&Interval<'_>, &f64))| {
            let opened = self.open(&value, interval, &[point])[0];
            if number == 0 {
                return opened;
            }
            let nodes = domain.fixings.iter().zip(&weights).filter(|(_, weight)| **weight != 0.0);
            let terms = nodes.zip(some_fixings(interval, |index| weights[index] != 0.0)).zip(derivatives.iter().rev());
            let by_steps: f64 = terms.map(|(((own, weight), near), by)| weight * change(own, &near, by)).sum();
            opened + (by_steps + density.dot_difference(&self.closing(interval), &closing))
        };
        (self.open(&value, own, logs), intervals.iter().zip(points).enumerate().map(at_point).collect())
    }

    /// What a value on the first date is multiplied with, term by term, to give that now at `log`.
    fn density(&self, interval: &Interval<'_>, log: f64) -> Spectrum {
        let mut density = Spectrum::zeros(self.band, self.modes);
        let mut masses = PanelValues::masses(interval, log, self.longest_panel(), self.modes);
        for (masses, norm) in masses.modes.iter_mut().zip(mode_norms()) {
            masses.iter_mut().for_each(|mass| *mass *= 2.0 * self.band.period / norm);
        }
        density.add_masses(&masses.places(interval.middle(interval.span[0])), &masses.modes);
        density
    }

    /// Takes `value` back to the first date, and `density` from there to the last. Returns the price's derivatives in the
    /// terms of each fixing that has a weight, in that order. `unit` is about the largest value.
    ///
    /// Where the tape cannot hold all dates, the later ones are stepped again from checkpoints.
    fn there_and_back(
        &mut self,
        value: &mut Spectrum,
        density: &mut Spectrum,
        weights: &[f64],
        unit: f64,
    ) -> Vec<Fixing> {
        let (fixings, lines) = (&self.domain.fixings[..], value.lines.len());
        let nodes: Vec<usize> = (0..fixings.len()).filter(|&index| weights[index] != 0.0).collect();
        let length = (LARGEST_SOLVE / (lines * Tape::LINE_BYTES)).clamp(1, nodes.len());
        let _reserved = reserve(length * lines * Tape::LINE_BYTES);
        let (mut tape, mut derivatives) = (Tape::new(length * lines, unit), Vec::with_capacity(nodes.len()));
        // The last step of all is beside a break, and so is a node.
        let ends: Vec<usize> = nodes.iter().rev().step_by(length).map(|node| node + 1).chain([0]).collect();
        let stretches: Vec<Range<usize>> = ends.windows(2).map(|ends| ends[1]..ends[0]).collect();
        let mut checkpoints = Vec::new();
        for stretch in stretches[1..].iter().rev() {
            checkpoints.push(value.clone());
            self.roll_back(value, &fixings[..stretch.end], stretch.start, None);
        }
        for stretch in stretches {
            let mut checkpoint = if stretch.end < fixings.len() { checkpoints.pop() } else { None };
            let value = checkpoint.as_mut().unwrap_or(value);
            self.roll_back(value, &fixings[..stretch.end], stretch.start, Some((&mut tape, weights)));
            self.roll_forward(density, stretch, (&mut tape, weights), &mut derivatives);
        }
        derivatives
    }

    fn roll_forward(
        &mut self,
        density: &mut Spectrum,
        stretch: Range<usize>,
        (tape, weights): (&mut Tape, &[f64]),
        derivatives: &mut Vec<Fixing>,
    ) {
        let domain = self.domain;
        dispatch!(best_level(), simd => for index in stretch.clone().rev() {
            let fixing = &domain.fixings[index];
            if let Some(step) = step_forward(simd, density, &fixing.step, (weights[index] != 0.0).then_some(&mut *tape)) {
                let [amount, loading] = self.by_rebate(simd, density, fixing);
                derivatives.push(Fixing { step, half_width: 0.0, amount, loading });
            }
            if index > 0 {
                self.mask.apply(simd, density, fixing.half_width);
            }
        });
    }

    /// The derivatives in the amount and in the loading of a date's rebate.
    #[inline(always)]
    fn by_rebate<S: Simd>(&self, simd: S, density: &Spectrum, fixing: &Fixing) -> [f64; 2] {
        let Some((_, outside)) = &self.outside else { return [0.0; 2] };
        // `loading^k / k!`, whose derivative is the term before.
        let ([mut by_amount, mut by_loading], [mut before, mut term]) = ([0.0; 2], [0.0, 1.0]);
        for mode in 0..self.modes {
            let mut sum = f64x8::splat(simd, 0.0);
            for (line, outside) in density.lines.chunks_exact(self.modes).zip(&outside.lines) {
                sum += line[mode].load(simd).dot(outside.load(simd));
            }
            let hit = sum.reduce_sum();
            (by_amount, by_loading) = (by_amount + term * hit, by_loading + before * hit);
            (before, term) = (term, term * fixing.loading / (mode + 1) as f64);
        }
        [by_amount, by_loading * fixing.amount]
    }
}

/// By fixing: its weight in the sum of a neighbour's changes. Those are smooth except at a pillar or an uneven step.
fn weights(interval: &Interval<'_>, fixings: &[Fixing], nodes: usize) -> Vec<f64> {
    let Schedule::Dates(dates) = interval.claims.schedule else { return Vec::new() };
    let mut pillars = interval.numeraire.term_structure.breakpoints(interval.span);
    let is_break = |&index: &usize| {
        let [later, own, earlier] = [index - 1, index, index + 1].map(|index| dates.back(index));
        let passed = std::iter::from_fn(|| pillars.pop_if(|pillar| *pillar >= own)).count();
        passed > 0 || ((later - own) / (own - earlier) - 1.0).abs() > EVEN_STEPS
    };
    let breaks: Vec<usize> =
        [0].into_iter().chain((1..fixings.len()).filter(is_break)).chain([fixings.len()]).collect();
    let drift = fixings.iter().map(|Fixing { step, .. }| step.mean.abs() / step.variance.sqrt()).fold(0.0, f64::max);
    date_weights(&breaks, nodes, |distance| (DRIFT_PER_PANEL * (distance as f64).sqrt() / drift) as usize)
}

/// What the price gains if a date has the terms of `near` in the place of its `own`.
fn change(own: &Fixing, near: &Fixing, derivatives: &Fixing) -> f64 {
    let [own, near, derivatives] = [own, near, derivatives].map(|&Fixing { step, amount, loading, .. }| {
        [step.mean, step.variance, step.covariances[0], step.covariances[1], step.memory, amount, loading]
    });
    (0..own.len()).map(|term| derivatives[term] * (near[term] - own[term])).sum()
}
