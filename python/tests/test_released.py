"""What release 0.1.0 (commit 411133e) offers in Python, written as its users' programs are.

Never edit these tests: if one fails, a user's program has broken too. They allow what a later
release may do: add names, keywords and attributes, warn, and word its messages anew. They use no
fixture of other tests, so that nothing else can change them.
"""

import inspect
import math
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import vasigrid

CALL = {"strike": 100, "maturity": 1, "vol": 0.2, "rate": 0.05, "spot": 100}
# By Black and Scholes.
VANILLA = {
    "price": 10.450583572185565,
    "delta": 0.636830651175619,
    "gamma": 0.0187620173458469,
    "vega": 37.52403469169379,
    "rho": 53.23248154537635,
    "theta": -6.414027546438197,
}
PUT = 5.573526022256971
MEASURES = [*VANILLA, "rate_vega", "cega"]

PARAMETERS = {
    "strike": 100,
    "lower": 80,
    "upper": 130,
    "float_rate": 0.01,
    "lower_float_rate": -0.01,
    "rebate": 1,
    "maturity": 0.5,
    "vol": 0.2,
    "dividend": 0.01,
    "rate": 0.05,
    "reversion": 1,
    "mean_rate": 0.04,
    "rate_vol": 0.01,
    "corr": -0.5,
    "spot": 90,
}
OPTIONS = {"method": "fast", "device": "cpu", "precision": "f64", "tolerance": 1e-5, "check": 6}
RECORDED = {"payoff": "put", "knock": "in"} | PARAMETERS | OPTIONS
EVERYTHING = RECORDED | {"threads": 1}
EVERYTHING_PRICE = 7.927199178

SOLVES = {"correction_solves", "correction_estimated_error", "correction_largest"}
RUN = {"device_name", "seconds", "f64_cells", "vasigrid_version"} | {
    f"check_{key}" for key in ["cells", "max_error", "bound", "solves", "max_greek_error"]
}


def test_the_names():
    assert {"AccuracyError", "devices", "greeks", "grid", "open", "price"} <= set(vasigrid.__all__)
    assert issubclass(vasigrid.AccuracyError, ArithmeticError)
    assert isinstance(vasigrid.__version__, str)


def test_every_keyword_is_taken_and_listed():
    prices = [
        vasigrid.price(**EVERYTHING),
        vasigrid.greeks(**EVERYTHING, greeks=["delta"])["price"],
        vasigrid.grid(**EVERYTHING, greeks=False, chunks=None).price.item(),
    ]
    assert prices == pytest.approx([EVERYTHING_PRICE] * 3, abs=1e-7)
    own = {vasigrid.price: [], vasigrid.greeks: ["greeks"], vasigrid.grid: ["greeks", "chunks"]}
    for function, keywords in own.items():
        assert {*EVERYTHING, *keywords} <= set(inspect.signature(function).parameters)


def test_scalars_give_a_float():
    price = vasigrid.price(**dict.fromkeys(EVERYTHING) | CALL)
    assert type(price) is float
    assert price == pytest.approx(VANILLA["price"], abs=1e-8)
    for strike in [np.float32(100), np.int64(100), Decimal(100), np.array(100.0)]:
        assert vasigrid.price(**CALL | {"strike": strike}) == price
    paper = {"upper": 130, "vol": 0.3, "reversion": 1, "mean_rate": 0.04, "rate_vol": 0.3}
    assert vasigrid.price(**CALL | paper, corr=0.5) == pytest.approx(1.239133, abs=2e-4)


@pytest.mark.filterwarnings("ignore")
def test_odd_inputs_are_priced_as_documented():
    assert vasigrid.price(**CALL | {"vol": 20}) == pytest.approx(100)
    assert vasigrid.price(**CALL, upper=90, rebate=3) == pytest.approx(3)
    bond = vasigrid.price(**CALL | {"strike": np.nan}, payoff="cash")
    assert bond == pytest.approx(math.exp(-0.05))


