//! One boundary problem of a slice, solved at a given size: the true price less the closed form, as series.

use std::f64::consts::PI;

use super::fourier::{self, PeriodicDomain};
use super::interval::{End, Interval};
use super::layout::{StripLayout, side_of};
use super::opening::PanelValues;
use super::spectral::legendre;
use super::spectral::stepper::step_back;
use super::spectral::time_grid::{Jumps, TimeGrid};
use crate::engine::cpu::closed_form;
use crate::engine::kernel::{Coverage, OUTER_STRIP, STRIPS, Series};
use crate::engine::solver::bounds::DomainBounds;
use crate::engine::solver::chebyshev::Sampling;
use crate::engine::solver::discretisation::Accuracy;
use crate::engine::solver::numeraire::Numeraire;
use crate::engine::solver::resolution::Size;
use crate::model::market::TermStructure;
use crate::model::product::{Claims, Linear, Schedule, Side};
use crate::model::slice::Slice;

/// The vanilla on the far end must be smooth in time, so that end stays this many spreads from the strike.
const STRIKE_CLEARANCE: f64 = 2.0;

/// A corridor is fatal once survival is this many powers of e below the chance of crossing a reach.
const FATAL_MARGIN: f64 = 7.0;

/// The Legendre polynomials for each panel of a [`PanelValues`], whose nodes then resolve them to rounding.
const POLYNOMIALS_PER_PANEL: usize = 3;

/// The most polynomials times the square of the modes. The factors then take 48 MiB.
const MOST_FACTORS: usize = 700_000;

/// One boundary problem. It is held while a parameter is bumped, so that a difference of solves holds no change of mesh.
pub struct Domain {
    /// Those that it fills: one, or both of a corridor's.
    pub strips: Vec<usize>,
    side: Side,
    joint: bool,
    per_spot: bool,
    /// The interval's log width now.
    pub extent: f64,
    /// How far from the barrier the spots that count can be at the start of the span.
    opening_extent: f64,
    /// Where nothing survives the span, an earlier time at which that is so.
    horizon: Option<f64>,
    span: [f64; 2],
    method: Stepping,
}

enum Stepping {
    Continuous(Jumps),
    OnDates(PeriodicDomain),
}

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

/// The domains of the strips that are covered, but for those whose correction is known to be zero.
pub fn domains(slice: &Slice<'_>, layout: &StripLayout, blank: &Series, coverage: Coverage) -> Vec<Domain> {
    let mut groups: Vec<Vec<usize>> =
        (0..STRIPS).filter(|&strip| coverage[strip].is_some()).map(|strip| vec![strip]).collect();
    if layout.joint && coverage[..OUTER_STRIP].iter().all(Option::is_some) {
        groups.splice(..OUTER_STRIP, [vec![0, 1]]);
    }
    let farthest =
        |strip: usize| blank.strips[strip].edges[coverage[strip].map_or(0, |[_, far]| far.ceil() as usize)].max(0.0);
    groups.into_iter().filter_map(|strips| Domain::new(slice, layout, farthest(strips[0]), strips)).collect()
}

/// The knock-out that `strip` corrects, with no barrier but its own unless the domain is `joint`.
fn claim_of<'a>(slice: &Slice<'a>, strip: usize, side: Side, joint: bool) -> Claims<'a> {
    let claims = slice.product.claims();
    let claim = if strip == OUTER_STRIP { claims.outer_alone() } else { claims.inner_alone() };
    Claims { barriers: if joint { claim.barriers } else { claim.barriers.only(Some(side)) }, ..claim }
}

