"""Curves as text, paths, mappings and Series."""

import datetime
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import vasigrid

ROOT = Path(__file__).parents[2]
TREASURY = ROOT / "examples" / "daily-treasury-rates.csv"
BOND = {"payoff": "cash", "spot": 100, "vol": 0.2, "maturity": 2}
PUT = {"payoff": "put", "knock": "in", "strike": 100, "lower": 70, "maturity": 1.5, "spot": 100}
PUT |= {"reversion": 0.1, "rate_vol": 0.01, "corr": 0.3}
MARKET = {"curve": {"1Y": 0.045, "2Y": 0.04}, "vol_curve": "1Y:20% 2Y:22%", "vol_kind": "implied"}


@pytest.mark.parametrize(
    "curve",
    [
        "6M:5% 2Y:0.04",
        {"2Y": "4%", 0.5: 0.05},
        pd.Series([0.05, np.nan, 0.04], index=["6 Mo", "1 Yr", "2 Yr"]),
        pd.Series([0.05, 0.04], index=pd.to_timedelta([90, 730], unit="D")),
        pd.Series([0.05, 0.04], index=pd.to_datetime(["2027-09-15", "2029-03-14"])),
        np.array([[0.5, 0.05], [2, 0.04]]),
    ],
)
def test_pillars_in_any_form_give_the_bond(curve):
    price = vasigrid.price(**BOND, curve=curve, as_of=datetime.date(2027, 3, 15))
    assert price == pytest.approx(math.exp(-0.08), abs=1e-14)


def test_a_file_and_its_row_as_a_series_agree():
    row = pd.read_csv(TREASURY, index_col="Date").loc["03/17/2027"]
    by_row = vasigrid.price(**BOND, curve=row, curve_kind="par", curve_unit="percent")
    assert vasigrid.price(**BOND, curve=TREASURY, as_of="2027-03-17") == by_row
    assert vasigrid.price(**BOND, curve=str(TREASURY)) != by_row
    with pytest.raises(ValueError, match="4.08%"):
        vasigrid.price(**BOND, curve=row)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"curve": {}}, "no pillars"),
        ({"curve": 0.04}, "1Y:0.04"),
        ({"curve": {1: 0.04}, "rate": 0.04}, "rate"),
        ({"curve": {1: 0.04}, "key_rates": True}, "greeks"),
        ({"curve": ["1Y:4%", "absent.csv"]}, "row 1"),
    ],
)
def test_bad_curves_are_refused(keywords, words):
    with pytest.raises(ValueError, match=words):
        vasigrid.price(**BOND, **keywords)


def test_rows_may_each_have_their_own_curve():
    rows = pd.DataFrame({"curve": ["1Y:4%", None, "2Y:5%"], "rate": [np.nan, 0.03, np.nan]})
    expected = np.exp([-0.08, -0.06, -0.1])
    assert vasigrid.price(**BOND, **rows) == pytest.approx(expected)
    assert vasigrid.book(rows, **BOND).price.to_numpy() == pytest.approx(expected)


def test_key_rates_sum_to_rho():
    one = vasigrid.greeks(**PUT, **MARKET, greeks="rho", key_rates=True)
    assert list(one) == ["price", "rho", "rho_1Y", "rho_2Y"]
    assert one["rho_1Y"] + one["rho_2Y"] == pytest.approx(one["rho"], rel=1e-3)
    many = vasigrid.greeks(**PUT | {"spot": [90, 100]}, **MARKET, key_rates=True)
    book = vasigrid.book({"quantity": [1]}, **PUT, **MARKET, key_rates=True)
    assert [many["rho_2Y"][1], book.rho_2Y[0]] == pytest.approx([one["rho_2Y"]] * 2)


def test_a_grid_holds_its_pillars_in_memory_and_in_chunks():
    job = PUT | {"corr": "-0.5:0.5:5", "spot": [90, 100], "rate_shift": [0, 0.01]}
    grid = vasigrid.grid(**job, **MARKET)
    assert (grid.attrs["curve"], grid.attrs["vol_curve"]) == ("1:0.045 2:0.04", "1:0.2 2:0.22")
    one = vasigrid.price(**PUT | {"corr": 0.25}, **MARKET)
    assert grid.price.sel(corr=0.25, spot=100, rate_shift=0) == pytest.approx(one, abs=4e-4)
    xr.testing.assert_allclose(vasigrid.grid(**job, **MARKET, chunks={"corr": 2}).compute(), grid)


def test_a_stored_grid_with_curves_opens():
    stored = vasigrid.open(ROOT / "tests" / "data" / "format-2" / "grid.npy")
    assert stored.attrs["vol_curve"] == "0.25:0.22 1:0.2"
    assert stored.price.dims == ("rate_shift", "spot")


def test_par_rates_take_their_coupons():
    bond = BOND | {"maturity": 1, "curve": {"1Y": 0.04}}
    expected = pytest.approx(1 / (1 + 0.04 * 365 / 360), abs=1e-14)
    assert vasigrid.price(**bond, curve_kind="ois") == expected
    assert vasigrid.price(**bond, curve_kind="par", curve_frequency=1, curve_basis=360) == expected


def test_forward_points_hold_at_the_spot_of_each_row():
    spots = np.array([140.0, 150.0])
    asset = {"payoff": "asset-call", "strike": 1e-6, "vol": 0.1, "maturity": 1, "rate": 0.01}
    points = {"dividend_curve": {"1Y": -550}, "dividend_curve_kind": "points", "pip": 0.01}
    expected = (spots - 5.5) * math.exp(-0.01)
    assert vasigrid.price(**asset, **points, spot=spots) == pytest.approx(expected, rel=1e-9)
