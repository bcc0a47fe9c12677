//! The forward equation: the joint density of the log spot and the rate, from one expiry to the next.
//!
//! It is the transpose of what the general solver does to a value, under the forward measure of the next expiry. So
//! one solve prices every strike, as accurately as a backward solve of each would.

use super::inputs::{Expiry, Inputs};
use crate::Result;
use crate::engine::kernel::gauss_legendre;
use crate::engine::solver::elements::{Basis, Direction, Field, Iterations, Mesh, Pde, Stepper, locate};
use crate::engine::solver::numeraire::Numeraire;
use crate::model::market::{Smile, TermStructure, Vanilla};
use crate::model::product::SAME_TIME;

/// With the sizes below, vanillas are good to about 1e-8 of the spot.
const DEGREE: usize = 8;

/// An element's width in deviations, among the nodes. Beyond them it grows by this share of the distance, up to a width
/// over which `e^x` is still resolved.
const WIDTH: f64 = 1.1;
const GRADING: f64 = 0.4;
const WIDEST: f64 = 1.5;

/// The mesh reaches so many deviations, at a local volatility of this many times the highest quote on that side.
const DEVIATIONS: f64 = 6.0;
const WING_VOL: f64 = 1.5;

/// A spot that dividends take below this share of today's counts as 0. Elements grow freely from this far below it.
const FLOOR: f64 = 1e-8;
const DEPTH: f64 = 5.0;

/// A step is at most these shares of the time from now to the expiry, and from the expiry before.
const STEP_SHARES: [f64; 2] = [1.0 / 12.0, 1.0 / 4.0];

/// The modes that a weak rate needs, and those that it adds once it has all of the variance.
const LEAST_MODES: f64 = 4.0;
const MODES_PER_SHARE: f64 = 16.0;

/// Steps are iterated to rounding, so that the fit is smooth in its inputs.
const ITERATION_TOLERANCE: f64 = 1e-12;

/// Each expiry takes at most this many steps for the rate's sake. Past that the rate leaves little variance to fit.
const MOST_STEPS: f64 = 160.0;

/// What a fit and its neighbours share for one expiry, so that their differences hold no change of mesh.
#[derive(Clone)]
pub struct Discretised {
    mesh: Mesh,
    modes: usize,
    longest_step: f64,
    /// Quotes are priced as calls from this strike on.
    pub first_call: f64,
}

/// The equation from the expiry before, or from now, up to one expiry.
pub struct ForwardEquation<'a> {
    inputs: &'a Inputs,
    term_structure: TermStructure<'a>,
    /// Up to its own.
    expiries: &'a [Expiry],
    times: [f64; 2],
}

/// A quote's payoff against the polynomials of the element that has its strike.
pub struct Payoff {
    vanilla: Vanilla,
    element: usize,
    weights: Vec<f64>,
}

impl<'a> ForwardEquation<'a> {
    pub fn new(inputs: &'a Inputs, expiries: &'a [Expiry]) -> Self {
        let years = |back: usize| expiries.iter().nth_back(back).map_or(0.0, |expiry| expiry.years);
        Self { inputs, term_structure: inputs.term_structure(), expiries, times: [years(1), years(0)] }
    }

