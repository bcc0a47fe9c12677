"""The package as a guest in a process: imports, the GIL, Ctrl-C, warnings and devices."""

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


@pytest.mark.filterwarnings("ignore:this job will take")
@pytest.mark.parametrize(
    ("function", "endless"),
    [
        (vasigrid.price, {"corr": np.linspace(-0.9, 0.9, 200_000), "tolerance": 1e-9}),
        (vasigrid.grid, {"vol": "0.2:0.4:10000", "spot": "60:130:10000", "check": 10**8}),
    ],
    ids=["solving", "pricing"],
)
def test_ctrl_c_from_another_thread_interrupts(contract, function, endless):
    """Each job takes many minutes. The timer can run only if the GIL is released."""
    vasigrid.grid(**contract)  # So that the signal does not land in an import.
    timer = threading.Timer(1, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        function(**contract | endless)
    timer.join()
    assert vasigrid.price(**contract) == pytest.approx(1.239133, abs=1e-4)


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
