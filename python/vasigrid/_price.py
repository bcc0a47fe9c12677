"""Prices contracts whose parameters broadcast together."""

import math
import sys
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._keywords import (
    BY_ROW,
    PLAIN_TYPES,
    Greeks,
    Scalar,
    Value,
    convert,
    describe,
    flat,
    greek_names,
)
from ._memory import require_memory

# What the library keeps for each row while it groups them, apart from the results.
_BOOKKEEPING_BYTES = 72


@overload
def price(**keywords: Scalar) -> float: ...  # type: ignore[overload-overlap]
@overload
def price(**keywords: Value) -> NDArray[np.float64]: ...
def price(**keywords: Value) -> Any:
    """Price one contract, or arrays of them.

    Every parameter, `payoff` and `knock` too, may be a scalar, a list, an array or a pandas column.
    They broadcast as in NumPy. The result is a float if all are scalars, and otherwise an array.
    NaN or 0 in `lower` or `upper` means no barrier.
    Rows that differ only in spot share one solve.
    """
    if keywords.get("key_rates"):
        raise ValueError("price gives only the price; for key rates call vasigrid.greeks")
    return _measure(keywords, ())[1][0]


@overload
def greeks(  # type: ignore[overload-overlap]
    *, greeks: Greeks = True, key_rates: bool = False, **keywords: Scalar
) -> dict[str, float]: ...
@overload
def greeks(
    *, greeks: Greeks = True, key_rates: bool = False, **keywords: Value
) -> dict[str, NDArray[np.float64]]: ...
def greeks(*, greeks: Greeks = True, key_rates: bool = False, **keywords: Value) -> dict[str, Any]:
    """Give the price and Greeks by name, for the arguments that `price` takes.

    `greeks` picks among delta, gamma, vega, rho, theta, rate_vega and cega; all by default. Each is
    the partial derivative per unit of its parameter, with every other parameter held.
    `key_rates` adds `rho_2Y` and so on: the derivative in each pillar of `curve`.
    """
    keywords |= {"key_rates": "true"} if key_rates else {}
    names, values = _measure(keywords, greek_names(True if greeks is None else greeks))
    return dict(zip(names, values, strict=True))


describe(price)
describe(greeks)


class _Labels(NamedTuple):
    """The labels of one dimension of a pandas or xarray object."""

    keyword: str
    dimension: Hashable
    labels: Any


def _measure(keywords: dict[str, Any], greeks: Sequence[str]) -> tuple[list[str], Any]:
    """The names of the measures, and a float or an array for each."""
    if PLAIN_TYPES.issuperset(map(type, keywords.values())):
        return _native.price_one(keywords, greeks)

    given = convert(keywords)
    arrays = {
        name: value
        for name, value in given.items()
        if isinstance(value, np.ndarray) and name in BY_ROW
    }
    if not arrays:
        return _native.price_one(given, greeks)

    labels = _common_labels({name: keywords[name] for name in arrays})
    shape = _common_shape(arrays)
    rows = math.prod(shape)
    row_bytes = _BOOKKEEPING_BYTES + 8 * len(arrays) + 16 * (1 + len(greeks))
    require_memory(rows * row_bytes, f"{rows:,} rows", "price them in parts, or use vasigrid.grid")
    for name, array in arrays.items():
        given[name] = flat(np.broadcast_to(array, shape))

    names, values = _native.price_many(given, greeks, lambda row: _name_row(row, shape, labels))
    return names, values.reshape(len(names), *shape)


def _common_shape(arrays: dict[str, NDArray[Any]]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(
            f"the shapes do not broadcast: {shapes}; for every combination use vasigrid.grid"
        ) from None


def _common_labels(arrays: dict[str, Any]) -> dict[int, _Labels]:
    """The labels by dimension, counted from the last.

    Arrays are paired by position. Users of pandas and xarray expect pairing by label, so the two
    must come to the same.
    """
    common: dict[int, _Labels] = {}
    for keyword, array in arrays.items():
        for position, own in enumerate(reversed(_labels(keyword, array))):
            first = common.setdefault(position, own)
            if len({first.dimension, own.dimension} - {None}) > 1:
                raise ValueError(
                    f"{first.keyword} lies along {first.dimension!r} and {keyword} along "
                    f"{own.dimension!r}; use xarray.broadcast first, or vasigrid.grid"
                )
            if not first.labels.equals(own.labels):
                raise ValueError(
                    f"{first.keyword} and {keyword} have different indexes; "
                    "align them, or use .to_numpy() to pair them by position"
                )
    return common


def _labels(keyword: str, array: Any) -> list[_Labels]:
    # A package that was never imported cannot have made the array.
    pandas, xarray = sys.modules.get("pandas"), sys.modules.get("xarray")
    if pandas and isinstance(array, pandas.Series | pandas.DataFrame):
        return [_Labels(keyword, None, index) for index in array.axes]
    if xarray and isinstance(array, xarray.DataArray):
        return [_Labels(keyword, name, array.get_index(name)) for name in array.dims]
    return []


def _name_row(row: int, shape: tuple[int, ...], labels: dict[int, _Labels]) -> str:
    if len(shape) > 1:
        return f"element {tuple(map(int, np.unravel_index(row, shape)))}"
    if labels and len(labels[0].labels) == shape[0]:
        return f"row {labels[0].labels[row]}"
    return f"row {row}"