    fn numeraire(&self, horizon: f64) -> Numeraire<'_> {
        Numeraire { term_structure: &self.term_structure, per_spot: false, horizon }
    }

    /// The deviation that the rate alone gives the log spot by `expiry`, over the quoted one.
    pub fn rate_share(&self, expiry: &Expiry) -> f64 {
        let market = &self.term_structure;
        market.rate_vol * market.integrals(0.0, expiry.years).bond_factor.square_integral.sqrt() / expiry.deviation()
    }

    fn modes(&self) -> usize {
        let strongest = self.expiries.iter().map(|expiry| self.rate_share(expiry)).fold(0.0, f64::max).min(1.0);
        if strongest == 0.0 { 1 } else { (LEAST_MODES + MODES_PER_SHARE * strongest).ceil() as usize }
    }

    /// That of a fit whose inputs differ by a bump. Only a bump of `rate_vol` from 0 needs modes which that lacks.
    pub fn discretise_like(&self, near: &Discretised) -> Discretised {
        Discretised { modes: if near.modes > 1 { near.modes } else { self.modes() }, ..near.clone() }
    }

    /// For a smile with these `knots`. It depends on the quotes, and not on the smile's values.
    pub fn discretise(&self, knots: &[f64]) -> Option<Discretised> {
        let (expiries, start, modes) = (self.expiries, self.times[0], self.modes());
        let (expiry, today) = (&expiries[expiries.len() - 1], self.inputs.spot.ln());
        let mut ends = [today; 2];
        for each in expiries {
            let wings = each.quotes.split_at(each.quotes.partition_point(|quote| quote.1 < each.forward));
            let [below, above] = [wings.0, wings.1].map(|wing| {
                let deviation =
                    WING_VOL * wing.iter().map(|quote| quote.2).fold(each.vol, f64::max) * each.years.sqrt();
                deviation * (DEVIATIONS + deviation / 2.0)
            });
            ends =
                [ends[0].min(today.min(each.forward.ln()) - below), ends[1].max(today.max(each.forward.ln()) + above)];
        }
        let paid: f64 = self.dividends([0.0, expiry.years]).map(|(_, amount)| amount).sum();
        ends[0] = (ends[0].exp() - paid).ln().max(ends[0].min(today + FLOOR.ln()));

        let inner = if knots.len() > 1 { knots } else { &[] };
        let mut fixed: Vec<f64> =
            inner.iter().copied().filter(|&knot| ends[0] < knot && knot < ends[1]).chain(ends).collect();
        fixed.sort_by(f64::total_cmp);
        let centres = [today, expiry.forward.ln()].into_iter().chain(inner.iter().copied());
        let [low, high] = centres.fold([f64::MAX, f64::MIN], |[low, high], log| [low.min(log), high.max(log)]);
        let size = |log: f64| {
            let graded = WIDTH * expiry.deviation() + GRADING * (low - log).max(log - high).max(0.0);
            graded.min(WIDEST + GRADING * (today - DEPTH - log).max(0.0))
        };
        // The spot's own volatility may be a third of the quote in a wing.
        let coupling = Pde::coupling_rate(&self.numeraire(expiry.years), modes, expiry.vol / 3.0, expiry.years);
        let longest_step = (STEP_SHARES[0] * expiry.years).min(STEP_SHARES[1] * (expiry.years - start));
        Some(Discretised {
            mesh: Mesh::new(&fixed, size)?,
            modes,
            longest_step: longest_step.min(coupling.recip().max((expiry.years - start) / MOST_STEPS)),
            first_call: if expiry.quotes[0].1 == expiry.forward { 0.0 } else { expiry.forward },
        })
    }

    fn dividends(&self, [start, end]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> {
        self.inputs
            .dividends
            .iter()
            .copied()
            .filter(move |&(time, _)| start + SAME_TIME < time && time <= end + SAME_TIME)
    }

    /// The density of the expiry `before`, or else that of today, on the mesh of `next` and under its measure.
    ///
    /// The new bond weighs the rate's noise by `e^(-β z)`, with `β = rate_vol B` of the time between. That shifts the
    /// generating function of the Hermite moments by β, so each new moment is a Taylor series in the old ones.
    pub fn start(&self, before: Option<&Field>, next: &Discretised) -> Field {
        let Some(before) = before else {
            return Field::point_mass((Basis::of(DEGREE), next.mesh.edges_at(0.0), next.modes), self.inputs.spot.ln());
        };
        let [old_scale, new_scale] = self.times.map(|horizon| Pde::mode_scale(&self.numeraire(horizon)));
        let shift = -self.numeraire(self.times[1]).at_time(self.times[0]).bond_slope * old_scale;
        let weight = |new: usize, old: usize| {
            let taylor = (new + 1..=old).map(|order| shift * (order as f64).sqrt() / (order - new) as f64);
            if old < new { 0.0 } else { (old_scale / new_scale).powi(new as i32) * taylor.product::<f64>() }
        };
        before.remixed(next.modes, weight).pushed_forward(next.mesh.edges_at(0.0), 0.0)
    }

    /// Takes `density` from the start to the expiry, under `smile`.
    pub fn advance(
        &self,
        stepper: &mut Stepper<'_>,
        mut density: Field,
        on: &Discretised,
        smile: &Smile,
    ) -> Result<Field> {
        let times = self.times;
        let pillars = self.term_structure.breakpoints(times).into_iter().chain([times[1]]).map(|time| (time, 0.0));
        let mut stops: Vec<(f64, f64)> = self.dividends(times).chain(pillars).collect();
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut start = times[0];
        for (end, dividend) in stops {
            if end - start > SAME_TIME {
                let (direction, numeraire) = (Direction::Forward, self.numeraire(times[1]));
                let pde = Pde { direction, numeraire, smile, times: [start, end], rebate: 0.0, fading: None };
                // The margin keeps theta's bump from adding a step where they come out even.
                let steps = ((end - start) / on.longest_step - 0.01).ceil().max(1.0) as usize;
                let iterations =
                    Iterations::Converged { tolerance: ITERATION_TOLERANCE, scale: 1.0, record: &mut Vec::new() };
                stepper.advance(&mut density, &on.mesh, &pde, steps, iterations)?;
                start = end;
            }
            if dividend > 0.0 {
                density = density.pushed_forward(density.edges.clone(), dividend);
            }
        }
        Ok(density)
    }

    pub fn payoffs(on: &Discretised, expiry: &Expiry) -> Vec<Payoff> {
        let edges = on.mesh.edges_at(0.0);
        let payoff = |vanilla: Vanilla| {
            let (element, place) = locate(&edges, vanilla.strike.ln());
            let (sign, part) = if vanilla.is_call { (1.0, [place, 1.0]) } else { (-1.0, [-1.0, place]) };
            Payoff {
                vanilla,
                element,
                weights: moments(&edges[element..], part, |level| sign * (level - vanilla.strike)),
            }
        };
        expiry.vanillas(on.first_call).map(payoff).collect()
    }

    /// The undiscounted price of each of `payoffs`, from the `density` at their expiry.
    pub fn prices(density: &Field, payoffs: &[Payoff]) -> Vec<f64> {
        let paid = |element: usize, weights: &[f64]| density.weighted(0, element, weights);
        // By element: what it pays of 1 and of the spot. Tails are summed from their ends, so that they keep their digits.
        let whole = |element: usize| {
            let edges = &density.edges[element..];
            let half = (edges[1] - edges[0]) / 2.0;
            let weights: Vec<f64> = density.basis.weights.iter().map(|weight| weight * half).collect();
            [paid(element, &weights), paid(element, &moments(edges, [-1.0, 1.0], |level| level))]
        };
        let wholes: Vec<[f64; 2]> = (0..density.edges.len() - 1).map(whole).collect();
        let running =
            |sum: &mut [f64; 2], own: &[f64; 2]| Some(std::mem::replace(sum, [sum[0] + own[0], sum[1] + own[1]]));
        let below: Vec<[f64; 2]> = wholes.iter().scan([0.0; 2], running).collect();
        let above: Vec<[f64; 2]> = wholes.iter().rev().scan([0.0; 2], running).collect();
        let price = |Payoff { vanilla, element, weights }: &Payoff| {
            let ([cash, asset], sign) =
                if vanilla.is_call { (above[above.len() - 1 - element], 1.0) } else { (below[*element], -1.0) };
            paid(*element, weights) + sign * (asset - vanilla.strike * cash)
        };
        payoffs.iter().map(price).collect()
    }
}

/// The integrals of `payoff` against each polynomial, over a `part` of the element between the first two `edges`.
fn moments(edges: &[f64], part: [f64; 2], payoff: impl Fn(f64) -> f64) -> Vec<f64> {
    let (basis, half, share) = (Basis::of(DEGREE), (edges[1] - edges[0]) / 2.0, (part[1] - part[0]) / 2.0);
    let mut sums = vec![0.0; basis.len()];
    for &(node, weight) in gauss_legendre(basis.len() + 1) {
        let place = part[0] + share * (node + 1.0);
        let paid = weight * share * half * payoff((edges[0] + half * (place + 1.0)).exp());
        sums.iter_mut().zip(basis.at(place)).for_each(|(sum, polynomial)| *sum += paid * polynomial);
    }
    sums
}
