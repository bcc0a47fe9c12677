"""Random deals. The order of the draws fixes which deals a seed gives, so it must not change."""

import math
from dataclasses import replace

from deal import Deal

PAYOFFS = 4 * ["call"] + 4 * ["put"]
PAYOFFS += ["digital-call", "digital-put", "asset-call", "asset-put", "cash"]
TENORS = [0.25, 0.5, 1, 2, 3, 5, 7, 10]


def two_factor(rng, stress):
    """At a spot of 100. `stress` takes the paper's rate volatilities, ten times a market's."""

    def uniform(low, high, digits=3):
        return round(rng.uniform(low, high), digits)

    def level(direction):
        gap = deviation * rng.uniform(0.6 if side == "both" else 0.05, 1.8)
        return round(100 * math.exp(direction * gap), 2)

    def floating():
        return uniform(-0.02, 0.05) if maturity <= 2 else uniform(-0.005, 0.02)

    maturity = rng.choice([0.25, 0.5, 1] if stress else [0.02, 0.1, 0.25, 0.5, 1, 1, 2, 3, 5, 10])
    vol = uniform(0.2, 0.4) if stress else uniform(0.1, 0.45 if maturity < 5 else 0.3)
    deviation = vol * math.sqrt(maturity)
    side, payoff = rng.choice(["up", "down", "both"]), rng.choice(PAYOFFS)
    return Deal(
        payoff=payoff,
        knock=rng.choice(["out", "out", "in"]),
        strike=round(100 * math.exp(deviation * rng.uniform(-0.8, 0.8)), 1),
        lower=None if side == "up" else level(-1),
        upper=None if side == "down" else level(1),
        float_rate=rng.choice([0, floating()]),
        lower_float_rate=rng.choice([None, floating()]) if side == "both" else None,
        rebate=rng.choice([0, 0, 0, 2.5]) if payoff in ("call", "put") else 0,
        maturity=maturity,
        vol=vol,
        dividend=rng.choice([0, uniform(0, 0.05)]),
        rate=uniform(-0.01, 0.08),
        reversion=rng.choice([0, uniform(0.01, 0.3), uniform(0.01, 0.3), uniform(0.3, 3)]),
        mean_rate=uniform(0, 0.06),
        rate_vol=uniform(0.1, 0.3) if stress else uniform(0.003, 0.02, 4),
        corr=uniform(-0.95, 0.95, 2),
    )


def with_curves(rng, deal):
    def curve(short, long, wiggle, digits):
        times = sorted(rng.sample(TENORS, rng.randint(2, 6)))
        smooth = {t: long + (short - long) * -math.expm1(-t / 2) / (t / 2) for t in times}
        return tuple((t, round(smooth[t] + rng.uniform(-wiggle, wiggle), digits)) for t in times)

    changes = {}
    if rng.random() < 0.85:
        changes["curve"] = curve(rng.uniform(-0.008, 0.07), rng.uniform(0.005, 0.06), 0.001, 5)
    if rng.random() < 0.4:
        changes["dividend_curve"] = curve(rng.uniform(0, 0.05), rng.uniform(0, 0.04), 0.001, 5)
    if rng.random() < 0.5 or not changes:
        changes["vol_curve"] = curve(deal.vol * rng.uniform(0.75, 1.3), deal.vol, 0.003, 4)
    if rng.random() < 0.2:
        changes["rate_shift"] = rng.choice([-0.01, 0.015])
        changes["vol_shift"] = rng.choice([0, 0.03])
    if deal.rate_vol < 0.05:
        changes["vol_kind"] = rng.choice(["spot", "implied"])
        changes["rate_vol"] = rng.choice([0] + 5 * [deal.rate_vol])
    return replace(deal, **changes)


def with_terms(rng, deal):
    kind = rng.choice(["dates", "dates", "dates", "window", "window", "both", "neither"])
    changes = {}
    if kind in ("dates", "both"):
        frequencies = (0.001, 4, 12, 12, 52, 52, 252, 252)
        changes["monitoring"] = rng.choice([f for f in frequencies if f * deal.maturity < 800])
    if kind in ("window", "both"):
        start = {"window_start": round(deal.maturity * rng.uniform(0.05, 0.45), 3)}
        end = {"window_end": round(deal.maturity * rng.uniform(0.55, 0.95), 3)}
        changes |= rng.choice([start, end, start | end])
    if deal.lower and deal.upper and rng.random() < (0.7 if kind == "neither" else 0.3):
        changes |= {"knock": rng.choice(["lower-in", "upper-in"]), "rebate": 0}
    elif kind == "neither" or rng.random() < 0.2:
        touch, late = {"payoff": "none", "rebate": 1}, {"rebate_at": "expiry"}
        option = {"payoff": rng.choice(["call", "put"]), "rebate": 2.5}
        changes |= {"knock": "out"} | rng.choice([touch, touch | late, option | late])
    return replace(deal, **changes)


def deal_and_spot(kind, rng, stress):
    deal, spot = two_factor(rng, stress), 100.0
    if kind == "curves" or (kind == "terms" and rng.random() < 0.4):
        deal = with_curves(rng, deal)
    if kind == "terms":
        deal = with_terms(rng, deal)
    # Just past a barrier that is not watched today.
    if (deal.monitoring or deal.window_start) and rng.random() < 0.25:
        spot = round(deal.upper * 1.004 if deal.upper else deal.lower * 0.996, 2)
    return deal, spot
