"""Measure vasigrid, Numba, NumPy and QuantLib in one run, after checking that their prices agree.

cargo build --release && pip install numba scipy QuantLib && python benches/compare.py
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import baselines
import numpy as np
from baselines import Array, Pricer
from timing import COMMAND, ROOT, median_seconds

STANDARD = str(ROOT / "examples" / "surface.toml")
CPU, FAST, F64 = ["--device", "cpu"], ["--method", "fast"], ["--precision", "f64"]
SLICES = "--float-rate -0.05:0.05:{0} --reversion 0.1:3:{0} --corr -0.9:0.9:{0}"
ONE_SPOT = [*SLICES.format(256).split(), "--spot", "100"]
SHORT_LAST_AXIS = [*SLICES.format(512).split(), "--corr", "-0.9:0.9:32", "--spot", "100"]
RISK_GRID = (
    "--payoff put --knock in --strike 100 --lower 70 --rate 0.03 --rate-vol 0.01 --reversion 0.05 "
    "--corr 0.3 --monitoring daily --maturity 0.02:3:150 --vol 0.1:0.5:41 --spot 50:150:201"
).split()
HARD_JOBS = ROOT / "benches" / "jobs"

# Each pricer with the contracts that it is timed on, and how far from vasigrid it may be.
OTHERS: dict[str, tuple[Pricer, int, float]] = {
    "Numba, parallel, fastmath": (baselines.with_numba, 1 << 24, 1e-10),
    "NumPy and SciPy": (baselines.with_numpy, 1 << 22, 1e-10),
    "QuantLib, analytic": (baselines.quantlib_analytic, 1 << 16, 1e-10),
    "QuantLib, finite differences": (baselines.quantlib_grid, 1 << 4, 2e-2),
}

# Each job's flags, and its target in times the baseline, or 0. The others price in f64, so the
# rows in f64 are the like-for-like ones, and come first.
JOBS: dict[str, tuple[list[str], float]] = {
    "exact, f64, solves included": ([*CPU, *F64], 10),
    "fast, f64": ([*CPU, *FAST, *F64], 5),
    "fast, f32": ([*CPU, *FAST], 45),
    "fast, f32, standard corridor": ([*CPU, *FAST, "--lower", "90", "--spot", "90:130:1024"], 6),
    "fast, f32, all seven Greeks": ([*CPU, *FAST, "--greeks"], 4),
    "exact, f32, solves included": (CPU, 30),
    "exact, all seven Greeks": ([*CPU, "--greeks"], 3),
    "exact, daily fixings": ([*CPU, "--monitoring", "daily"], 1),
    "exact, 128^3 slices of 32 spots": (
        [*CPU, *SLICES.format(128).split(), "--spot", "40:130:32"],
        6,
    ),
    "fast, 256^3 slices of one spot": ([*CPU, *FAST, *ONE_SPOT], 4),
    "exact, the same": ([*CPU, *ONE_SPOT], 2),
    "fast, the same in a corridor": ([*CPU, *FAST, *ONE_SPOT, "--lower", "90"], 1),
    "fast, 32 correlations": ([*CPU, *FAST, "--corr", "-0.9:0.9:32"], 0),
    "exact, 512 x 512 x 32 of one spot": ([*CPU, *SHORT_LAST_AXIS], 1.2),
    "fast, the same": ([*CPU, *FAST, *SHORT_LAST_AXIS], 3),
    "exact, the risk grid on dates": ([*CPU, *RISK_GRID], 0.02),
    "fast, --device gpu": (["--device", "gpu", *FAST], 3),
}

# The workloads of `bench`, with the target of their `host_feed`.
FEEDS = {"one-spot": 20, "few-spots": 150, "exact": 600}


def contracts(count: int) -> tuple[Array, Array]:
    """Spots as on the standard grid, short of the barrier, under several volatilities."""
    spots = np.linspace(40, 129.9, min(count // 4, 1024))
    vols = np.linspace(0.2, 0.4, count // spots.size)
    return np.tile(spots, vols.size), np.repeat(vols, spots.size)


def check_prices(command: Path) -> None:
    """Exit unless every pricer gives vasigrid's constant-rate prices."""
    fixed = f"--strike {baselines.STRIKE} --upper {baselines.UPPER} --rate {baselines.RATE}"
    axes = f"--maturity {baselines.MATURITY} --vol 0.2:0.4:4 --spot 40:129.9:16 --precision f64"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "prices.npy"
        subprocess.run(
            [command, "grid", *fixed.split(), *axes.split(), "-q", "-o", path], check=True
        )
        ours = np.load(path).ravel()
    for name, (pricer, _, allowed) in OTHERS.items():
        difference = np.abs(pricer(*contracts(ours.size)) - ours).max()
        print(f"{name:36} differs from vasigrid by at most {difference:.1e}")
        if not difference <= allowed:
            raise SystemExit(f"that is more than {allowed}")


