"""Euler paths from a deal's definition: a check with none of the solvers' algebra."""

from itertools import pairwise

import numpy as np

from deal import Deal


def price(deal: Deal, spot: float, paths: int, steps: int, seed: int) -> tuple[float, float]:
    """The estimate and its standard error."""
    rng, (start, end) = np.random.default_rng(seed), deal.window
    periods = {round(q, 12): q - p for p, q in pairwise([start, *deal.dates])}
    dividends = {round(t, 12): amount for t, amount in deal.dividends}
    knots = [t for t in deal.knots if t < deal.maturity]
    times = [*np.linspace(0, deal.maturity, steps + 1), *knots, start, end, *periods, *dividends]

    def gaps(t, log_spot):
        low, high = deal.levels(t)
        return np.clip([log_spot - low, high - log_spot], 0, 1e9)

    def kept(t, log_spot, years):
        """The share that each barrier leaves, if an observation stands for so many years."""
        outside = np.exp(-deal.knock_rate * years) if deal.knock_rate else 0
        return np.where(gaps(t, log_spot) > 0, 1, outside)

    x = np.full(paths, np.log(spot))
    noise, accrued, rebates = np.zeros((3, paths))
    clear = np.ones((2, paths))  # The chance that each barrier has not been hit.
    for p, q in pairwise(sorted({round(float(t), 12) for t in times})):
        h, t = q - p, (p + q) / 2
        own, other = rng.standard_normal((2, paths)) * np.sqrt(h)
        fade, vol = np.exp(-deal.reversion * h / 2), deal.local_vol(t, x)
        later = fade * (fade * noise + deal.corr * own + np.sqrt(1 - deal.corr**2) * other)
        growth = (deal.mean(t) + deal.rate_vol * (noise + later) / 2) * h
        moved = x + growth - (deal.carry(t) + vol**2 / 2) * h + vol * own
        moved += vol * deal.local_vol_slope(t, x) * (own**2 - h) / 2  # Milstein's term.
        left = np.log(np.maximum(np.exp(moved) - dividends[q], 1e-30)) if q in dividends else moved
        alive, watched = clear.prod(0), not deal.on_dates and start <= t <= end
        if q in periods:
            clear *= kept(q, left, periods[q])
        elif watched and deal.knock_rate:
            clear *= kept(p, x, h / 2) * kept(q, moved, h / 2)
        elif watched:
            variance = vol * deal.local_vol(t, moved) * h
            clear *= -np.expm1(-2 * gaps(p, x) * gaps(q, moved) / variance) * kept(q, left, 0)
        until_hit = accrued + growth * (1 if deal.on_dates else 0.5)
        rebates += (alive - clear.prod(0)) * np.exp(-until_hit)
        x, noise, accrued = left, later, accrued + growth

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
