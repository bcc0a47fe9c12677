"""Finds the short rate's constants from swaptions, as the command does."""

import json
from typing import Any, Literal

from . import _native
from ._book import Table, _as_frame, _origin, _text
from ._curves import curve_text


def calibrate(
    *,
    curve: Any,
    swaptions: Table,
    horizon: float | str | None = None,
    reversion: float | str | None = None,
    swaption_kind: Literal["normal", "black"] | None = None,
    swaption_unit: Literal["bp", "percent", "decimal"] | None = None,
    **keywords: object,
) -> dict[str, Any]:
    """Fit `reversion` and `rate_vol` to the volatilities of at-the-money swaptions.

    `swaptions` is a file or a DataFrame: a matrix of expiries by tenors, or a row for each quote.
    Only swaps that end within `horizon` years count, 10 by default. A `reversion` that is given
    stays fixed. `curve` is as in `price`, and any other flag of `vasigrid calibrate` is a keyword.

    The result has the keys of the command's JSON: `reversion`, `rate_vol`, the fit's `error` as a
    normal volatility, `standard_error`, `on_bound`, `poorly_determined`, `swaptions` and `fitted`.
    """
    text = curve_text("curve", curve)
    if not isinstance(text, str):
        raise ValueError("curve is an array, but calibrate takes one curve")
    keywords |= {"curve": text, "horizon": horizon, "reversion": reversion}
    keywords |= {"swaption_kind": swaption_kind, "swaption_unit": swaption_unit}
    given = [(name, _text(value)) for name, value in keywords.items() if value is not None]
    fit: dict[str, Any] = json.loads(_native.calibrate(_quotes(swaptions), given))
    return fit


def _quotes(table: Any) -> object:
    """A matrix has its expiries in the index, which may have no name."""
    import pandas

    if isinstance(table, pandas.Series):
        table = table.to_frame("vol" if table.name is None else table.name)
    if isinstance(table, pandas.DataFrame) and table.index.names == [None]:
        is_matrix = all(str(name)[:1].isdigit() for name in table.columns)
        table = table.rename_axis(" ") if is_matrix else table
    return _origin(table, _as_frame(table))