def other_rate(pricer: Pricer, spots: Array, vols: Array) -> float:
    started = time.perf_counter()
    pricer(spots, vols)
    return spots.size / (time.perf_counter() - started)


def our_rate(command: Path, flags: list[str], devices: set[str]) -> float:
    """Cells a second of the whole process, its check included."""
    job = [] if "--payoff" in flags else [STANDARD]
    started = time.perf_counter()
    output = subprocess.check_output([command, "grid", *job, *flags, "--format=json", "--quiet"])
    summary = json.loads(output)
    devices.add(summary["device_name"])
    return summary["cells"] / (time.perf_counter() - started)


def host_feed(command: Path, workload: str) -> float:
    """On the first adapter, at the largest size that the benchmark reached."""
    flags = ["--device", "gpu", "--workload", workload, "--seconds", "8", "--format", "json"]
    record = json.loads(subprocess.check_output([command, "bench", *flags, "--quiet"]))
    return record["devices"][0]["results"][-1]["host_feed"]


def hard_jobs(command: Path, release: Path | None, rounds: int) -> None:
    """The jobs that are mostly solves. `release` runs each once, since it takes minutes."""

    def run(program: Path, job: Path, *flags: str) -> None:
        action = ["book", "--keep-going"] if job.suffix == ".csv" else ["grid"]
        done = subprocess.run([program, *action, job, "-q", *flags], capture_output=True, text=True)
        if "not priced" in done.stderr or done.returncode:
            print(f"  {program} {' '.join(flags)}: {done.stderr.splitlines()[0][:150]}")

    for job in sorted(HARD_JOBS.iterdir()):
        runs = [partial(run, command, job, *flags) for flags in ([], ["--greeks"])]
        prices, greeks = median_seconds([*runs], rounds)
        print(f"{job.name:22} {prices:7.2f} s; all Greeks cost {greeks / prices:.1f} times that")
        if release:
            (before,) = median_seconds([partial(run, release, job)], 1)
            print(f"{'':22} {before / prices:7.1f} times as fast as {release}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, default=COMMAND)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--hard", action="store_true", help="time benches/jobs instead")
    parser.add_argument("--against", type=Path, help="with --hard: another build of the command")
    arguments = parser.parse_args()
    if arguments.hard:
        hard_jobs(arguments.command, arguments.against, arguments.rounds)
        return
    check_prices(arguments.command)

    listed = subprocess.check_output([arguments.command, "devices", "--format", "json"])
    has_adapter = len(json.loads(listed)) > 1
    devices: set[str] = set()
    runs: dict[str, Callable[[], float]] = {}
    for name, (pricer, count, _) in OTHERS.items():
        runs[name] = partial(other_rate, pricer, *contracts(count))
    for name, (flags, _) in JOBS.items():
        if has_adapter or "gpu" not in flags:
            runs[name] = partial(our_rate, arguments.command, flags, devices)
    targets = {name: target for name, (_, target) in JOBS.items()}
    for workload, target in FEEDS.items() if has_adapter else ():
        runs[f"host_feed, {workload}"] = partial(host_feed, arguments.command, workload)
        targets[f"host_feed, {workload}"] = target

    # Round by round, so that a busy moment on the machine falls on all alike.
    rounds = [{name: run() for name, run in runs.items()} for _ in range(arguments.rounds)]
    rates = {name: [rates[name] for rates in rounds] for name in runs}
    baseline = statistics.median(next(iter(rates.values())))
    print(f"\n{os.cpu_count()} cores; {'; '.join(sorted(devices))}; {arguments.rounds} rounds")
    print(f"{'':36} {'million a second':>16} {'range':>20} {'x Numba':>9} {'target':>7}")
    for name, measured in rates.items():
        median = statistics.median(measured)
        spread = f"{min(measured) / 1e6:.3g} to {max(measured) / 1e6:.3g}"
        target = f"{targets[name]:7}" if targets.get(name) else ""
        print(f"{name:36} {median / 1e6:16.3g} {spread:>20} {median / baseline:9.3g} {target}")


if __name__ == "__main__":
    main()
