import os
import subprocess
from pathlib import Path

import pytest

import vasigrid

ROOT = Path(__file__).parents[2]


@pytest.fixture
def contract():
    """The paper's up-and-out call."""
    return {
        "strike": 100,
        "upper": 130,
        "maturity": 1,
        "vol": 0.3,
        "rate": 0.05,
        "reversion": 1,
        "mean_rate": 0.04,
        "rate_vol": 0.3,
        "corr": 0.5,
        "spot": 100,
    }


@pytest.fixture
def surface(contract):
    """Enough slices that exact interpolates between its solves."""
    return contract | {"reversion": "0.5:2:12", "corr": "-0.6:0.6:24", "spot": "60:135:76"}


@pytest.fixture
def command():
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "vasigrid"


@pytest.fixture
def run_command(command):
    """Runs the `vasigrid` command with keywords as its flags."""

    def run(subcommand, **keywords):
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in keywords.items()]
        return subprocess.run([command, subcommand, *flags], capture_output=True, text=True)

    return run


@pytest.fixture
def gpu():
    """The best adapter."""
    adapters = vasigrid.devices()[1:]
    if not adapters:
        assert "VASIGRID_REQUIRE_GPU" not in os.environ, "no GPU adapter was found"
        pytest.skip("no GPU adapter")
    return adapters[0]
