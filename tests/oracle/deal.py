"""A contract with its market, and the Gaussian laws that every pricer here starts from."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)
# Two times closer than this, in years, are the same.
INSTANT = 1e-9
# The places in the vectors and matrices of `Deal.law`.
NOISE_BEFORE, ACCRUAL, MOVE, NOISE_AFTER = range(4)

Array = NDArray[np.float64]
Pillars = tuple[tuple[float, float], ...]
# For each tenor, the smile that holds up to it: levels of the spot with their local volatilities.
Surface = tuple[tuple[float, Pillars], ...]


class Steps:
    """A function of time that is constant up to each knot, and keeps its last value beyond them."""

    def __init__(self, knots, values):
        self.knots, self.values = np.array(knots, float), np.array(values, float)

    @classmethod
    def from_averages(cls, pillars):
        times = np.array([0] + [t for t, _ in pillars])
        totals = np.array([0] + [t * average for t, average in pillars])
        return cls(times[1:], np.diff(totals) / np.diff(times))

    def __call__(self, t):
        return self.values[np.minimum(np.searchsorted(self.knots, t), len(self.values) - 1)]


@dataclass(frozen=True)
class Deal:
    """Every parameter but the spot, under its name and with its default.

    `sigma`, the spot's part of `law` and `vanilla` know nothing of a surface or of cash dividends.
    """

    payoff: str = "call"
    knock: str = "out"
    strike: float = 1.0
    lower: float | None = None
    upper: float | None = None
    float_rate: float = 0.0
    lower_float_rate: float | None = None
    rebate: float = 0.0
    maturity: float = 1.0
    vol: float = 0.0
    dividend: float = 0.0
    rate: float = 0.0
    reversion: float = 0.0
    mean_rate: float = 0.0
    rate_vol: float = 0.0
    corr: float = 0.0
    curve: Pillars | None = None
    dividend_curve: Pillars | None = None
    vol_curve: Pillars | None = None
    vol_kind: str = "spot"
    rate_shift: float = 0.0
    vol_shift: float = 0.0
    monitoring: float = 0.0
    window_start: float = 0.0
    window_end: float | None = None
    rebate_at: str | None = None
    fixings: tuple[float, ...] | None = None
    cash_dividends: Pillars | None = None
    vol_surface: Surface | None = None
    knock_rate: float | None = None

    @property
    def needs_elements(self) -> bool:
        """Whether it has a term that only `elements.py` prices."""
        return bool(self.fixings or self.cash_dividends or self.vol_surface or self.knock_rate)

    def after(self, t: float) -> "Deal":
        """The same contract t years on, before any event. The curves keep their tenors."""
        dividends = self.cash_dividends
        return replace(
            self,
            maturity=self.maturity - t,
            window_start=max(self.window_start - t, 0),
            window_end=self.window_end and self.window_end - t,
            fixings=self.fixings and tuple(when - t for when in self.fixings),
            cash_dividends=dividends and tuple((when - t, amount) for when, amount in dividends),
        )

    @property
    def lower_float(self):
        return self.float_rate if self.lower_float_rate is None else self.lower_float_rate

    def levels(self, t):
        """The logs of the lower and the upper barrier."""
        return (
            math.log(self.lower) - self.lower_float * t if self.lower else -math.inf,
            math.log(self.upper) + self.float_rate * t if self.upper else math.inf,
        )

    @property
    def window(self):
        return self.window_start, min(self.window_end or self.maturity, self.maturity)

    @property
    def on_dates(self) -> bool:
        return bool(self.monitoring or self.fixings)

    @property
    def dates(self) -> list[float]:
        """The observations within the window: those listed, or else counted back from expiry."""
        (start, end), times = self.window, self.fixings or ()
        if self.monitoring and not times:
            count = int(self.maturity * self.monitoring) + 2
            times = tuple(self.maturity - k / self.monitoring for k in reversed(range(count)))
        return [t for t in times if t > INSTANT and start - INSTANT <= t <= end + INSTANT]

    @property
    def dividends(self) -> Pillars:
        """The cash dividends whose ex-dates are after today, and no later than expiry."""
        listed = self.cash_dividends or ()
        return tuple((t, amount) for t, amount in listed if INSTANT < t <= self.maturity + INSTANT)

    @property
    def pays_one(self) -> bool:
        """Whether the price is on the scale of 1, and not of the spot."""
        return self.payoff.startswith(("digital", "cash", "none"))

    @property
    def claim(self):
        """It pays asset x S + cash: above the strike if side is 1, below if -1, and always if 0."""
        return {
            "call": (1, -self.strike, 1),
            "put": (-1, self.strike, -1),
            "digital-call": (0, 1, 1),
            "digital-put": (0, 1, -1),
            "asset-call": (1, 0, 1),
            "asset-put": (1, 0, -1),
            "cash": (0, 1, 0),
            "none": (0, 0, 0),
        }[self.payoff]

    def pay(self, spot):
        asset, cash, side = self.claim
        return (asset * spot + cash) * (side * (spot - self.strike) > 0 if side else 1)

    @cached_property
    def knots(self):
        curves = (self.curve, self.dividend_curve, self.vol_curve, self.vol_surface)
        return sorted({t for pillars in curves for t, _ in pillars or ()})

    def integral(self, f, start, end):
        """By Gauss's rule, on pieces within which the curves are smooth and reversion is mild."""
        total = 0.0
        for p, q in pairwise([start, *(t for t in self.knots if start < t < end), end]):
            for a, b in pairwise(np.linspace(p, q, 2 + int(self.reversion * (q - p) / 8))):
                total += (b - a) / 2 * np.dot(WEIGHTS, f(a + (b - a) * (NODES + 1) / 2))
        return total

    def exposure(self, left):
        """B: how far the log of a bond with `left` years to run falls with the short rate."""
        return -np.expm1(-self.reversion * left) / self.reversion if self.reversion else left

    def unit(self, t):
        """The short rate's deviation at t, per unit of rate_vol."""
        return math.sqrt(self.exposure(2 * t) / 2)

    @cached_property
    def forward(self):
        return Steps.from_averages(self.curve)

    def mean(self, t):
        """The short rate's mean: Hull and White's on a curve, and otherwise Vasicek's."""
        if self.curve:
            return self.forward(t) + (self.rate_vol * self.exposure(t)) ** 2 / 2 + self.rate_shift
        gap = self.rate - self.mean_rate
        return self.mean_rate + gap * np.exp(-self.reversion * t) + self.rate_shift

    @cached_property
    def carry(self):
        """The dividend yield by time."""
        return Steps.from_averages(self.dividend_curve or ((1, self.dividend),))

    @cached_property
    def sigma(self):
        """The spot's own volatility by time."""
        stated = self.vol_curve or ((self.maturity, self.vol),)
        pillars = [(t, vol + self.vol_shift) for t, vol in stated]
        if self.vol_kind != "implied":
            squares = Steps.from_averages([(t, vol * vol) for t, vol in pillars])
            return Steps(squares.knots, np.sqrt(squares.values))
        times, values = [0.0], []
        for expiry, implied in pillars:
            values.append(self._next_sigma(times, values, expiry, implied))
            times.append(expiry)
        return Steps(times[1:], values)

    def _next_sigma(self, times, values, expiry, implied):
        """The larger root of the quadratic that gives the vanilla at `expiry` its variance."""

        def bond(t):
            return self.rate_vol * self.exposure(expiry - t)

        known = self.integral(lambda t: bond(t) ** 2, 0, expiry)
        for sigma, (p, q) in zip(values, pairwise(times), strict=True):
            known += sigma * sigma * (q - p) + 2 * self.corr * sigma * self.integral(bond, p, q)
        a, b = expiry - times[-1], self.corr * self.integral(bond, times[-1], expiry)
        return (-b + math.sqrt(b * b + a * (implied * implied * expiry - known))) / a

    @cached_property
    def _smiles(self) -> list[CubicSpline]:
        """The log of the local volatility by log spot, with no slope at either end."""
        logs = (np.log(np.add(smile, [0, self.vol_shift])) for _, smile in self.vol_surface)
        return [CubicSpline(*nodes.T, bc_type="clamped") for nodes in logs]

    def _log_local_vol(self, t: float, log_spot: Array | float, derivative: int) -> Array:
        """A smile is flat beyond its ends, and the last one holds beyond its tenor."""
        index = np.searchsorted([tenor for tenor, _ in self.vol_surface], t - 1e-12)
        smile = self._smiles[min(index, len(self._smiles) - 1)]
        return smile(np.clip(log_spot, smile.x[0], smile.x[-1]), derivative)

    def local_vol(self, t: float, log_spot: Array | float) -> Array:
        """The spot's own volatility, with or without a surface."""
        if not self.vol_surface:
            return np.full_like(log_spot, self.sigma(t))
        return np.exp(self._log_local_vol(t, log_spot, 0))

    def local_vol_slope(self, t: float, log_spot: Array) -> Array:
        """The derivative of `local_vol` in the log spot."""
        if not self.vol_surface:
            return np.zeros_like(log_spot)
        return self.local_vol(t, log_spot) * self._log_local_vol(t, log_spot, 1)

    def law(self, p, q):
        """The means of four normals, their covariances, and the covariances given the rate at p.

        They are the rate's noise at p, the rate's integral from p to q, the change of log spot, and
        the noise at q. The noise is the rate's distance from its mean, over rate_vol.
        """

        def bond(t):
            return self.rate_vol * self.exposure(q - t)

        def fade(t):
            return np.exp(-self.reversion * (q - t))

        def product(f, g):
            return self.integral(lambda t: f(t) * g(t), p, q)

        own = product(self.sigma, self.sigma)
        bb, bf, ff = product(bond, bond), product(bond, fade), product(fade, fade)
        sb, sf = self.corr * product(self.sigma, bond), self.corr * product(self.sigma, fade)
        fresh = np.zeros((4, 4))
        fresh[1:, 1:] = [
            [bb, bb + sb, bf],
            [bb + sb, own + 2 * sb + bb, bf + sf],
            [bf, bf + sf, ff],
        ]
        carried = np.array([1, bond(p), bond(p), fade(p)]) * self.unit(p)
        accrual = self.integral(self.mean, p, q)
        means = np.array([0, accrual, accrual - self.integral(self.carry, p, q) - own / 2, 0])
        return means, fresh + np.outer(carried, carried), fresh

    @property
    def variance(self):
        """Of the log of the final spot."""
        return self.law(0, self.maturity)[1][MOVE, MOVE]

    @property
    def log_bond(self):
        means, covariances, _ = self.law(0, self.maturity)
        return covariances[ACCRUAL, ACCRUAL] / 2 - means[ACCRUAL]

    def reach(self, deviations, end):
        """How far the log spot may get by `end`, drift included."""
        own = self.integral(lambda t: self.sigma(t) ** 2, 0, end)
        variance = max(self.law(0, end)[1][MOVE, MOVE], own)
        drift = self.integral(lambda t: abs(self.mean(t) - self.carry(t)), 0, end)
        return deviations * math.sqrt(variance) + variance / 2 + drift

    def vanilla_at(self, t, log_spot, noise):
        """The contract without barriers, at time t."""
        means, _, fresh = self.law(t, self.maturity)
        shock = self.rate_vol * self.exposure(self.maturity - t) * noise
        bond = np.exp(fresh[ACCRUAL, ACCRUAL] / 2 - means[ACCRUAL] - shock)
        forward = np.exp(log_spot - self.integral(self.carry, t, self.maturity)) / bond
        deviation = math.sqrt(fresh[MOVE, MOVE])
        d2 = np.log(forward / self.strike) / deviation - deviation / 2
        asset, cash, side = self.claim
        in_asset, in_cash = (ndtr(side * d) if side else 1 for d in (d2 + deviation, d2))
        return bond * (asset * forward * in_asset + cash * in_cash)

    def vanilla(self, spot):
        return self.vanilla_at(0, np.log(spot), 0.0)
