//! The Legendre-Galerkin basis on [-1, 1] that vanishes on both ends (Shen, 1994).

use super::operator::RowWeights;

/// The basis is `norm(j) (L_j - L_(j+2))`, whose stiffness matrix is the identity.
pub fn norm(j: usize) -> f64 {
    ((4 * j + 6) as f64).sqrt().recip()
}

/// The integral of `L_j²`.
pub fn square(j: usize) -> f64 {
    2.0 / (2 * j + 1) as f64
}

/// Row `i` of the Galerkin matrices of `u`, `ξ u'` and `u'`.
pub fn row_weights(i: usize) -> RowWeights {
    let pair = |offset: isize| i.checked_add_signed(offset).map_or(0.0, |j| norm(i) * norm(j));
    let (low, high, order) = (square(i), square(i + 2), i as f64);
    RowWeights {
        mass: [-pair(-2) * low, pair(0) * (low + high), -pair(2) * high],
        widening: [
            -pair(-2) * order * low,
            pair(0) * ((order + 2.0) * high - (order + 1.0) * low),
            pair(2) * (order + 3.0) * high,
        ],
        convection: [-2.0 * pair(-1), 2.0 * pair(1)],
    }
}

/// Calls `visit` with each Legendre polynomial's order and its values at `places`.
pub fn for_each_legendre(count: usize, places: &[f64], mut visit: impl FnMut(usize, &[f64])) {
    let (mut previous, mut current) = (vec![0.0; places.len()], vec![1.0; places.len()]);
    for order in 0..count {
        visit(order, &current);
        let lag = order as f64 / (order + 1) as f64;
        for ((previous, current), place) in previous.iter_mut().zip(&current).zip(places) {
            *previous = (1.0 + lag) * place * current - lag * *previous;
        }
        std::mem::swap(&mut previous, &mut current);
    }
}

/// The series of `coefficients` at each of `places`.
pub fn sum(coefficients: &[f64], places: &[f64]) -> Vec<f64> {
    let mut values = vec![0.0; places.len()];
    for_each_legendre(coefficients.len(), places, |order, polynomial| {
        values.iter_mut().zip(polynomial).for_each(|(value, polynomial)| *value += coefficients[order] * polynomial);
    });
    values
}
