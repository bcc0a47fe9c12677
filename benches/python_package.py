"""Measure the Python package: one scalar price, the standard grid against the command, and Zarr.

After scripts/test: target/venv/bin/python benches/python_package.py
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
import timeit
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import vasigrid

ROOT = Path(__file__).parents[1]
JOB_FILE = ROOT / "examples" / "surface.toml"
JOB = tomllib.loads(JOB_FILE.read_text())
POINT = {"float_rate": 0.0, "reversion": 1.0, "corr": 0.5, "spot": 100.0}


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    result = work()  # Held, so that freeing it is not counted.
    elapsed = time.perf_counter() - started
    del result
    return elapsed


def scalar(repeats: int) -> None:
    print("One scalar price, in microseconds (target: at most 20 with fast)")
    cases: dict[str, dict[str, Any]] = {
        "fast": {"method": "fast"},
        "fast, check=0": {"method": "fast", "check": 0},
        "fast, corridor": {"method": "fast", "lower": 90.0},
        "fast, rebate": {"method": "fast", "rebate": 2.0},
        "exact": {},
    }
    for name, case in cases.items():
        timer = timeit.Timer(partial(vasigrid.price, **JOB | POINT | case))
        calls, _ = timer.autorange()
        times = [1e6 * total / calls for total in timer.repeat(repeats, calls)]
        print(f"  {name:16} best {min(times):8.1f}   median {statistics.median(times):8.1f}")


def grid(command: Path, repeats: int) -> None:
    print("The standard grid, in million cells a second, best run (target: within 10%)")
    for method in ("exact", "fast"):
        arguments = [str(command), "grid", str(JOB_FILE), "--method", method, "--format", "json"]
        run = partial(subprocess.run, check=True, capture_output=True)
        cells = json.loads(run(arguments).stdout)["cells"]
        with tempfile.TemporaryDirectory() as folder:
            ways: dict[str, Callable[[], object]] = {
                "vasigrid.grid": partial(vasigrid.grid, **JOB, method=method),
                "command, keeping nothing": partial(run, arguments),
                "command, to .npy": partial(run, [*arguments, "-o", f"{folder}/grid.npy"]),
            }
            # In turns, so that a change in the machine's load falls on all alike.
            rounds = [[seconds(way) for way in ways.values()] for _ in range(repeats)]
        best = [min(times) for times in zip(*rounds, strict=True)]
        for name, elapsed in zip(ways, best, strict=True):
            share = f"   Python has {elapsed / best[0]:.0%} of it" if "command" in name else ""
            print(f"  {method:6}{name:26}{cells / elapsed / 1e6:8.0f}{share}")
    # Some virtual machines take idle memory back, and then charge far more for its first touch.
    time.sleep(10)
    idle, recent = (seconds(partial(np.ones, cells, np.float32)) for _ in range(2))
    print(f"  np.ones of that size takes {idle:.2f} s after a pause, and {recent:.2f} s at once")


def zarr() -> None:
    from dask.distributed import Client, LocalCluster

    print("The standard grid to Zarr, on one worker process with one thread")
    lazy = vasigrid.grid(**JOB, device="cpu", chunks={"float_rate": 4})
    cells = lazy.price.size
    cluster = LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        lazy.price[0].max().compute()  # The worker's imports are not counted.
        for name, encoding in {"zstd": {}, "uncompressed": {"compressors": None}}.items():
            with tempfile.TemporaryDirectory() as store:
                write = partial(lazy.to_zarr, store, consolidated=False)
                # Zarr compresses on threads of its own, so the clock would flatter one core.
                before = sum(client.run(time.process_time).values())
                elapsed = seconds(partial(write, mode="w", encoding={"price": encoding}))
                busy = sum(client.run(time.process_time).values()) - before
                size = sum(file.stat().st_size for file in Path(store).rglob("*") if file.is_file())
            print(
                f"  {name:14}{cells / elapsed / 1e6:6.0f} million cells a second, "
                f"{cells / busy / 1e6:.0f} a core-second, {size / cells:.2f} bytes a cell"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, default=ROOT / "target" / "release" / "vasigrid")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", choices=["scalar", "grid", "zarr"])
    arguments = parser.parse_args()
    parts: dict[str, Callable[[], None]] = {
        "scalar": partial(scalar, arguments.repeats),
        "grid": partial(grid, arguments.command, arguments.repeats),
        "zarr": zarr,
    }
    print(vasigrid.devices()[0]["name"])
    for name, part in parts.items():
        if arguments.only in (None, name):
            part()


if __name__ == "__main__":
    main()
