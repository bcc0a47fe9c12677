"""The package as a guest in a process: imports, the GIL, Ctrl-C, warnings and devices."""

import contextlib
import inspect
import json
import signal
import subprocess
import sys
import threading
import warnings

import numpy as np
import pytest
import xarray as xr

import vasigrid
from vasigrid import _native


def run_python(source):
    return subprocess.run([sys.executable, "-c", source], capture_output=True, text=True)


def test_pricing_imports_no_large_package(contract):
    finished = run_python(
        f"import sys, vasigrid; vasigrid.price(**{contract | {'spot': [90, 100]}});"
        "print({'xarray', 'pandas', 'dask', 'scipy'} & set(sys.modules))"
    )
    assert finished.stdout == "set()\n", finished.stderr


def test_only_chunks_need_dask(contract):
    finished = run_python(
        "import sys, vasigrid; sys.modules['dask'] = None;"
        f"print(vasigrid.grid(**{contract}).price.size); vasigrid.grid(**{contract}, chunks={{}})"
    )
    assert finished.stdout == "1\n"
    assert finished.stderr.endswith("install vasigrid[dask]\n")


@pytest.mark.parametrize("function", [vasigrid.price, vasigrid.greeks, vasigrid.grid])
def test_help_lists_the_keywords(function):
    for keyword in inspect.signature(function).parameters:
        assert keyword in function.__doc__
    assert {"payoff", "rate_vol", "tolerance"} <= set(inspect.signature(function).parameters)


@contextlib.contextmanager
def ctrl_c():
    """Sends Ctrl-C from another thread, which can run only if the GIL is released."""
    # A process started in the background inherits an ignored SIGINT, and then has no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(KeyboardInterrupt), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "this job will take")
        timer.start()
        yield
    timer.join()


def test_ctrl_c_ends_hours_of_solves(contract):
    with ctrl_c():
        vasigrid.price(**contract | {"corr": np.linspace(-0.9, 0.9, 10**6)}, threads=2)
    assert vasigrid.price(**contract) == pytest.approx(1.239133, abs=1e-4)


def test_ctrl_c_leaves_a_grid_unfinished(contract):
    # Checking every cell makes a small grid take minutes.
    axes = {"vol": "0.2:0.4:3000", "spot": "60:130:10000"}
    slow = contract | axes | {"method": "fast", "check": 10**8, "threads": 2}
    values = np.full(3000 * 10000, np.nan, np.float32)
    with ctrl_c():
        _native.Grid(slow, []).prepare().fill(values)
    assert np.isnan(values[-1])


def test_threads_may_price_at_once(surface):
    expected, found = vasigrid.grid(**surface), []
    threads = [
        threading.Thread(target=lambda: found.append(vasigrid.grid(**surface))) for _ in range(3)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(found) == 3
    for dataset in found:
        xr.testing.assert_equal(dataset, expected)


def test_devices_are_those_of_the_command(run_command):
    assert vasigrid.devices() == json.loads(run_command("devices", format="json").stdout)
    assert vasigrid.devices()[0]["device"] == "cpu"


def test_the_gpu_agrees_with_the_cpu_and_says_if_it_is_software(contract, surface, gpu):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = vasigrid.grid(**surface, device="gpu")
        one = vasigrid.price(**contract, device="gpu")
        many = vasigrid.price(**contract | {"spot": [100]}, device="gpu")
    places = [each.filename for each in caught if "software adapter" in str(each.message)]
    assert places == [__file__] * (3 if gpu["software"] else 0)
    assert found.attrs["device"] == "gpu"
    assert gpu["name"] in found.attrs["device_name"]
    exact = vasigrid.grid(**surface, precision="f64")
    xr.testing.assert_allclose(found, exact, rtol=0, atol=2e-6 * 100)
    assert [one, *many] == pytest.approx([vasigrid.price(**contract)] * 2, abs=2e-6 * 100)
