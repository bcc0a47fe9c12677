"""Measure what curves cost, and QuantLib's finite differences on a curve beside vasigrid.

cargo build --release && pip install . scipy QuantLib && python benches/curves.py
"""

import argparse
import math
import subprocess
import sys
import tempfile
import tomllib
from functools import partial
from pathlib import Path

import QuantLib as ql
from timing import COMMAND, ROOT, median_seconds

import vasigrid

sys.path.insert(0, str(ROOT / "tests" / "oracle"))

Pillars = dict[float, float]

TREASURY = [1 / 12, 1.5 / 12, 2 / 12, 3 / 12, 4 / 12, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]
MONTHLY = [month / 12 for month in range(1, 361)]
PUT = {"payoff": "put", "knock": "in", "strike": 100, "lower": 70, "vol": 0.2}
SPOT, RATE = 100, 0.04
RANDOM_RATE = {"reversion": 0.1, "rate_vol": 0.01, "corr": 0.3}
MATURITIES = [1, 3, 10, 30]
# QuantLib's steps in time and in the spot.
MESHES = [(100, 100), (400, 400), (1600, 1600)]


def curve(tenors: list[float]) -> Pillars:
    """Made up: it dips at two years, and then rises."""

    def rate(years: float) -> float:
        fade = math.exp(-years / 2.2)
        return 0.0485 - 0.0335 * (1 - fade) / (years / 2.2) + 0.026 * fade

    return {years: rate(years) for years in tenors}


def in_line(pillars: Pillars) -> str:
    return " ".join(f"{years}:{rate}" for years, rate in pillars.items())


def one_price(rounds: int) -> None:
    print(f"{'one price, one thread':28} {'no curve':>10} {'14 pillars':>12} {'360 pillars':>12}")
    markets = [{"rate": RATE}, *({"curve": in_line(curve(t))} for t in (TREASURY, MONTHLY))]
    for years in MATURITIES:
        price = partial(vasigrid.price, **PUT, **RANDOM_RATE, spot=SPOT, maturity=years, threads=1)
        plain, few, many = median_seconds([partial(price, **each) for each in markets], 5 * rounds)
        ratios = f"{few / plain:10.2f} x {many / plain:10.2f} x"
        print(f"{f'maturity {years}':28} {1e3 * plain:7.2f} ms {ratios}")
    print(f"{'target':28} {'':10} {3:10} x {10:10} x")


def standard_grid(command: Path, rounds: int) -> None:
    print(f"\n{'the standard grid':28} {'no curve':>10} {'14 pillars':>12} {'target':>12}")
    plain = ROOT / "examples" / "surface.toml"
    job = tomllib.loads(plain.read_text()) | {"curve": in_line(curve(TREASURY))}
    keys = [f"{key} = {value!r}" for key, value in job.items() if key not in ("rate", "mean_rate")]
    with tempfile.TemporaryDirectory() as folder:
        curved = Path(folder) / "surface.toml"
        curved.write_text("\n".join(keys))
        for method, target in [("exact", 2), ("fast", 1.1)]:
            flags = ["--method", method, "--device", "cpu", "--quiet"]
            runs = [
                partial(subprocess.check_output, [command, "grid", path, *flags])
                for path in (plain, curved)
            ]
            without, on_curve = median_seconds(runs, rounds)
            print(f"{method:28} {without:8.2f} s {on_curve / without:10.2f} x {target:10} x")


def by_quantlib(pillars: Pillars, years: int, mesh: tuple[int, int]) -> float:
    """Log-linear discount factors are our constant forwards. Act/360 makes each month whole."""
    today, count = ql.Date(1, 1, 2027), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    dates = [today, *(today + round(360 * tenor) for tenor in pillars)]
    factors = [1, *(math.exp(-tenor * rate) for tenor, rate in pillars.items())]
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(SPOT)),
        ql.YieldTermStructureHandle(ql.DiscountCurve(dates, factors, count)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), PUT["vol"], count)
        ),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, PUT["strike"])
    expiry = ql.EuropeanExercise(today + 360 * years)
    option = ql.BarrierOption(ql.Barrier.DownIn, PUT["lower"], 0, payoff, expiry)
    option.setPricingEngine(ql.FdBlackScholesBarrierEngine(process, *mesh))
    return option.NPV()


def beside_quantlib(rounds: int, years: int = 3) -> None:
    """At a `rate_vol` of 0, since QuantLib has no barrier engine with a random rate."""
    import truth
    from deal import Deal

    pillars = curve(TREASURY)
    deal = Deal(**PUT, maturity=years, curve=tuple(pillars.items()))
    (true_price,) = truth.price(deal, [SPOT], fine=True)
    keywords = PUT | {"spot": SPOT, "maturity": years, "curve": in_line(pillars), "threads": 1}
    pricers = {"vasigrid, exact": partial(vasigrid.price, **keywords)}
    for mesh in MESHES:
        pricers[f"QuantLib, {mesh[0]} x {mesh[1]}"] = partial(by_quantlib, pillars, years, mesh)
    times = median_seconds(list(pricers.values()), rounds)
    print(f"\n{f'{years} years, worth {true_price:.6f}':28} {'time':>10} {'':12} {'error':>12}")
    for (name, price), seconds in zip(pricers.items(), times, strict=True):
        ratio, error = seconds / times[0], abs(price() - true_price)
        print(f"{name:28} {1e3 * seconds:7.2f} ms {ratio:10.1f} x {error:12.1e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, default=COMMAND)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    one_price(arguments.rounds)
    standard_grid(arguments.command, arguments.rounds)
    beside_quantlib(arguments.rounds)


if __name__ == "__main__":
    main()
