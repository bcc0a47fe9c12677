//! The corrections of deals that differ in a few numbers, such as one trade's scenarios. They lie in a small grid,
//! which is interpolated as any other.

use std::ops::Range;

use super::fit::{Outcome, fit};
use super::patch::{Cut, Patch, Ranks};
use crate::engine::kernel::Series;
use crate::engine::solver::{Solver, parts, vanishes};
use crate::model::grid::Ranking;
use crate::{Axis, Contract, Deal, Grid, Method, Parameter};

/// An interpolant costs about as much as solving this many deals one by one.
const LEAST_MEMBERS: usize = 32;

/// More members gain nothing, and would hold up the other workers.
const MOST_MEMBERS: usize = 4096;

/// With more, an interpolant needs hundreds of nodes.
const MOST_AXES: usize = 5;

/// Consecutive deals with the same curves and events.
pub(crate) struct Family {
    pub members: Range<usize>,
    /// The parameters in which they differ, but for the spot.
    varying: Vec<Parameter>,
}

impl Family {
    /// The families worth interpolating among `deal(0)` to `deal(count - 1)`.
    pub fn find(count: usize, deal: impl Fn(usize) -> Deal) -> Vec<Self> {
        let (mut families, mut open): (Vec<Self>, Option<(Deal, Self)>) = (Vec::new(), None);
        for index in 0..if count < LEAST_MEMBERS { 0 } else { count } {
            let deal = deal(index);
            if !open.as_mut().is_some_and(|(first, family)| family.admit(first, &deal)) {
                let closed = open.replace((deal, Self { members: index..index + 1, varying: Vec::new() }));
                families.extend(closed.map(|(_, family)| family).filter(Self::is_large));
            }
        }
        families.extend(open.map(|(_, family)| family).filter(Self::is_large));
        families
    }

    fn is_large(&self) -> bool {
        self.members.len() >= LEAST_MEMBERS
    }

    /// A large family takes no new parameter, since that is more likely the next trade than another scenario.
    fn admit(&mut self, first: &Deal, next: &Deal) -> bool {
        let (mut one, mut other, mut varying) = (first.contract, next.contract, self.varying.clone());
        for &parameter in Parameter::ALL.iter().filter(|&&parameter| parameter != Parameter::Spot) {
            if first.contract.given(parameter) != next.contract.given(parameter) {
                let (Some(value), Some(_)) = (first.contract.get(parameter), next.contract.get(parameter)) else {
                    return false;
                };
                (one, other) = (one.with(parameter, value), other.with(parameter, value));
                varying.extend((!varying.contains(&parameter)).then_some(parameter));
            }
        }
        let is_kin = one.slice_key() == other.slice_key() && first.curves == next.curves && first.events == next.events;
        let most = if self.is_large() { self.varying.len() } else { MOST_AXES };
        let is_admitted = is_kin && varying.len() <= most && self.members.len() < MOST_MEMBERS;
        if is_admitted {
            (self.members.end, self.varying) = (self.members.end + 1, varying);
        }
        is_admitted
    }

    /// By member: its correction for spots between the two given, or `None` if it must be solved by itself.
    pub fn interpolate(&self, deals: &[Deal], spots: [f64; 2], solver: &Solver<'_>) -> Vec<Option<Series>> {
        let mut corrections = vec![None; deals.len()];
        let Some(grid) = self.grid(deals, spots) else { return corrections };
        let rankings: Vec<Ranking> = grid.slice_axes().iter().map(Axis::ranking).collect();
        let values: Vec<Vec<f64>> = grid.slice_axes().iter().map(|axis| axis.values().collect()).collect();
        let ranks = |contract: &Contract| -> Ranks {
            let rank = |(axis, values): (&Axis, &Vec<f64>)| {
                let own = contract.get(axis.parameter());
                values.partition_point(|&value| Some(value) < own)
            };
            grid.slice_axes().iter().zip(&values).map(rank).collect()
        };
        let solved = deals.iter().enumerate().filter(|(_, deal)| !vanishes(&deal.slice(), solver.options));
        let mut open: Vec<Vec<(usize, Ranks)>> =
            vec![solved.map(|(member, deal)| (member, ranks(&deal.contract))).collect()];
        while let Some(members) = open.pop() {
            if members.len() < LEAST_MEMBERS {
                continue;
            }
            let patch = Patch::around(&grid, &rankings, members.iter().map(|(_, ranks)| ranks));
            let outcome = match patch.cut_at_regime(&patch.corners()) {
                Some(cut) => Ok(Outcome::Cut(cut)),
                None => fit(&patch, solver, members.len() as u64),
            };
            match outcome {
                Ok(Outcome::Fitted(layout, interpolant)) => {
                    for (member, ranks) in members {
                        let blank = layout.blank(&deals[member].slice(), parts(solver.options));
                        corrections[member] = Some(interpolant.added(&patch.values(&ranks), 1.0, blank));
                    }
                }
                Ok(Outcome::Cut(Cut { axis, rank })) => {
                    let (lower, upper) = members.into_iter().partition(|(_, ranks)| ranks[axis] < rank);
                    open.extend([lower, upper]);
                }
                Ok(Outcome::Solved(series)) if !series.is_empty() => {
                    for (member, ranks) in members {
                        corrections[member].clone_from(&series[patch.number(&ranks)]);
                    }
                }
                // An error may be that of a slice which no member has. A member's own shows when it is solved.
                Ok(Outcome::Zero | Outcome::Solved(_)) | Err(_) => {}
            }
        }
        corrections
    }

    /// Each axis has the members' values, rising.
    fn grid(&self, deals: &[Deal], spots: [f64; 2]) -> Option<Grid> {
        let axis = |&parameter: &Parameter| {
            let mut values: Vec<f64> = deals.iter().map(|deal| deal.contract.get(parameter)).collect::<Option<_>>()?;
            values.sort_by(f64::total_cmp);
            values.dedup();
            Axis::list(parameter, values).ok()
        };
        let axes = self.varying.iter().map(axis).chain([Axis::list(Parameter::Spot, spots.to_vec()).ok()]);
        let grid = Grid::unbounded(deals[0].contract, axes.collect::<Option<Vec<Axis>>>()?);
        let grid = grid.with_curves(deals[0].curves.clone()).with_events(deals[0].events.clone());
        (!self.varying.is_empty() && grid.validate(Method::Exact).is_ok()).then_some(grid)
    }
}
