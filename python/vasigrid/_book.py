"""Prices a book of trades, from a file or a DataFrame, as the command does."""

import datetime
import json
import os
import re
from collections.abc import Iterable, Mapping
from typing import IO, TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from . import _native
from ._events import cell_text
from ._keywords import Greeks, Scalar, Value, convert, describe, greek_names

if TYPE_CHECKING:
    import pandas

Table: TypeAlias = "str | os.PathLike[str] | IO[Any] | pandas.DataFrame | Mapping[str, Any]"
Names: TypeAlias = str | Iterable[str] | None
ColumnMapping: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | None
Shocks: TypeAlias = Names | Mapping[str, Scalar | Iterable[Scalar]]

# Not 007, nor more digits than a float holds: such cells are names.
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]\d+)?")


def book(
    source: Table,
    *,
    market: "Table | None" = None,
    shocks: Shocks = None,
    scenarios: "Table | None" = None,
    total: bool = False,
    total_by: Names = None,
    greeks: Greeks = False,
    key_rates: bool = False,
    as_of: str | datetime.date | np.datetime64 | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    columns: Names | Mapping[str, str] = None,
    carry: Names = None,
    mapping: ColumnMapping = None,
    strict: bool = False,
    explain: bool = False,
    keep_going: bool = False,
    sheet: str | None = None,
    market_sheet: str | None = None,
    scenario_sheet: str | None = None,
    **keywords: Value,
) -> "pandas.DataFrame":
    """Price a book of trades, one a row, and revalue it under scenarios.

    `source`, `market` and `scenarios` are each a CSV, Excel or Parquet file, or a DataFrame.
    `market` has a row for each underlying, and fills the cells that a trade lacks. The result has
    the columns and the numbers of `vasigrid book`, whose flags are the keywords here. `shocks` is
    such as {"spot": "-20%:20%:41", "rate": [-0.01, 0.01]}, and `columns` such as
    {"Units": "quantity"}. `mapping` is a TOML file, or a dict with its keys, such as
    {"columns": {"quantity": "[Lots] * [Multiplier]"}}. A parameter's keyword fills a column that
    the book lacks.

    The result's `attrs` hold the run's `summary`, and how each of the book's `columns` was read.
    """
    # The flags are singular, since each is repeated.
    shocks = keywords.pop("shock", None) if shocks is None else shocks  # type: ignore[assignment]
    columns = keywords.pop("column", None) if columns is None else columns  # type: ignore[assignment]
    keywords |= {"key_rates": "true"} if key_rates else {}
    frame = _as_frame(source)
    arguments = _reading(_origin(source, frame), sheet, as_of, date_order, columns, carry, mapping)
    arguments |= _market(market, market_sheet) | {
        "scenarios": None if scenarios is None else _origin(scenarios, _scenarios(scenarios)),
        "scenario_sheet": scenario_sheet,
        "shocks": _ladders(shocks),
        "total": bool(total),
        "total_by": _names(total_by),
        "strict": bool(strict),
        "keep_going": bool(keep_going),
    }
    readings: list[tuple[str, str]] = []
    results, summary = _price(arguments, convert(keywords), greek_names(greeks), readings, explain)
    priced = _frame_of(results, frame, summary, is_summed=bool(total or total_by))
    priced.attrs = {"summary": summary, "columns": {name: text for name, text in readings if name}}
    return priced


describe(book)


def draft_mapping(
    source: Table,
    *,
    as_of: str | datetime.date | np.datetime64 | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    columns: Names | Mapping[str, str] = None,
    carry: Names = None,
    mapping: ColumnMapping = None,
    market: "Table | None" = None,
    sheet: str | None = None,
    market_sheet: str | None = None,
    **keywords: Value,
) -> str:
    """A first mapping for a book, as the TOML that `vasigrid book --explain -o FILE.toml` writes.

    What is understood stands as lines, and each other column as a comment with a few of its cells.
    The arguments are those of `book`.
    """
    origin = _origin(source, _as_frame(source))
    arguments = _reading(origin, sheet, as_of, date_order, columns, carry, mapping)
    return _native.draft_mapping(arguments | _market(market, market_sheet), convert(keywords))


def _reading(
    origin: object,
    sheet: str | None,
    as_of: object,
    date_order: str | None,
    columns: Names | Mapping[str, str],
    carry: Names,
    mapping: ColumnMapping,
) -> dict[str, Any]:
    """The native arguments of a plain valuation."""
    if not isinstance(mapping, str | os.PathLike | Mapping | None):
        raise ValueError(f"mapping is a {type(mapping).__name__}, but must be a path or a dict")
    is_file = isinstance(mapping, str | os.PathLike)
    return {
        "source": origin,
        "sheet": sheet,
        "as_of": None if as_of is None else _text(as_of),
        "date_order": date_order,
        "columns": _mappings(columns),
        "carry": _names(carry),
        "mapping_file": _origin(mapping, None) if is_file else None,
        "mapping_json": None if is_file or mapping is None else json.dumps(_plain(mapping)),
        "scenarios": None,
        "scenario_sheet": None,
        "shocks": [],
        "total": False,
        "total_by": [],
        "strict": False,
        "keep_going": False,
    }


def _market(table: "Table | None", sheet: str | None) -> dict[str, Any]:
    origin = None if table is None else _origin(table, _as_frame(table))
    return {"market": origin, "market_sheet": sheet}


