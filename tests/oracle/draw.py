"""Random deals. The order of the draws fixes which deals a seed gives, so it must not change."""

import math
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from deal import Deal, Pillars, Surface

PAYOFFS = 4 * ["call"] + 4 * ["put"]
PAYOFFS += ["digital-call", "digital-put", "asset-call", "asset-put", "cash"]
TENORS = [0.25, 0.5, 1, 2, 3, 5, 7, 10]
EVENTS = ["fixings", "dividends", "dividends", "step"]
EVENTS += ["fixings dividends", "fixings step", "dividends step"]


def two_factor(rng: Random, stress: bool) -> Deal:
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


def with_curves(rng: Random, deal: Deal) -> Deal:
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


def with_terms(rng: Random, deal: Deal) -> Deal:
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


def with_dates(rng: Random, deal: Deal, listed: bool) -> Deal:
    expiry = deal.maturity
    if listed:
        count = rng.choice([1, 3, 6, 12, 30])
        times = {round(expiry * (k + rng.uniform(0.25, 0.75)) / count, 4) for k in range(count)}
        deal = replace(deal, fixings=tuple(sorted(times) + [expiry] * (rng.random() < 0.7)))
    elif rng.random() < 0.3:
        frequencies = [f for f in (0.001, 4, 12, 52) if f * expiry < 65]
        deal = replace(deal, monitoring=rng.choice(frequencies))
    if rng.random() < 0.15:
        start, end = round(0.3 * expiry, 4), round(0.7 * expiry, 4)
        deal = replace(deal, **rng.choice([{"window_start": start}, {"window_end": end}]))
    return deal


def with_dividends(rng: Random, deal: Deal) -> Deal:
    period = min(rng.choice([0.25, 0.5, 1]), deal.maturity) if deal.maturity < 5 else 1
    amount = rng.uniform(0.5, 4) * max(period, 0.25)
    first = period * rng.uniform(0.1, 0.9)
    times = np.arange(first, deal.maturity + period, period).round(4).tolist()
    # An ex-date that is also a fixing.
    if deal.fixings and rng.random() < 0.4:
        times = sorted({rng.choice(deal.fixings), *times[1:]})
    dividends = tuple((float(t), round(amount * rng.uniform(0.8, 1.2), 2)) for t in times)
    return replace(deal, cash_dividends=dividends, vol_kind="spot")


def with_events(rng: Random, plain: Deal, events: list[str]) -> Deal:
    deal = with_dates(rng, plain, listed="fixings" in events)
    if "dividends" in events:
        deal = with_dividends(rng, deal)
    if "step" in events:
        knock_rate = round(rng.choice([0.5, 3, 26]) / deal.maturity**0.5, 2)
        return replace(deal, knock_rate=knock_rate, rebate=0)
    if deal.lower and deal.upper and rng.random() < 0.3:
        return replace(deal, knock=rng.choice(["lower-in", "upper-in"]), rebate=0)
    if rng.random() < 0.2:
        rebate_at = rng.choice([None, "expiry"])
        return replace(deal, knock="out", payoff="none", rebate=1, rebate_at=rebate_at)
    if "dividends" in events and rng.random() < 0.1:
        vanilla = replace(plain, lower=None, upper=None, knock="out", rebate=0)
        return replace(vanilla, cash_dividends=deal.cash_dividends, vol_kind="spot")
    return deal


def level_at(deviations: float, vol: float, years: float) -> float:
    """The level so many deviations from a spot of 100, to four digits."""
    return float(f"{100 * math.exp(deviations * vol * years**0.5):.4g}")


def with_surface(rng: Random, deal: Deal) -> Deal:
    """An equity's skew or a currency's smile."""

    def smile(years: float) -> Pillars:
        depths, centre = np.linspace(-3, 2.5, rng.randint(5, 8)), vol * rng.uniform(0.85, 1.15)
        vols = {d: min(centre * math.exp(curvature * d * d - skew * d), 0.9) for d in depths}
        return tuple((level_at(d, vol, years), round(vols[d], 4)) for d in depths)

    shares = rng.sample([0.1, 0.25, 0.5, 0.8, 1, 1.5], rng.randint(1, 4))
    vol, tenors = min(deal.vol, 0.3), sorted({round(deal.maturity * share, 3) for share in shares})
    skew, curvature = rng.choice([(rng.uniform(0.15, 0.4), 0.03), (rng.uniform(-0.1, 0.1), 0.09)])
    surface = tuple((years, smile(years)) for years in tenors)
    return replace(deal, vol_surface=surface, vol=0.0, vol_curve=None, vol_kind="local")


