"""A memory-mapped file that xarray leaves on disk until values are asked for.

`.interp` begins by copying and sorting the whole dataset, and `.chunk` by pickling it. Given the
bare map, each would read the whole file. These wrappers are those that xarray puts around its own.
"""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing


def map_file(path: Path) -> NDArray[Any]:
    try:
        values: NDArray[Any] = np.lib.format.open_memmap(path, mode="r")
    except ValueError as error:
        raise ValueError(f"{path} is not a whole .npy file: {error}") from None
    return values


def lazy_plane(path: Path, measure: int | None) -> object:
    """One measure of the file; None if it has no dimension for the measure."""
    lazy: Any = _LazyPlane(_Plane(path.resolve(), measure))
    # This layer makes a copy of the dataset free, until something is assigned to it.
    return indexing.CopyOnWriteArray(lazy)


class _Plane(BackendArray):
    """It is pickled as its path."""

    def __init__(self, path: Path, measure: int | None, written: int | None = None) -> None:
        values = map_file(path)
        self._source = (path, measure, path.stat().st_mtime_ns)
        if written not in (None, self._source[2]):
            raise ValueError(f"{path} has changed since it was opened; open it again")
        self._values = values if measure is None else values[..., measure]
        self.shape, self.dtype = self._values.shape, self._values.dtype

    def __reduce__(self) -> tuple[Any, ...]:
        return _Plane, self._source

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.apply_indexer(indexing.NumpyIndexingAdapter(self._values), key)


class _LazyPlane(indexing.LazilyIndexedArray):
    __slots__ = ()

    def transpose(self, order: Any) -> Any:
        # A view of the map. xarray's lazy transposition cannot then be indexed down to one cell.
        return np.asarray(self).transpose(order)
