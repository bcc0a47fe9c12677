"""Time `vasigrid calibrate` on a full matrix, as a whole process. It must take under a second.

cargo build --release && python benches/calibration.py
"""

import argparse
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from timing import COMMAND, ROOT, median_seconds

TENORS = [*range(1, 11), 15, 20, 25, 30]
EXPIRIES = [1 / 12, 0.25, 0.5, 0.75, 1.5, *TENORS]


def matrix() -> str:
    """Made up, with as many quotes as a broker's page."""
    lines = [["Normal vol (bp)", *(f"{tenor}Y" for tenor in TENORS)]]
    for expiry in EXPIRIES:
        vols = (60 + 600 / (10 + expiry + 0.6 * tenor) for tenor in TENORS)
        lines.append([f"{12 * expiry:.0f}M", *(f"{vol:.1f}" for vol in vols)])
    return "\n".join(map(",".join, lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", type=Path, default=COMMAND)
    command = parser.parse_args().command
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "swaptions.csv"
        path.write_text(matrix())
        line = [
            command,
            "calibrate",
            "--curve",
            ROOT / "examples/morning/swaps.csv",
            "--swaptions",
            path,
        ]
        for horizon in ["10", "60"]:
            words = [*line, "--horizon", horizon]
            run = partial(subprocess.run, words, check=True, capture_output=True)
            (seconds,) = median_seconds([run], 5)
            print(f"horizon {horizon}: {1e3 * seconds:.0f} ms")
            if seconds >= 1:
                raise SystemExit("that is not under a second")


if __name__ == "__main__":
    main()
