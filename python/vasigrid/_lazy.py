"""A grid as Dask arrays. The solves are done once, and each task prices one window of the grid."""

import functools
import json
import multiprocessing
import sys
from collections.abc import Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

import dask
import dask.array
import numpy as np
from dask.array.core import normalize_chunks
from dask.base import tokenize
from dask.delayed import delayed
from numpy.typing import NDArray

from . import _native
from ._dataset import dataset

if TYPE_CHECKING:
    import xarray

# With chunks="auto", a spot axis up to this long stays whole, so that no slice is set up twice.
_LONGEST_WHOLE_SPOT_AXIS = 1 << 20


def lazy_dataset(job: _native.Grid, chunks: object) -> "xarray.Dataset":
    axes, measures, dtype = dict(job.axes()), job.measures(), np.dtype(job.dtype())
    lengths = {name: len(values) for name, values in axes.items()}
    # One run gives every measure, so they lie along a first dimension that is never split.
    sizes = normalize_chunks(
        (-1, *_chunk_sizes(chunks, lengths)), (len(measures), *lengths.values()), dtype=dtype
    )
    prepared = job.prepare()
    exported = prepared.export()
    token = tokenize(exported)
    stack = dask.array.map_blocks(
        _price_chunk,
        # As a key of its own, it travels to each worker once and not with every task.
        delayed(exported, name=f"vasigrid-solves-{token}", traverse=False),
        job.threads(),
        name=f"vasigrid-price-{tokenize(token, sizes)}",
        chunks=sizes,
        meta=np.empty((0,) * len(sizes), dtype),
        dtype=dtype,
    )
    planes = {name: stack[index] for index, name in enumerate(measures)}
    summary = {"correction": json.loads(prepared.correction())}
    return dataset(planes, axes, json.loads(prepared.job()), summary, _native.VERSION)


def _chunk_sizes(chunks: object, lengths: Mapping[str, int]) -> list[int | str]:
    if isinstance(chunks, str) and chunks == "auto":
        return [
            -1 if name == "spot" and length <= _LONGEST_WHOLE_SPOT_AXIS else "auto"
            for name, length in lengths.items()
        ]
    if not isinstance(chunks, Mapping):
        raise ValueError(f'chunks is {chunks!r}, but must be "auto" or a dict of sizes by axis')
    for name, size in chunks.items():
        if name not in lengths:
            known = f"the axes are {', '.join(lengths)}" if lengths else "the grid has none"
            raise ValueError(f"chunks names {name!r}, which is not an axis; {known}")
        is_whole = isinstance(size, Integral) and not isinstance(size, bool)
        if not (int(size) > 0 or size == -1 if is_whole else str(size) == "auto"):
            raise ValueError(
                f'chunks has {size!r} for {name}, but must have a whole number above 0, "auto", '
                "or -1 for the whole axis"
            )
    sizes = ((chunks.get(name, -1), length) for name, length in lengths.items())
    return [size if isinstance(size, str) else min(int(size), length) for size, length in sizes]


def _price_chunk(exported: bytes, threads: int | None, block_info: Any = None) -> NDArray[Any]:
    chunk = block_info[None]
    values: NDArray[Any] = np.empty(chunk["chunk-shape"], chunk["dtype"])
    # A GPU has no f64, so such a job stays on the CPU whatever the worker's device.
    device = dask.config.get("vasigrid.device", None) if values.dtype == np.float32 else None
    prepared = _load(exported, threads or _threads_of_worker(), device and str(device))
    prepared.window(chunk["array-location"][1:]).fill(values.reshape(-1))
    return values


@functools.lru_cache(maxsize=2)
def _load(exported: bytes, threads: int | None, device: str | None) -> _native.PreparedGrid:
    return _native.PreparedGrid.load(exported, threads, device)


def _threads_of_worker() -> int | None:
    """The cores that this process may use; None for all.

    The tasks of one process share one pool of this many threads, however many of them run at once.
    """
    if distributed := sys.modules.get("distributed"):
        try:
            return int(distributed.get_worker().state.nthreads)
        except ValueError:
            pass  # Not on a worker.
    # Dask's multiprocessing scheduler starts a process for each core.
    return 1 if multiprocessing.parent_process() else None
