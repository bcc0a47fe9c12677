"""The true price of any deal, and its Greeks, from knock-outs whose rebate is paid at the hit."""

import math
from dataclasses import replace

import numpy as np

import continuous
import discrete


def price(deal, spots, fine=False):
    """The prices at `spots`. `fine` raises every resolution, to show what is left of the error."""
    spots = np.asarray(spots, float)
    rate_modes = (14 if deal.rate_vol >= 0.1 else 8) + 2 * fine

    def out(claim):
        if deal.monitoring:
            return discrete.knock_out(claim, spots, rate_modes, deviations=9 if fine else 8)
        return continuous.knock_out(
            claim, spots, 96 if fine else 72, rate_modes, 28 if fine else 18
        )

    plain, no_touch = replace(deal, rebate=0), replace(deal, payoff="cash", rebate=0)
    if not (deal.lower or deal.upper):
        return deal.vanilla(spots)
    if deal.knock == "in":
        rebate = deal.rebate * out(no_touch) if deal.rebate else 0
        return deal.vanilla(spots) - out(plain) + rebate
    if deal.knock in ("lower-in", "upper-in"):
        return out(replace(plain, **{deal.knock.removesuffix("-in"): None})) - out(plain)
    if deal.rebate_at == "expiry":
        return out(plain) + deal.rebate * (no_touch.vanilla(spots) - out(no_touch))
    return out(deal)


def greeks(deal, spot):
    """By differences of second order or more. Theta's are one-sided, as time passes."""

    def at(**changes):
        return price(replace(deal, **changes), [spot])[0]

    def after(t):
        start, end = max(deal.window_start - t, 0), deal.window_end and deal.window_end - t
        return at(maturity=deal.maturity - t, window_start=start, window_end=end)

    # Close to a first date, the price bends within a shorter distance.
    first = min(deal.dates, default=1) if deal.monitoring else deal.maturity
    h = 0.01 * spot * math.sqrt(deal.variance) * min(1, 4 * math.sqrt(first / deal.maturity))
    prices = price(deal, spot + h * np.arange(-2, 3))
    found = {
        "delta": np.dot([1, -8, 0, 8, -1], prices) / (12 * h),
        "gamma": np.dot([-1, 16, -30, 16, -1], prices) / (12 * h * h),
    }
    rate = "rate_shift" if deal.curve else "rate"
    for greek, name in dict(vega="vol_shift", rho=rate, rate_vega="rate_vol", cega="corr").items():
        up, down = (at(**{name: getattr(deal, name) + step}) for step in (1e-4, -1e-4))
        found[greek] = (up - down) / 2e-4
    t = 2e-5 * deal.maturity
    return found | {"theta": (4 * after(t) - after(2 * t) - 3 * prices[2]) / (2 * t)}
