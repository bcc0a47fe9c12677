"""Fits a local volatility to option quotes, as the command does."""

import json
from typing import Any

from . import _native
from ._keywords import convert, describe, flat


def surface(vol_surface: Any, **keywords: Any) -> dict[str, Any]:
    """Read `vol_surface` in the market of `keywords`, and fit a local volatility to it.

    It is a file, points as text, or a DataFrame.

    The result has the keys of the command's JSON: `reading`, `assumptions`, `date`, `surface_spot`,
    `error`, `within_spread`, `expiries`, `quotes`, `fitted`, `local` and `dividend_curve`.
    `price` takes the last two, with `vol_kind="local"`.
    """
    given = convert(keywords | {"vol_surface": vol_surface})
    given = {
        name: flat(value) if hasattr(value, "flat") and value.ndim else value
        for name, value in given.items()
    }
    report: dict[str, Any] = json.loads(_native.surface(given))
    return report


describe(surface)
