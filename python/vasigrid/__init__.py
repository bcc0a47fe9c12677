"""Barrier options under Vasicek interest rates, one at a time, in books or over very large grids.

`price` and `greeks` broadcast as NumPy does. `grid` makes each array an axis of an xarray dataset,
and `open` maps a grid that the command wrote. `book` prices a blotter, from a file or a DataFrame.
`calibrate` finds `reversion` and `rate_vol` from swaptions.
"""

from . import _native
from ._book import book, draft_mapping
from ._calibrate import calibrate
from ._devices import devices
from ._grid import grid
from ._native import AccuracyError
from ._npy import open
from ._price import greeks, price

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
]
__version__: str = _native.VERSION
