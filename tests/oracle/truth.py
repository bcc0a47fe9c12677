"""The true price of any deal, and its Greeks, from knock-outs whose rebate is paid at the hit."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtr

import continuous
import discrete
import elements
from deal import Array, Deal

Pricer = Callable[[Deal], Array]


def price(deal: Deal, spots: ArrayLike, fine: bool = False) -> Array:
    """The prices at `spots`. `fine` raises every resolution, to show what is left of the error."""
    spots = np.asarray(spots, float)
    if deal.needs_elements:
        return _by_elements(deal, spots, fine)[0]
    rate_modes = (14 if deal.rate_vol >= 0.1 else 8) + 2 * fine

    def out(claim: Deal) -> Array:
        if deal.monitoring:
            return discrete.knock_out(claim, spots, rate_modes, deviations=9 if fine else 8)
        return continuous.knock_out(
            claim, spots, 96 if fine else 72, rate_modes, 28 if fine else 18
        )

    return _by_parity(deal, out, lambda claim: claim.vanilla(spots))


def _by_elements(deal: Deal, spots: Array, fine: bool) -> Array:
    """Three rows: the prices, and their first and second derivatives in the log spot."""

    def out(claim: Deal) -> Array:
        if fine:
            return elements.knock_out(claim, spots, degree=9, width=1.0, rate_modes=12, steps=10)
        return elements.knock_out(claim, spots, degree=8, width=1.3, rate_modes=9, steps=7)

    def vanilla(claim: Deal) -> Array:
        return out(replace(claim, lower=None, upper=None, rebate=0, monitoring=0, fixings=None))

    return _by_parity(deal, out, vanilla)


def _by_parity(deal: Deal, out: Pricer, vanilla: Pricer) -> Array:
    plain, no_touch = replace(deal, rebate=0), replace(deal, payoff="cash", rebate=0)
    if not (deal.lower or deal.upper):
        return vanilla(deal)
    if deal.knock == "in":
        rebate = deal.rebate * out(no_touch) if deal.rebate else 0
        return vanilla(deal) - out(plain) + rebate
    if deal.knock in ("lower-in", "upper-in"):
        return out(replace(plain, **{deal.knock.removesuffix("-in"): None})) - out(plain)
    if deal.rebate_at == "expiry":
        return out(plain) + deal.rebate * (vanilla(no_touch) - out(no_touch))
    return out(deal)


def greeks(deal: Deal, spot: float, fine: bool = False) -> dict[str, float]:
    """By differences of second order or more. Theta's are one-sided, as time passes."""

    def at(changed: Deal) -> float:
        return price(changed, [spot], fine)[0]

    def slope(name: str, h: float) -> float:
        up, down = (at(replace(deal, **{name: getattr(deal, name) + step})) for step in (h, -h))
        return (up - down) / (2 * h)

    if deal.needs_elements:
        # A bump moves the mesh and so its error, which a wider step keeps out of the difference.
        events = (deal.maturity, deal.window_start, *deal.dates, *(t for t, _ in deal.dividends))
        step, corr_step, t = 2e-4, 3e-3, min(t for t in events if t) / 500
    else:
        step, corr_step, t = 1e-4, 1e-4, 2e-5 * deal.maturity
    value, delta, gamma = _spot_derivatives(deal, spot, fine)
    return {
        "delta": delta,
        "gamma": gamma,
        "vega": slope("vol_shift", step),
        "rho": slope("rate_shift" if deal.curve else "rate", step),
        "rate_vega": slope("rate_vol", step),
        "cega": slope("corr", corr_step),
        "theta": (4 * at(deal.after(t)) - at(deal.after(2 * t)) - 3 * value) / (2 * t),
    }


def _spot_derivatives(deal: Deal, spot: float, fine: bool) -> tuple[float, float, float]:
    """The price, delta and gamma."""
    if deal.needs_elements:
        value, first, second = _by_elements(deal, np.array([spot]), fine)[:, 0]
        return value, first / spot, (second - first) / spot**2
    # Close to a first date, the price bends within a shorter distance.
    first = min(deal.dates, default=1) if deal.monitoring else deal.maturity
    h = 0.01 * spot * math.sqrt(deal.variance) * min(1, 4 * math.sqrt(first / deal.maturity))
    prices = price(deal, spot + h * np.arange(-2, 3), fine)
    delta = np.dot([1, -8, 0, 8, -1], prices) / (12 * h)
    return prices[2], delta, np.dot([-1, 16, -30, 16, -1], prices) / (12 * h * h)


def implied_vol(market: Deal, spot: float, expiry: float, strike: float) -> float:
    """Black's volatility of the vanilla that is out of the money, on the model's own forward."""
    market = replace(market, maturity=expiry)
    bond = math.exp(market.log_bond)

    def undiscounted(payoff: str, level: float) -> float:
        return price(replace(market, payoff=payoff, strike=level), [spot])[0] / bond

    if market.cash_dividends:
        forward = undiscounted("asset-call", 1e-9)
    else:
        forward = spot * math.exp(-market.integral(market.carry, 0, expiry)) / bond
    side = 1 if strike > forward else -1
    target = undiscounted("call" if side > 0 else "put", strike)

    def excess(deviation: float) -> float:
        d1 = math.log(forward / strike) / deviation + deviation / 2
        return side * (forward * ndtr(side * d1) - strike * ndtr(side * (d1 - deviation))) - target

    return brentq(excess, 1e-3, 3) / math.sqrt(expiry)
