"""Fit the approximations in src/cpu/math.rs and shaders/math.wgsl, and print them.

Each is a weighted least-squares fit in 50 digits, reweighted towards equal ripple (Lawson).
Needs mpmath:  python scripts/fit_coefficients.py
"""

from collections.abc import Callable, Sequence

import mpmath as mp

mp.mp.dps = 50
SAMPLES = 160
ROUNDS = 25

Real = mp.mpf


def chebyshev_points(low: float, high: float) -> list[Real]:
    """Sample points that crowd towards both ends and include neither."""
    angles = (mp.pi * (i + 0.5) / SAMPLES for i in range(SAMPLES))
    return [low + (high - low) * (1 - mp.cos(angle)) / 2 for angle in angles]


def horner(coefficients: Sequence[Real], x: Real) -> Real:
    """The polynomial with the constant term first."""
    return mp.polyval(list(coefficients)[::-1], x)


def least_squares(rows: list[list[Real]], targets: list[Real], weights: list[Real]) -> list[Real]:
    """Minimise the weighted residual through the normal equations."""
    matrix = mp.matrix([[w * v for v in row] for row, w in zip(rows, weights, strict=True)])
    vector = mp.matrix([w * t for t, w in zip(targets, weights, strict=True)])
    with mp.workdps(120):
        return list(mp.lu_solve(matrix.T * matrix, matrix.T * vector))


def reweight(emphasis: list[Real], errors: list[Real]) -> list[Real]:
    """One Lawson step."""
    raised = [w * mp.sqrt(abs(e)) for w, e in zip(emphasis, errors, strict=True)]
    return [w / max(raised) for w in raised]


def fit_polynomial(
    function: Callable[[Real], Real], low: float, high: float, terms: int
) -> tuple[list[Real], Real]:
    """Coefficients and worst relative error; the constant term is the value at 0."""
    points = chebyshev_points(low, high)
    values = [function(x) for x in points]
    constant = function(Real(0))
    rows = [[x**k / v for k in range(1, terms)] for x, v in zip(points, values, strict=True)]
    emphasis = [Real(1)] * SAMPLES
    for _ in range(ROUNDS):
        fit = [constant, *least_squares(rows, [1 - constant / v for v in values], emphasis)]
        errors = [horner(fit, x) / v - 1 for x, v in zip(points, values, strict=True)]
        emphasis = reweight(emphasis, errors)
    return fit, max(map(abs, errors))


def fit_mills(degree: int) -> tuple[list[Real], list[Real], Real]:
    """Mills' ratio on z >= 0 as q / (z q + p), with q monic and p(0) exact."""
    points = [3 * t / (1 - t) for t in chebyshev_points(0, 0.995)]
    mills = [mp.ncdf(-z) / mp.npdf(z) for z in points]
    excess = [1 / m - z for z, m in zip(points, mills, strict=True)]
    at_zero = mp.sqrt(2 / mp.pi)
    rows = [
        [at_zero - h, *(-h * z**k for k in range(1, degree)), *(z**k for k in range(1, degree))]
        for z, h in zip(points, excess, strict=True)
    ]
    targets = [h * z**degree for z, h in zip(points, excess, strict=True)]
    q = [mp.binomial(degree, k) * 3 ** (degree - k) for k in range(degree + 1)]
    emphasis = [Real(1)] * SAMPLES
    for step in range(ROUNDS):
        weights = [w * m / horner(q, z) for w, m, z in zip(emphasis, mills, points, strict=True)]
        fit = least_squares(rows, targets, weights)
        q, p = [*fit[:degree], Real(1)], [at_zero * fit[0], *fit[degree:]]
        errors = [
            1 / (z + horner(p, z) / horner(q, z)) / m - 1
            for z, m in zip(points, mills, strict=True)
        ]
        if step > 2:
            emphasis = reweight(emphasis, errors)
    return p, q, max(map(abs, errors))


def show(name: str, coefficients: Sequence[Real], error: Real, digits: int) -> None:
    """Print one table."""
    listed = ", ".join(repr(float(mp.nstr(c, digits))) for c in coefficients)
    print(f"{name} (relative error {mp.nstr(error, 2)}): [{listed}]")


def main() -> None:
    """Print every table, for f32 and then for f64."""
    for precision, digits, exp2, sine, mills in (("f32", 9, 7, 5, 4), ("f64", 17, 11, 8, 8)):
        show(f"{precision} EXP2", *fit_polynomial(lambda x: 2**x, -0.5, 0.5, exp2), digits)
        sinc = fit_polynomial(lambda u: mp.pi * mp.sincpi(mp.sqrt(u)), 0, 0.25, sine)
        show(f"{precision} SIN_PI", *sinc, digits)
        p, q, error = fit_mills(mills)
        show(f"{precision} MILLS_P", p, error, digits)
        show(f"{precision} MILLS_Q", q, error, digits)


if __name__ == "__main__":
    main()
