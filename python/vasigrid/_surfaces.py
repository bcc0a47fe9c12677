"""Volatility surfaces as users pass them, as the text that the library's reader takes."""

import os
import re
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._curves import is_missing, is_quote, tenor_text

_LABEL = re.compile(r"[\d.]|atm|rr|bf", re.IGNORECASE)


def surface_text(value: Any) -> str | NDArray[np.object_]:
    """One surface, or an array with the surface of each row. A table becomes its CSV."""
    pandas = sys.modules.get("pandas")
    if isinstance(value, str | os.PathLike):
        return os.path.expanduser(value)
    if hasattr(value, "to_pandas"):
        return surface_text(value.to_pandas())
    if pandas is not None and isinstance(value, pandas.Series) and value.index.nlevels == 2:
        value = value.to_frame("vol" if value.name is None else value.name)
    if pandas is not None and isinstance(value, pandas.DataFrame):
        # An index with no name counts rows, unless it is the edge of a matrix.
        is_count = value.index.names == [None] and value.index.dtype.kind in "iu"
        is_matrix = all(_LABEL.match(str(name)) for name in value.columns)
        return str(value.to_csv(index=is_matrix or not is_count))
    if not (isinstance(value, list | tuple) or hasattr(value, "__array__")) or np.isscalar(value):
        raise ValueError(
            f"vol_surface holds a {type(value).__name__}, but must be a path, points as text, "
            "or a DataFrame"
        )
    if isinstance(value, list | tuple) and value and all(map(_is_point, value)):
        return " ".join(f"{tenor_text(expiry)}@{strike}:{vol}" for expiry, strike, vol in value)
    if isinstance(value, list | tuple):
        return np.array([_of_row(item) for item in value], dtype=object)
    cells = np.asarray(value, dtype=object)
    return np.array([_of_row(cell) for cell in cells.flat], dtype=object).reshape(cells.shape)


def _is_point(item: Any) -> bool:
    return isinstance(item, list | tuple) and len(item) == 3 and is_quote(item[2])


def _of_row(cell: Any) -> str | NDArray[np.object_]:
    return "" if is_missing(cell) else surface_text(cell)
