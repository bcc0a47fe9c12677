"""Time `exact` on seeded random grids over ordinary ranges, and compare cells with direct solves.

cargo build --release && pip install numpy && python benches/random_grids.py
"""

import argparse
import csv
import io
import math
import random
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from timing import COMMAND

MOST_SLICES = 100_000
MOST_SECONDS = 30
# Of scale: the bound of f32, the grid's tolerance and that of the direct solves.
MOST_ERROR = 2e-6 + 1e-6 + 1e-7
# Too few for the rows of a book to share solves, so each is solved directly.
CELLS_COMPARED = 16
# In the order of a grid's axes.
RANGES = {
    "strike": (80, 125),
    "lower": (55, 92),
    "upper": (108, 170),
    "float_rate": (-0.03, 0.05),
    "maturity": (0.1, 5),
    "vol": (0.08, 0.6),
    "dividend": (0, 0.05),
    "rate": (-0.01, 0.08),
    "reversion": (0, 2),
    "mean_rate": (0.01, 0.06),
    "rate_vol": (0, 0.03),
    "corr": (-0.95, 0.95),
}
# Each kind of grid, with its share of the draws and the most axes beside the spot.
KINDS = {
    "continuous": (0.55, 4),
    "on dates": (0.2, 4),
    "with dividends": (0.15, 3),
    "on a surface": (0.1, 2),
}

Job = dict[str, str]
Axes = dict[str, list[float]]


@dataclass(frozen=True)
class Outcome:
    seconds: float
    error: float
    command: str


def draw_surface(draw: random.Random) -> str:
    """Implied volatilities whose skew fades with the expiry, so that they allow no arbitrage."""
    level, skew = draw.uniform(0.18, 0.35), draw.uniform(-0.06, 0.02)
    return " ".join(
        f"{years}@{100 * math.exp(z * level * math.sqrt(years)):.2f}:"
        f"{level * (1 + skew * z + 0.01 * z * z):.5f}"
        for years in (0.5, 1, 2, 5)
        for z in (-2, -1, -0.5, 0, 0.5, 1, 2)
    )


def draw_job(draw: random.Random, kind: str) -> tuple[Job, Axes]:
    """A third have a yield curve. A quarter of those with dividends or a surface have dates too."""
    absent = [*draw.choice([["lower"], ["upper"], ["lower"], ["upper"], []])]
    job = {
        "payoff": draw.choice(["call", "put", "call", "put", "digital-call", "cash"]),
        "knock": draw.choice(["out", "out", "in"]),
        "rebate": draw.choice(["0", "0", "0", "1"]),
    }
    if draw.random() < 1 / 3:
        absent += ["rate", "mean_rate"]
        level, slope = draw.uniform(0.02, 0.05), draw.uniform(-0.005, 0.008)
        tenors = (0.25, 0.5, 1, 2, 3, 5, 10)
        job["curve"] = " ".join(f"{t}:{level + slope * math.log(t):.5f}" for t in tenors)
    if kind == "on dates":
        job["monitoring"] = draw.choice(["daily", "weekly", "monthly"])
    elif kind != "continuous" and draw.random() < 1 / 4:
        job["monitoring"] = draw.choice(["monthly", "quarterly"])
    if kind == "with dividends":
        gap, first = draw.choice([0.25, 0.5, 1]), draw.uniform(0.05, 1)
        amount = draw.uniform(1, 4) * gap
        times = [(first + number) * gap for number in range(int(5 / gap))]
        job["cash_dividends"] = " ".join(f"{years:.4f}:{amount:.2f}" for years in times)
    if kind == "on a surface":
        absent.append("vol")
        job |= {"vol_surface": draw_surface(draw), "surface_spot": "100"}
    names = [name for name in RANGES if name not in absent]
    varying = draw.sample(names, draw.randint(1, KINDS[kind][1]))
    count = min(int(draw.uniform(MOST_SLICES / 50, MOST_SLICES) ** (1 / len(varying))), 200)
    axes: Axes = {}
    for name in names:
        low, high = RANGES[name]
        if name in varying:
            ends = draw.uniform(low, low + (high - low) / 3), draw.uniform((low + high) / 2, high)
            axes[name] = np.linspace(*ends, count).round(6).tolist()
        else:
            job[name] = f"{draw.uniform(low, high):.4f}"
    axes["spot"] = np.linspace(70, 140, draw.choice([2, 15, 64])).round(6).tolist()
    return job, axes


def measure(command: Path, job: Job, axes: Axes, folder: Path, draw: random.Random) -> Outcome:
    lists = {name: ",".join(map(str, values)) for name, values in axes.items()}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in (job | lists).items()]
    started, path = time.perf_counter(), folder / "grid.npy"
    subprocess.run([command, "grid", *flags, "--device=cpu", "-q", "-o", path], check=True)
    seconds, prices = time.perf_counter() - started, np.load(path)

    cells = [[draw.randrange(size) for size in prices.shape] for _ in range(CELLS_COMPARED)]
    book = io.StringIO()
    csv.writer(book).writerow([*job, *axes])
    for cell in cells:
        csv.writer(book).writerow([*job.values(), *map(list.__getitem__, axes.values(), cell)])
    direct = [command, "book", "-", "--tolerance=1e-7", "--check=0", "-q"]
    solved = subprocess.run(
        direct, input=book.getvalue(), capture_output=True, text=True, check=True
    )
    errors = []
    for cell, row in zip(cells, csv.DictReader(io.StringIO(solved.stdout)), strict=True):
        pays_one = row["payoff"] in ("cash", "digital-call")
        scale = 1 if pays_one else max(float(row["spot"]), float(row["strike"]))
        errors.append(abs(float(prices[tuple(cell)]) - float(row["price"])) / scale)
    ranges = {name: f"{values[0]}:{values[-1]}:{len(values)}" for name, values in axes.items()}
    shown = " ".join(
        f"--{name.replace('_', '-')}='{value}'" for name, value in (job | ranges).items()
    )
    return Outcome(seconds, max(errors), shown)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, default=COMMAND)
    parser.add_argument("--grids", type=int, default=200)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--seed", type=int, default=15)
    arguments = parser.parse_args()
    draw = random.Random(arguments.seed)
    kinds = draw.choices(
        arguments.kinds, [KINDS[kind][0] for kind in arguments.kinds], k=arguments.grids
    )
    outcomes: dict[str, list[Outcome]] = {kind: [] for kind in (*KINDS, "in all")}
    with tempfile.TemporaryDirectory() as folder:
        for kind in kinds:
            outcome = measure(arguments.command, *draw_job(draw, kind), Path(folder), draw)
            outcomes[kind].append(outcome)
            outcomes["in all"].append(outcome)
            print(f"{outcome.seconds:.2f} s {outcome.error:.1e} {outcome.command}", file=sys.stderr)
    for kind, measured in filter(lambda pair: pair[1], outcomes.items()):
        times = [outcome.seconds for outcome in measured]
        print(f"{len(times)} {kind}: median {statistics.median(times):.2f} s")
        print(f"  the slowest took {max(times):.1f} s")
        print(f"  worst cell off by {max(outcome.error for outcome in measured):.1e} of scale")
    is_slow = any(outcome.seconds > MOST_SECONDS for outcome in outcomes["continuous"])
    return is_slow or not all(outcome.error <= MOST_ERROR for outcome in outcomes["in all"])


if __name__ == "__main__":
    sys.exit(main())
