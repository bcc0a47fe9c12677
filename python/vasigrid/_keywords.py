"""What users pass, as the numbers, words and arrays that the native module takes."""

import datetime
import inspect
import os
import reprlib
import sys
from collections.abc import Callable, Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._curves import curve_text
from ._events import event_text, with_dates_as_text
from ._surfaces import surface_text

Scalar: TypeAlias = float | str | datetime.date | None
Value: TypeAlias = ArrayLike | Iterable[Any] | datetime.date | os.PathLike[str] | None
Greeks: TypeAlias = bool | str | Iterable[str] | None

PARAMETERS = dict(_native.PARAMETERS)
WORDS = dict(_native.WORDS)
CURVE_KEYS = {name: text for name, text, _ in _native.CURVE_KEYS}
CURVES = frozenset(name for name, _, names_a_curve in _native.CURVE_KEYS if names_a_curve)
EVENTS = dict(_native.EVENT_KEYS)
# The keywords that may have a value for each row.
BY_ROW = frozenset({*PARAMETERS, *WORDS, *CURVES, *EVENTS, "vol_surface"})

# The native module reads these as they are. `bool` is left out, to be refused.
PLAIN_TYPES = frozenset({float, int, str, type(None), np.float64})


def convert(keywords: dict[str, Any]) -> dict[str, Any]:
    """Make each parameter a plain scalar, or an array of floats or of text."""
    converted = dict(keywords)
    for name, value in keywords.items():
        is_plain = type(value) in PLAIN_TYPES or isinstance(value, str)
        if not is_plain and name in CURVES:
            converted[name] = curve_text(name, value)
        elif not is_plain and name == "vol_surface":
            converted[name] = surface_text(value)
        elif not is_plain and name in EVENTS:
            converted[name] = event_text(name, value)
        elif not is_plain and (name in PARAMETERS or name in WORDS):
            value = with_dates_as_text(value) if name.startswith("window_") else value
            array = _numbers(name, value) if name in PARAMETERS else _words(name, value)
            converted[name] = array if array.ndim else array.item()
    return converted


def flat(array: NDArray[Any]) -> NDArray[np.float64] | list[str]:
    """As the native module takes it: a copy, which no other thread can change once it runs."""
    return array.ravel().tolist() if array.dtype == object else array.flatten()


def _words(name: str, value: Any) -> NDArray[np.object_]:
    """A missing word must not pass for the payoff `none`."""
    array = np.asarray(value, dtype=object)
    missing = "<missing>" if name == "payoff" else "None"
    words = [missing if item is None else str(item) for item in array.flat]
    return np.array(words, dtype=object).reshape(array.shape)


def _numbers(name: str, value: Any) -> NDArray[Any]:
    """NumPy would also make numbers of dates, durations and truth values; here they fail.

    An array with any text in it, such as "6M", goes as text to the library's reader.
    """
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths, but must be an array") from None
    if array.dtype.kind in "fiu":
        numbers = array.astype(np.float64, copy=False)
    elif array.dtype.kind in "UO" and any(isinstance(item, str) for item in array.flat):
        cells = np.asarray(value, dtype=object).flat
        texts = [item if isinstance(item, str) else _number(name, item) for item in cells]
        return np.array(list(map(str, texts)), dtype=object).reshape(array.shape)
    else:
        items = [_number(name, item) for item in array.flat]
        numbers = np.array(items, dtype=np.float64).reshape(array.shape)
    # `asarray` drops a mask and keeps whatever lay under it.
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, numbers)
    return numbers


def _number(name: str, item: object) -> float:
    if item is None or item is getattr(sys.modules.get("pandas"), "NA", None):
        return np.nan
    if isinstance(item, Real | Decimal) and not isinstance(item, bool | np.timedelta64):
        try:
            return float(item)
        except OverflowError:
            return np.inf  # Refused later, with the parameter's range.
    shown = reprlib.repr(item.item() if isinstance(item, np.str_ | np.bool_) else item)
    unit = " of years" if name == "maturity" else ""
    raise ValueError(f"{name} holds {shown}, but must be a number{unit} or an array of them")


def greek_names(greeks: Greeks) -> list[str]:
    if greeks is None or isinstance(greeks, bool | np.bool_):
        return _native.GREEKS if greeks else []
    if isinstance(greeks, str):
        return _native.GREEKS if greeks == "all" else [name for name in greeks.split(",") if name]
    if not isinstance(greeks, Iterable):
        raise ValueError(f"greeks is {greeks!r}, but must be True, False or names of Greeks")
    return [str(name) for name in greeks]


def describe(function: Callable[..., object]) -> None:
    """Show the library's keywords in `help` and in a notebook's completions."""
    signature = inspect.signature(function)
    own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
        for name in [*WORDS, *PARAMETERS, *CURVE_KEYS, *EVENTS, *_native.OPTIONS]
        if name not in signature.parameters
    ]
    vars(function)["__signature__"] = signature.replace(parameters=sorted(shared + own, key=_kind))
    helps = WORDS | PARAMETERS | CURVE_KEYS | EVENTS
    table = "\n".join(f"{name:17} {text}" for name, text in helps.items())
    function.__doc__ = f"{inspect.getdoc(function)}\n{_KEYWORDS.format(parameters=table)}"


def _kind(parameter: inspect.Parameter) -> int:
    return parameter.kind


_KEYWORDS = """
A keyword left at None takes its default. A number may be text with a unit, such as "6M" or "20%".
A curve may also be a mapping or a Series of values by tenor, and cash_dividends one of amounts by
ex-date. fixings may be a list of dates or times, and calendar one of holidays.

{parameters}
method            exact (default), fast or paper
device            auto (default), cpu, gpu or gpu:N
precision         f32 (default for grids and on a GPU) or f64
tolerance         The error that exact may add, as a share of scale [default: 1e-6]
check             Cells priced again by the reference path; 0 for none [default: 256]
threads           Worker threads [default: every core]

Raises ValueError for bad input, vasigrid.AccuracyError if the promised accuracy is not met, and
RuntimeError if the device is missing or fails.
"""
