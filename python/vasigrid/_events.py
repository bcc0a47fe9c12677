"""Dates and lists of them as users pass them, as the text that the library's reader takes."""

import datetime
import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._curves import is_missing, is_pair, is_quote, tenor_text

Texts = str | NDArray[np.object_]

_DATES = (datetime.date, np.datetime64)
# One date or time, where other text is a whole list or a path.
_TIME = re.compile(
    r"[-+]?[\d.]*\d(e[-+]?\d+)?\s?[a-z]{0,6}|[\d./-]+|\d+-?[a-z]{3,9}-?\d+", re.IGNORECASE
)
_SPELLED_DATE = re.compile(r"\d{1,2} [a-z]{3,9},? \d{4}|[a-z]{3,9}\.? \d{1,2},? \d{4}", re.I)


def event_text(name: str, value: Any) -> Texts:
    """One value, or an array with that of each row."""
    if isinstance(value, str | os.PathLike):
        return os.path.expanduser(value)
    if name == "expiry":
        return _each(_cells(value), _day)
    if hasattr(value, "columns"):
        raise ValueError(f"{name} is a table, but must be a path, a list, a mapping or a Series")
    if name == "cash_dividends":
        return _dividends(value)
    cells = _cells(list(value) if isinstance(value, Iterable) and not _is_array(value) else value)
    given = [cell for cell in cells.flat if not is_missing(cell)]
    if cells.size == 0 and name == "calendar":
        return "weekdays"
    if cells.size == 0 or (cells.ndim < 2 and given and all(map(_is_time, given))):
        if len(given) < cells.size:
            raise ValueError(f"{name} has a missing date; drop it, or give a list for each row")
        # An empty list is one whose dates have all passed.
        return " ".join(map(_time, given)) or "0"
    if cells.ndim > 1 and given and all(map(_is_time, given)):
        return _each(_cells([list(row) for row in cells]), lambda row: event_text(name, row))
    return _by_row(name, cells)


def cell_text(column: object, cell: object) -> str | None:
    """For a DataFrame's cell that holds a list, in a column that has our name for one."""
    if isinstance(cell, str) or not isinstance(cell, Iterable):
        return None
    name = str(column).lower().replace(" ", "_")
    text = event_text(name, cell) if name in ("fixings", "calendar", "cash_dividends") else None
    return text if isinstance(text, str) else None


def with_dates_as_text(value: Any) -> Any:
    """For an end of the window, which is a number or a date."""
    if getattr(getattr(value, "dtype", None), "kind", "O") not in "OM":
        return value
    cells = _cells(value)
    if not any(isinstance(cell, _DATES) for cell in cells.flat):
        return value
    return _each(cells, lambda cell: _day(cell) if isinstance(cell, _DATES) else str(cell))


def _dividends(value: Any) -> Texts:
    pandas = sys.modules.get("pandas")
    is_series = pandas is not None and isinstance(value, pandas.Series)
    if is_series and all(map(is_quote, value)) and not (len(value) and all(map(is_missing, value))):
        # A column of a filtered table keeps its rows' numbers, which would be read as years.
        if len(value) and value.index.dtype.kind in "iu":
            raise ValueError(
                "cash_dividends is a Series with no ex-dates; make them its index, "
                "as dates or as years in floats"
            )
        pairs = list(value.items())
    elif isinstance(value, Mapping):
        pairs = list(value.items())
    elif isinstance(value, Iterable):
        pairs = list(value)
        if is_series or not all(map(_is_dividend, pairs)):
            return _by_row("cash_dividends", _cells(pairs))
    else:
        raise ValueError(f"cash_dividends holds {value!r}, but must be amounts by ex-date")
    return " ".join(f"{_time(time)}:{amount}" for time, amount in pairs) or "none"


def _is_dividend(item: Any) -> bool:
    return is_pair(item) and _is_time(item[0])


def _by_row(name: str, cells: NDArray[np.object_]) -> Texts:
    def text(cell: object) -> Texts:
        if is_missing(cell):
            return ""
        if cells.ndim == 0:
            raise ValueError(f"{name} is a {type(cell).__name__}, but must be a path or a list")
        return event_text(name, cell)

    return _each(cells, text)


def _is_array(value: object) -> bool:
    return hasattr(value, "__array__")


def _cells(value: Any) -> NDArray[np.object_]:
    """A list's items stay whole, and NumPy's dates stay dates, which `astype` would make counts."""
    if not isinstance(value, list | tuple):
        array = np.asarray(value, dtype=None if _is_array(value) else object)
        items, shape = list(array.flat), array.shape
    else:
        items, shape = list(value), (len(value),)
    return np.fromiter(items, dtype=object, count=len(items)).reshape(shape)


def _each(cells: NDArray[np.object_], text: Callable[[Any], Texts]) -> Texts:
    texts = [text(cell) for cell in cells.flat]
    if not all(isinstance(own, str) for own in texts):
        raise ValueError("the lists are nested too deeply; give one list, or one for each row")
    return texts[0] if cells.ndim == 0 else np.array(texts, dtype=object).reshape(cells.shape)


def _is_time(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_TIME.fullmatch(cell.strip()) or _SPELLED_DATE.fullmatch(cell.strip()))
    return isinstance(cell, (*_DATES, datetime.timedelta, Number)) and not isinstance(cell, bool)


def _time(cell: object) -> str:
    """With no space in it, since spaces part a list."""
    text = tenor_text(cell).strip()
    return re.sub(r"[ ,.]+", "-", text) if _SPELLED_DATE.fullmatch(text) else text.replace(" ", "")


def _day(cell: object) -> str:
    """A time of day stays, for the reader to refuse."""
    if is_missing(cell):
        return ""
    return str(cell.astype("datetime64[s]") if isinstance(cell, np.datetime64) else cell)
