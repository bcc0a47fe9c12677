"""Maps a grid that `vasigrid grid -o FILE.npy` wrote."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._dataset import dataset

if TYPE_CHECKING:
    import xarray

_FORMAT_VERSION = 3
_ITEM_SIZES = {"f32": 4, "f64": 8}


def open(path: str | os.PathLike[str]) -> "xarray.Dataset":
    """Open a `.npy` file that the command wrote, as the dataset that `grid` would give.

    The values are memory-mapped: `.sel` and `.interp` read only what they need, and the file is
    never changed. The axes and the job come from `FILE.npy.json`, which must lie beside it.
    """
    from ._mapped import lazy_plane, map_file

    path = Path(path).expanduser()
    sidecar = path.with_name(f"{path.name}.json")
    values = map_file(path)
    description = _read_description(sidecar)
    try:
        axes = {axis["name"]: np.array(axis["values"], float) for axis in description["axes"]}
        measures, job = list(description["measures"]), dict(description["job"])
        summary, version = dict(description["summary"]), description["version"]
        precision, item_size = job["precision"], _ITEM_SIZES[job["precision"]]
        shape = tuple(map(len, axes.values())) + ((len(measures),) if len(measures) != 1 else ())
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{sidecar} does not describe a grid: {error!r}") from None
    if values.shape != shape or values.dtype.kind != "f" or values.itemsize != item_size:
        raise ValueError(
            f"{path} holds {values.dtype} of shape {values.shape}, but {sidecar.name} describes "
            f"{precision} of shape {shape}; the two files are not from the same run"
        )
    planes = {
        name: lazy_plane(path, index if len(measures) > 1 else None)
        for index, name in enumerate(measures)
    }
    return dataset(planes, axes, job, summary, version)


def _read_description(sidecar: Path) -> Any:
    try:
        description = json.loads(sidecar.read_bytes())
    except FileNotFoundError:
        raise FileNotFoundError(
            f"{sidecar} is missing; the command writes it beside the array, and it holds the axes"
        ) from None
    except ValueError as error:
        raise ValueError(f"{sidecar} is not JSON: {error}") from None
    version = description.get("format_version") if isinstance(description, dict) else None
    if not isinstance(version, int) or version < 1:
        raise ValueError(f"{sidecar} does not describe a grid: it has no valid format_version")
    if version > _FORMAT_VERSION:
        raise ValueError(
            f"{sidecar} has format_version {version}, but this release reads only up to "
            f"{_FORMAT_VERSION}; upgrade vasigrid"
        )
    return description
