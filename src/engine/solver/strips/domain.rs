//! One boundary problem of a slice: the interval on which it is solved, and by which stepper.

use std::f64::consts::PI;

use super::fourier::{PeriodicDomain, longer_slice};
use super::interval::{End, Interval};
use super::layout::{StripLayout, side_of};
use super::spectral::time_grid::Jumps;
use crate::engine::kernel::{Coverage, OUTER_STRIP, STRIPS, Series};
use crate::engine::solver::bounds::DomainBounds;
use crate::engine::solver::numeraire::Numeraire;
use crate::engine::solver::resolution::Size;
use crate::model::market::TermStructure;
use crate::model::product::{Claims, Linear, Schedule, Side};
use crate::model::slice::Slice;

/// The vanilla on the far end must be smooth in time, so that end stays this many spreads from the strike.
const STRIKE_CLEARANCE: f64 = 2.0;

/// A corridor is fatal once survival is this many powers of e below the chance of crossing a reach.
const FATAL_MARGIN: f64 = 7.0;

/// The most polynomials times the square of the modes. The factors then take 48 MiB.
const MOST_FACTORS: usize = 700_000;

/// One boundary problem. It is held while a parameter is bumped, so that a difference of solves holds no change of mesh.
pub struct Domain {
    /// Those that it fills: one, or both of a corridor's.
    pub strips: Vec<usize>,
    pub coverage: Coverage,
    pub side: Side,
    pub joint: bool,
    pub per_spot: bool,
    /// The interval's log width now.
    pub extent: f64,
    /// How far from the barrier the spots that count can be at the start of the span.
    pub opening_extent: f64,
    /// Where nothing survives the span, an earlier time at which that is so.
    horizon: Option<f64>,
    pub span: [f64; 2],
    pub method: Stepping,
    /// If the pass of a [`longer_slice`] serves: all that it depends on but its size.
    pub pass_name: Option<String>,
}

pub enum Stepping {
    Continuous(Jumps),
    OnDates(PeriodicDomain),
    /// One date, which needs only the opening.
    Once,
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
    groups.into_iter().filter_map(|strips| Domain::new(slice, layout, farthest(strips[0]), strips, coverage)).collect()
}

/// The knock-out that `strip` corrects, with no barrier but its own unless the domain is `joint`.
fn claim_of<'a>(slice: &Slice<'a>, strip: usize, side: Side, joint: bool) -> Claims<'a> {
    let claims = slice.product.claims();
    let claim = if strip == OUTER_STRIP { claims.outer_alone() } else { claims.inner_alone() };
    Claims { barriers: if joint { claim.barriers } else { claim.barriers.only(Some(side)) }, ..claim }
}

impl Domain {
    /// Spots count up to `farthest` from the barrier.
    fn new(
        slice: &Slice<'_>,
        layout: &StripLayout,
        farthest: f64,
        strips: Vec<usize>,
        coverage: Coverage,
    ) -> Option<Self> {
        let side = side_of(&slice.product.claims(), strips[0])?;
        let joint = layout.joint && strips[0] != OUTER_STRIP;
        let claim = claim_of(slice, strips[0], side, joint);
        let (span, term_structure) = (claim.span(), TermStructure::new(&slice.market, claim.maturity));
        let inward_by =
            |time: f64| farthest + DomainBounds::new(slice, time).farthest(slice, side, layout.deviations, true);
        let mut domain = Self {
            strips,
            coverage,
            side,
            joint,
            per_spot: layout.per_spot,
            extent: claim.barriers.width().unwrap_or(farthest),
            opening_extent: if span[0] > 0.0 { inward_by(span[0]) } else { 0.0 },
            horizon: None,
            span,
            method: Stepping::Continuous(Jumps::default()),
            pass_name: None,
        };
        if let Schedule::Dates(dates) = claim.schedule {
            let longer = if layout.can_share { longer_slice(slice) } else { None };
            let (solved, end) = longer.as_ref().map_or((slice, span[1]), |longer| (longer, longer.product.maturity));
            let reach = |is_inward| DomainBounds::new(solved, end).farthest(solved, side, layout.deviations, is_inward);
            // A shared pass must not depend on this slice's maturity, so it covers all of its own strip.
            let covered =
                longer.map_or(farthest, |_| farthest.max(reach(false) + solved.barrier_shift::<f64>(&claim) * 1.01));
            domain.extent = claim.barriers.width().unwrap_or_else(|| covered + reach(true));
            domain.pass_name = longer.map(|longer| {
                format!("{:?}", (longer, &domain.strips, joint, layout.per_spot, layout.deviations, domain.extent))
            });
            let step_deviation = slice.terminal::<f64>().least_vol() * dates.shortest_gap().sqrt();
            let term_structure = TermStructure::new(&solved.market, solved.product.maturity);
            let interval = domain.interval(&term_structure, domain.claim(solved));
            domain.method = match dates.count {
                1 => Stepping::Once,
                _ => Stepping::OnDates(PeriodicDomain::new(&interval, step_deviation, layout.deviations)),
            };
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

    pub fn claim<'a>(&self, slice: &Slice<'a>) -> Claims<'a> {
        claim_of(slice, self.strips[0], self.side, self.joint)
    }

    pub fn interval<'a>(&self, term_structure: &'a TermStructure<'a>, mut claims: Claims<'a>) -> Interval<'a> {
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
            (Stepping::OnDates(periodic), Schedule::Dates(dates)) => {
                // At most: two transforms and the shifts on each date; and the sums over panels on the first and the last.
                let waves = periodic.waves(size) as f64;
                waves * size.modes as f64 * (dates.count as f64 * (30 + 2 * size.modes) as f64 + 12.0 * waves)
            }
            // A single date costs only the Gaussian integrals, of some 1e4 terms for each node of the series.
            (Stepping::OnDates(_) | Stepping::Once, _) => (size.polynomials * size.modes) as f64 * 1e4,
            (Stepping::Continuous(_), _) if size.polynomials * size.modes * size.modes > MOST_FACTORS => f64::INFINITY,
            (Stepping::Continuous(jumps), _) => {
                // Four products of blocks for each stage, and some ten sweeps that each read as many.
                let line = size.modes.next_multiple_of(8);
                (size.polynomials * (size.steps + jumps.cuts(size.steps)) * 12 * size.modes * line * (size.modes + 25))
                    as f64
            }
        }
    }
}

/// A time within the span by which a corridor has killed every path, if there is one.
fn fatal_time(slice: &Slice<'_>, claim: &Claims, layout: &StripLayout) -> Option<f64> {
    let ([start, end], vol) = (claim.span(), slice.terminal::<f64>().least_vol());
    let width = claim.barriers.width_at(start)?;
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
