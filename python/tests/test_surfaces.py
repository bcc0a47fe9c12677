"""A volatility surface as text, a path or a DataFrame."""

import warnings

import numpy as np
import pandas as pd
import pytest

import vasigrid

SMILE = "1Y@90:24% 1Y@100:21% 1Y@110:19%"
MARKET = {"spot": 100, "rate": 0.03}
TRADE = {"strike": 100, "lower": 85, "maturity": 1}


def test_every_form_gives_one_price(tmp_path):
    rows = pd.DataFrame({"expiry": "1Y", "strike": [90, 100, 110], "vol": [0.24, 0.21, 0.19]})
    matrix = pd.DataFrame([[24, 21, 19]], index=["1Y"], columns=[90, 100, 110])
    rows.to_csv(tmp_path / "smile.csv", index=False)
    expected = vasigrid.price(vol_surface=SMILE, **TRADE, **MARKET)
    for form in [
        rows,
        matrix,
        matrix.T,
        rows.set_index(["expiry", "strike"])["vol"],
        tmp_path / "smile.csv",
    ]:
        assert vasigrid.price(vol_surface=form, **TRADE, **MARKET) == expected
    assert vasigrid.greeks(vol_surface=rows, greeks="delta", **TRADE, **MARKET)["delta"] > 0.5
    assert vasigrid.book(pd.DataFrame([TRADE]), vol_surface=rows, **MARKET)["price"][0] == expected
    both = vasigrid.price(vol_surface=[SMILE, None], vol=[np.nan, 0.2], **TRADE, **MARKET)
    assert both == pytest.approx([expected, vasigrid.price(vol=0.2, **TRADE, **MARKET)], abs=1e-4)


def test_a_lazy_grid_carries_its_surface():
    job = TRADE | {"rate": 0.03, "vol_surface": SMILE, "surface_spot": 100, "spot": [95, 100, 105]}
    lazy = vasigrid.grid(**job, chunks={"spot": 2})
    assert lazy["price"].values == pytest.approx(vasigrid.price(**job), abs=1e-3)


def test_the_fitted_nodes_give_the_same_price():
    fit = vasigrid.surface(SMILE, **MARKET)
    assert fit["error"] < 1e-4 and fit["expiries"][0]["quotes"] == 3
    local = vasigrid.price(vol_surface=fit["local"], vol_kind="local", **TRADE, **MARKET)
    assert local == pytest.approx(vasigrid.price(vol_surface=SMILE, **TRADE, **MARKET), abs=1e-8)
    with pytest.raises(ValueError, match="spot is an array"):
        vasigrid.surface(SMILE, spot=[90, 100], rate=0.03)


def test_one_surface_under_several_spots_warns_unless_its_own_is_given():
    put = {"payoff": "put", "strike": 100, "maturity": 1, "rate": 0.03, "spot": [95, 100]}
    put["vol_surface"] = "1Y@90%:24% 1Y@100%:21% 1Y@110%:19%"
    with pytest.warns(UserWarning, match="for a ladder give surface_spot"):
        moved = vasigrid.price(**put)
    with warnings.catch_warnings(action="error"):
        held = vasigrid.price(**put, surface_spot=100)
    assert moved[1] == pytest.approx(held[1], abs=1e-3) and moved[0] < held[0]
