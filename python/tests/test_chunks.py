"""Lazy grids within one process."""

import json
import pickle

import dask
import numpy as np
import pytest
import xarray as xr

import vasigrid
from vasigrid import _lazy


@pytest.fixture
def summaries(monkeypatch):
    """The library's summary of every chunk that is priced."""
    seen, load = [], _lazy._load

    class Recorder:
        def __init__(self, prepared):
            self.prepared = prepared

        def window(self, bounds):
            return Recorder(self.prepared.window(bounds))

        def fill(self, buffer):
            seen.append(json.loads(self.prepared.fill(buffer)))

    monkeypatch.setattr(_lazy, "_load", lambda *arguments: Recorder(load(*arguments)))
    return seen


@pytest.mark.parametrize(
    ("chunks", "more"),
    [
        ({"corr": 6, "reversion": 10**30}, {}),
        ({"reversion": 5, "corr": np.int64(7), "spot": 33}, {}),
        ({"corr": 5, "spot": -1}, {"greeks": "delta,cega", "precision": "f64"}),
        ({"corr": 5}, {"lower": 80, "rebate": 2, "reversion": 1}),
        ({"corr": 5}, {"lower": 80, "upper": None, "payoff": "put", "knock": "in", "reversion": 1}),
        ({"reversion": "auto"}, {"method": "paper"}),
        ({}, {"reversion": 1, "corr": 0.5, "spot": 100}),
    ],
    ids=str,
)
def test_chunks_change_no_value(surface, chunks, more):
    lazy = vasigrid.grid(**surface | more, chunks=chunks)
    assert all(dask.is_dask_collection(variable.data) for variable in lazy.values())
    xr.testing.assert_equal(lazy.compute(), vasigrid.grid(**surface | more))


def test_chunks_are_priced_once_on_demand_and_solve_nothing(surface, summaries):
    solves = vasigrid.grid(**surface, greeks="delta").attrs["correction_solves"]
    lazy = vasigrid.grid(**surface, greeks="delta", chunks={"corr": 6, "spot": 38})
    assert lazy.chunks == {"reversion": (12,), "corr": (6, 6, 6, 6), "spot": (38, 38)}
    assert lazy.attrs["correction_solves"] == solves > 0
    assert summaries == []

    lazy.isel(corr=0, spot=0).compute()
    assert len(summaries) == 1
    lazy.compute()
    assert len(summaries) == 1 + 8
    # A chunk's count is the shared solves plus its own.
    assert {summary["correction"]["solves"] for summary in summaries} == {solves}
    assert {summary["check"]["cells"] for summary in summaries} == {256}


def test_the_graph_holds_the_solves_once(surface):
    lazy = vasigrid.grid(**surface, chunks={"corr": 1})
    [optimized] = dask.optimize(lazy.price.data)
    tasks = [pickle.dumps(task) for task in dict(optimized.dask).values()]
    assert sum(b'"patch_tree"' in task for task in tasks) == 1


def test_a_trillion_cells_can_be_posed_and_sampled(contract):
    axes = {"vol": "0.2:0.4:1000", "reversion": "0.1:3:1000", "corr": "-0.9:0.9:1000"}
    lazy = vasigrid.grid(
        **contract | axes | {"spot": "30.1:130:1000"}, method="fast", chunks="auto"
    )
    assert lazy.price.size == 10**12
    assert lazy.chunks["spot"] == (1000,)
    cell = lazy.isel(vol=-1, reversion=-1, corr=-1, spot=699).compute()
    where = {name: cell[name].item() for name in cell.coords}
    expected = vasigrid.price(**contract | where, method="fast")
    assert cell.price.item() == pytest.approx(expected, abs=2e-6 * 100)


@pytest.mark.filterwarnings("ignore:.*software adapter")
@pytest.mark.parametrize(
    ("keywords", "expected"),
    [({}, "gpu"), ({"device": "cpu"}, "cpu"), ({"precision": "f64"}, "cpu")],
)
def test_a_workers_own_device_replaces_auto(surface, summaries, gpu, keywords, expected):
    lazy = vasigrid.grid(**surface, **keywords, method="fast", chunks={"corr": 12})
    with dask.config.set({"vasigrid.device": gpu["device"]}):
        lazy.compute()
    assert [summary["device"] for summary in summaries] == [expected] * 2
