"""Spectral elements in the log spot: `Mesh` is the basis, and `for_deal` places the elements."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from deal import INSTANT, Array, Deal


class Mesh:
    """Continuous piecewise polynomials, held by their values on each element's Lobatto nodes."""

    def __init__(self, edges: ArrayLike, degree: int) -> None:
        self.edges, self.degree = np.asarray(edges), degree
        unit = np.concatenate([[-1], legendre.Legendre.basis(degree).deriv().roots().real, [1]])
        self.to_legendre = np.linalg.inv(legendre.legvander(unit, degree))
        self.nodes = np.append(_in_each(self.edges, unit[:-1]), self.edges[-1])

    def at(self, x: Array, derivative: int = 0) -> sp.csr_matrix:
        """The matrix from the values on the nodes to the values, or a derivative, at x."""
        element = np.clip(np.searchsorted(self.edges, x) - 1, 0, len(self.edges) - 2)
        half = np.diff(self.edges)[element] / 2
        series = legendre.legder(self.to_legendre, derivative)
        polynomials = legendre.legvander((x - self.edges[element]) / half - 1, len(series) - 1)
        values = polynomials @ series / half[:, None] ** derivative
        columns = element[:, None] * self.degree + np.arange(self.degree + 1)
        starts = np.arange(len(x) + 1) * (self.degree + 1)
        return sp.csr_matrix((values.ravel(), columns.ravel(), starts), (len(x), len(self.nodes)))

    def rule(self, cuts: ArrayLike = ()) -> tuple[Array, Array]:
        """Gauss's points and weights on the elements, which are first split at `cuts`."""
        edges = np.unique(np.clip(np.concatenate([self.edges, cuts]), *self.edges[[0, -1]]))
        y, w = legendre.leggauss(self.degree + 4)
        return _in_each(edges, y), (np.diff(edges)[:, None] * w / 2).ravel()


def _in_each(edges: Array, unit: Array) -> Array:
    """The points `unit`, from -1 to 1, mapped into each element."""
    return (edges[:-1, None] + np.diff(edges)[:, None] * (unit + 1) / 2).ravel()


def for_deal(deal: Deal, log_spots: Array, times: list[float], degree: int, width: float) -> Mesh:
    """Elements that are `width` deviations wide, and end at each level and node of a surface.

    The deviation is that of the shortest period at a barrier or the strike, and grows to that of
    the whole life far from them. `times` splits the life where the volatility changes.
    """
    events = sorted({0, deal.maturity, *deal.dates, *deal.window, *(t for t, _ in deal.dividends)})
    shortest = min(q - p for p, q in pairwise(events) if q - p > INSTANT)
    levels = [math.log(level) for level in (deal.lower, deal.upper, deal.strike) if level]
    smiles = [np.log([level for level, _ in smile]) for _, smile in deal.vol_surface or ()]

    def vols(x: float) -> Array:
        if deal.vol_surface:
            return np.array([deal.local_vol(t, x) for t in times[1:]])
        return deal.sigma(np.array(times[1:]))

    def deviation(x: float) -> float:
        return math.sqrt(np.dot(np.diff(times), vols(x) ** 2))

    def size(x: float) -> float:
        # The spot itself is exp(x), which a polynomial follows only over a short element.
        for_growth = 0.6 + 0.3 * max(abs(x - log_spots[0]) - 4, 0)
        for_levels = vols(x).min() * math.sqrt(shortest) + 0.5 * min(abs(x - y) for y in levels)
        for_smiles = (0.6 * np.diff(y).min() + 0.7 * max(y[0] - x, x - y[-1], 0) for y in smiles)
        return width * min(deviation(x), for_growth, for_levels, *for_smiles)

    low, high = _bounds(deal, log_spots, deviation)
    fixed = sorted({low, high, *(x for x in levels if low < x < high)})
    # Of two nodes that nearly meet, a smile's end has priority, as its curvature jumps there.
    for x in [x for y in smiles for x in y[[0, -1]]] + [x for y in smiles for x in y[1:-1]]:
        if low < x < high and min(abs(x - other) for other in fixed) > 0.02 * size(x):
            fixed.append(x)
    return Mesh([low, *(x for p, q in pairwise(sorted(fixed)) for x in _fill(p, q, size))], degree)


def _bounds(
    deal: Deal, log_spots: Array, deviation: Callable[[float], float]
) -> tuple[float, float]:
    """Eight local deviations each way, with the drift, and below that the cash dividends."""
    expiry = deal.maturity
    from_rate = deal.rate_vol * math.sqrt(deal.integral(lambda t: deal.exposure(t) ** 2, 0, expiry))
    drift = deal.integral(lambda t: abs(deal.mean(t) - deal.carry(t)), 0, expiry)

    def far(x: float, direction: int) -> float:
        for _ in range(80):
            own = deviation(x)
            x += direction * (own + from_rate) * (0.1 + min(own, 0.5 * math.sqrt(expiry)) / 160)
        return x + direction * drift

    low, high = far(log_spots.min(), -1), far(log_spots.max(), 1)
    if deal.dividends:
        left = math.exp(low) - sum(amount for _, amount in deal.dividends)
        low = math.log(max(left, 1e-7 * math.exp(log_spots.min())))
    return low, high


def _fill(p: float, q: float, size: Callable[[float], float]) -> list[float]:
    """The edges after p and up to q of the fewest elements that are no wider than `size`."""
    marks = [p]
    while marks[-1] < q:
        marks.append(marks[-1] + size(marks[-1]) / 8)
    indices = np.arange(len(marks))
    reached = np.interp(q, marks, indices)
    shares = np.linspace(0, reached, math.ceil(reached / 8) + 1)
    return [*np.interp(shares[1:-1], indices, marks), q]
