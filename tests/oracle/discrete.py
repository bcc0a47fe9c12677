"""Knock-outs watched on dates: exact Gaussian steps, Fourier in log spot, Hermite in the rate."""

import math
from itertools import pairwise

import numpy as np
from scipy.signal import fftconvolve

from deal import INSTANT, MOVE, NOISE_AFTER, NOISE_BEFORE


def knock_out(deal, spots, rate_modes, deviations):
    log_spots, expiry, dates = np.log(spots), deal.maturity, deal.dates
    if not dates:
        return deal.vanilla(spots)
    watched_at_expiry = expiry - dates[-1] <= INSTANT
    periods = list(pairwise([0, *dates] + ([] if watched_at_expiry else [expiry])))

    # One period of the series holds every path, and its frequencies resolve the shortest step.
    reach = deal.reach(deviations, expiry) + deal.variance / 2
    low, high = log_spots.min() - reach, log_spots.max() + reach
    narrowest = min(math.sqrt(deal.law(p, q)[2][MOVE, MOVE]) for p, q in periods)
    count = int(deviations / narrowest * (high - low) / (2 * math.pi)) + 8
    omega, wide = (2 * math.pi / (high - low) * np.arange(-n, n + 1) for n in (count, 2 * count))

    def series(p, q, power=0, frequencies=omega):
        """The Fourier coefficients of spot^power, for log spots from p to q."""
        p, q, z = max(p, low), min(q, high), power - 1j * frequencies
        if p >= q:
            return 0 * z
        integral = (np.exp(z * q) - np.exp(z * p)) / np.where(z == 0, 1, z)
        return np.where(z == 0, q - p, integral) / (high - low)

    def rebate(p, q):
        return deal.rebate * (series(low, high) - series(p, q))

    asset, cash, side = deal.claim
    alive = deal.levels(expiry) if watched_at_expiry else (low, high)
    p = max(alive[0], math.log(deal.strike)) if side > 0 else alive[0]
    q = min(alive[1], math.log(deal.strike)) if side < 0 else alive[1]
    value = np.zeros((len(omega), rate_modes if deal.rate_vol else 1), complex)
    value[:, 0] = asset * series(p, q, 1) + cash * series(p, q) + rebate(*alive)
    for start, end in reversed(periods):
        value = _step(deal, start, end, omega, value)
        if start > 0:
            alive = deal.levels(start)
            value = fftconvolve(series(*alive, 0, wide)[:, None], value, "valid", axes=0)
            value[:, 0] += rebate(*alive)
    return (np.exp(1j * np.outer(log_spots, omega)) @ value[:, 0]).real


def _step(deal, p, q, omega, value):
    """The discounted expectation at p of the value at q, by frequency and Hermite mode."""
    means, covariances, _ = deal.law(p, q)
    count, unit_p, unit_q = value.shape[1], deal.unit(p) or math.inf, deal.unit(q)
    tilt = np.stack([0 * omega, -1 + 0 * omega, 1j * omega, 0 * omega], 1)
    factor = np.exp(tilt @ means + np.einsum("wi,ij,wj->w", tilt, covariances, tilt) / 2)
    after = _shift(tilt @ covariances[NOISE_AFTER] / unit_q, count)
    before = _shift(tilt @ covariances[NOISE_BEFORE] / unit_p, count)
    memory = (covariances[NOISE_BEFORE, NOISE_AFTER] / unit_p / unit_q) ** np.arange(count)
    inner = np.einsum("wkm,wk->wm", after, value) * memory
    return factor[:, None] * np.einsum("wjm,wm->wj", before, inner)


def _shift(shifts, count):
    """The Hermite polynomials h_j(z + c) in terms of h_m(z), for each c of `shifts`."""
    matrices = np.zeros((len(shifts), count, count), complex)
    for j in range(count):
        for m in range(j + 1):
            norm = math.sqrt(math.factorial(j) / math.factorial(m)) / math.factorial(j - m)
            matrices[:, j, m] = norm * shifts ** (j - m)
    return matrices