def test_arrays_broadcast():
    prices = vasigrid.price(**CALL | {"spot": [90, 100, 110]}, payoff=[["call"], ["put"]])
    assert (prices.shape, prices.dtype) == ((2, 3), np.float64)
    assert prices[:, 1] == pytest.approx([VANILLA["price"], PUT], abs=1e-8)
    book = pd.DataFrame({"knock": ["out", "in", "out"], "upper": [130, 130, np.nan]})
    knocked_out, knocked_in, vanilla = vasigrid.price(**book, **CALL)
    assert [knocked_out + knocked_in, vanilla] == pytest.approx([VANILLA["price"]] * 2, abs=1e-8)
    for nothing in [[None], [pd.NA], np.ma.masked_all(1), xr.DataArray([np.nan])]:
        assert vasigrid.price(**CALL, lower=nothing) == pytest.approx([vanilla])


def test_greeks():
    every = vasigrid.greeks(**CALL)
    assert list(every) == MEASURES
    assert {name: every[name] for name in VANILLA} == pytest.approx(VANILLA, abs=1e-7)
    assert every == vasigrid.greeks(**CALL, greeks=True) == vasigrid.greeks(**CALL, greeks="all")
    for some in ["vega,delta", ["vega", "delta"]]:
        assert list(vasigrid.greeks(**CALL, greeks=some)) == ["price", "vega", "delta"]
    assert vasigrid.greeks(**CALL | {"spot": [90, 100]})["delta"].shape == (2,)


def test_a_grid_has_its_axes_variables_and_attributes():
    grid = vasigrid.grid(**CALL | {"spot": "90:110:3", "vol": [0.2, 0.3]}, greeks=True)
    assert isinstance(grid, xr.Dataset)
    assert list(grid.data_vars) == MEASURES
    assert (grid.price.dims, grid.price.dtype) == (("vol", "spot"), np.float32)
    assert grid.price.sel(vol=0.2, spot=100) == pytest.approx(VANILLA["price"], abs=2e-4)
    assert RUN | SOLVES <= set(grid.attrs)
    defaults = {"payoff": "call", "mean_rate": 0.05, "corr": 0, "method": "exact", "check": 256}
    assert defaults.items() <= grid.attrs.items()
    assert RECORDED.items() <= vasigrid.grid(**EVERYTHING).attrs.items()


def test_the_axes_keep_their_order():
    axes = {name: [value] for name, value in reversed(PARAMETERS.items())}
    assert vasigrid.grid(**EVERYTHING | axes).price.dims == tuple(PARAMETERS)


@pytest.mark.parametrize("chunks", [{"vol": 1, "spot": -1}, {"vol": "auto"}, "auto"])
def test_a_grid_in_chunks_is_lazy(chunks):
    job = CALL | {"spot": "90,100,110", "vol": np.array([0.2, 0.3])}
    lazy = vasigrid.grid(**job, chunks=chunks)
    assert lazy.price.chunks is not None
    assert SOLVES | {"strike", "method", "vasigrid_version"} <= set(lazy.attrs)
    xr.testing.assert_allclose(lazy.compute(), vasigrid.grid(**job))


def test_a_stored_grid_opens():
    path = Path(__file__).parents[2] / "tests/data/format-1/grid.npy"
    for grid in [vasigrid.open(path), vasigrid.open(path=str(path))]:
        assert (list(grid.data_vars), grid.price.dims) == (["price", "delta"], ("vol", "spot"))
        assert grid.price.sel(vol=0.2, spot=90) == pytest.approx(EVERYTHING_PRICE, abs=3e-4)
        assert RUN | set(RECORDED) - {"vol", "spot"} <= set(grid.attrs)


def test_devices():
    devices = vasigrid.devices()
    assert (devices[0]["device"], devices[0]["software"]) == ("cpu", False)
    assert all({"device", "name", "backend", "driver", "software"} <= set(d) for d in devices)


def test_errors_keep_their_classes():
    for bad in [{"corr": 2}, {"gibberish": 1}, {"vol": np.nan}, {"spot": [100, -1]}]:
        for function in [vasigrid.price, vasigrid.greeks, vasigrid.grid]:
            with pytest.raises(ValueError):
                function(**CALL | bad)
    with pytest.raises(MemoryError):
        vasigrid.grid(**CALL | {"vol": "0.1:0.3:1000000", "spot": "90:110:1000000"})
    with pytest.raises(FileNotFoundError):
        vasigrid.open("no such grid.npy")
