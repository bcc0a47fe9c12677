"""Bad input and missed accuracy."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import vasigrid


def message(function, keywords, kind=ValueError):
    with pytest.raises(kind) as caught:
        function(**keywords)
    return str(caught.value)


@pytest.mark.parametrize("function", [vasigrid.price, vasigrid.greeks, vasigrid.grid])
@pytest.mark.parametrize(
    "fault",
    [
        {"vol": -0.3},
        {"corr": 1.5},
        {"dividend": np.nan},
        {"upper": np.inf},
        {"lower": 140},
        {"payoff": "cal"},
        {"method": "paper", "knock": "in"},
        {"method": "quick"},
        {"device": "tpu"},
        {"device": "gpu", "precision": "f64"},
        {"tolerance": 1},
        {"threads": 0},
    ],
    ids=str,
)
def test_the_sentence_is_the_commands(contract, run_command, function, fault):
    printed = run_command("price", **contract | fault)
    assert printed.returncode == 2
    assert printed.stderr == f"error: {message(function, contract | fault)}\n"


@pytest.mark.parametrize("function", [vasigrid.price, vasigrid.grid])
@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ({"strik": 1}, "'strik' is not a keyword; did you mean 'strike'?"),
        ({"trade_id": ["a"]}, "'trade_id' is not a keyword; "),
        ({"book": None}, "'book' is not a keyword; the keywords are payoff, knock, strike,"),
        ({"vol": None}, "vol is missing, but is required"),
        ({"strike": np.nan}, "strike is missing, but is required"),
        ({"vol": True}, "vol holds True, but must be a number"),
        ({"vol": ["0.3", "6M"]}, "vol is '6M', but must be a number"),
        ({"vol": 0.3j}, "vol holds"),
        ({"vol": {0.3}}, "vol holds {0.3}"),
        ({"spot": 10**400}, "spot is inf"),
        ({"spot": [10**400]}, "spot is inf"),
        ({"spot": [[1, 2], [3]]}, "spot has rows of different lengths"),
        ({"maturity": datetime.date(2030, 1, 1)}, "must be a number of years"),
        ({"maturity": np.timedelta64(1, "ns")}, "must be a number of years"),
        ({"maturity": pd.to_timedelta(pd.Series([365]), unit="D")}, "must be a number of years"),
        ({"rebate": [1, np.nan]}, "rebate is NaN"),
        ({"dividend": [0.01, None]}, "dividend is NaN"),
        ({"mean_rate": pd.NA}, "mean_rate is NaN"),
        ({"corr": np.ma.array([0.1, 0.2], mask=[False, True])}, "corr is NaN"),
        ({"payoff": 1}, "payoff is '1', but must be one of call,"),
        ({"check": -1}, "check is '-1', but must be a whole number, 0 or more"),
        ({"threads": 1.5}, "threads is '1.5', but must be a whole number"),
        ({"tolerance": "tight"}, "tolerance is 'tight', but must be a number"),
    ],
)
def test_bad_arguments_are_named(contract, function, fault, expected):
    assert expected in message(function, contract | fault)


@pytest.mark.parametrize("method", ["exact", "fast"])
@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ({"vol": [0.3, -1, -2]}, "row 1: vol is -1, but must be above 0"),
        ({"vol": pd.Series({"A7": 0.3, "B2": 0})}, "row B2: vol is 0, but must be above 0"),
        ({"vol": [[0.3], [-1]], "spot": [90, 100]}, "element (1, 0): vol is -1, but must be"),
        ({"knock": ["in", None]}, "row 1: knock is 'None', but must be one of out, in"),
        (
            {"vol": [0.1, 0.2], "spot": [1, 2, 3]},
            "the shapes do not broadcast: vol (2,), spot (3,)",
        ),
        ({"spot": "90:110:3"}, "spot is an axis of 3 values, but price takes one number"),
        ({"spot": "90,100", "vol": [0.3]}, "spot is an axis of 2 values"),
        ({"greeks": True}, "'greeks' is not a keyword; for Greeks call vasigrid.greeks"),
        (
            {"vol": pd.Series({"a": 0.2, "b": 0.3}), "spot": pd.Series({"b": 90, "a": 100})},
            "vol and spot have different indexes",
        ),
        (
            {"vol": xr.DataArray([0.2, 0.3], dims="x"), "spot": xr.DataArray([90, 99], dims="y")},
            "vol lies along 'x' and spot along 'y'",
        ),
    ],
)
def test_faults_of_arrays_are_placed(contract, method, fault, expected):
    assert message(vasigrid.price, contract | fault | {"method": method}).startswith(expected)


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ({"spot": []}, "spot has 0 values"),
        ({"spot": [[90, 100]]}, "spot has 2 dimensions"),
        ({"spot": "90:110"}, "spot is '90:110', but must be a number, a range lo:hi:count"),
        ({"upper": [130, np.nan]}, "upper is NaN"),
        ({"payoff": ["call", "put"]}, "payoff is an array, but a grid takes one word"),
        ({"greeks": ["detla"]}, "the Greek is 'detla' (did you mean 'delta'?)"),
        ({"greeks": 3}, "greeks is 3"),
        (
            {"chunks": {"vol": 2}},
            "chunks names 'vol', which is not an axis; the axes are reversion,",
        ),
        ({"chunks": {"corr": 0}}, "chunks has 0 for corr"),
        ({"chunks": {"corr": 1.5}}, "chunks has 1.5 for corr"),
        ({"chunks": 6}, "chunks is 6"),
    ],
)
def test_faults_of_grids_are_named(surface, fault, expected):
    assert message(vasigrid.grid, surface | fault).startswith(expected)


def test_work_beyond_memory_is_refused(contract):
    vols, spots = np.linspace(0.1, 0.5, 10**6), np.linspace(50, 130, 10**6)
    assert "chunks=" in message(vasigrid.grid, contract | {"vol": vols, "spot": spots}, MemoryError)
    broadcast = contract | {"vol": vols[:, None], "spot": spots}
    assert "1,000,000,000,000 rows" in message(vasigrid.price, broadcast, MemoryError)


def test_missed_accuracy_has_its_own_exception(contract):
    # A digital's gamma goes as 1 / spot^2, which is here beyond the range of f32.
    beyond_f32 = contract | {"payoff": "digital-call", "strike": 1e-25, "spot": 1e-25}
    beyond_f32 |= {"method": "fast", "precision": "f32", "greeks": "gamma"}
    for function in (vasigrid.greeks, vasigrid.grid):
        with pytest.raises(vasigrid.AccuracyError, match="does not fit in f32") as caught:
            function(**beyond_f32)
        assert not isinstance(caught.value, ValueError)
    # It must survive the way back from a worker.
    assert type(pickle.loads(pickle.dumps(caught.value))) is vasigrid.AccuracyError
