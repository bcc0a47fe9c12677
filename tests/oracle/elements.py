"""Knock-outs with listed fixings, cash dividends, a knock rate or a local volatility.

Galerkin's method: spectral elements in the log spot, and Hermite polynomials in the rate.
`Equation` holds the matrices and applies the events, and between two events a `Period` steps back
by Radau IIA.
"""

import math
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import SuperLU, splu

import mesh
from continuous import RADAU_TIMES, RADAU_WEIGHTS, hermite
from deal import Array, Deal

# The times of events are rounded to 12 digits, so two that are this close are the same.
ROUNDING = 1e-11


def _diagonalised(matrix: Array) -> tuple[Array, Array]:
    roots, vectors = np.linalg.eig(matrix)
    order = np.argsort(roots.imag)
    return roots[order], vectors[:, order]


# In this basis the three stages decouple. The middle root is real, and the others are conjugates.
ROOTS, VECTORS = _diagonalised(RADAU_WEIGHTS)
INVERSE = np.linalg.inv(VECTORS)


def knock_out(
    deal: Deal, spots: Array, degree: int, width: float, rate_modes: int, steps: int
) -> Array:
    """Three rows: the prices at `spots`, and their first and second derivatives in the log spot."""
    if deal.float_rate or deal.lower_float:
        raise ValueError("a barrier cannot float on a fixed mesh")
    log_spots, expiry, (start, end) = np.log(spots), deal.maturity, deal.window
    events = (0, expiry, start, end, *deal.dates, *deal.knots, *(t for t, _ in deal.dividends))
    times = sorted({round(t, 12) for t in events if t <= expiry})
    basis = mesh.for_deal(deal, log_spots, times, degree, width)
    equation = Equation(deal, basis, rate_modes if deal.rate_vol else 1)

    period, solution = None, None
    for p, q in reversed(list(pairwise(times))):
        middle = (p + q) / 2
        piece = int(np.searchsorted(deal.knots, middle))
        watched = not deal.on_dates and start < middle < end
        if period is None or (period.piece, period.watched) != (piece, watched):
            period = Period(equation, piece, watched, middle)
        solution = equation.project(equation.load_before(q, solution), period.live)
        solution = period.solve(solution, p, q, steps + math.ceil(3 * steps * (q - p) / expiry) - 1)
    today = solution @ hermite(0.0, len(equation.constant))[0]
    return np.array([basis.at(log_spots, derivative) @ today for derivative in range(3)])


class Equation:
    """What does not change with time. A solution has a row for each node and a column by mode."""

    def __init__(self, deal: Deal, basis: mesh.Mesh, rate_modes: int) -> None:
        self.deal, self.basis = deal, basis
        self.x, self.w = basis.rule()
        self.phi, self.slope = basis.at(self.x), basis.at(self.x, 1)
        self.spot_mass = self.form(self.phi, 1, self.phi)
        # A rate adds to the drift and to the discount alike.
        self.spot_growth = self.form(self.phi, 1, self.slope) - self.spot_mass

        # The Hermite basis has the rate's spread at expiry throughout.
        down, unit = np.diag(np.sqrt(np.arange(1.0, rate_modes)), 1), deal.unit(deal.maturity)
        self.one, self.z, self.dz = np.eye(rate_modes), unit * (down + down.T), down / unit
        self.constant = self.one[0]
        self.mass = sp.kron(self.spot_mass, self.one, "csr")
        self.growth = sp.kron(self.spot_growth, self.one, "csr")

    def form(self, test: sp.spmatrix, weight: Array | float, trial: sp.spmatrix) -> sp.spmatrix:
        return test.T @ sp.diags(self.w * weight) @ trial

    def outside(self, x: Array) -> Array:
        lower, upper = self.deal.levels(0)
        return (x < lower) | (x > upper)

    def operator(self, t: float, mean: float, knock_rate: float) -> sp.csr_matrix:
        """With the short rate's mean held at `mean`."""
        deal, phi, slope, dz = self.deal, self.phi, self.slope, self.dz
        vol = deal.local_vol(t, self.x)
        # Integrating the diffusion by parts leaves the volatility's slope in the drift.
        drift = -vol * deal.local_vol_slope(t, self.x) - vol**2 / 2 - deal.carry(t)
        in_spot = self.form(slope, -(vol**2) / 2, slope) + self.form(phi, drift, slope)
        in_spot -= self.form(phi, knock_rate * self.outside(self.x), phi)
        return (
            sp.kron(in_spot, self.one)
            + mean * self.growth
            + deal.rate_vol * sp.kron(self.spot_growth, self.z)
            + deal.corr * sp.kron(self.form(phi, vol, slope), dz)
            + sp.kron(self.spot_mass, dz @ dz / 2 - deal.reversion * self.z @ dz)
        ).tocsr()

    def load_before(self, t: float, solution: Array | None) -> Array:
        """The value just before t against each basis function. At expiry there is no solution.

        A dividend comes first, and then the barriers see the spot that it leaves.
        """
        deal, basis = self.deal, self.basis
        amount = sum(amount for when, amount in deal.dividends if abs(when - t) < ROUNDING)
        x, w = basis.rule(np.log(np.exp(basis.edges) + amount) if amount else ())
        after = np.log(np.maximum(np.exp(x) - amount, math.exp(basis.edges[0]))) if amount else x
        if solution is None:
            values = np.outer(deal.pay(np.exp(after)), self.constant)
        else:
            values = basis.at(after) @ solution
        return basis.at(x).T @ (w[:, None] * self._observed(t, after, values))

    def _observed(self, t: float, x: Array, values: Array) -> Array:
        """What the barriers leave of `values` at t."""
        deal, (start, end), outside = self.deal, self.deal.window, self.outside(x)[:, None]
        since = [p for p, q in pairwise([start, *deal.dates]) if abs(q - t) < ROUNDING]
        if deal.knock_rate:
            return values * np.exp(-deal.knock_rate * (t - since[0]) * outside) if since else values
        watched = bool(since) if deal.on_dates else start - ROUNDING <= t <= end + ROUNDING
        return np.where(outside, deal.rebate * self.constant, values) if watched else values

    def project(self, load: Array, live: Array) -> Array:
        """The solution that has this load on the `live` nodes, and is the rebate on the others."""
        solution = np.outer(~live, self.constant) * self.deal.rebate
        factors = splu(self.spot_mass[live][:, live].tocsc())
        solution[live] = factors.solve((load - self.spot_mass @ solution)[live])
        return solution


