//! The functions of ζ that the Legendre solver keeps: the first Hermite polynomials, and then *packed* modes.
//!
//! Where the rate outweighs the spot's own volatility, the value has nearly a kink in ζ beside a barrier. Hermite
//! polynomials resolve that poorly: 48 of them spread their zeros over ±13 deviations, and most are wasted. Packed
//! modes are the mixtures of the higher ones that are least in `order + squeeze x ζ²`, so they keep near the middle.
//! They are orthonormal, and are turned so that the rate's diffusion still acts on each alone.

use std::sync::OnceLock;

use nalgebra::{DMatrix, SymmetricEigen};

use crate::engine::solver::dense::{Aligned, LINE};
use crate::engine::solver::hermite::{HERMITE_PER_MODE, MOST_MODES, MOST_SOFTENED};

/// Once there are more modes than fit one vector, only these stay Hermite polynomials. The packed ones must all be
/// softened alike.
const PLAIN: usize = MOST_SOFTENED + 1;

/// The squeeze, for each mode. Each level then reaches both finer features and farther out, so the change from one to
/// the next shows a lack of either. Twice or half as much takes more modes on hard contracts.
const SQUEEZE_PER_MODE: f64 = 0.029;

pub struct Modes {
    /// The first so many are Hermite polynomials.
    pub plain: usize,
    /// By mode: its mean order, which sets how fast it decays.
    pub orders: Vec<f64>,
    /// A column for each packed mode: its coefficients on the Hermite polynomials from `plain` on.
    shapes: DMatrix<f64>,
    /// What `√k u_(k-1)` and `√(k+1) u_(k+1)` become where a packed mode takes part: a row for each mode of u, padded
    /// to whole vectors.
    pub links: Option<[Aligned; 2]>,
}

impl Modes {
    pub fn of(count: usize) -> &'static Self {
        static KNOWN: [OnceLock<Modes>; MOST_MODES + 1] = [const { OnceLock::new() }; MOST_MODES + 1];
        KNOWN[count].get_or_init(|| if count > LINE { Self::packed(count) } else { Self::hermite(count) })
    }

    fn hermite(count: usize) -> Self {
        let orders = (0..count).map(|order| order as f64).collect();
        Self { plain: count, orders, shapes: DMatrix::zeros(0, 0), links: None }
    }

    fn packed(count: usize) -> Self {
        let higher = (HERMITE_PER_MODE * count as f64) as usize - PLAIN;
        let order =
            DMatrix::from_fn(higher, higher, |row, column| if row == column { (PLAIN + row) as f64 } else { 0.0 });
        let square =
            DMatrix::from_fn(higher, higher, |row, column| match (row.abs_diff(column), PLAIN + row.min(column)) {
                (0, low) => (2 * low + 1) as f64,
                (2, low) => (((low + 1) * (low + 2)) as f64).sqrt(),
                _ => 0.0,
            });
        let (_, span) = lowest(&order + square * (SQUEEZE_PER_MODE * count as f64), count - PLAIN);
        let (orders, turn) = lowest(span.tr_mul(&(order * &span)), count - PLAIN);
        let shapes = span * turn;
        let orders = [Self::hermite(PLAIN).orders, orders].concat();
        Self { plain: PLAIN, orders, links: Some(links(&shapes)), shapes }
    }

    /// Turns as many Hermite coefficients as there are modes, or only the first, into the modes.
    pub fn pack(&self, values: &mut [f64]) {
        let Some(higher) = values.get_mut(self.plain..).filter(|higher| !higher.is_empty()) else { return };
        let mut hermite = [0.0; MOST_MODES];
        hermite[..higher.len()].copy_from_slice(higher);
        let hermite = &hermite[..higher.len()];
        for (value, shape) in higher.iter_mut().zip(self.shapes.as_slice().chunks(self.shapes.nrows())) {
            *value = shape.iter().zip(hermite).map(|(shape, value)| shape * value).sum();
        }
    }

    /// From a series for each mode, or only for the first, to one for each Hermite polynomial.
    pub fn unpack(&self, mut series: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        if series.len() > self.plain {
            let packed = series.split_off(self.plain);
            let packed = DMatrix::from_fn(packed.len(), packed[0].len(), |mode, term| packed[mode][term]);
            series.extend((&self.shapes * packed).row_iter().map(|terms| terms.iter().copied().collect()));
        }
        series
    }
}

/// See [`Modes::links`]. `∂/∂ζ` takes `h_k` to `√k h_(k-1)`.
fn links(shapes: &DMatrix<f64>) -> [Aligned; 2] {
    let (hermite, count) = (PLAIN + shapes.nrows(), PLAIN + shapes.ncols());
    let mut modes = DMatrix::identity(hermite, count);
    modes.view_mut((PLAIN, PLAIN), shapes.shape()).copy_from(shapes);
    let slopes = DMatrix::from_fn(hermite, count, |row, mode| match row + 1 {
        order if (PLAIN..hermite).contains(&order) => (order as f64).sqrt() * modes[(order, mode)],
        _ => 0.0,
    });
    [modes.tr_mul(&slopes), slopes.tr_mul(&modes)].map(|matrix| {
        let stride = count.next_multiple_of(LINE);
        let mut block = Aligned::zeros(count * stride);
        for (row, padded) in matrix.row_iter().zip(block.chunks_mut(stride)) {
            padded.iter_mut().zip(&row).for_each(|(entry, &link)| *entry = link);
        }
        block
    })
}

/// The `count` least eigenvalues of a symmetric matrix, rising, and their vectors.
fn lowest(matrix: DMatrix<f64>, count: usize) -> (Vec<f64>, DMatrix<f64>) {
    let SymmetricEigen { eigenvalues, eigenvectors } = matrix.symmetric_eigen();
    let mut ranked: Vec<usize> = (0..eigenvalues.len()).collect();
    ranked.sort_by(|&a, &b| eigenvalues[a].total_cmp(&eigenvalues[b]));
    (ranked[..count].iter().map(|&index| eigenvalues[index]).collect(), eigenvectors.select_columns(&ranked[..count]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::solver::hermite::add_modes;
    use crate::engine::solver::resolution::Dimension;

    /// `e^(cζ)` has the slope c, so its modes show whether shapes, links and orders belong together.
    #[test]
    fn packed_modes_differentiate_an_exponential() {
        const LOADING: f64 = 0.25;
        for &count in Dimension::Modes.counts().iter().filter(|&&count| count > LINE) {
            let (modes, mut values) = (Modes::of(count), vec![0.0; count]);
            add_modes(1.0, LOADING, None, &mut values);
            let hermite = values.clone();
            modes.pack(&mut values);
            let unpacked = modes.unpack(values.iter().map(|&value| vec![value]).collect());
            assert!(hermite.iter().zip(&unpacked).all(|(given, found)| (given - found[0]).abs() < 1e-5));

            let ([_, above], stride) = (modes.links.as_ref().unwrap(), count.next_multiple_of(LINE));
            for mode in PLAIN - 1..count {
                let slope: f64 = (0..count).map(|other| values[other] * above[other * stride + mode]).sum();
                assert!((slope - LOADING * values[mode]).abs() < 1e-5, "mode {mode} of {count}");
            }
            let energy = |orders: &[f64], values: &[f64]| -> f64 {
                orders.iter().zip(values).skip(PLAIN).map(|(order, value)| order * value * value).sum()
            };
            let ratio = energy(&modes.orders, &values) / energy(&Modes::hermite(count).orders, &hermite);
            assert!((ratio - 1.0).abs() < 1e-2, "{count} modes: {ratio}");
        }
    }
}
