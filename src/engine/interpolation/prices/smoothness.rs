//! What can be told of a box without pricing it: where it must be cut before a polynomial can fit.

use std::ops::Range;

use super::super::patch::{Cut, Patch, Ranks};
use super::super::patch_tree::Correction;
use super::nodes::Prices;
use crate::Method;
use crate::engine::kernel::MOST_AXES;
use crate::model::product::{Barriers, Side};
use crate::model::slice::Slice;

/// Over a box, the mean of the log spot may move this many deviations against the strike or a barrier, and a variance
/// grow this many times. No feature of a price is then much narrower than the gaps between nodes.
const MOST_MOVE: f64 = 6.0;
const MOST_GROWTH: f64 = 100.0;

pub(super) enum Smoothness {
    /// As far as is known. `is_corrected` if a solver's series is part of its prices.
    Smooth {
        is_corrected: bool,
    },
    Cut(Cut),
    /// A barrier passes these spots, which are counted within the box.
    Crossed(Cut, Range<usize>),
    Rough,
}

pub(super) fn smoothness(prices: Prices<'_>, patch: &Patch<'_>, spots: Range<usize>) -> Smoothness {
    let is_corrected = match prices.patch_tree.map_or(Correction::Zero, |tree| tree.over(patch)) {
        Correction::Zero => false,
        Correction::Interpolated => true,
        Correction::Cut(cut) => return Smoothness::Cut(cut),
        Correction::Solved => return Smoothness::Rough,
    };
    let varying = patch.varying();
    if let Some(&shortest) =
        varying.iter().min_by_key(|&&axis| patch.ranges[axis].len()).filter(|_| varying.len() > MOST_AXES)
    {
        return Smoothness::Cut(patch.halve(shortest));
    }
    let corners = patch.corners();
    let at_kink = || patch.cut_at_kink(&corners).or_else(|| patch.halve_across_kinks(&corners));
    if let Some(cut) = patch.cut_at_regime(&corners).or_else(at_kink) {
        return Smoothness::Cut(cut);
    }
    let slices: Vec<Slice<'_>> = corners.iter().map(|corner| patch.slice(corner)).collect();
    if let Some(measures) = steep_measures(&slices) {
        return Smoothness::Cut(patch.halve_steepest(&measures));
    }
    let spots: Vec<f64> = spots.map(|index| prices.grid.spot(index)).collect();
    crossing(patch, &corners, &spots, prices.solver.options.method).unwrap_or(Smoothness::Smooth { is_corrected })
}

/// Where a price has a kink in the spot. On dates the closed form's barrier moves with the volatility, and only the
/// correction removes that kink.
fn kinks(slice: &Slice<'_>, method: Method) -> Barriers {
    let claims = slice.product.claims();
    claims.barriers.widened(if method == Method::Exact { 0.0 } else { slice.barrier_shift(&claims) })
}

fn crossing(patch: &Patch<'_>, corners: &[Ranks], spots: &[f64], method: Method) -> Option<Smoothness> {
    let mut barriers: Vec<Barriers> = corners.iter().map(|corner| kinks(&patch.slice(corner), method)).collect();
    barriers.dedup_by_key(|barriers| barriers.levels);
    let is_crossed = |&spot: &f64| {
        let differs = |side| barriers[1..].iter().any(|own| own.is_past(side, spot) != barriers[0].is_past(side, spot));
        Side::BOTH.into_iter().any(differs)
    };
    let crossed = spots.iter().position(is_crossed)?..spots.iter().rposition(is_crossed)? + 1;
    let spots_past = |slice: &Slice<'_>| {
        let barriers = kinks(slice, method);
        Side::BOTH.map(|side| spots[crossed.clone()].iter().filter(|&&spot| barriers.is_past(side, spot)).count())
    };
    Some(patch.cut_where(corners, spots_past).map_or(Smoothness::Rough, |cut| Smoothness::Crossed(cut, crossed)))
}

/// By corner: a number that changes too much among them, if there is one.
fn steep_measures(corners: &[Slice<'_>]) -> Option<Vec<f64>> {
    let moments: Vec<_> = corners.iter().map(|slice| slice.terminal::<f64>().moments()).collect();
    let range = |values: &[f64]| {
        values.iter().fold([f64::MAX, f64::MIN], |[least, most], &value| [least.min(value), most.max(value)])
    };
    let own: Vec<f64> = moments.iter().map(|moments| moments.own_variance).collect();
    let whole: Vec<f64> = moments.iter().map(|moments| moments.variance).collect();
    let deviation = range(&own)[0].min(range(&whole)[0]).sqrt();
    for variances in [own, whole] {
        let [least, most] = range(&variances);
        if most > MOST_GROWTH * least {
            return Some(variances.iter().map(|variance| variance.max(f64::MIN_POSITIVE).ln()).collect());
        }
    }
    let edge = |slice: &Slice<'_>, side: Option<Side>| {
        let claims = slice.product.claims();
        match side {
            Some(side) => claims.barriers.level(side).map_or(0.0, |_| claims.barriers.log_at(side, claims.maturity)),
            None => claims.strike_end().map_or(0.0, |_| claims.strike.ln()),
        }
    };
    [None, Some(Side::Lower), Some(Side::Upper)].into_iter().find_map(|side| {
        let pairs = corners.iter().zip(&moments);
        let leads: Vec<f64> =
            pairs.map(|(slice, own)| edge(slice, side) + own.log_bond + own.paid_out + own.variance / 2.0).collect();
        let [least, most] = range(&leads);
        (most - least > MOST_MOVE * deviation).then_some(leads)
    })
}
