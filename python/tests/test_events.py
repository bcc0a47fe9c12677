"""Expiries, fixings, calendars, cash dividends, step options and market tables."""

import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vasigrid

CASES = Path(__file__).parents[2] / "tests" / "data" / "cases"
TODAY, EXPIRY = datetime.date(2026, 12, 21), datetime.date(2027, 3, 23)
CALL = {"strike": 100, "upper": 110, "vol": 0.25, "rate": 0.03, "as_of": TODAY, "spot": 109.5}
DATES = pd.to_datetime(["2026-12-23", "2027-01-25", "2027-02-23", "2027-03-23"])
# The oracle's price of CALL on DATES.
ON_DATES = pytest.approx(0.44074312, abs=1e-4)
# At no interest, this is worth the spot less its dividends.
SHARE = {"payoff": "asset-call", "strike": 1e-6, "spot": 100, "vol": 0.1, "rate": 0}
SHARE |= {"as_of": np.datetime64("2026-12-21"), "expiry": EXPIRY}


@pytest.mark.parametrize(
    "fixings",
    [
        DATES,
        DATES.to_numpy(),
        pd.Series(DATES),
        set(DATES.date),
        ["2d", "25 January 2027", "Feb 23, 2027", "2027-03-23"],
        ("2026-12-23", "35d", 64 / 365, datetime.timedelta(92)),
        np.array([92, 35, 64, 2]) / 365,
    ],
)
def test_fixings_are_any_list_of_dates_or_times(fixings):
    price = vasigrid.price(**CALL, expiry=pd.Timestamp(EXPIRY), fixings=fixings)
    assert isinstance(price, float) and price == ON_DATES


@pytest.mark.parametrize(
    "paid",
    [
        {datetime.date(2027, 1, 25): 1.25, "2M": 1.5},
        [("2027-01-25", 1.25), (0.2, "1.5")],
        pd.Series([1.25, 1.5], index=DATES[:2].tz_localize("America/New_York")),
        np.array([[0.1, 1.25], [0.2, 1.5]]),
    ],
)
def test_dividends_are_pairs_a_mapping_or_a_series(paid):
    assert vasigrid.price(**SHARE, cash_dividends=paid) == pytest.approx(97.25, abs=2e-4)


def test_each_row_may_have_its_own_dates_and_lists():
    paid = pd.Series(["1M:1", None, {"1M": 2, "1Y": 3}])
    assert vasigrid.price(**SHARE, cash_dividends=paid) == pytest.approx([99, 100, 98], abs=2e-4)
    real, even = vasigrid.price(**CALL, expiry=pd.Series(DATES[[3, 3]]), monitoring=["monthly", 12])
    assert real == ON_DATES and even == vasigrid.price(**CALL, maturity="92d", monitoring=12)
    listed, last = vasigrid.price(**CALL, expiry=EXPIRY, fixings=[DATES, [EXPIRY]])
    windowed = vasigrid.price(**CALL, expiry=EXPIRY, fixings=DATES, window_start=[TODAY, EXPIRY])
    assert listed == ON_DATES and windowed == pytest.approx([listed, last], abs=1e-4)


def test_a_calendar_is_a_path_or_a_list_of_holidays():
    terms = CALL | {"spot": 109, "expiry": "2026-12-28", "monitoring": "daily"}
    for calendar in [CASES / "dates" / "holidays.csv", pd.date_range("2026-12-23", "2026-12-25")]:
        assert vasigrid.price(**terms, calendar=calendar) == pytest.approx(3.2826264, abs=1e-4)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"fixings": [EXPIRY, None]}, "missing date"),
        ({"cash_dividends": pd.Series([1.0, 2.0])}, "no ex-dates"),
        ({"cash_dividends": pd.Series([1.0, 2.0, 3.0])[1:]}, "no ex-dates"),
        ({"cash_dividends": {"1M": np.nan}}, "amount of cash"),
        ({"cash_dividends": [1.0, 2.0]}, "amounts by ex-date"),
        ({"as_of": None}, "as-of"),
    ],
)
def test_a_bad_list_is_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        vasigrid.price(**SHARE | keywords)


def test_a_grid_records_its_lists_and_its_chunks_have_them():
    terms = CALL | {"expiry": EXPIRY, "monitoring": "monthly", "cash_dividends": {"1M": 1}}
    terms |= {"knock_rate": [0, 20], "spot": [100, 111]}
    grid, lazy = vasigrid.grid(**terms), vasigrid.grid(**terms, chunks={"knock_rate": 1})
    assert grid.price.dims == ("knock_rate", "spot")
    np.testing.assert_allclose(lazy.price, grid.price, atol=1e-4)
    cell = vasigrid.price(**terms | {"knock_rate": 20, "spot": 111})
    assert float(grid.price[1, 1]) == pytest.approx(cell, abs=5e-4)
    assert str(35 / 365) in json.dumps(grid.attrs, default=str)


def test_key_rates_with_events_sum_to_rho():
    terms = CALL | {"rate": None, "curve": "1M:3% 1Y:4%", "expiry": EXPIRY, "monitoring": "monthly"}
    terms |= {"cash_dividends": {"45d": 2}, "greeks": ["rho"], "key_rates": True}
    booked = vasigrid.book(pd.DataFrame({"strike": [100]}), **terms | {"strike": None}).iloc[0]
    for found in [vasigrid.greeks(**terms), booked]:
        assert found["rho_1M"] + found["rho_1Y"] == pytest.approx(found["rho"], rel=1e-3)


def test_a_books_cells_may_be_lists(capsys):
    trades = pd.DataFrame({"fixings": [list(DATES)], "cash_dividends": [{"1Y": 1.0}]})
    assert vasigrid.book(trades, **CALL, expiry=EXPIRY, explain=True).price[0] == ON_DATES
    assert "row 0: fixings 4: 2026-12-23" in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore:.*is read as")
def test_a_market_is_a_path_or_a_frame():
    trades, path = pd.read_csv(CASES / "markets" / "trades.csv"), CASES / "markets" / "market.csv"
    for market in [path, pd.read_csv(path, index_col="Underlying").assign(Desk="Flow")]:
        priced = vasigrid.book(trades, market=market, rate=0.03)
        assert list(priced.price) == pytest.approx([80.662731, 10.087391, 313.62134], rel=1e-5)
    assert list(priced.Desk) == ["Flow"] * 3
    with pytest.raises(ValueError, match="no row for Underlying 'Gold'"):
        vasigrid.book(trades, market=CASES / "markets" / "short-market.csv", rate=0.03)
