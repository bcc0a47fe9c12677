"""Prices every combination of some axes."""

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from . import _native
from ._dataset import dataset
from ._keywords import BY_ROW, Greeks, Value, convert, describe, flat, greek_names
from ._memory import require_memory

if TYPE_CHECKING:
    import xarray

Chunks: TypeAlias = Mapping[str, int | Literal["auto"]] | Literal["auto"]


def grid(
    *, greeks: Greeks = False, chunks: Chunks | None = None, **keywords: Value
) -> "xarray.Dataset":
    """Price every combination of the parameters that are arrays.

    An array of one dimension, or a range such as "-0.9:0.9:64", becomes an axis. The dataset holds
    `price` and the `greeks` asked for (True for all), with the job and the result of the check as
    attributes.

    With `chunks`, such as {"corr": 6} or "auto", the dataset is lazy and backed by Dask. The solves
    of method exact are still done here, once, and are shared by every chunk.
    """
    job = _job(keywords, greeks)
    if chunks is None:
        return _in_memory(job)
    try:
        from ._lazy import lazy_dataset
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"chunks needs Dask, but {error.name} is not installed; install vasigrid[dask]",
            name=error.name,
        ) from None
    return lazy_dataset(job, chunks)


describe(grid)


def _job(keywords: dict[str, Any], greeks: Greeks) -> _native.Grid:
    return _native.Grid(_with_flat_axes(convert(keywords)), greek_names(greeks))


def _with_flat_axes(given: dict[str, Any]) -> dict[str, Any]:
    for name, value in given.items():
        if isinstance(value, np.ndarray) and name in BY_ROW:
            if value.ndim > 1:
                raise ValueError(
                    f"{name} has {value.ndim} dimensions, but an axis must have one; "
                    "to broadcast arrays use vasigrid.price"
                )
            given[name] = flat(value)
    return given


def _in_memory(job: _native.Grid) -> "xarray.Dataset":
    axes, measures, dtype = dict(job.axes()), job.measures(), np.dtype(job.dtype())
    shape = tuple(map(len, axes.values()))
    cells = math.prod(shape)
    require_memory(
        cells * len(measures) * dtype.itemsize,
        f"a grid of {cells:,} cells",
        'pass chunks="auto" and write it with .to_zarr()',
    )
    # NumPy asks for huge pages, which fill faster than memory from Rust's allocator.
    values = np.empty((len(measures), *shape), dtype)
    prepared = job.prepare()
    summary = json.loads(prepared.fill(values.reshape(-1)))
    planes = {name: values[index, ...] for index, name in enumerate(measures)}
    return dataset(planes, axes, json.loads(prepared.job()), summary, _native.VERSION)
