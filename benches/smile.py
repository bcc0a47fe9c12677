"""Measure the fit to real quotes, prices on it, and a book on ten surfaces.

cargo build --release && pip install . scipy QuantLib && python benches/smile.py FOLDER

FOLDER has the real quotes, which are not in this repository.
"""

import argparse
import io
import json
import math
import random
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import QuantLib as ql
from quantlib_fd import Mesh, compare
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import ndtr
from timing import COMMAND, ROOT, median_seconds

import vasigrid

RANDOM_RATE = "--rate-vol 0.009 --reversion 0.03 --corr 0.3".split()
STOXX = "--curve estr-2023-06-05.csv --as-of 2023-06-05 --surface-spot 4337.5"
MARKETS = {
    "sx5e-2023-06-05.csv": STOXX,
    "sx5e-2010.csv": "--surface-spot 2772.7 --curve 1Y:0",
    "dax-2002.csv": "--surface-spot 4468.17 --curve 13d:3.57%,75d:3.41%,345d:3.68%,703d:4.01%",
    "cboe-spx-2022-02-05.csv": "--curve 3M:0.3%,1Y:1%,5Y:1.8%",
}
PUT = "--payoff put --knock in --strike 4337.5 --lower 2600 --maturity 2.5"


def words(folder: Path, flags: str) -> list[str]:
    return [str(folder / word) if word.endswith(".csv") else word for word in flags.split()]


def output(*arguments: Any, given: str = "") -> str:
    line = [COMMAND, *arguments, "--quiet"]
    return subprocess.run(line, input=given, capture_output=True, text=True, check=True).stdout


def run(arguments: list[str], written: Path) -> str:
    """Time and peak memory. A child inherits this process's peak, so a small one starts it."""
    script = "import books, sys; print(books.run(sys.argv[2:], books.Path(sys.argv[1])))"
    line = [sys.executable, "-c", script, written, *arguments]
    done = subprocess.run(line, cwd=Path(__file__).parent, capture_output=True, check=True)
    return done.stdout.decode().strip()


def implied_vol(price: float, forward: float, strike: float, years: float) -> float:
    """Of an undiscounted option that is out of the money."""
    sign = 1 if strike > forward else -1

    def black(deviation: float) -> float:
        above = math.log(forward / strike) / deviation + deviation / 2
        return sign * (forward * ndtr(sign * above) - strike * ndtr(sign * (above - deviation)))

    return brentq(lambda deviation: black(deviation) - price, 1e-4, 5) / math.sqrt(years)


def reprice(folder: Path, name: str) -> None:
    """Prices every quoted vanilla again with `book`, and so by the backward solver."""
    market = [*words(folder, MARKETS[name]), *RANDOM_RATE]
    report = json.loads(output("surface", folder / name, *market, "--format=json"))
    forwards = {expiry["years"]: expiry["forward"] for expiry in report["expiries"]}
    rows = [f"cash,1,{years}" for years in forwards]
    for years, strike, _ in report["quotes"]:
        rows.append(f"{'call' if strike > forwards[years] else 'put'},{strike},{years}")
    book = ["book", "-", "--vol-surface", folder / name, f"--spot={report['surface_spot']}"]
    priced = output(*book, *market, given="\n".join(["payoff,strike,maturity", *rows]))
    prices = pd.read_csv(io.StringIO(priced))["price"].tolist()
    bonds = dict(zip(forwards, prices, strict=False))
    vols = [
        implied_vol(price / bonds[years], forwards[years], strike, years)
        for (years, strike, _), price in zip(report["quotes"], prices[len(bonds) :], strict=True)
    ]
    error = math.sqrt(np.mean((np.array(vols) - np.array(report["quotes"])[:, 2]) ** 2))
    gap = np.abs(np.array(vols) - report["fitted"]).max()
    print(f"{name:26} {len(vols):5} quotes, off by {100 * error:.3f} points;", end=" ")
    print(f"within spread {report['within_spread']}; from the fit's own {100 * gap:.1e} points")


def stoxx(folder: Path, scratch: Path) -> None:
    quotes, market = folder / "sx5e-2023-06-05.csv", [*words(folder, STOXX), *RANDOM_RATE]
    print("fit:", run(["surface", str(quotes), *market], scratch / "fit.csv"), "; target 2 s")
    report = json.loads(output("surface", quotes, *market, "--format=json"))
    keywords = {
        "vol_surface": " ".join(f"{t}@{level}:{vol}" for t, level, vol in report["local"]),
        "dividend_curve": " ".join(f"{t}:{rate}" for t, rate in report["dividend_curve"]),
        "curve": folder / "estr-2023-06-05.csv",
    }
    terms = {"payoff": "put", "knock": "in", "strike": 4337.5, "lower": 2600, "maturity": 2.5}
    rate = {"rate_vol": 0.009, "reversion": 0.03, "corr": 0.3}
    price = partial(vasigrid.price, **keywords, **terms, **rate, spot=4337.5, vol_kind="local")
    (taken,) = median_seconds([partial(price, threads=1)], 5)
    print(f"one barrier with its check, on one core: {1e3 * taken:.1f} ms; target 50")
    axes = "--rate-vol 0.009 --reversion 0.03 --corr -0.9:0.9:64 --spot 2700:5500:512"
    grid = ["grid", *words(folder, f"--vol-surface {quotes.name} {STOXX} {PUT} {axes}")]
    print("the grid:", run(grid, scratch / "surface.png"), "; target 20 s")


