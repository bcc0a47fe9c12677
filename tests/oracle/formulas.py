"""The methods `fast` and `paper` by brute-force quadrature, without curves, dates or a rebate."""

import math
from itertools import pairwise

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(96)


def fast(deal, spot):
    """The exact final law, times the chance that a bridge of variance vol^2 T survives."""
    x, variance, bridge = math.log(spot), deal.variance, deal.vol**2 * deal.maturity
    (low, high), (final_low, final_high) = deal.levels(0), deal.levels(deal.maturity)

    def survival(y):
        if not (deal.lower and deal.upper):
            now, final = (high, final_high) if deal.upper else (low, final_low)
            return -np.expm1(-2 * (now - x) * (final - y) / bridge)
        width, final_width, k = high - low, final_high - final_low, np.arange(-60, 61)[:, None]
        p, q = x - low, y - final_low
        even = k * (k * width * final_width + width * q - final_width * p)
        odd = (k * width + p) * (k * final_width + q)
        return (np.exp(-2 * even / bridge) - np.exp(-2 * odd / bridge)).sum(0)

    mean = _log_forward(deal, x) - variance / 2
    return _price(deal, x, lambda y: _bell(y - mean, variance) * survival(y))


def paper(deal, spot):
    """The paper's kernels as printed, with the textbook bond price."""
    x, variance, expiry = math.log(spot), deal.variance, deal.maturity
    (low, high), (final_low, final_high) = deal.levels(0), deal.levels(expiry)

    def heat_rate(t):
        bond = deal.rate_vol * deal.exposure(expiry - t)
        width = high - low + (deal.float_rate + deal.lower_float) * t
        return (deal.vol**2 + 2 * deal.corr * deal.vol * bond + bond * bond) / width**2

    def kernel(y):
        if not (deal.lower and deal.upper):
            p, q = (x - high, y - final_high) if deal.upper else (x - low, y - final_low)
            return _bell(p - q, variance) - _bell(p + q, variance)
        width, final_width = high - low, final_high - final_low
        n = np.arange(1, 400)[:, None] * math.pi
        sines = np.sin(n * (x - low) / width) * np.sin(n * (y - final_low) / final_width)
        decay = np.exp(-n * n * _integral(heat_rate, 0, expiry) / 2)
        return 2 / math.sqrt(width * final_width) * (decay * sines).sum(0)

    forward = _log_forward(deal, x)
    return _price(deal, x, lambda y: np.exp((forward - y) / 2 - variance / 8) * kernel(y))


def _price(deal, x, density):
    """From the density of the final log spot among the paths that survive."""
    variance, (low, high) = deal.variance, deal.levels(0)
    reach = 12 * math.sqrt(variance) + variance + abs(_log_forward(deal, x) - x)
    final_low, final_high = deal.levels(deal.maturity)
    p, q = max(final_low, x - reach), min(final_high, x + reach)
    out = 0.0
    if low < x < high and p < q:
        cuts = np.unique(np.clip([*np.linspace(p, q, 9), math.log(deal.strike)], p, q))
        for ends in pairwise(cuts):
            out += _integral(lambda y: density(y) * deal.pay(np.exp(y)), *ends)
        out *= math.exp(deal.log_bond)
    return out if deal.knock == "out" else deal.vanilla(math.exp(x)) - out


def _log_forward(deal, x):
    return x - deal.dividend * deal.maturity - deal.log_bond


def _bell(distance, variance):
    return np.exp(-distance * distance / (2 * variance)) / math.sqrt(2 * math.pi * variance)


def _integral(f, p, q):
    return (q - p) / 2 * np.dot(WEIGHTS, f(p + (q - p) * (NODES + 1) / 2))
