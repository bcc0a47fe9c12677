"""`grid` in memory, and `open` on the command's files."""

import json
import os
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import vasigrid
from vasigrid._keywords import PARAMETERS


def peak_bytes(work):
    """The result, and the most that Python and NumPy held at once while making it."""
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture
def write_npy(run_command, tmp_path):
    def write(keywords):
        finished = run_command("grid", **keywords, output=tmp_path / "grid.npy")
        assert finished.returncode == 0, finished.stderr
        return tmp_path / "grid.npy"

    return write


def test_each_array_is_an_axis_in_the_order_of_the_table(contract):
    axes = {"spot": pd.Series([120, 90, 100]), "corr": "-0.5,0.5", "vol": "0.2:0.3:2", "rate": [0]}
    found = vasigrid.grid(**contract | axes, greeks=["vega"], precision="f64")
    assert found.sizes == {"vol": 2, "rate": 1, "corr": 2, "spot": 3}
    assert found.price.dims == found.vega.dims == ("vol", "rate", "corr", "spot")
    assert list(found.spot.values) == [120, 90, 100]
    cells = {name: found[name].broadcast_like(found.price) for name in axes}
    expected = vasigrid.greeks(**contract | cells)
    assert_allclose(found.price, expected["price"], rtol=0, atol=2e-6 * 100)
    assert_allclose(found.vega, expected["vega"], rtol=1e-3, atol=1e-2)


def test_scalars_alone_give_one_cell(contract):
    found = vasigrid.grid(**contract | {"spot": "100"})
    assert found.price.shape == ()
    assert found.price.dtype == np.float32
    assert found.price.item() == pytest.approx(1.239133, abs=3e-4)


def test_attributes_hold_the_job_and_the_check(surface):
    attributes = vasigrid.grid(**surface, check=100, device="cpu").attrs
    job = {"payoff": "call", "upper": 130, "rebate": 0, "method": "exact", "precision": "f32"}
    assert attributes.items() >= (job | {"device": "cpu", "check_cells": 100}).items()
    assert 0 < attributes["check_max_error"] <= attributes["check_bound"] == pytest.approx(3e-6)
    assert 0 < attributes["correction_solves"] < 12 * 24
    assert attributes["vasigrid_version"] == vasigrid.__version__
    assert not {"spot", "lower"} & set(attributes)


def test_a_dataset_survives_zarr_and_netcdf(surface, tmp_path):
    found = vasigrid.grid(**surface, method="fast", greeks="delta")
    found.to_zarr(tmp_path / "grid.zarr", consolidated=False)
    found.to_netcdf(tmp_path / "grid.nc")
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "grid.zarr", consolidated=False), found)
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "grid.nc"), found)


def test_the_result_is_not_copied(surface):
    keywords = surface | {"spot": "60:135:8192", "method": "fast", "greeks": "delta"}
    vasigrid.grid(**surface, method="fast")  # So that imports are not counted.
    found, peak = peak_bytes(lambda: vasigrid.grid(**keywords))
    assert found.nbytes < peak < 1.1 * found.nbytes


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"greeks": "gamma,delta", "precision": "f64", "method": "fast"},
        {"reversion": 1, "corr": 0.5, "spot": 100},
        {"reversion": 1, "corr": 0.5, "spot": 100, "greeks": "delta"},
    ],
    ids=str,
)
def test_open_gives_what_grid_gives(surface, write_npy, more):
    opened, priced = vasigrid.open(str(write_npy(surface | more))), vasigrid.grid(**surface | more)
    del opened.attrs["seconds"], priced.attrs["seconds"]
    xr.testing.assert_identical(opened, priced)
    assert opened.price.dtype == priced.price.dtype


def test_a_file_of_format_1_still_opens():
    opened = vasigrid.open(Path(__file__).parents[2] / "tests" / "data" / "format-1" / "grid.npy")
    parameters = {name: value for name, value in opened.attrs.items() if name in PARAMETERS}
    words = {name: opened.attrs[name] for name in ("payoff", "knock", "method", "precision")}
    priced = vasigrid.grid(**parameters, **words, **opened.coords, greeks=list(opened)[1:])
    xr.testing.assert_allclose(opened, priced, rtol=0, atol=2e-6 * 100)


def test_an_opened_grid_is_queried_without_reading_it_all(surface, write_npy):
    fast = {"method": "fast", "greeks": "delta"}
    path = write_npy(surface | fast | {"corr": "-0.6:0.6:241", "spot": "60:135:751"})
    point = {"reversion": 2.0, "corr": 0.123, "spot": 101.23}
    vasigrid.open(path).isel(spot=0).interp(corr=0.1)  # So that imports are not counted.

    def query():
        opened = vasigrid.open(path)
        return opened.sel(reversion=2.0, corr=0.1, spot=100.0).load(), opened.interp(point).load()

    (selected, interpolated), peak = peak_bytes(query)
    assert peak < path.stat().st_size / 20
    for found, where in [(selected, point | {"corr": 0.1, "spot": 100}), (interpolated, point)]:
        expected = vasigrid.greeks(**surface | fast | where)
        assert {name: found[name].item() for name in found} == pytest.approx(expected, abs=2e-4)


def test_an_opened_grid_can_be_rearranged_and_leaves_its_file_alone(surface, write_npy):
    path = write_npy(surface | {"method": "fast", "greeks": "delta"})
    stored, opened = np.load(path), vasigrid.open(path)
    assert opened.delta.T[50, 4, 3] == stored[3, 4, 50, 1]
    assert opened.price[[2, 1], ::-1][0, 0, 50] == stored[2, -1, 50, 0]
    opened.price[0, 0, 0] = -1
    assert opened.price[0, 0, 0] == -1
    assert np.array_equal(np.load(path), stored)


def test_an_opened_grid_is_pickled_as_its_path(surface, write_npy):
    path = write_npy(surface | {"method": "fast"})
    pickled = pickle.dumps(vasigrid.open(path))
    assert len(pickled) < path.stat().st_size / 10
    assert np.array_equal(pickle.loads(pickled).chunk(corr=5).price, np.load(path))
    os.utime(path, (0, 0))
    with pytest.raises(ValueError, match="has changed since it was opened"):
        pickle.loads(pickled)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"format_version": 4}, "format_version 4, but this release reads only up to 3"),
        ({"format_version": None}, "no valid format_version"),
        ({"axes": [{"name": "spot", "values": [1, 2]}]}, r"describes f32 of shape \(2,\)"),
        ({"measures": ["price", "delta"]}, "not from the same run"),
        ({"job": {"precision": "f64"}}, "not from the same run"),
        ({"axes": 3}, "does not describe a grid"),
    ],
)
def test_open_refuses_a_sidecar_that_does_not_fit(surface, write_npy, change, expected):
    path = write_npy(surface | {"method": "fast"})
    sidecar = path.with_suffix(".npy.json")
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | change))
    with pytest.raises(ValueError, match=expected):
        vasigrid.open(path)


def test_open_refuses_damaged_and_missing_files(surface, write_npy):
    path = write_npy(surface | {"method": "fast"})
    sidecar = path.with_suffix(".npy.json")
    sidecar.write_text("{")
    with pytest.raises(ValueError, match="is not JSON"):
        vasigrid.open(path)
    sidecar.unlink()
    with pytest.raises(FileNotFoundError, match=r"grid\.npy\.json is missing"):
        vasigrid.open(path)
    for length in (1000, 0):
        path.write_bytes(path.read_bytes()[:length])
        with pytest.raises(ValueError, match=r"is not a whole \.npy file"):
            vasigrid.open(path)