def beside_quantlib() -> None:
    """One row of local volatility, which QuantLib gets on 2,001 levels."""
    nodes = {60: 0.36, 80: 0.27, 100: 0.2, 120: 0.17, 150: 0.18}
    spline = CubicSpline(np.log(list(nodes)), np.log(list(nodes.values())), bc_type="clamped")
    logs = np.linspace(math.log(60), math.log(150), 2001)
    today, count = ql.Date(1, 1, 2027), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    vols = ql.Matrix([[vol, vol] for vol in np.exp(spline(logs)).tolist()])
    local = ql.FixedLocalVolSurface(today, [0.001, 3.0], np.exp(logs).tolist(), vols, count)
    process = ql.GeneralizedBlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        *(ql.YieldTermStructureHandle(ql.FlatForward(today, rate, count)) for rate in (0, 0.03)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.25, count)),
        ql.LocalVolTermStructureHandle(local),
    )

    def theirs(mesh: Mesh) -> float:
        payoff, expiry = ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.EuropeanExercise(today + 730)
        option = ql.BarrierOption(ql.Barrier.DownOut, 70, 0, payoff, expiry)
        scheme = ql.FdmSchemeDesc.Douglas()
        option.setPricingEngine(ql.FdBlackScholesBarrierEngine(process, *mesh, 0, scheme, True))
        return option.NPV()

    surface = " ".join(f"3@{level}:{vol}" for level, vol in nodes.items())
    terms = {"payoff": "put", "strike": 100, "lower": 70, "maturity": 2, "spot": 100, "rate": 0.03}
    ours = partial(vasigrid.price, **terms, vol_surface=surface, vol_kind="local", check=0)
    print("\nlocal volatility at a constant rate, within 1e-4 of scale")
    compare(partial(ours, threads=1, tolerance=1e-4), theirs, ours(tolerance=1e-9), 100, 1e-4)


def write_quotes(path: Path, strikes: int, vol: float) -> None:
    rows = ["expiry,strike,vol"]
    for years in (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5):
        for depth in np.linspace(-2.5, 2, strikes):
            strike = 100 * math.exp(depth * vol * math.sqrt(years))
            rows.append(
                f"{years},{strike:.5f},{vol * math.exp(depth * (0.012 * depth - 0.12)):.6f}"
            )
    path.write_text("\n".join(rows))


def many_quotes(scratch: Path) -> None:
    for strikes in (500, 5000):
        write_quotes(scratch / "quotes.csv", strikes, 0.2)
        fit = ["surface", str(scratch / "quotes.csv"), "--spot=100", "--rate=0.03", *RANDOM_RATE]
        print(f"{10 * strikes} quotes:", run(fit, scratch / "fit.csv"))


def ten_surfaces(scratch: Path, counts: list[int]) -> None:
    """A quarter of the trades have monthly fixings, and half of the underlyings cash dividends."""
    curve = ROOT / "examples" / "morning" / "swaps.csv"
    paid = " ".join(f"{quarter / 4 + 0.1}:0.6" for quarter in range(20))
    market = ["underlying,spot,curve,vol_surface,cash_dividends"]
    for number in range(10):
        write_quotes(scratch / f"{number}.csv", 15, 0.15 + 0.02 * number)
        market.append(f"U{number},100,{curve},{number}.csv,{paid * (number % 2)}")
    (scratch / "market.csv").write_text("\n".join(market))
    draw = random.Random(23)
    for count in counts:
        trades = ["underlying,payoff,knock,strike,lower,upper,maturity,monitoring"]
        for _ in range(count):
            levels = draw.choice([f"{draw.uniform(55, 90):.2f},", f",{draw.uniform(110, 160):.2f}"])
            kind = f"{draw.choice(['call', 'put'])},{draw.choice(['in', 'out'])}"
            terms = f"{draw.uniform(85, 115):.2f},{levels},{draw.uniform(0.1, 4):.3f}"
            trades.append(f"U{draw.randrange(10)},{kind},{terms},{draw.choice([0, 0, 0, 12])}")
        (scratch / "trades.csv").write_text("\n".join(trades))
        book = words(scratch, "book trades.csv --market market.csv --shock spot=-20%:20%:21")
        print(f"{count} trades x 21 spots:", run([*book, *RANDOM_RATE], scratch / "ladder.csv"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("--trades", type=int, nargs="*", default=[1000, 10_000])
    arguments = parser.parse_args()
    for name in MARKETS:
        reprice(arguments.folder, name)
    with tempfile.TemporaryDirectory() as scratch:
        stoxx(arguments.folder, Path(scratch))
        many_quotes(Path(scratch))
        ten_surfaces(Path(scratch), arguments.trades)
    beside_quantlib()


if __name__ == "__main__":
    main()
