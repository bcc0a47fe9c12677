//! The mesh and the share of the time steps for each stretch of one claim.

use super::dynamics::Dynamics;
use super::features::Features;
use super::reach::reach;
use super::stretches::{Stretch, stretches};
use crate::engine::solver::elements::{MOST_DEGREE, Mesh, Pde};
use crate::engine::solver::resolution::Size;
use crate::model::product::{Claims, Side};

/// An element's width in length scales. In the first stretch the value counts at each point, with its derivatives;
/// later it is only weighed with a smooth density, which doubles the order.
const FIRST_WIDTH: f64 = 1.5;
const LATER_WIDTH: f64 = 2.2;

/// A node of the smile is an edge, since σ is only piecewise smooth, unless it is within this share of a length
/// scale from another edge.
const LEAST_GAP: f64 = 0.1;

/// A stretch's share of the steps: where it ends on a jump or a kink of the value, on a dividend, which leaves a small
/// one, and on a breakpoint. Even the least share gives more steps at every level, so no two levels agree by being the same.
const STEP_SHARES: [f64; 3] = [0.7, 0.45, 0.25];

/// The first stretch takes this many times as many, for the same reason as its narrower elements.
const FIRST_STEPS: f64 = 1.5;

/// Steps for each unit of [`Pde::coupling_rate`] times years, and for each step of the size. The least size then
/// iterates with a contraction of a half or better.
const STEPS_PER_COUPLING: f64 = 0.25;

/// The iterations of a usual step, and of one whose mesh moves or whose length the coupling sets.
const ITERATIONS: [f64; 2] = [3.0, 12.0];

/// A stretch with its mesh.
pub struct MeshedStretch {
    pub stretch: Stretch,
    pub mesh: Mesh,
    step_share: f64,
    /// [`Pde::coupling_rate`] for each mode past the first, times the length.
    coupling: f64,
}

/// It is held while a parameter is bumped.
pub struct Plan {
    /// Rising. Empty for a claim that is a sure amount of cash, and `None` if a mesh would be too large.
    pub meshed: Option<Vec<MeshedStretch>>,
    /// Whether they go on until expiry. Otherwise no path is alive at their end.
    pub reaches_expiry: bool,
    pub events: usize,
}

/// The degree of the elements. The series that is sampled from them has twice the terms, on longer pieces.
pub fn degree(size: Size) -> usize {
    size.polynomials / 2 - 1
}

impl MeshedStretch {
    pub fn steps(&self, size: Size) -> usize {
        (size.steps as f64 * self.step_share.max(self.coupled_share(size))).ceil() as usize
    }

    fn coupled_share(&self, size: Size) -> f64 {
        STEPS_PER_COUPLING * self.coupling * (size.modes - 1) as f64
    }
}

impl Plan {
    /// For spots whose logs lie within `logs`. Paths beyond so many `deviations`, or below the log spot `floor`, do not count.
    pub fn new(claim: &Claims<'_>, dynamics: &Dynamics<'_>, (logs, floor): ([f64; 2], f64), deviations: f64) -> Self {
        if !claim.barriers.any() && claim.strike_end().is_none() {
            return Self { meshed: Some(Vec::new()), reaches_expiry: true, events: claim.timeline().len() };
        }
        let stretches = stretches(claim, dynamics);
        let ranges = reach(claim, dynamics, &stretches, (logs, floor), deviations);
        let features = Features::of(claim, dynamics, &stretches);
        let part = |((&stretch, &range), features): ((&Stretch, &[f64; 2]), &Features)| {
            let (is_first, event) = (stretch.start == 0.0, stretch.event);
            let mesh = mesh(claim, dynamics, &stretch, range, features)?;
            let is_rough =
                stretch.end.event.is_some() && (event.dividend == 0.0 || !stretch.is_watched && event.survival < 1.0);
            let kind =
                if is_rough || event.time == claim.maturity { 0 } else { 1 + usize::from(event.dividend == 0.0) };
            let step_share =
                (STEP_SHARES[kind] * if is_first { FIRST_STEPS } else { 1.0 }).max(stretch.length() / claim.maturity);
            let vol = dynamics.local_vol.smile(stretch.middle()).least(range);
            let coupling = Pde::coupling_rate(&dynamics.numeraire(), 2, vol, event.time) * stretch.length();
            Some(MeshedStretch { stretch, mesh, step_share, coupling })
        };
        let (events, last) = (claim.timeline().len(), stretches[ranges.len() - 1].end.event);
        let meshed = stretches.iter().zip(&ranges).zip(&features).map(part).collect();
        Self { meshed, reaches_expiry: last == Some(events - 1), events }
    }

