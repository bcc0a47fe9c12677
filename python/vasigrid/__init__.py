"""Barrier options under Vasicek interest rates, one at a time, in books or over very large grids.

`price` and `greeks` broadcast as NumPy does. `grid` makes each array an axis of an xarray dataset,
and `open` maps a grid that the command wrote. `book` prices a blotter, from a file or a DataFrame.
`calibrate` finds `reversion` and `rate_vol` from swaptions, and `surface` fits the smile.
"""

from . import _native
from ._book import book, draft_mapping
from ._calibrate import calibrate
from ._devices import devices
from ._grid import grid
from ._native import AccuracyError
from ._npy import open
from ._price import greeks, price
from ._surface_fit import surface

__all__ = [
    "AccuracyError",
    "book",
    "calibrate",
    "devices",
    "draft_mapping",
    "greeks",
    "grid",
    "open",
    "price",
    "surface",
]
__version__: str = _native.VERSION
