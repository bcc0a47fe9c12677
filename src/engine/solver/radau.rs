//! Radau IIA of three stages, the time stepper of every PDE here: order 5, L-stable, and so fit for a payoff's jump
//! (Hairer and Wanner, *Solving Ordinary Differential Equations II*, section IV.5).
//!
//! A step of length h from u₀ finds stages with `Σ_j W_ij (u_j - u₀) = h u'(u_i)`. The last stage is the result.

use std::sync::LazyLock;

use nalgebra::{Complex, Matrix3, Vector3};

pub const STAGES: usize = 3;

const ROOT_6: f64 = 2.449_489_742_783_178;

/// As shares of the step.
pub const STAGE_TIMES: [f64; STAGES] = [(4.0 - ROOT_6) / 10.0, (4.0 + ROOT_6) / 10.0, 1.0];

/// W, the inverse of the method's matrix: the slopes at the stages, from the values there less the start's.
pub const SLOPES: [[f64; STAGES]; STAGES] = [
    [2.0 + ROOT_6 / 2.0, -1.2 + 29.0 * ROOT_6 / 30.0, 0.4 - 4.0 * ROOT_6 / 15.0],
    [-1.2 - 29.0 * ROOT_6 / 30.0, 2.0 - ROOT_6 / 2.0, 0.4 + 4.0 * ROOT_6 / 15.0],
    [-1.0 + 8.0 * ROOT_6 / 3.0, -1.0 - 8.0 * ROOT_6 / 3.0, 5.0],
];

/// W in its eigenvectors. It has one real eigenvalue and a conjugate pair, so three real stages become a real number
/// and a complex one. Each triple here is that real number, and the complex one's real and imaginary part.
pub struct Diagonalised {
    pub eigenvalues: [f64; 3],
    /// A row for each part of the triple, from the stages.
    pub from_stages: [[f64; STAGES]; 3],
    /// A row for each stage, from the triple.
    pub to_stages: [[f64; 3]; STAGES],
}

pub static DIAGONALISED: LazyLock<Diagonalised> = LazyLock::new(|| {
    // Cardano's roots of the characteristic polynomial `λ³ - 9λ² + 36λ - 60`.
    let (small, large) = (3_f64.cbrt(), 9_f64.cbrt());
    let eigenvalues = [3.0 + large - small, 3.0 + (small - large) / 2.0, 0.75_f64.sqrt() * (large + small)];
    let slopes = Matrix3::from_fn(|row, column| Complex::from(SLOPES[row][column]));
    // A null vector of a matrix of rank 2 is the cross product of two of its rows.
    let vectors = |eigenvalue: Complex<f64>| -> [Vector3<Complex<f64>>; 2] {
        let singular = slopes - Matrix3::identity() * eigenvalue;
        let right = singular.row(0).transpose().cross(&singular.row(1).transpose());
        let left = singular.column(0).cross(&singular.column(1));
        [left / left.dot(&right), right]
    };
    let [real_left, real_right] = vectors(eigenvalues[0].into());
    let [left, right] = vectors(Complex::new(eigenvalues[1], eigenvalues[2]));
    Diagonalised {
        eigenvalues,
        from_stages: [real_left.map(|x| x.re), left.map(|x| x.re), left.map(|x| x.im)].map(Into::into),
        to_stages: std::array::from_fn(|stage| [real_right[stage].re, 2.0 * right[stage].re, -2.0 * right[stage].im]),
    }
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_eigenvectors_give_the_slopes_back() {
        let Diagonalised { eigenvalues: [real, re, im], from_stages, to_stages } = &*DIAGONALISED;
        for (row, column) in (0..STAGES).flat_map(|row| (0..STAGES).map(move |column| (row, column))) {
            let [a, b, c] = from_stages.map(|weights| weights[column]);
            let product = [real * a, re * b - im * c, re * c + im * b];
            let found: f64 = to_stages[row].iter().zip(product).map(|(weight, part)| weight * part).sum();
            assert!((found - SLOPES[row][column]).abs() < 1e-12, "{row}, {column}: {found}");
        }
    }
}
