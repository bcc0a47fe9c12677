"""Times books and output files through the command, as whole processes.

    cargo build --release && python benches/books.py

Needs NumPy, a Unix, and about 5 GiB free in the scratch folder. Each time is the least of
`--runs`. The exit status is 1 if a target is missed.
"""

import argparse
import datetime
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from timing import COMMAND, ROOT

SURFACE = ["grid", str(ROOT / "examples" / "surface.toml"), "--method", "fast", "--device", "cpu"]
MEBIBYTE = 1 << 20
MEMORY_LIMIT = 256 * MEBIBYTE
BLOCK_ROWS = 100_000
PAYOFFS = ["call", "put", "digital-call", "digital-put", "asset-call", "asset-put", "cash"]

MAPPING = """
[columns]
quantity = "[quantity] * 100"
lower = "[lower] * [spot] / [spot]"
spot = "[spot]"
payoff = "[payoff]"

[words.payoff]
cash = "digital-call"

[skip]
knock = ["cancelled"]
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_bytes: int

    def __str__(self) -> str:
        peak = self.peak_bytes / MEBIBYTE
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU), peak {peak:.0f} MiB"


@dataclass(frozen=True)
class Finding:
    label: str
    measured: str
    target: str
    is_met: bool


def market_like_rows(rows: int, first_id: int) -> str:
    """Single and double barriers, in and out, a fifth with a rebate, under a market's rate vol."""
    import numpy as np

    draw = np.random.default_rng(first_id)

    def between(low: float, high: float, decimals: int) -> np.ndarray:
        return draw.uniform(low, high, rows).round(decimals)

    spot, vol = between(20, 500, 2), between(0.1, 0.45, 3)
    maturity = draw.choice([0.25, 0.5, 1, 2, 3, 5], rows)
    spread = vol * np.sqrt(maturity)
    sides = draw.choice(["lower", "upper", "both"], rows, p=[0.4, 0.4, 0.2])
    lower = (spot * np.exp(-spread * between(0.4, 1.8, 3))).round(2).astype(str)
    upper = (spot * np.exp(spread * between(0.4, 1.8, 3))).round(2).astype(str)
    columns = {
        "id": np.arange(first_id, first_id + rows),
        "quantity": draw.integers(-1000, 1000, rows),
        "payoff": draw.choice(PAYOFFS, rows, p=[0.35, 0.35, 0.06, 0.06, 0.04, 0.04, 0.1]),
        "knock": draw.choice(["out", "in"], rows, p=[0.7, 0.3]),
        "spot": spot,
        "strike": (spot * np.exp(spread * between(-0.6, 0.6, 3))).round(1),
        "lower": np.where(sides == "upper", "", lower),
        "upper": np.where(sides == "lower", "", upper),
        "rebate": np.where(draw.random(rows) < 0.2, between(0.5, 3, 1), 0),
        "maturity": maturity,
        "vol": vol,
        "dividend": between(0, 0.04, 3),
        "rate": between(-0.01, 0.07, 4),
        "reversion": between(0.02, 1, 2),
        "mean_rate": between(0.01, 0.06, 3),
        "rate_vol": between(0.004, 0.02, 4),
        "corr": between(-0.7, 0.7, 2),
    }
    cells = zip(*(map(str, column.tolist()) for column in columns.values()), strict=True)
    lines = [",".join(columns)] if first_id == 0 else []
    return "\n".join([*lines, *map(",".join, cells), ""])


def write_book(path: Path, rows: int) -> None:
    """In a process of its own, because a child's peak memory starts from its parent's."""
    subprocess.run([sys.executable, __file__, "--write-book", str(path), str(rows)], check=True)


def write_book_here(path: Path, rows: int) -> None:
    with path.open("w") as book:
        for first_id in range(0, rows, BLOCK_ROWS):
            book.write(market_like_rows(min(BLOCK_ROWS, rows - first_id), first_id))