def _plain(value: object) -> object:
    """As dicts, lists and text, with each key and word spelled as a DataFrame's cell would be."""
    if isinstance(value, Mapping):
        return {_text(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(item) for item in value]
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else _text(value)


def _price(
    arguments: dict[str, Any],
    keywords: dict[str, Any],
    greeks: list[str],
    readings: list[tuple[str, str]],
    explain: bool,
) -> tuple[list[tuple[str, int | None, str, Any]], dict[str, Any]]:
    try:
        results, summary = _native.book(arguments, keywords, greeks, readings)
    except ValueError as error:
        if "--" in str(error):
            error.add_note(
                "Flags are keywords here: as_of=..., carry=[...], columns={theirs: ours}, "
                "mapping=...; vasigrid.draft_mapping drafts one."
            )
        raise
    finally:
        for name, reading in readings if explain else []:
            print(f"column {name!r}: {reading}" if name else reading)
    return results, json.loads(summary)


def _names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else [] if names is None else list(map(str, names))


def _ladders(shocks: Shocks) -> list[str]:
    if not isinstance(shocks, Mapping):
        return _names(shocks)
    lists = {name: np.ravel(np.asarray(rungs, dtype=object)) for name, rungs in shocks.items()}
    return [f"{name}={','.join(map(str, rungs))}" for name, rungs in lists.items()]


def _mappings(columns: Names | Mapping[str, str]) -> list[tuple[str, str]]:
    if isinstance(columns, Mapping):
        return [(str(theirs), ours) for theirs, ours in columns.items()]
    return [
        (theirs, ours) for theirs, _, ours in (text.rpartition("=") for text in _names(columns))
    ]


def _scenarios(table: Table) -> "pandas.DataFrame | None":
    """A level with no name may be meant to select the trades, so it cannot be dropped."""
    names = list(getattr(getattr(table, "index", None), "names", []))
    if len(names) > 1 and None in names:
        raise ValueError("a level of the index of scenarios has no name; name it, or drop it")
    return _as_frame(table)


def _as_frame(table: Table) -> "pandas.DataFrame | None":
    """None for a file. An index that has a name is a column like any other."""
    import pandas

    if isinstance(table, str | os.PathLike) or hasattr(table, "read"):
        if not isinstance(table, pandas.DataFrame):
            return None
    if isinstance(table, Mapping | list):
        table = pandas.DataFrame(table)
    elif not isinstance(table, pandas.DataFrame) and hasattr(table, "to_pandas"):
        table = table.to_pandas()
    if not isinstance(table, pandas.DataFrame):
        raise ValueError(
            f"the table is a {type(table).__name__}, but must be a path or a DataFrame"
        )
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    if not levels and isinstance(table.index, pandas.DatetimeIndex) and "date" not in table.columns:
        table, levels = table.rename_axis("date"), ["date"]
    return table.reset_index(levels).set_axis(table.index.set_names([None] * table.index.nlevels))


def _origin(table: Any, frame: "pandas.DataFrame | None") -> object:
    if frame is not None:
        return [(str(name), _cells(series)) for name, series in frame.items()]
    if isinstance(table, str | os.PathLike):
        return os.path.expanduser(table)
    content = table.read()
    return content.encode() if isinstance(content, str) else content


def _cells(series: Any) -> object:
    """A missing value is an empty cell."""
    if series.dtype.kind == "f" and series.dtype.itemsize == 8:
        return series.to_numpy(np.float64, na_value=np.nan)
    if series.dtype.kind in "iu" and series.between(-(2**53), 2**53).all():
        return series.to_numpy(np.float64, na_value=np.nan)
    missing = series.isna().tolist()
    cells = zip(series.array, missing, strict=True)
    return ["" if gone else cell_text(series.name, cell) or _text(cell) for cell, gone in cells]


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[s]").item()
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, datetime.timedelta):
        return f"{cell / datetime.timedelta(days=1)}d"
    return str(cell)


def _frame_of(
    results: list[tuple[str, int | None, str, Any]],
    source: "pandas.DataFrame | None",
    summary: Mapping[str, Any],
    is_summed: bool,
) -> "pandas.DataFrame":
    import pandas

    # Unless an empty row was skipped, the rows are the source's, which gives back its own types.
    if source is not None and (is_summed or len(source) != summary["trades"]):
        source = None
    rows = np.repeat(np.arange(summary["trades"]), max(summary["scenarios"], 1))
    columns: dict[str, Any] = {}
    for name, carried, kind, values in results:
        # The market's columns follow the source's.
        if carried is not None and source is not None and carried < source.shape[1]:
            columns[name] = source.iloc[rows, carried].reset_index(drop=True)
        elif kind == "date":
            columns[name] = pandas.to_datetime(pandas.Series(values), format="%Y-%m-%d")
        elif kind != "text":
            columns[name] = values.astype(kind, copy=False)
        elif carried is not None and all(
            cell is None or _NUMBER.fullmatch(cell) for cell in values
        ):
            columns[name] = pandas.to_numeric(pandas.Series(values, dtype=object))
        else:
            columns[name] = pandas.Series(values)
    frame = pandas.DataFrame(columns, copy=False)
    return frame if source is None or summary["scenarios"] else frame.set_axis(source.index)
