//! Solves a [`Domain`] at a given size, and gives the true price less the closed form as series.

use std::f64::consts::PI;
use std::ops::Range;

use super::domain::{Domain, Stepping};
use super::fourier::{FourierStepper, SharedPasses, longer_slice};
use super::interval::Interval;
use super::opening::PanelValues;
use super::spectral::legendre;
use super::spectral::stepper::step_back;
use super::spectral::time_grid::TimeGrid;
use crate::engine::cpu::closed_form;
use crate::engine::kernel::Series;
use crate::engine::solver::chebyshev::Sampling;
use crate::engine::solver::discretisation::Accuracy;
use crate::engine::solver::resolution::Size;
use crate::model::market::TermStructure;
use crate::model::product::{Claims, Linear, Side};
use crate::model::slice::Slice;

/// The Legendre polynomials for each panel of a [`PanelValues`], whose nodes then resolve them to rounding.
const POLYNOMIALS_PER_PANEL: usize = 3;

/// A piece this close to the positions that are covered is solved too, since f32 may round a spot into it.
const PIECE_MARGIN: f64 = 0.1;

/// Positions this close are those of one spot, with the layout's margin for rounding.
const ONE_SPOT: f64 = 4e-6;

/// A claim's true value at the start of its span, in units of the numeraire.
enum Solution {
    /// As Legendre coefficients on the interval.
    Now(Vec<f64>),
    Later(PanelValues),
}

impl Solution {
    /// Now, at each of `logs`.
    fn at(self, interval: &Interval<'_>, logs: &[f64]) -> Vec<f64> {
        match self {
            Self::Later(panel_values) => panel_values.open(interval, logs),
            Self::Now(coefficients) => {
                let places: Vec<f64> =
                    logs.iter().map(|log| (log - interval.middle(0.0)) / interval.half_width(0.0)).collect();
                legendre::sum(&coefficients, &places)
            }
        }
    }
}

