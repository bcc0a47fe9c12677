"""Lazy grids on a real cluster of two worker processes on 127.0.0.1."""

import os
import time
from pathlib import Path

import psutil
import pytest
import xarray as xr
from distributed import Client, LocalCluster, WorkerPlugin

import vasigrid

PATIENCE = 120


@pytest.fixture
def client(tmp_path):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        local_directory=tmp_path / "dask",
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def job(surface):
    # Chunks of several tiles each, so that the library starts its threads.
    return surface | {"spot": "60:135:8192", "greeks": "delta", "device": "cpu"}


def assert_store_equals_grid(store, job):
    stored = xr.open_zarr(store, consolidated=False, chunks=None)
    expected = vasigrid.grid(**job)
    xr.testing.assert_equal(stored, expected)
    assert stored.attrs["correction_solves"] == expected.attrs["correction_solves"]


def test_the_store_equals_the_grid_of_one_process(client, job, tmp_path):
    def activity():
        from vasigrid import _lazy

        names = [path.read_text().strip() for path in Path("/proc/self/task").glob("*/comm")]
        return _lazy._load.cache_info().misses, names

    vasigrid.grid(**job, chunks={"corr": 2}).to_zarr(tmp_path / "grid.zarr", consolidated=False)
    assert_store_equals_grid(tmp_path / "grid.zarr", job)

    workers = client.run(activity)
    assert len(workers) == 2
    for imports, names in workers.values():
        assert imports == 1, "each worker takes part, and reads the solves once"
        # A worker with one thread may start one pricing thread. Only Linux lists the names.
        assert {name for name in names if name.startswith("vasigrid-")} <= {"vasigrid-0"}


def test_the_store_is_the_same_when_a_worker_is_killed(client, job, tmp_path):
    store, stalled = tmp_path / "grid.zarr", tmp_path / "stalled"

    class StallPartWay(WorkerPlugin):
        """Holds one worker once chunks are in the store, so that the kill cannot come too late."""

        def __init__(self, victim):
            self.victim = victim

        def transition(self, key, start, finish, **_):
            if os.getpid() == self.victim and finish == "executing":
                if len(list(store.glob("price/c/*/*/*"))) >= 3:
                    stalled.touch()
                    time.sleep(PATIENCE)

    victim = min(client.run(os.getpid).values())
    client.register_plugin(StallPartWay(victim))
    lazy = vasigrid.grid(**job, chunks={"corr": 1})
    writing = client.compute(lazy.to_zarr(store, consolidated=False, compute=False))

    deadline = time.monotonic() + PATIENCE
    while not stalled.exists():
        assert time.monotonic() < deadline, "the worker never got part-way"
        time.sleep(0.01)
    assert not writing.done()
    psutil.Process(victim).kill()

    writing.result(timeout=PATIENCE)
    assert victim not in client.run(os.getpid).values()
    assert_store_equals_grid(store, job)