def run(arguments: list[str], output: Path | None = None, program: Path = COMMAND) -> Cost:
    command = [str(program), *arguments, "--quiet", *(["-o", str(output)] if output else [])]
    started = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(program, command, os.environ), 0)
    seconds = time.perf_counter() - started
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    if output:
        output.unlink()
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, peak)


def best(runs: int, measure: Callable[[], Cost]) -> Cost:
    """The quickest run, with the highest peak of them all."""
    costs = [measure() for _ in range(runs)]
    quickest = min(costs, key=lambda cost: cost.seconds)
    return Cost(quickest.seconds, quickest.cpu_seconds, max(cost.peak_bytes for cost in costs))


def plain_write(path: Path, size: int) -> Cost:
    block = os.urandom(MEBIBYTE)
    started, cpu_started = time.perf_counter(), time.process_time()
    with path.open("wb", buffering=0) as file:
        for _ in range(size // MEBIBYTE):
            file.write(block)
    cost = Cost(time.perf_counter() - started, time.process_time() - cpu_started, 0)
    path.unlink()
    return cost


def large_books(folder: Path, runs: int) -> Iterator[Finding]:
    book = folder / "book.csv"

    def price(output: str) -> Cost:
        return best(runs, lambda: run(["book", str(book), "--method", "fast"], folder / output))

    write_book(book, 1_000_000)
    one = price("prices.csv")
    yield Finding("1,000,000 rows, fast, to CSV", str(one), "3 s", one.seconds <= 3)
    parquet = price("prices.parquet")
    yield Finding("1,000,000 rows, fast, to Parquet", str(parquet), "3 s", parquet.seconds <= 3)

    write_book(book, 10_000_000)
    ten = price("prices.csv")
    ratio = ten.seconds / one.seconds
    is_met = ratio <= 12 and ten.peak_bytes < MEMORY_LIMIT
    measured = f"{ten}, {ratio:.1f} times as long"
    yield Finding("10,000,000 rows, fast, to CSV", measured, "12 times and 256 MiB", is_met)
    book.unlink()


def mapping(folder: Path, runs: int) -> Iterator[Finding]:
    """The runs take turns, so that both meet the same load."""
    book, file = folder / "book.csv", folder / "mapping.toml"
    write_book(book, 1_000_000)
    file.write_text(MAPPING)
    arguments = ["book", str(book), "--method", "fast"]
    lines = [arguments, [*arguments, "--mapping", str(file)]] * runs
    costs = [run(line, folder / "prices.csv") for line in lines]
    plain, mapped = (min(costs[side::2], key=lambda cost: cost.seconds) for side in (0, 1))
    ratio, growth = mapped.seconds / plain.seconds, mapped.peak_bytes / plain.peak_bytes
    measured = f"{mapped} against {plain}, {ratio:.2f} times as long"
    is_met = ratio <= 1.3 and growth <= 1.1
    yield Finding("1,000,000 rows with a mapping", measured, "1.3 times, and 1.1 in memory", is_met)
    book.unlink()


def ladder(folder: Path, runs: int) -> Iterator[Finding]:
    book = folder / "trades.csv"
    write_book(book, 1000)
    arguments = ["book", str(book), "--shock", "spot=-20%:20%:41"]
    cost = best(runs, lambda: run(arguments, folder / "ladder.csv"))
    yield Finding("1,000 trades x 41 spots, exact", str(cost), "3 s", cost.seconds <= 3)


def write_history(path: Path, days: int) -> None:
    """Daily moves with fat tails: spot 1.2%, vol 1 point against it, and the rate 6 bp."""
    draw = random.Random(1)
    lines = ["date,spot,vol,rate"]
    for day in range(days):
        size = math.sqrt(0.6 / draw.gammavariate(2.5, 0.4))
        spot, vol, rate = (size * draw.gauss() for _ in range(3))
        vol = max(0.01 * (0.7 * vol - 0.7 * spot), -0.08)
        date = datetime.date(2020, 1, 1) + datetime.timedelta(day)
        lines.append(f"{date},{1.2 * spot:.3f}%,{vol:.5f},{6 * rate:.2f}bp")
    path.write_text("\n".join([*lines, ""]))


def history(folder: Path, runs: int) -> Iterator[Finding]:
    book, moves = folder / "trades.csv", folder / "history.csv"
    write_history(moves, 500)

    def price(trades: int, runs: int) -> Cost:
        write_book(book, trades)
        arguments = ["book", str(book), "--scenarios", str(moves)]
        return best(runs, lambda: run(arguments, folder / "pnl.csv"))

    quarter, whole = price(250, 1), price(1000, runs)
    growth = whole.peak_bytes / quarter.peak_bytes
    measured = f"{whole}, {growth:.2f} times the memory of 250 trades"
    is_met = whole.seconds <= 20 and growth <= 1.5
    yield Finding("1,000 trades x 500 scenarios, exact", measured, "20 s and 1.5 times", is_met)


def grid_files(folder: Path, runs: int) -> Iterator[Finding]:
    pricing = best(runs, lambda: run(SURFACE)).seconds
    writing = best(runs, lambda: plain_write(folder / "plain", 1024 * MEBIBYTE)).seconds
    npy = best(runs, lambda: run(SURFACE, folder / "surface.npy"))
    ratio = npy.seconds / max(pricing, writing)
    measured = f"{npy}, {ratio:.2f} times the slower of pricing ({pricing:.2f} s)"
    measured += f" and a plain write ({writing:.2f} s)"
    is_met = ratio <= 1.5 and npy.peak_bytes < MEMORY_LIMIT
    yield Finding("standard grid, fast, to .npy", measured, "1.5 times and 256 MiB", is_met)

    parquet = run(SURFACE, folder / "surface.parquet")
    is_met = parquet.peak_bytes < MEMORY_LIMIT
    yield Finding("standard grid, fast, to Parquet", str(parquet), "256 MiB", is_met)


def against(other: Path, folder: Path, runs: int) -> Iterator[Finding]:
    """The two builds take turns, so that both meet the same load."""
    book = folder / "book.csv"
    write_book(book, 1_000_000)
    for label, arguments, output in [
        ("1,000,000 rows, fast, to CSV", ["book", str(book), "--method", "fast"], "out.csv"),
        ("standard grid, fast, to Parquet", SURFACE, "out.parquet"),
    ]:
        programs = [COMMAND, other.resolve()] * runs
        costs = [run(arguments, folder / output, program) for program in programs]
        ours, theirs = (min(costs[side::2], key=lambda cost: cost.seconds) for side in (0, 1))
        ratio = ours.seconds / theirs.seconds
        measured = f"{ours} against {theirs}, {ratio:.2f} times as long"
        yield Finding(label, measured, "as long", ratio <= 1)


def main() -> int:
    parts = {
        "books": large_books,
        "mapping": mapping,
        "ladder": ladder,
        "history": history,
        "grids": grid_files,
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=parts, help="one part alone")
    parser.add_argument("--runs", type=int, default=3, help="runs of each [default: 3]")
    parser.add_argument("--scratch", type=Path, help="a folder on the disk to measure")
    parser.add_argument("--write-book", nargs=2, metavar=("FILE", "ROWS"), help="only make a book")
    parser.add_argument(
        "--against", type=Path, help="only compare with another build of the command"
    )
    options = parser.parse_args()
    if options.write_book:
        write_book_here(Path(options.write_book[0]), int(options.write_book[1]))
        return 0

    if options.against:
        parts = {"against": lambda folder, runs: against(options.against, folder, runs)}

    missed = 0
    with tempfile.TemporaryDirectory(dir=options.scratch) as folder:
        for name in [options.only] if options.only in parts else parts:
            for finding in parts[name](Path(folder), options.runs):
                verdict = "met" if finding.is_met else "MISSED"
                print(f"{finding.label}: {finding.measured}; at most {finding.target}: {verdict}")
                sys.stdout.flush()
                missed += not finding.is_met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