impl Domain {
    /// Spots count up to `farthest` from the barrier.
    fn new(slice: &Slice<'_>, layout: &StripLayout, farthest: f64, strips: Vec<usize>) -> Option<Self> {
        let side = side_of(&slice.product.claims(), strips[0])?;
        let joint = layout.joint && strips[0] != OUTER_STRIP;
        let claim = claim_of(slice, strips[0], side, joint);
        let (span, term_structure) = (claim.span(), TermStructure::new(&slice.market, claim.maturity));
        let inward_by =
            |time: f64| farthest + DomainBounds::new(slice, time).farthest(slice, side, layout.deviations, true);
        let mut domain = Self {
            strips,
            side,
            joint,
            per_spot: layout.per_spot,
            extent: claim.barriers.width().unwrap_or(farthest),
            opening_extent: if span[0] > 0.0 { inward_by(span[0]) } else { 0.0 },
            horizon: None,
            span,
            method: Stepping::Continuous(Jumps::default()),
        };
        if let Schedule::Dates(dates) = claim.schedule {
            domain.extent = claim.barriers.width().unwrap_or_else(|| inward_by(span[1]));
            let least_vol = slice.terminal::<f64>().least_vol();
            domain.method = Stepping::OnDates(PeriodicDomain::new(
                &domain.interval(&term_structure, claim),
                &dates,
                least_vol,
                layout.deviations,
            ));
            return Some(domain);
        }
        if joint {
            domain.horizon = fatal_time(slice, &claim, layout);
        } else {
            let reach = if span[0] > 0.0 { domain.reach_within_span(&term_structure, claim, layout) } else { farthest };
            domain.extent = clear_of_strike(slice, &claim, side, reach);
        }
        domain.span[1] = domain.horizon.unwrap_or(span[1]);
        domain.method = Stepping::Continuous(Jumps::new(&term_structure, domain.span));
        (claim.schedule != Schedule::Always || domain.can_pay(slice, &claim, layout)).then_some(domain)
    }

    /// The distance from which the spot can get to the barrier between the start of the span and its end.
    fn reach_within_span(&self, term_structure: &TermStructure<'_>, claim: Claims, layout: &StripLayout) -> f64 {
        const SAMPLES: u32 = 16;
        let (numeraire, [start, end]) = (self.interval(term_structure, claim).numeraire, self.span);
        let even = (1..=SAMPLES).map(|sample| start + (end - start) * f64::from(sample) / f64::from(SAMPLES));
        let reach_by = |time: f64| {
            let moved = numeraire.between(numeraire.mark(start), numeraire.mark(time));
            let outward = (claim.barriers.drift(self.side) * (time - start) - moved.mean) * self.side.inward();
            // Half a deviation more covers the times between the samples.
            (layout.deviations + 0.5) * moved.variance.sqrt() + moved.variance + outward.max(0.0)
        };
        even.chain(term_structure.breakpoints(self.span)).map(reach_by).fold(0.0, f64::max)
    }

    /// Whether a path that has touched the barrier can still end where the claim pays, or earns a rebate.
    fn can_pay(&self, slice: &Slice<'_>, claim: &Claims, layout: &StripLayout) -> bool {
        if self.horizon.is_some() {
            return claim.at_hit > 0.0;
        }
        let Some(end) = claim.strike_end().filter(|_| claim.at_hit == 0.0 && claim.surviving[1].is_zero()) else {
            return true;
        };
        let within_reach =
            || DomainBounds::new(slice, claim.maturity).farthest(slice, self.side, layout.deviations, true);
        let too_far = !self.joint && end == self.side && claim.strike_depth(self.side) > within_reach();
        claim.strike_depth(end.other()) > 0.0 && !too_far
    }

