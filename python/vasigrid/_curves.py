"""Curves as users pass them, as the text that the library's reader takes."""

import datetime
import os
import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_QUOTE = re.compile(r"\s*[-+]?[\d.,]+(e[-+]?\d+)?\s*(%|bp)?\s*", re.IGNORECASE)


def curve_text(name: str, value: Any) -> str | NDArray[np.object_]:
    """One curve, or an array with the curve of each row."""
    pandas = sys.modules.get("pandas")
    is_series = pandas is not None and isinstance(value, pandas.Series)
    if isinstance(value, str | os.PathLike):
        return os.path.expanduser(value)
    if is_series and type(value.index).__name__ == "RangeIndex" and all(map(is_quote, value)):
        if value.index.start == 0:
            raise ValueError(f"{name} is a Series with no tenors; make them its index")
    if isinstance(value, Mapping) or (is_series and all(map(is_quote, value))):
        return _in_line(name, value.items())
    if not (is_series or isinstance(value, list | tuple | np.ndarray)):
        raise ValueError(
            f"{name} is a {type(value).__name__}, but must be a path, pillars as text, or a "
            "mapping or a Series of values by tenor"
        )
    if not is_series and len(value) and all(map(is_pair, value)):
        return _in_line(name, value)
    cells = np.asarray(value, dtype=object)
    texts = ["" if is_missing(cell) else curve_text(name, cell) for cell in cells.flat]
    return np.array(texts, dtype=object).reshape(cells.shape)


def _in_line(name: str, pillars: Any) -> str:
    """As in a file, a missing value is skipped."""
    texts = [f"{tenor_text(tenor)}:{value}" for tenor, value in pillars if not is_missing(value)]
    if not texts:
        raise ValueError(f"{name} has no pillars, but must have at least one")
    return " ".join(texts)


def tenor_text(tenor: object) -> str:
    if isinstance(tenor, np.datetime64 | np.timedelta64):
        tenor = tenor.astype(f"{tenor.dtype.kind}8[s]").item()
    if isinstance(tenor, datetime.timedelta):
        return f"{tenor / datetime.timedelta(days=1)}d"
    return f"{tenor:%Y-%m-%d}" if isinstance(tenor, datetime.date) else str(tenor)


def is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(np.isnan(value))
    pandas = sys.modules.get("pandas")
    return value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT))


def is_quote(value: object) -> bool:
    return is_missing(value) or _QUOTE.fullmatch(str(value)) is not None


def is_pair(item: Any) -> bool:
    return isinstance(item, list | tuple | np.ndarray) and len(item) == 2 and is_quote(item[1])