impl Domain {
    /// Fills its strips in the series of each of `slices`, the first of which the domain was made for.
    pub fn correct(
        &self,
        slices: &[Slice<'_>],
        all: &mut [Series],
        (size, accuracy): (Size, Accuracy),
        passes: Option<&SharedPasses>,
    ) {
        let claims: Vec<Claims> = slices.iter().map(|slice| self.claim(slice)).collect();
        let term_structures: Vec<TermStructure<'_>> =
            slices.iter().map(|slice| TermStructure::new(&slice.market, slice.product.maturity)).collect();
        let intervals: Vec<Interval<'_>> = term_structures
            .iter()
            .zip(&claims)
            .map(|(term_structure, &claim)| self.interval(term_structure, claim))
            .collect();
        let sampling = Sampling::new(size);
        let distances: Vec<(usize, f64)> = (self.strips.iter())
            .flat_map(|&index| {
                let distances = sampling.distances(&all[0].strips[index], self.pieces(&all[0], index));
                distances.map(move |distance| (index, distance))
            })
            .collect();
        let logs_of = |number: usize, distances: &[(usize, f64)]| {
            self.logs(&intervals[number], distances, slices[number].barrier_shift(&claims[number]))
        };
        let corrections = |number: usize, logs: &[f64], values: Vec<f64>| {
            self.less_closed_form(&slices[number], &intervals[number], logs, values)
        };
        let fill = |series: &mut Series, values: &[f64]| {
            self.strips.iter().fold(values, |values, &strip| {
                let pieces = self.pieces(series, strip);
                sampling.fill(series, strip, pieces, values)
            });
        };

        let mut stepper = match &self.method {
            Stepping::OnDates(periodic) => Some(FourierStepper::new(periodic, &intervals[0], size)),
            _ => None,
        };
        if let (Some(stepper), Some(pass)) = (&mut stepper, passes.zip(self.pass_name.as_deref()))
            && let Some(longer) = longer_slice(&slices[0])
        {
            let term_structure = TermStructure::new(&longer.market, longer.product.maturity);
            let (longer, logs) = (self.interval(&term_structure, self.claim(&longer)), logs_of(0, &distances));
            let values = stepper.values_from_pass(pass, [&longer, &intervals[0]], &logs);
            return fill(&mut all[0], &corrections(0, &logs, values));
        }
        if let (Some(stepper), Some(lone)) = (&mut stepper, self.lone_spot(&all[0]))
            && stepper.has_adjoint(&intervals)
        {
            // Only this spot counts, so a neighbour's series may differ from the first by a constant.
            let (logs, points) =
                (logs_of(0, &distances), (0..slices.len()).flat_map(|number| logs_of(number, &[lone])));
            let points: Vec<f64> = points.collect();
            let (values, at_points) = stepper.values_with_changes(&intervals, &logs, &points, size.polynomials);
            let at_point = |number: usize| corrections(number, &[points[number]], vec![at_points[number]])[0];
            let (strip, own) = (self.strips[0], at_point(0));
            fill(&mut all[0], &corrections(0, &logs, values));
            for number in 1..all.len() {
                let (mut coefficients, change) = (all[0].strips[strip].coefficients.clone(), at_point(number) - own);
                self.pieces(&all[0], strip).for_each(|piece| coefficients[piece * all[0].parts] += change);
                all[number].strips[strip].coefficients = coefficients;
            }
            return;
        }
        let logs: Vec<Vec<f64>> = (0..slices.len()).map(|number| logs_of(number, &distances)).collect();
        let values = match &mut stepper {
            Some(stepper) => stepper.values(&intervals, &logs),
            None => {
                let solutions = self.solve(&intervals, size, accuracy).into_iter().zip(&intervals).zip(&logs);
                solutions.map(|((solution, interval), logs)| solution.at(interval, logs)).collect()
            }
        };
        for (number, (series, values)) in all.iter_mut().zip(values).enumerate() {
            fill(series, &corrections(number, &logs[number], values));
        }
    }

    /// Those of one of its strips in which a spot that counts can lie.
    fn pieces(&self, series: &Series, strip: usize) -> Range<usize> {
        let ([near, far], count) = (self.coverage[strip].unwrap_or_default(), series.strips[strip].pieces());
        (near - PIECE_MARGIN) as usize..((far + PIECE_MARGIN).ceil() as usize).min(count)
    }

    /// The strip and the distance of the only spot that counts, if there is just one and it is not on an edge.
    fn lone_spot(&self, series: &Series) -> Option<(usize, f64)> {
        let &[strip] = &self.strips[..] else { return None };
        let [near, far] = self.coverage[strip]?;
        let distance = || series.strips[strip].distance(near as usize, near.fract() + far.fract() - 1.0);
        (far - near <= ONE_SPOT && near.floor() == far.floor()).then(|| (strip, distance()))
    }

    /// The log spots at some `distances`, each in one of its strips, whose barriers are moved out by `shift`.
    fn logs(&self, interval: &Interval<'_>, distances: &[(usize, f64)], shift: f64) -> Vec<f64> {
        let log = |&(strip, distance): &(usize, f64)| {
            let side = if self.joint { Side::BOTH[strip] } else { self.side };
            interval.end(side, 0.0) + side.inward() * (distance - shift)
        };
        distances.iter().map(log).collect()
    }

    /// Turns `values` at `logs`, which are in units of the numeraire, into corrections.
    fn less_closed_form(
        &self,
        slice: &Slice<'_>,
        interval: &Interval<'_>,
        logs: &[f64],
        mut values: Vec<f64>,
    ) -> Vec<f64> {
        let spots: Vec<f64> = logs.iter().map(|log| interval.origin * log.exp()).collect();
        let numeraire = interval.numeraire.at_time(0.0).numeraire();
        for ((value, spot), base) in
            values.iter_mut().zip(&spots).zip(signed_closed_form(slice, &self.claim(slice), &spots))
        {
            *value = *value * numeraire - if self.per_spot { base / spot } else { base };
        }
        values
    }

    /// For every way of stepping but Fourier's.
    fn solve(&self, intervals: &[Interval<'_>], size: Size, accuracy: Accuracy) -> Vec<Solution> {
        let (first, start) = (&intervals[0], intervals[0].span[0]);
        if let (Stepping::Continuous(jumps), true) = (&self.method, first.half_width(start) > 0.0) {
            let scale =
                if self.per_spot { 1.0 } else { accuracy.scale } / first.numeraire.at_time(0.0).numeraire().max(1.0);
            let solution = |(mut modes, interval): (Vec<Vec<f64>>, &Interval<'_>)| match start > 0.0 {
                true => Solution::Later(self.panel_values(interval, &modes)),
                false => Solution::Now(modes.swap_remove(0)),
            };
            let stepped = step_back(
                intervals,
                &TimeGrid::new(jumps, self.span, first.sharpness(), size.steps),
                size,
                Accuracy { scale, ..accuracy },
            );
            return stepped.into_iter().zip(intervals).map(solution).collect();
        }
        let panel_values = |interval: &Interval<'_>| match self.method {
            Stepping::Once => {
                let closing = interval.numeraire.at_time(interval.span[1]);
                let cuts = interval.cuts(&closing, interval.ends_at(interval.span[1]));
                let mut panel_values = PanelValues::new(&cuts, f64::MAX, size.modes);
                panel_values.add(|log, modes| interval.add_unwatched(&closing, log, modes));
                panel_values
            }
            // The barriers have met by the start of the span.
            _ => PanelValues::new(&[0.0], 1.0, 1),
        };
        intervals.iter().map(panel_values).map(Solution::Later).collect()
    }

    /// The value at the start of the span: the solver's `modes` on the interval, and the vanilla beyond its far end.
    fn panel_values(&self, interval: &Interval<'_>, modes: &[Vec<f64>]) -> PanelValues {
        let (start, then) = (interval.span[0], interval.numeraire.at_time(interval.span[0]));
        let (middle, half_width) = (interval.middle(start), interval.half_width(start));
        let panels = modes[0].len().div_ceil(POLYNOMIALS_PER_PANEL);
        let mut cuts: Vec<f64> =
            (0..=panels).map(|cut| middle - half_width * (PI * cut as f64 / panels as f64).cos()).collect();
        if !self.joint && self.opening_extent > self.extent {
            let [near, far] = [self.extent, self.opening_extent]
                .map(|extent| interval.end(self.side, start) + self.side.inward() * extent);
            cuts.extend(interval.cuts(&then, [near.min(far), near.max(far)]).into_iter().filter(|&cut| cut != near));
            cuts.sort_by(f64::total_cmp);
        }
        let mut panel_values = PanelValues::new(&cuts, f64::MAX, modes.len());
        let places: Vec<f64> =
            panel_values.nodes.iter().map(|log| ((log - middle) / half_width).clamp(-1.0, 1.0)).collect();
        for (values, mode) in panel_values.modes.iter_mut().zip(modes) {
            let inside = legendre::sum(mode, &places).into_iter().zip(&places);
            *values = inside.map(|(value, place)| if place.abs() < 1.0 { value } else { 0.0 }).collect();
        }
        panel_values.add(|log, modes| {
            if ((log - middle) / half_width).abs() >= 1.0 {
                interval.add_unwatched(&then, log, modes);
            }
        });
        panel_values
    }
}

/// The closed form of a claim that may be negative. The kernels give no price below 0, so each payoff goes alone.
fn signed_closed_form(slice: &Slice<'_>, claim: &Claims, spots: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; spots.len()];
    for (payoff, at_hit) in claim.surviving.into_iter().zip([claim.at_hit, 0.0]) {
        if !payoff.is_zero() || at_hit != 0.0 {
            let part = Claims { surviving: [payoff.times(payoff.sign()), Linear::ZERO], at_hit, ..*claim };
            let values = closed_form::<f64>(slice, &part, spots, &[]);
            sums.iter_mut().zip(&values[0]).for_each(|(sum, value)| *sum += payoff.sign() * value);
        }
    }
    sums
}
