//! A quadrature for a sum over thousands of dates, whose terms are smooth except beside a few *breaks*.
//!
//! Panels double in length away from each break, which resolves a power of the distance. Each has about Gauss's nodes.

use crate::engine::kernel::gauss_legendre;

/// With more nodes, two could round to one date in a panel of twice as many.
const MOST_NODES: usize = 8;

/// A weight for each of the dates, most of them 0. `breaks` rise from 0 to the count of dates. The terms must be smooth
/// over `longest(distance)` dates at such a distance from a break.
pub fn date_weights(breaks: &[usize], nodes: usize, longest: impl Fn(usize) -> usize) -> Vec<f64> {
    let (nodes, mut weights) = (nodes.min(MOST_NODES), vec![1.0; breaks.last().copied().unwrap_or(0)]);
    for ends in breaks.windows(2) {
        let (mut rest, mut distance) = (&mut weights[ends[0]..ends[1]], 0);
        while !rest.is_empty() {
            let length = distance.min(longest(distance)).max(nodes);
            let (first, others) = rest.split_at_mut(length.min(rest.len()));
            let (middle, last) = others.split_at_mut(others.len().saturating_sub(length));
            [first, last].into_iter().filter(|panel| panel.len() >= 2 * nodes).for_each(|panel| thin(panel, nodes));
            (rest, distance) = (middle, distance + length);
        }
    }
    weights
}

/// Sets the weights that sum a polynomial through so many `nodes` of the `panel`.
fn thin(panel: &mut [f64], nodes: usize) {
    let count = panel.len();
    let place = |&(node, _): &(f64, f64)| ((node + 1.0) / 2.0 * count as f64).floor();
    let places: Vec<f64> = gauss_legendre(nodes).iter().map(place).collect();
    panel.fill(0.0);
    for &own in &places {
        let product =
            |date: f64| places.iter().filter(|&&other| other != own).map(|other| date - other).product::<f64>();
        panel[own as usize] = (0..count).map(|date| product(date as f64)).sum::<f64>() / product(own);
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn few_dates_sum_terms_that_are_singular_at_each_break() {
        let breaks = [0, 3, 700, 701, 2520];
        let term = |date: usize| {
            let after = breaks.partition_point(|&start| start <= date);
            ((date + 1 - breaks[after - 1]) as f64).powf(-1.5) + ((breaks[after] - date) as f64).sqrt().recip()
        };
        for (nodes, error) in [(4, 1e-5), (5, 3e-6), (8, 1e-7), (100, 1e-7)] {
            let weights = date_weights(&breaks, nodes, |_| usize::MAX);
            let sum: f64 = weights.iter().enumerate().map(|(date, weight)| weight * term(date)).sum();
            assert_relative_eq!(sum, (0..2520).map(term).sum::<f64>(), max_relative = error);
            assert!(weights.iter().filter(|&&weight| weight != 0.0).count() < 2520 / 8);
        }
        assert_eq!(date_weights(&breaks, 4, |_| 7), [1.0; 2520]);
    }
}
