"""`price` and `greeks`: the numbers, and the forms that arguments may take."""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import vasigrid
from vasigrid import _native

DATA = Path(__file__).parents[2] / "tests" / "data"
KEYWORDS = [*dict(_native.WORDS), *dict(_native.PARAMETERS)]


def reference_book(name):
    """The file, and its contracts with each empty cell filled as the command fills it."""
    book = pd.read_csv(DATA / name)
    contracts = book.filter(KEYWORDS)
    zeros = ["float_rate", "rebate", "dividend", "reversion", "rate_vol", "corr"]
    contracts = contracts.fillna(dict.fromkeys(zeros, 0))
    followers = {"lower_float_rate": contracts["float_rate"], "mean_rate": contracts["rate"]}
    return book, contracts.fillna(followers)


@pytest.mark.parametrize("name", ["two-factor.csv", "edges.csv"])
def test_a_dataframe_gives_the_reference_prices(name):
    book, contracts = reference_book(name)
    errors = (vasigrid.price(**contracts) - book["expected"]).abs()
    assert (errors <= book["tolerance"]).all(), book[~(errors <= book["tolerance"])]


@pytest.mark.parametrize("method", ["exact", "fast", "paper"])
def test_scalars_give_the_floats_of_the_command(contract, run_command, method):
    found = vasigrid.greeks(**contract, method=method)
    printed = run_command("price", **contract, method=method, greeks="all", format="json")
    assert list(found) == ["price", "delta", "gamma", "vega", "rho", "theta", "rate_vega", "cega"]
    assert found == {name: json.loads(printed.stdout)[name] for name in found}
    price = vasigrid.price(**contract, method=method)
    assert type(price) is float
    assert price == pytest.approx(found["price"], abs=2e-4)


def test_arrays_broadcast(contract):
    contract |= {"method": "fast"}
    spots, vols, knocks = (
        np.array([90.0, 100, 140]),
        np.array([[0.2], [0.3]]),
        [[["out"]], [["in"]]],
    )
    found = vasigrid.greeks(**contract | {"spot": spots, "vol": vols, "knock": knocks})
    assert found["price"].shape == (2, 2, 3)
    for k, v, s in np.ndindex(2, 2, 3):
        cell = {"spot": spots[s], "vol": vols[v, 0], "knock": knocks[k][0][0]}
        alone = vasigrid.greeks(**contract | cell)
        assert {name: found[name][k, v, s] for name in found} == pytest.approx(alone, abs=1e-8)


@pytest.mark.parametrize(
    "spot", [100, np.int32(100), np.float32(100), np.array(100), Decimal(100), Fraction(100)]
)
def test_any_number_is_a_scalar(contract, spot):
    price = vasigrid.price(**contract | {"spot": spot, "payoff": np.str_("call")})
    assert type(price) is float
    assert price == vasigrid.price(**contract)


@pytest.mark.parametrize(
    "spots",
    [
        [90, 100],
        (90.0, Decimal(100)),
        range(90, 101, 10),
        np.array([100, 0, 90], dtype=">f4")[::-2],
        pd.Series([90, 100], index=["a", "b"], dtype="Int64"),
        pd.Series([90, 100], dtype="float64[pyarrow]"),
        pd.Series([90, 100], dtype="category"),
        pd.Index([90, 100]),
        xr.DataArray([90, 100], dims="scenario"),
    ],
)
def test_any_sequence_is_an_array(contract, spots):
    prices = vasigrid.price(**contract | {"spot": spots})
    assert type(prices) is np.ndarray
    assert list(prices) == list(vasigrid.price(**contract | {"spot": np.array([90.0, 100.0])}))


