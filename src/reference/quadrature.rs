//! Adaptive Gauss-Legendre quadrature.

use std::sync::LazyLock;

use gauss_quad::GaussLegendre;

static RULE: LazyLock<GaussLegendre> =
    LazyLock::new(|| GaussLegendre::new(const { std::num::NonZeroUsize::new(10).unwrap() }));

/// Rounding in the integrand can keep two estimates apart for ever.
const MOST_HALVINGS: u32 = 9;

/// The integral over `[low, high]`, halving each panel until that changes it by less than `tolerance`.
/// `cuts` must mark every feature that a panel could step over; those outside are ignored.
pub(super) fn integrate(
    low: f64,
    high: f64,
    mut cuts: Vec<f64>,
    tolerance: f64,
    integrand: impl Fn(f64) -> f64,
) -> f64 {
    if low >= high {
        return 0.0;
    }
    cuts.retain(|&cut| low < cut && cut < high);
    cuts.extend([low, high]);
    cuts.sort_by(f64::total_cmp);
    let panel = |pair: &[f64]| {
        let whole = RULE.integrate(pair[0], pair[1], &integrand);
        refine(pair[0], pair[1], whole, tolerance, MOST_HALVINGS, &integrand)
    };
    cuts.windows(2).map(panel).sum()
}

fn refine(low: f64, high: f64, whole: f64, tolerance: f64, halvings: u32, integrand: &impl Fn(f64) -> f64) -> f64 {
    let middle = (low + high) / 2.0;
    let (left, right) = (RULE.integrate(low, middle, integrand), RULE.integrate(middle, high, integrand));
    if halvings > 0 && (left + right - whole).abs() > tolerance + 1e-13 * whole.abs() {
        refine(low, middle, left, tolerance, halvings - 1, integrand)
            + refine(middle, high, right, tolerance, halvings - 1, integrand)
    } else {
        left + right
    }
}

/// `first`, `4 first`, `16 first` and so on, below `limit`.
pub(super) fn graded(first: f64, limit: f64) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(first.max(limit * 1e-40)), |step| Some(step * 4.0)).take_while(move |&step| step < limit)
}
