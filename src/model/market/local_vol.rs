//! The local volatility σ(t, S) (Dupire, 1994), from its nodes.
//!
//! Each expiry has a [`Smile`], which holds from the expiry before it up to its own; the last goes on.

use super::surface::Surface;
use crate::Result;

/// σ over the log spot. `ln σ` is a cubic spline with zero slope at both ends, and is constant beyond them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Smile {
    /// The nodes' log spots, rising.
    pub knots: Vec<f64>,
    pub log_vols: Vec<f64>,
    slopes: Vec<f64>,
}

impl Smile {
    /// The slopes make the second derivative continuous: a tridiagonal system (de Boor, 1978, chapter IV).
    pub fn new(knots: Vec<f64>, log_vols: Vec<f64>) -> Self {
        let count = knots.len();
        let (mut slopes, mut ratios) = (vec![0.0; count], vec![0.0; count]);
        for node in 1..count.saturating_sub(1) {
            let [before, after] = [node - 1, node].map(|left| (knots[left + 1] - knots[left]).recip());
            let rises = [node - 1, node].map(|left| log_vols[left + 1] - log_vols[left]);
            let pivot = 2.0 * (before + after) - before * ratios[node - 1];
            let load = 3.0 * (rises[0] * before * before + rises[1] * after * after);
            (slopes[node], ratios[node]) = ((load - before * slopes[node - 1]) / pivot, after / pivot);
        }
        for node in (1..count.saturating_sub(1)).rev() {
            slopes[node] -= ratios[node] * slopes[node + 1];
        }
        Self { knots, log_vols, slopes }
    }

    pub fn flat(vol: f64) -> Self {
        Self::new(vec![0.0], vec![vol.ln()])
    }

    pub fn is_flat(&self) -> bool {
        self.log_vols.iter().all(|&log_vol| log_vol == self.log_vols[0])
    }

    /// σ at the log spot `log`.
    pub fn vol(&self, log: f64) -> f64 {
        let next = self.knots.partition_point(|&knot| knot < log);
        if next == 0 || next == self.knots.len() {
            return self.log_vols[next.saturating_sub(1)].exp();
        }
        let length = self.knots[next] - self.knots[next - 1];
        let (share, rise) = ((log - self.knots[next - 1]) / length, self.log_vols[next] - self.log_vols[next - 1]);
        let [first, last] = [self.slopes[next - 1] * length, self.slopes[next] * length];
        let (square, cube) = (3.0 * rise - 2.0 * first - last, first + last - 2.0 * rise);
        (self.log_vols[next - 1] + share * (first + share * (square + share * cube))).exp()
    }

    /// About the least σ between two log spots: that of the ends and of the nodes between them.
    pub fn least(&self, [low, high]: [f64; 2]) -> f64 {
        let [first, end] = [low, high].map(|log| self.knots.partition_point(|&knot| knot < log));
        let inside = self.log_vols[first..end.max(first)].iter().copied().fold(f64::INFINITY, f64::min);
        inside.exp().min(self.vol(low)).min(self.vol(high))
    }
}

/// By rising expiry: the years and the smile that leads up to it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LocalVol(pub Vec<(f64, Smile)>);

impl LocalVol {
    /// Of the rows of `nodes` that hold up to `years`, with `shift` added to every node.
    pub fn new(nodes: &Surface, shift: f64, years: f64) -> Self {
        let smile = |(expiry, row): (f64, &[(f64, f64, f64)])| {
            let (knots, log_vols) = row.iter().map(|&(_, level, vol)| (level.ln(), (vol + shift).ln())).unzip();
            (expiry, Smile::new(knots, log_vols))
        };
        Self(nodes.rows().take(nodes.row_at(years) + 1).map(smile).collect())
    }

    /// The inverse of [`new`](Self::new).
    pub fn nodes(&self) -> Result<Surface> {
        Surface::new(self.0.iter().flat_map(|(years, smile)| {
            smile.knots.iter().zip(&smile.log_vols).map(|(knot, log_vol)| (*years, knot.exp(), log_vol.exp()))
        }))
    }

    /// The smile that holds at `time`. At an expiry it is the one that leads up to it.
    pub fn smile(&self, time: f64) -> &Smile {
        &self.0[self.0[..self.0.len() - 1].partition_point(|(expiry, _)| *expiry < time)].1
    }

    /// The times at which one smile gives way to the next.
    pub fn breakpoints(&self) -> impl Iterator<Item = f64> {
        self.0[..self.0.len() - 1].iter().map(|(expiry, _)| *expiry)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    /// `2x³ - 3x²` is its own clamped spline on [0, 1], whatever the knots.
    #[test]
    fn a_cubic_with_flat_ends_is_reproduced() {
        let cubic = |x: f64| (2.0 * x - 3.0) * x * x;
        let knots = vec![0.0, 0.1, 0.45, 0.5, 1.0];
        let smile = Smile::new(knots.clone(), knots.into_iter().map(cubic).collect());
        for x in [0.03, 0.3, 0.47, 0.9] {
            assert_abs_diff_eq!(smile.vol(x).ln(), cubic(x), epsilon = 1e-14);
        }
        assert_eq!([smile.vol(-1.0), smile.vol(2.0)], [1.0, (-1.0_f64).exp()]);
    }
}