    fn interval<'a>(&self, term_structure: &'a TermStructure<'a>, mut claims: Claims<'a>) -> Interval<'a> {
        let (barriers, mut span) = (claims.barriers, claims.span());
        let origin = barriers.level(self.side).unwrap_or(1.0);
        let far = End { log: self.side.inward() * self.extent, drift: barriers.drift(self.side), is_barrier: false };
        let barrier = |side: Side| End {
            log: if side == self.side { 0.0 } else { self.side.inward() * barriers.width().unwrap_or(0.0) },
            drift: barriers.drift(side),
            is_barrier: true,
        };
        let ends = Side::BOTH.map(|side| barriers.level(side).map_or(far, |_| barrier(side)));
        if let Some(horizon) = self.horizon {
            // A horizon is a time after the span's start, which theta's bump moves.
            span[1] = span[0] + (horizon - self.span[0]);
            claims.surviving = [Linear::cash(claims.at_hit), Linear::ZERO];
        }
        let horizon = self.horizon.map_or(claims.maturity, |_| span[1]);
        Interval {
            numeraire: Numeraire { term_structure, per_spot: self.per_spot, horizon },
            claims,
            origin,
            ends,
            span,
        }
    }

    /// About the multiply-adds of a solve.
    pub fn work(&self, slice: &Slice<'_>, size: Size) -> f64 {
        match (&self.method, slice.product.claims().schedule) {
            (Stepping::OnDates(periodic), Schedule::Dates(dates)) if dates.count > 1 => {
                // Two transforms and the shifts on each date; and the sums over panels on the first and the last.
                let waves = periodic.waves(size) as f64;
                waves * size.modes as f64 * (dates.count as f64 * (30 + 2 * size.modes) as f64 + 12.0 * waves)
            }
            // A single date costs only the Gaussian integrals, of some 1e4 terms for each node of the series.
            (Stepping::OnDates(_), _) => (size.polynomials * size.modes) as f64 * 1e4,
            (Stepping::Continuous(_), _) if size.polynomials * size.modes * size.modes > MOST_FACTORS => f64::INFINITY,
            (Stepping::Continuous(jumps), _) => {
                // Four products of blocks for each stage, and some ten sweeps that each read as many.
                let line = size.modes.next_multiple_of(8);
                (size.polynomials * (size.steps + jumps.cuts(size.steps)) * 12 * size.modes * line * (size.modes + 25))
                    as f64
            }
        }
    }

    /// Fills its strips in the series of each of `slices`, the first of which the domain was made for.
    pub fn correct(&self, slices: &[Slice<'_>], all: &mut [Series], size: Size, accuracy: Accuracy) {
        let claims: Vec<Claims> =
            slices.iter().map(|slice| claim_of(slice, self.strips[0], self.side, self.joint)).collect();
        let term_structures: Vec<TermStructure<'_>> =
            slices.iter().map(|slice| TermStructure::new(&slice.market, slice.product.maturity)).collect();
        let intervals: Vec<Interval<'_>> = term_structures
            .iter()
            .zip(&claims)
            .map(|(term_structure, &claim)| self.interval(term_structure, claim))
            .collect();
        let (sampling, solutions) = (Sampling::new(size), self.solve(&intervals, size, accuracy));
        for (((slice, series), (claim, interval)), solution) in
            slices.iter().zip(all).zip(claims.iter().zip(&intervals)).zip(solutions)
        {
            let logs = self.logs(interval, series, &sampling, slice.barrier_shift(claim));
            let spots: Vec<f64> = logs.iter().map(|log| interval.origin * log.exp()).collect();
            let (numeraire, mut values) = (interval.numeraire.at_time(0.0).numeraire(), solution.at(interval, &logs));
            for ((value, spot), base) in values.iter_mut().zip(&spots).zip(signed_closed_form(slice, claim, &spots)) {
                *value = *value * numeraire - if self.per_spot { base / spot } else { base };
            }
            self.strips.iter().fold(&values[..], |values, &strip| sampling.fill(series, strip, values));
        }
    }

    /// The log spots at the nodes of every piece of its strips, whose barriers are moved out by `shift`.
    fn logs(&self, interval: &Interval<'_>, series: &Series, sampling: &Sampling, shift: f64) -> Vec<f64> {
        let mut logs = Vec::new();
        for &index in &self.strips {
            let side = if self.joint { Side::BOTH[index] } else { self.side };
            let distances = sampling.distances(&series.strips[index]);
            logs.extend(distances.map(|distance| interval.end(side, 0.0) + side.inward() * (distance - shift)));
        }
        logs
    }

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
        let panel_values = |interval: &Interval<'_>| match (&self.method, interval.claims.schedule) {
            (Stepping::OnDates(periodic), Schedule::Dates(dates)) => fourier::solve(interval, &dates, *periodic, size),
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

/// A time within the span by which a corridor has killed every path, if there is one.
fn fatal_time(slice: &Slice<'_>, claim: &Claims, layout: &StripLayout) -> Option<f64> {
    let ([start, end], vol) = (claim.span(), slice.terminal::<f64>().least_vol());
    let width = claim.barriers.width()? + claim.barriers.widening() * start;
    if width <= 0.0 {
        return Some(start);
    }
    // Survival falls as the box's first sine does.
    let time_for = |digits: f64| {
        claim.barriers.time_to_heat(width, vol, digits * 2.0 / (PI * PI)).filter(|time| start + time < end)
    };
    let digits = layout.deviations.powi(2) / 2.0 + FATAL_MARGIN;
    // A rate that moves against the spot holds it in the corridor, by up to rate_vol / 2 vol a year.
    let holding = (slice.market.rate_vol / vol * time_for(digits)?).min(digits);
    Some(start + time_for(digits + holding)?)
}

/// `reach`, or more if the strike would lie beside its end.
fn clear_of_strike(slice: &Slice<'_>, claim: &Claims, side: Side, reach: f64) -> f64 {
    let spread = DomainBounds::new(slice, claim.span()[1]).spread;
    let (depth, clearance) = (claim.strike_depth(side), (STRIKE_CLEARANCE * spread).min(reach / 2.0));
    if claim.strike_end().is_some() && (depth - reach).abs() < clearance { depth + clearance } else { reach }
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