    /// An iteration has two products and a real and a complex solve on every element: 11 multiply-adds an entry.
    pub fn work(&self, size: Size) -> f64 {
        let Some(meshed) = self.meshed.as_ref().filter(|_| degree(size) <= MOST_DEGREE) else {
            return f64::INFINITY;
        };
        let iterations = |part: &MeshedStretch| {
            let is_hard = part.mesh.moves() || part.coupled_share(size) > part.step_share;
            part.steps(size) as f64 * part.mesh.elements() as f64 * ITERATIONS[usize::from(is_hard)]
        };
        meshed.iter().map(iterations).sum::<f64>() * (11 * size.modes * (degree(size) + 1).pow(2)) as f64
    }

    /// At most about the memory of a solve: for each node and mode, a row of factors and the stages.
    pub fn bytes(&self, size: Size) -> usize {
        let (elements, nodes) = (self.meshed.iter().flatten().map(|part| part.mesh.elements()).max(), degree(size) + 1);
        elements.unwrap_or(0) * nodes * (size.modes + 1) * (3 * nodes + 8) * size_of::<f64>()
    }
}

/// A mesh over `range`, with an edge on each barrier that is watched within it. It ends on those that knock out.
fn mesh(
    claim: &Claims<'_>,
    dynamics: &Dynamics<'_>,
    stretch: &Stretch,
    range: [f64; 2],
    features: &Features,
) -> Option<Mesh> {
    let (barriers, knocks_out) = (claim.barriers, claim.knock_rate.is_none());
    // Each with its log level at the start, and its speed.
    let watched: Vec<(Side, f64, f64)> = (barriers.sides().filter(|_| stretch.is_watched))
        .filter_map(|side| {
            let [first, last] = [stretch.start, stretch.end.time].map(|time| barriers.log_at(side, time));
            let is_reached = [first.max(last) >= range[0], first.min(last) <= range[1]];
            (is_reached[side as usize] && (knocks_out || is_reached[1 - side as usize])).then_some((
                side,
                first,
                barriers.drift(side),
            ))
        })
        .collect();
    let speed = |log: f64| match watched[..] {
        [(_, low, below), (_, high, above)] => below + (above - below) * ((log - low) / (high - low)).clamp(0.0, 1.0),
        [(.., speed)] => speed,
        _ => 0.0,
    };
    let mut ends = [
        range[0] - speed(f64::MIN).max(0.0) * stretch.length(),
        range[1] - speed(f64::MAX).min(0.0) * stretch.length(),
    ];
    let (mut fixed, mut absorbs) = (Vec::new(), [false; 2]);
    for &(_, log, _) in &watched {
        let margin = features.scale_at(log);
        ends = [ends[0].min(log - margin), ends[1].max(log + margin)];
    }
    for &(side, log, _) in &watched {
        if knocks_out {
            (ends[side as usize], absorbs[side as usize]) = (log, true);
        } else {
            fixed.push(log);
        }
    }
    fixed.extend(ends);
    let smile = dynamics.local_vol.smile(stretch.middle());
    if let [first, inner @ .., last] = &smile.knots[..]
        && !smile.is_flat()
    {
        // The spline is least smooth on its ends, so those are placed first.
        let spacing = (last - first) / (inner.len() + 1) as f64;
        for &knot in [first, last].into_iter().chain(inner).filter(|&&knot| ends[0] < knot && knot < ends[1]) {
            let gap = LEAST_GAP * features.scale_at(knot).min(spacing);
            fixed.extend(fixed.iter().all(|edge| (edge - knot).abs() > gap).then_some(knot));
        }
    }
    fixed.sort_by(f64::total_cmp);
    let width = if stretch.start == 0.0 { FIRST_WIDTH } else { LATER_WIDTH };
    let mut mesh = Mesh::new(&fixed, |log| width * features.scale_at(log))?.moving(stretch.start, speed);
    mesh.absorbs = absorbs;
    Some(mesh)
}