class Period:
    """The equation on one piece between the curves' knots, which holds the time t.

    Only the short rate's mean changes there. The matrices are factored at its middle value, and
    each step iterates on the rest.
    """

    def __init__(self, equation: Equation, piece: int, watched: bool, t: float) -> None:
        self.deal = deal = equation.deal
        self.piece, self.watched = piece, watched
        bounds = [0, *deal.knots, math.inf]
        self.mean = deal.mean((bounds[piece] + min(bounds[piece + 1], deal.maturity)) / 2)
        absorbs = watched and not deal.knock_rate
        lower, upper = deal.levels(0) if absorbs else (-math.inf, math.inf)
        nodes = equation.basis.nodes
        self.live = (nodes > lower + 1e-12) & (nodes < upper - 1e-12)
        self.free = np.flatnonzero(np.repeat(self.live, len(equation.constant)))
        operator = equation.operator(t, self.mean, (deal.knock_rate or 0) if watched else 0)
        self.operator, self.mass, self.growth = (
            matrix[self.free] for matrix in (operator, equation.mass, equation.growth)
        )
        self.factors: dict[float, list[SuperLU]] = {}

    def solve(self, solution: Array, p: float, q: float, count: int) -> Array:
        """The solution at p from that at q, in `count` even steps."""
        size, value = round((q - p) / count, 14), solution.ravel()
        if size not in self.factors:
            self.factors[size] = [self._factor(size * root) for root in (ROOTS[1].real, ROOTS[2])]
        for step in range(count):
            # The last stage stays after p, where a forward rate may jump.
            times = np.maximum(q - (step + RADAU_TIMES) * size, p + 1e-10)
            value = self._step(value, size, self.deal.mean(times) - self.mean)
        return value.reshape(solution.shape)

    def _factor(self, scale: complex) -> SuperLU:
        matrix = (self.mass - scale * self.operator)[:, self.free].tocsc()
        return splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.01)

    def _step(self, value: Array, size: float, offsets: Array) -> Array:
        """`offsets` is how far the rate's mean at each stage is from the one that was factored."""
        (real, conjugate), free = self.factors[size], self.free
        scale = max(self.deal.rebate, 1 if self.deal.pays_one else self.deal.strike)
        stages, trend = np.tile(value, (3, 1)), self.operator @ value
        for _ in range(60):
            right = INVERSE @ (trend + offsets[:, None] * (self.growth @ stages.T).T)
            slopes = np.outer(ROOTS[1] * VECTORS[:, 1], real.solve(right[1].real.copy()))
            slopes += 2 * np.outer(ROOTS[2] * VECTORS[:, 2], conjugate.solve(right[2]))
            fresh = value[free] + size * slopes.real
            change = np.max(abs(fresh - stages[:, free]) / (scale + abs(fresh)))
            stages[:, free] = fresh
            # The next change would be smaller by a factor in proportion to the offsets.
            if change * min(1, 30 * abs(offsets).max()) < 1e-10:
                return stages[2]
        raise ArithmeticError("the stages did not converge")
