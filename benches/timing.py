"""What the benchmarks share: where the command is, and how runs are timed against each other."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMAND = ROOT / "target" / "release" / "vasigrid"


def seconds(run: Callable[[], object]) -> float:
    started = time.perf_counter()
    run()
    return time.perf_counter() - started


def median_seconds(runs: list[Callable[[], object]], rounds: int) -> list[float]:
    """Round by round, so that a busy moment on the machine falls on all alike."""
    measured = [[seconds(run) for run in runs] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*measured, strict=True)]
