"""A grid's values, axes, job and summary as an xarray dataset."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray

# Statistics of the cells are left out: they would be wrong for any selection from the dataset.
_SUMMARY_KEYS = ("device", "device_name", "seconds", "f64_cells")
_SUMMARY_SECTIONS = ("check", "correction")


def dataset(
    planes: Mapping[str, Any],
    axes: Mapping[str, Any],
    job: Mapping[str, Any],
    summary: Mapping[str, Any],
    version: str,
) -> "xarray.Dataset":
    """Wrap `planes` without a copy. Attributes are flat numbers and text, as netCDF needs."""
    import xarray

    attributes = {key: value for key, value in job.items() if key not in axes and key != "greeks"}
    attributes |= {key: summary[key] for key in _SUMMARY_KEYS if key in summary}
    for section in _SUMMARY_SECTIONS:
        attributes |= {f"{section}_{k}": v for k, v in (summary.get(section) or {}).items()}
    attributes["vasigrid_version"] = version
    variables = {name: (tuple(axes), plane) for name, plane in planes.items()}
    return xarray.Dataset(variables, coords=axes, attrs=attributes)
