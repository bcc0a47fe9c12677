"""`vasigrid.calibrate`, and the Python in docs/calibration.md."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vasigrid

ROOT = Path(__file__).parents[2]
CURVE, SWAPTIONS = ROOT / "examples/morning/swaps.csv", ROOT / "examples/morning/swaptions.csv"
# From SciPy's least squares on an independent bootstrap and formula.
EXPECTED = pytest.approx([0.03962966, 0.01059548], abs=2e-8)


def constants(**keywords):
    fit = vasigrid.calibrate(curve=CURVE, **keywords)
    return [fit["reversion"], fit["rate_vol"]]


def test_a_file_a_matrix_and_rows_give_the_same_fit():
    assert constants(swaptions=SWAPTIONS, horizon="10Y") == EXPECTED
    matrix = pd.read_csv(SWAPTIONS, skiprows=1, index_col=0)
    stacked = matrix.rename_axis(columns="Tenor").stack()
    for table in [matrix, matrix.rename_axis(None) / 1e4, stacked, stacked.reset_index(name="vol")]:
        assert constants(swaptions=table, swaption_kind="normal") == EXPECTED


def test_doubts_are_warnings_and_bad_input_an_error():
    rising = {"expiry": ["6M", "5Y"], "tenor": ["2Y", "5Y"], "normal vol": [0.009, 0.0091]}
    with pytest.warns(UserWarning, match="on its bound"):
        fit = vasigrid.calibrate(curve={"1Y": 0.04}, swaptions=rising)
    assert (fit["reversion"], fit["on_bound"]) == (0, True)
    with pytest.raises(ValueError, match="'strike' is no key"):
        constants(swaptions=SWAPTIONS, strike=100)


def test_the_manuals_snippets_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    days = pd.bdate_range("2000-01-03", periods=6000)
    noise = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]], len(days))
    walks = pd.DataFrame(noise.cumsum(axis=0), index=days)
    names = {"np": np, "pd": pd, "vasigrid": vasigrid}
    names |= {"spots": np.exp(0.01 * walks[0]), "yields": 0.04 + 0.0005 * walks[1]}
    page = (ROOT / "docs/calibration.md").read_text()
    for snippet in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(snippet, names)
    assert list(names["rates"].values()) == EXPECTED
    assert names["corr"] == pytest.approx(0.4, abs=0.08)
