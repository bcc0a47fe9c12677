"""Measure the solver for dates, beside a Hilbert-transform pricer, and the error of `fast`.

cargo build --release && pip install . fourier-option-pricer && python benches/dates.py
"""

import argparse
import math
import statistics
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from foureng.models.base import ForwardSpec
from foureng.models.bsm import BsmParams
from foureng.pricers.hilbert_exotics import hilbert_barrier_price
from timing import COMMAND, ROOT, median_seconds

import vasigrid

SPOT, STRIKE, UPPER, VOL, RATE = 100, 100, 120, 0.25, 0.03
CALL = {"spot": SPOT, "strike": STRIKE, "upper": UPPER, "vol": VOL, "rate": RATE, "maturity": 1}
RANDOM_RATE = {"reversion": 0.1, "rate_vol": 0.01, "corr": 0.3}
price = partial(vasigrid.price, **CALL, threads=1)


def growth(rounds: int) -> None:
    counts = [63, 252, 1008, 4032, 16128]
    runs = [partial(price, **RANDOM_RATE, monitoring=count, check=0) for count in counts]
    *times, checked = median_seconds([*runs, partial(price, **RANDOM_RATE, monitoring=252)], rounds)
    for count, seconds in zip(counts, times, strict=True):
        print(f"{count:6} dates in a year {1e3 * seconds:10.2f} ms")
    print(f"   252 with the check  {1e3 * checked:10.2f} ms; target 10")
    print(f"time grows as dates^{np.polyfit(np.log(counts), np.log(times), 1)[0]:.2f}; target 1.6")


def cost_of_greeks(rounds: int) -> None:
    """Of `jobs/equity.csv` with daily fixings, on a curve of 14 pillars; whole process."""
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder) / "book.csv"
        rows = pd.read_csv(ROOT / "benches" / "jobs" / "equity.csv")
        rows.drop(columns=["rate", "mean_rate"]).to_csv(book, index=False)
        curve = ROOT / "examples" / "daily-treasury-rates.csv"
        line = [COMMAND, "book", book, "--curve", curve, "--monitoring", "daily", "--quiet"]
        runs = [
            partial(subprocess.run, [*line, *flags], check=True, capture_output=True)
            for flags in ([], ["--greeks"], ["--greeks", "--key-rates"])
        ]
        prices, greeks, key_rates = median_seconds([*runs], rounds)
    print(f"\n{len(rows)} trades with daily fixings take {prices:.2f} s")
    print(f"all Greeks cost {greeks / prices:.1f} times that; target 3")
    print(f"with key rates {key_rates / prices:.1f} times; target 4")


def beside_hilbert(rounds: int) -> None:
    """At a constant rate, on their default grid and on the smallest that is as accurate."""
    theirs = partial(
        hilbert_barrier_price,
        "bsm",
        ForwardSpec(S0=SPOT, r=RATE, q=0, T=1),
        BsmParams(sigma=VOL),
        strike=STRIKE,
        barrier=UPPER,
        maturity=1,
        barrier_type="up_out",
    )
    ours, truth = partial(price, monitoring=252, check=0), theirs()
    allowed = max(abs(ours() - truth), 1e-7 * SPOT)
    grids = [
        (1 << power, math.pi / parts) for power in range(6, 18) for parts in (1, 2, 4, 8, 16, 32)
    ]
    size, step = next((n, h) for n, h in grids if abs(theirs(N=n, h=h) - truth) <= allowed)
    pricers = {
        "vasigrid": ours,
        "Hilbert, its default grid": theirs,
        f"Hilbert, {size} points": partial(theirs, N=size, h=step),
    }
    times = median_seconds(list(pricers.values()), rounds)
    print(f"\n252 dates at a constant rate, worth {truth:.8f}")
    for (name, run), seconds in zip(pricers.items(), times, strict=True):
        error = abs(run() - truth)
        print(f"{name:28} {1e3 * seconds:8.2f} ms {seconds / times[0]:7.1f} x, off by {error:.1e}")


def error_of_fast(count: int = 400) -> None:
    """Calls and puts with one barrier 0.3 to 2 deviations away, under a random rate."""
    draw = np.random.default_rng(13)
    vol, maturity = draw.uniform(0.1, 0.45, count), draw.choice([0.25, 0.5, 1, 2, 3], count)
    spread = vol * np.sqrt(maturity)
    away, is_up = np.exp(spread * draw.uniform(0.3, 2, count)), draw.random(count) < 0.5
    contracts = RANDOM_RATE | {
        "payoff": draw.choice(["call", "put"], count),
        "knock": draw.choice(["out", "in"], count),
        "strike": SPOT * np.exp(spread * draw.uniform(-0.5, 0.5, count)),
        "lower": np.where(is_up, 0, SPOT / away),
        "upper": np.where(is_up, SPOT * away, 0),
        "vol": vol,
        "maturity": maturity,
    }
    print("\nerror of fast: median and worst of the spot, then of prices above 0.1")
    for monitoring in ("daily", "weekly", "monthly"):
        exact, fast = (
            price(**contracts, monitoring=monitoring, method=m) for m in ("exact", "fast")
        )
        errors = np.abs(fast - exact)
        shares = (errors / np.maximum(exact, 0.1))[exact > 0.1]
        of_spot = f"{statistics.median(errors) / SPOT:.0e} {errors.max() / SPOT:.0e}"
        print(f"{monitoring:10} {of_spot} {statistics.median(shares):8.2%} {shares.max():8.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    growth(rounds)
    cost_of_greeks(rounds)
    beside_hilbert(rounds)
    error_of_fast()


if __name__ == "__main__":
    main()