@pytest.mark.parametrize(
    "upper",
    [
        [130, np.nan],
        [130, None],
        [130, pd.NA],
        pd.Series([130, None], dtype="Float64"),
        pd.Series([130, None], dtype="int64[pyarrow]"),
        np.ma.array([130, 120], mask=[False, True]),
    ],
)
def test_a_missing_barrier_is_no_barrier(contract, upper):
    barrier = vasigrid.price(**contract)
    del contract["upper"]
    vanilla = vasigrid.price(**contract)
    assert vanilla > 5 * barrier
    assert_allclose(vasigrid.price(**contract, upper=upper), [barrier, vanilla], atol=1e-8)
    for nothing in (None, np.nan, pd.NA):
        assert vasigrid.price(**contract, upper=nothing) == vanilla


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_words_may_be_columns_and_cash_needs_no_strike(contract, dtype):
    rows = [("Digital Put", "in", 100), ("cash", "out", None)]
    book = pd.DataFrame(rows, columns=["payoff", "knock", "strike"])
    book = book.astype({"payoff": dtype, "knock": dtype})
    expected = [
        vasigrid.price(**contract | {"payoff": payoff, "knock": knock, "strike": strike})
        for payoff, knock, strike in rows
    ]
    assert_allclose(vasigrid.price(**contract | dict(book)), expected, atol=1e-10)


def test_rows_that_differ_only_in_spot_share_a_solve(contract):
    # A solve is sized to all the spots that share it, so sharing shows in the last digits.
    spots = np.array([50.0, 90.0, 125.0])
    together = vasigrid.price(**contract | {"spot": spots})
    scattered = vasigrid.price(**contract | {"spot": spots[:, None], "corr": [0.5, -0.5]})
    apart = [vasigrid.price(**contract | {"spot": spot}) for spot in spots]
    assert list(scattered[:, 0]) == list(together) != apart


@pytest.mark.parametrize("shape", [(0,), (2, 0)])
def test_empty_arrays_give_empty_arrays(contract, shape):
    found = vasigrid.greeks(**contract | {"spot": np.empty(shape)}, greeks="delta")
    assert {name: values.shape for name, values in found.items()} == dict.fromkeys(
        ["price", "delta"], shape
    )


@pytest.mark.parametrize("greeks", ["vega,delta", "vega, Delta", ["vega", "delta"]])
def test_greeks_can_be_picked(contract, greeks):
    everything = vasigrid.greeks(**contract, method="fast")
    picked = vasigrid.greeks(**contract, method="fast", greeks=greeks)
    assert list(picked.items()) == [(name, everything[name]) for name in ("price", "vega", "delta")]


def test_precision_and_tolerance_reach_the_library(contract):
    best = vasigrid.price(**contract, tolerance=1e-8)
    assert 0 < abs(vasigrid.price(**contract, tolerance=1e-3) - best) < 1e-3 * 100
    single = vasigrid.price(**contract, precision="f32", threads=1, check=0)
    assert single == float(np.float32(single)) == pytest.approx(best, abs=3e-4)


def test_text_is_read_as_the_command_reads_it():
    market = {"strike": 100, "rate": 0.05, "spot": 100}
    plain = {"payoff": "put", "knock": "in", "lower": 80, "dividend": 0.02}
    expected = list(vasigrid.price(**market, **plain, maturity=[0.5, 1], vol=0.2))
    desk = {"payoff": "Down-and-In Put", "lower": 80, "upper": 0, "foreign_rate": "2%"}
    assert list(vasigrid.price(**market, **desk, maturity=["6M", 1], vol="20%")) == expected
    assert vasigrid.price(**market, **desk, maturity="6M", vol="20%") == expected[0]
    for axis in ["6M,1Y", ["6M", "1Y"]]:
        grid = vasigrid.grid(**market, **desk, maturity=axis, vol="20%", precision="f64")
        assert list(grid.price) == pytest.approx(expected, abs=1e-9)
    with pytest.raises(ValueError, match="row 1: the words say up"):
        vasigrid.price(**market, payoff=["DIP", "UIP"], lower=80, maturity=1, vol=0.2)


@pytest.mark.parametrize("function", [vasigrid.price, vasigrid.greeks, vasigrid.grid])
@pytest.mark.parametrize("vol", [20, [0.2, 20]])
def test_a_slip_of_units_gets_the_commands_warning(function, vol):
    with pytest.warns(UserWarning, match="vol is 20, which is read as 2000%") as caught:
        function(strike=100, rate=0.05, spot=100, maturity=1, vol=vol)
    assert [warning.filename for warning in caught] == [__file__]
