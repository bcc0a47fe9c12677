"""Measure real dates, cash dividends, and the general solver beside the special ones.

pip install . QuantLib && python benches/events.py
"""

import argparse
from functools import partial

import numpy as np
import pandas as pd
import QuantLib as ql
from quantlib_fd import Mesh, compare
from timing import ROOT, median_seconds, seconds

import vasigrid

SPOT, RATE = 100, 0.03
PUT = {"payoff": "put", "knock": "out", "strike": 100, "lower": 75, "vol": 0.25}
RANDOM_RATE = {"reversion": 0.1, "rate_vol": 0.01, "corr": 0.3}
price = partial(vasigrid.price, **PUT, spot=SPOT, rate=RATE, threads=1, check=0)


def dividend_days(count: int) -> list[int]:
    """Evenly over two years."""
    return [round(730 * (number + 0.5) / count) for number in range(count)]


def dividends(count: int) -> str:
    return " ".join(f"{day / 365}:{5 / count}" for day in dividend_days(count))


def calendars(rounds: int) -> None:
    daily = partial(price, **RANDOM_RATE, monitoring="daily")
    on_calendar = partial(daily, as_of="2026-12-21", expiry="2027-12-21", calendar="nyse")
    even, real = median_seconds([partial(daily, maturity=1), on_calendar], rounds)
    print(f"a daily year: even {1e3 * even:.2f} ms, on a calendar {real / even:.2f} x; target 2")


def growth(rounds: int) -> None:
    counts, two_years = [8, 32, 128, 512], partial(price, **RANDOM_RATE, maturity=2)
    times = median_seconds(
        [partial(two_years, cash_dividends=dividends(n)) for n in counts], rounds
    )
    for count, taken in zip(counts, times, strict=True):
        print(f"{count:4} dividends in two years {1e3 * taken:8.2f} ms")
    print(
        f"time grows as dividends^{np.polyfit(np.log(counts), np.log(times), 1)[0]:.2f}; target 1"
    )
    eight = partial(two_years, cash_dividends=dividends(8))
    runs = [partial(eight, check=256), partial(eight, monitoring="daily")]
    checked, daily = median_seconds(runs, rounds)
    print(f"   8 with the check {1e3 * checked:.2f} ms; target 30")
    print(f"   8 with daily fixings {1e3 * daily:.0f} ms")


def by_quantlib(mesh: Mesh) -> float:
    today, count = ql.Date(1, 1, 2027), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(SPOT)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, count)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), PUT["vol"], count)
        ),
    )
    paid = ql.DividendVector([today + day for day in dividend_days(8)], [5 / 8] * 8)
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, PUT["strike"])
    option = ql.BarrierOption(
        ql.Barrier.DownOut, PUT["lower"], 0, payoff, ql.EuropeanExercise(today + 730)
    )
    option.setPricingEngine(ql.FdBlackScholesBarrierEngine(process, paid, *mesh))
    return option.NPV()


def beside_quantlib() -> None:
    print("\neight dividends at a constant rate, within 1e-5 of scale")
    ours = partial(price, maturity=2, cash_dividends=dividends(8))
    compare(partial(ours, tolerance=1e-5), by_quantlib, ours(tolerance=1e-10), SPOT, 1e-5)


def special_solvers() -> None:
    """A dividend too small to change a digit hands a row to the general solver."""
    terms = pd.read_csv(ROOT / "tests" / "data" / "terms.csv").drop(
        columns=["expected", "tolerance"]
    )
    books = {
        "Legendre, equity.csv": pd.read_csv(ROOT / "benches" / "jobs" / "equity.csv"),
        "Legendre, pegged-fx.csv": pd.read_csv(ROOT / "benches" / "jobs" / "pegged-fx.csv").head(
            20
        ),
        "Fourier, terms.csv on dates": terms[terms["monitoring"] > 0],
    }
    print("\nthe general solver, against")
    for name, book in books.items():
        tiny = book.assign(cash_dividends=[f"{years}:1e-100" for years in book["maturity"]])
        special, general = (
            seconds(partial(vasigrid.book, rows, threads=1, check=0, keep_going=True))
            for rows in (book, tiny)
        )
        print(f"{name:30} {general / special:6.1f} x as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    calendars(rounds)
    growth(rounds)
    beside_quantlib()
    special_solvers()


if __name__ == "__main__":
    main()