def deal_and_spot(kind: str, rng: Random, stress: bool) -> tuple[Deal, float]:
    deal, spot = two_factor(rng, stress), 100.0
    if kind in ("events", "local-vol"):
        deal = replace(deal, float_rate=0, lower_float_rate=None)
        if rng.random() < 0.5:
            deal = with_curves(rng, deal)
        events = rng.choice(EVENTS if kind == "events" else EVENTS + 12 * [""])
        deal = with_events(rng, deal, events.split())
        if kind == "local-vol":
            deal = with_surface(rng, deal)
        may_be_past = deal.on_dates or deal.knock_rate
    else:
        if kind == "curves" or (kind == "terms" and rng.random() < 0.4):
            deal = with_curves(rng, deal)
        if kind == "terms":
            deal = with_terms(rng, deal)
        may_be_past = deal.monitoring or deal.window_start
    # Just past a barrier that does not end the deal today.
    if may_be_past and rng.random() < 0.25:
        spot = round(deal.upper * 1.004 if deal.upper else deal.lower * 0.996, 2)
    return deal, spot


@dataclass(frozen=True)
class Underlying:
    """A known local volatility at a spot of 100, with the vanillas to quote and ten barriers."""

    market: Deal
    tenors_and_strikes: Pillars
    deals: tuple[Deal, ...]


def underlyings(rng: Random) -> dict[str, Underlying]:
    def uniform(low: float, high: float) -> float:
        return round(rng.uniform(low, high), 3)

    def underlying(vol: float, surface: Surface, market: Deal) -> Underlying:
        curve = ((1, uniform(0.02, 0.04)), (5, uniform(0.03, 0.04)))
        market = replace(market, curve=curve, reversion=uniform(0.02, 0.08), strike=100.0)
        market = replace(market, vol_surface=surface, vol_kind="local")
        depths = np.linspace(-3, 2.4, 13)
        quoted = tuple((t, level_at(d, vol, t)) for t, _ in surface for d in depths)
        return Underlying(market, quoted, tuple(barrier(rng, market, vol, k) for k in range(10)))

    vol = uniform(0.17, 0.22)
    market = Deal(dividend=uniform(0.01, 0.03), rate_vol=0.012, corr=uniform(0.3, 0.5))
    index = vol, even_surface(vol, 0.35, 0.02, [0.5, 1, 3, 5]), market

    vol = uniform(0.08, 0.11)
    market = Deal(dividend=uniform(0, 0.03), rate_vol=0.009, corr=uniform(-0.5, -0.3))
    currency = vol, even_surface(vol, -0.05, 0.07, [0.25, 1, 2, 4]), market

    vol, dividends = uniform(0.24, 0.3), ((0.3, uniform(2, 3)), (1.3, uniform(2, 3)))
    market = Deal(cash_dividends=dividends, rate_vol=0.01, corr=uniform(0.2, 0.4))
    stock = vol, even_surface(vol, 0.2, 0.02, [0.5, 1, 2]), market

    drawn = {"index": index, "currency": currency, "stock": stock}
    return {name: underlying(*parts) for name, parts in drawn.items()}


def even_surface(vol: float, skew: float, curvature: float, tenors: list[float]) -> Surface:
    """The same smile at each tenor, in deviations from the spot."""
    vols = {d: vol * math.exp(curvature * d * d - skew * d) for d in range(-3, 4)}
    return tuple((t, tuple((level_at(d, vol, t), vols[d]) for d in vols)) for t in tenors)


def barrier(rng: Random, market: Deal, vol: float, number: int) -> Deal:
    """One of five common contracts, which `number` takes in turn."""
    tenors = [t for t, _ in market.vol_surface]
    expiry = rng.choice([*tenors[1:], round(0.8 * tenors[-1], 2)])
    lower, upper = (level_at(side * rng.uniform(0.6, 1.5), vol, expiry) for side in (-1, 1))
    terms = [
        {"payoff": "put", "knock": "in", "lower": lower},
        {"upper": upper},
        {"payoff": "put", "lower": lower, "monitoring": 12},
        {"payoff": "none", "rebate": 1, "lower": lower},
        {"payoff": "cash", "lower": lower, "upper": upper},
    ]
    return replace(market, maturity=expiry, **terms[number % 5])
