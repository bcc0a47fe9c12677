"""Knock-outs watched continuously within a window, from the two-factor pricing equation.

Galerkin's method: Legendre polynomials in the log spot, on an interval that moves with the
barriers, and Hermite polynomials in the rate. Radau IIA steps it back from the window's end.
"""

import math
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import hermite_e, legendre
from scipy.sparse.linalg import splu

from deal import ACCRUAL, INSTANT, MOVE, NOISE_AFTER

R6 = math.sqrt(6)
RADAU_TIMES = np.array([(4 - R6) / 10, (4 + R6) / 10, 1])
RADAU_WEIGHTS = np.array(
    [
        [(88 - 7 * R6) / 360, (296 - 169 * R6) / 1800, (-2 + 3 * R6) / 225],
        [(296 + 169 * R6) / 1800, (88 + 7 * R6) / 360, (-2 - 3 * R6) / 225],
        [(16 - R6) / 36, (16 + R6) / 36, 1 / 9],
    ]
)


def knock_out(deal, spots, spot_modes, rate_modes, steps):
    log_spots, start = np.log(spots), deal.window_start
    equation = Equation(deal, log_spots, spot_modes, rate_modes if deal.rate_vol else 2)
    solution = equation.solve(steps)
    if start > 0:
        return np.array([equation.before_window(solution, x) for x in log_spots])
    y = (log_spots - equation.middle(0)) / equation.half(0)
    return np.where(np.abs(y) < 1, _basis(y, spot_modes) @ solution[:, 0], 0) + deal.rebate


def _basis(y, count, derivative=0):
    """Differences of Legendre polynomials, which vanish at both ends."""
    coefficients = np.eye(count + 2)[:, :count] - np.eye(count + 2)[:, 2:]
    coefficients = legendre.legder(coefficients, derivative)
    return legendre.legvander(y, len(coefficients) - 1) @ coefficients


def hermite(z, count):
    norms = np.sqrt([float(math.factorial(k)) for k in range(count)])
    return hermite_e.hermevander(z, count - 1) / norms


