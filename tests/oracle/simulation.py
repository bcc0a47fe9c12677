"""Euler paths from a deal's definition: a check with none of the solvers' algebra."""

from itertools import pairwise

import numpy as np


def price(deal, spot, paths, steps, seed):
    """The estimate and its standard error."""
    rng, (start, end) = np.random.default_rng(seed), deal.window
    dates = set(np.round(deal.dates, 12)) if deal.monitoring else set()
    knots = [t for t in deal.knots if t < deal.maturity]
    times = [*np.linspace(0, deal.maturity, steps + 1), *knots, start, end, *dates]

    def gaps(t, log_spot):
        low, high = deal.levels(t)
        return np.clip([log_spot - low, high - log_spot], 0, 1e9)

    x = np.full(paths, np.log(spot))
    noise, accrued, rebates = np.zeros((3, paths))
    clear = np.ones((2, paths))  # The chance that each barrier has not been hit.
    for p, q in pairwise(np.unique(np.round(times, 12))):
        h, t = q - p, (p + q) / 2
        own, other = rng.standard_normal((2, paths)) * np.sqrt(h)
        fade, vol = np.exp(-deal.reversion * h / 2), deal.sigma(t)
        later = fade * (fade * noise + deal.corr * own + np.sqrt(1 - deal.corr**2) * other)
        growth = (deal.mean(t) + deal.rate_vol * (noise + later) / 2) * h
        moved = x + growth - (deal.carry(t) + vol**2 / 2) * h + vol * own
        alive = clear.prod(0)
        if q in dates:
            clear *= gaps(q, moved) > 0
        elif not deal.monitoring and start <= t <= end:
            clear *= -np.expm1(-2 * gaps(p, x) * gaps(q, moved) / (vol**2 * h))
        until_hit = accrued + growth * (1 if deal.monitoring else 0.5)
        rebates += (alive - clear.prod(0)) * np.exp(-until_hit)
        x, noise, accrued = moved, later, accrued + growth

    alive, discount = clear.prod(0), np.exp(-accrued)
    paid = discount * deal.pay(np.exp(x))
    if deal.rebate_at == "expiry":
        rebates = discount * (1 - alive)
    value = {
        "out": alive * paid + deal.rebate * rebates,
        "in": (1 - alive) * paid + deal.rebate * alive * discount,
        "lower-in": (1 - clear[0]) * clear[1] * paid,
        "upper-in": (1 - clear[1]) * clear[0] * paid,
    }[deal.knock]
    return value.mean(), value.std() / np.sqrt(paths)
