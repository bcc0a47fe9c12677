"""The page's download, and its redraw on the CPU against the command on one thread.

Run `scripts/web --test` and `cargo build --release`, and then this in `target/venv`.
"""

import gzip
import statistics
import subprocess
import sys

from playwright.sync_api import Page, sync_playwright
from timing import ROOT, seconds

sys.path.append(str(ROOT / "web" / "tests"))

from harness import COMMAND, SITE, launch, served  # noqa: E402

MOST_MEGABYTES, MOST_RATIO = 3, 3
JOB = {
    "payoff": "call",
    "strike": "100",
    "upper": "130",
    "maturity": "1",
    "vol": "0.2",
    "rate": "0.03",
    "rate_vol": "0.05",
    "reversion": "0.1",
    "corr": "-0.9:0.9:64",
    "spot": "60:130:256",
    "device": "cpu",
}
VOLS = [f"{0.205 + 0.005 * step:.3g}" for step in range(21)]


def last_redraw(page: Page) -> float:
    """The seconds from a job's leaving the form until its plot is painted."""
    page.wait_for_selector("#view[aria-busy=false]")
    return page.evaluate("performance.getEntriesByName('redraw').at(-1).duration") / 1000


def command_seconds(vol: str) -> float:
    flags = [f"--{key}={text}" for key, text in {**JOB, "vol": vol, "threads": "1"}.items()]
    return seconds(lambda: subprocess.run([COMMAND, "grid", "--quiet", *flags], check=True))


def main() -> None:
    megabytes = sum(len(gzip.compress(file.read_bytes())) for file in SITE.iterdir()) / 1e6
    print(f"download: {megabytes:.2f} MB with gzip (at most {MOST_MEGABYTES})")
    rounds = []
    with served() as address, sync_playwright() as playwright:
        page = launch(playwright, webgpu=False).new_page()
        page.goto(address + "?" + "&".join(f"{key}={text}" for key, text in JOB.items()))
        first = last_redraw(page)
        for vol in VOLS:
            page.get_by_label("vol slider", exact=True).fill(vol)
            rounds.append((last_redraw(page), command_seconds(vol)))
    redraw, command = (statistics.median(column) for column in zip(*rounds, strict=True))
    print(f"64 x 256, exact: first draw {1e3 * first:.0f} ms, redraw {1e3 * redraw:.0f} ms")
    print(f"the command on one thread: {1e3 * command:.0f} ms")
    print(f"ratio: {redraw / command:.1f} (at most {MOST_RATIO})")


if __name__ == "__main__":
    main()