class Equation:
    """For the price less the rebate, which is 0 at both ends of y from -1 to 1."""

    def __init__(self, deal, log_spots, spot_modes, rate_modes):
        self.deal, self.shape = deal, (spot_modes, rate_modes)
        # A side without a barrier ends out of reach, and moves with the other.
        reach = deal.reach(7, deal.window[1]) + abs(deal.float_rate) * deal.window[1]
        low, high = deal.levels(0)
        self.low = low if deal.lower else min(log_spots.min(), high) - reach
        self.high = high if deal.upper else max(log_spots.max(), low) + reach
        self.low_speed = -deal.lower_float if deal.lower else deal.float_rate
        self.high_speed = deal.float_rate if deal.upper else -deal.lower_float

        self.y, self.w = legendre.leggauss(2 * spot_modes + 40)
        self.z, weights = hermite_e.hermegauss(rate_modes + 12)
        self.z_weights = weights / weights.sum()
        self._assemble()

    def half(self, t):
        return (self.high - self.low + (self.high_speed - self.low_speed) * t) / 2

    def middle(self, t):
        return (self.high + self.low + (self.high_speed + self.low_speed) * t) / 2

    def _assemble(self):
        (spot_modes, rate_modes), y, w = self.shape, self.y, self.w
        phi, slope = _basis(y, spot_modes), _basis(y, spot_modes, 1)
        mass, drift = phi.T * w @ phi, phi.T * w @ slope
        # The Hermite basis follows the rate's own spread, which makes its generator diagonal.
        down = np.diag(np.sqrt(np.arange(1, rate_modes)), 1)
        one, z = np.eye(rate_modes), down + down.T

        def both(in_spot, in_rate):
            return sp.kron(sp.csr_matrix(in_spot * (np.abs(in_spot) > 1e-9)), in_rate, "csr")

        self.mass, self.mass_z, self.decay = (both(mass, m) for m in (one, z, down.T @ down))
        self.drift, self.drift_z, self.cross = (both(drift, m) for m in (one, z, down))
        self.stiffness = both(slope.T * w @ slope, one)
        self.stretch = both(phi.T * (w * y) @ slope, one)
        self.constant, self.constant_z = np.kron(phi.T @ w, one[0]), np.kron(phi.T @ w, z[0])

    def operator(self, t):
        deal = self.deal
        half, unit, vol = self.half(t), deal.unit(t), deal.sigma(t)
        drift = deal.mean(t) - deal.carry(t) - vol**2 / 2 - (self.high_speed + self.low_speed) / 2
        first_order = (
            drift * self.drift
            - (self.high_speed - self.low_speed) / 2 * self.stretch
            + deal.rate_vol * unit * self.drift_z
            + deal.corr * vol / unit * self.cross
        )
        diffusion = vol**2 / (2 * half * half) * self.stiffness + self.decay / (2 * unit * unit)
        discount = deal.mean(t) * self.mass + deal.rate_vol * unit * self.mass_z
        return first_order / half - diffusion - discount

    def source(self, t):
        """The interest on the rebate that was taken off."""
        deal = self.deal
        rate = deal.mean(t) * self.constant + deal.rate_vol * deal.unit(t) * self.constant_z
        return -deal.rebate * rate

    def _rule(self, p, q):
        return p + (q - p) * (self.y + 1) / 2, (q - p) / 2 * self.w

    def _final_load(self):
        """The value at the window's end against each basis function, split at the strike."""
        deal, end = self.deal, self.deal.window[1]
        kink = np.clip((math.log(deal.strike) - self.middle(end)) / self.half(end), -1, 1)
        in_rate = hermite(self.z, self.shape[1]) * self.z_weights[:, None]
        load = np.zeros(self.shape)
        for y, w in (self._rule(-1, kink), self._rule(kink, 1)):
            x = (self.middle(end) + self.half(end) * y)[:, None]
            if end < deal.maturity:
                value = deal.vanilla_at(end, x, deal.unit(end) * self.z)
            else:
                value = deal.pay(np.exp(x)) * np.ones_like(self.z)
            load += _basis(y, self.shape[0]).T * w @ (value - deal.rebate) @ in_rate
        return load.ravel()

    def solve(self, steps):
        """The modes at the window's start. The steps start anew at each pillar."""
        start, end = self.deal.window
        cuts = [start, *(t for t in self.deal.knots if start + INSTANT < t < end - INSTANT), end]
        load = self._final_load()
        for p, q in reversed(list(pairwise(cuts))):
            count = max(steps // 2, round(steps * math.sqrt((q - p) / (end - p))))
            for step in range(count):
                solution = self._step(load, p, q, step, math.pi / 2 / count)
                load = self.mass @ solution
        return solution.reshape(self.shape)

    def _step(self, load, p, q, step, size):
        """One step in the angle of t = p + (q - p) cos^2, which crowds the steps at both ends."""
        angles = np.minimum((step + RADAU_TIMES) * size, math.pi / 2 - 1e-7)
        clock = [(p + (q - p) * math.cos(a) ** 2, size * (q - p) * math.sin(2 * a)) for a in angles]
        operators = [speed * self.operator(t) for t, speed in clock]
        blocks = [[weights[j] * operators[j] for j in range(3)] for weights in RADAU_WEIGHTS]
        matrix = (sp.kron(sp.identity(3), self.mass) - sp.bmat(blocks)).tocsr()
        right = (load + RADAU_WEIGHTS @ [speed * self.source(t) for t, speed in clock]).ravel()
        # With the stage as the fastest index, the matrix is banded.
        order = np.arange(right.size).reshape(3, -1).T.ravel()
        factors = splu(matrix[order][:, order].tocsc(), permc_spec="NATURAL")
        return factors.solve(right[order])[2::3]

    def before_window(self, solution, log_spot):
        """Free motion up to the window, under the measure of the bond that matures there."""
        deal, start = self.deal, self.deal.window_start
        means, covariances, _ = deal.law(0, start)
        bond = math.exp(covariances[ACCRUAL, ACCRUAL] / 2 - means[ACCRUAL])
        means, variance = means - covariances[ACCRUAL], covariances[MOVE, MOVE]
        centre = log_spot + means[MOVE] - self.middle(start)
        ends = (centre + np.array([-9, 9]) * math.sqrt(variance)) / self.half(start)
        y, w = self._rule(*np.clip(ends, -1, 1))
        gap = self.half(start) * y - centre
        density = np.exp(-gap * gap / (2 * variance)) / math.sqrt(2 * math.pi * variance)

        slope = covariances[MOVE, NOISE_AFTER] / variance
        spread = math.sqrt(max(covariances[NOISE_AFTER, NOISE_AFTER] - slope**2 * variance, 0))
        noise = (means[NOISE_AFTER] + slope * gap)[:, None] + spread * self.z
        modes = self.z_weights @ hermite(noise / deal.unit(start), self.shape[1])
        values = (_basis(y, self.shape[0]) @ solution * modes).sum(1)
        return bond * (self.half(start) * np.dot(w * density, values) + deal.rebate)
