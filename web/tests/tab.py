"""The page and the command, as the tests speak to them. A job is a query string for both."""

import csv
import io
import re
import subprocess
from pathlib import Path
from urllib.parse import parse_qsl

from harness import COMMAND, ROOT
from playwright.sync_api import Locator, Page

CONTRACT = "payoff=put&strike=100&lower=72&maturity=1&vol=0.2&rate=0.03&rate_vol=0.02&reversion=0.1"
SURFACE = f"{CONTRACT}&corr=-0.9:0.9:64&spot=60:140:256"
LINE = f"{CONTRACT}&corr=0.3&spot=80:120:5"


def command(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    """It runs in `examples`, so that a file has the same name as on the page."""
    line = [COMMAND, *arguments]
    return subprocess.run(line, capture_output=True, text=True, cwd=ROOT / "examples", check=False)


def grid(job: str) -> subprocess.CompletedProcess[str]:
    """The CSV is on standard output, and the summary on standard error."""
    return command("grid", *(f"--{key}={text}" for key, text in parse_qsl(job)), "-o", "-")


def columns(text: str) -> dict[str, list[float]]:
    header, *rows = csv.reader(io.StringIO(text))
    return {name: [float(row[index]) for row in rows] for index, name in enumerate(header)}


def mean_in(summary: str) -> float:
    found = re.search(r"mean (\S+)", summary)
    assert found, summary
    return float(found[1])


class Tab:
    def __init__(self, page: Page, address: str) -> None:
        self.page, self.address = page, address

    def open(self, job: str) -> None:
        self.page.goto(f"{self.address}?{job}")
        self.settle()

    def settle(self) -> None:
        self.page.wait_for_selector("#view[aria-busy=false]")

    def field(self, key: str) -> Locator:
        return self.page.get_by_label(key, exact=True)

    def enter(self, key: str, text: str) -> None:
        self.field(key).fill(text)
        self.field(key).press("Enter")

    def text(self, name: str) -> str:
        return self.page.inner_text(f"#{name}")

    def mean(self) -> float:
        assert self.text("error") == "", self.text("error")
        return mean_in(self.text("summary"))

    def picture(self) -> str:
        return self.page.locator("#plot").evaluate("canvas => canvas.toDataURL()")

    def saved_by(self, button: str) -> Path:
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=button).press("Enter")
        return download.value.path()

    def csv(self) -> str:
        return self.saved_by("Download CSV").read_text()
