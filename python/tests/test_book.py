"""`vasigrid.book`, beside the command."""

import csv
import datetime
import io
import shlex
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars
import pyarrow.parquet
import pytest

import vasigrid

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ROOT = Path(__file__).parents[2]
BLOTTERS = ROOT / "tests/data/blotters"
BOOK, SCENARIOS = ROOT / "examples/book.csv", ROOT / "examples/scenarios.csv"
CASES = list(csv.DictReader((BLOTTERS / "cases.csv").read_text().splitlines()))
MAPPINGS = ROOT / "tests/data/cases/mappings"
MAPPED = list(csv.DictReader((MAPPINGS / "cases.csv").read_text().splitlines()))
MARKET = {"strike": 100, "maturity": 1, "vol": 0.3, "rate": 0.05}


def keywords_of(flags):
    words, keywords = shlex.split(flags), {}
    while words:
        name = words.pop(0).removeprefix("--").replace("-", "_")
        keywords[name] = True if name == "total" else words.pop(0)
    return keywords


@pytest.mark.parametrize("read", [str, pd.read_csv], ids=["path", "frame"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_every_sample_blotter_gives_its_values(case, read, monkeypatch):
    monkeypatch.chdir(BLOTTERS)
    keywords = keywords_of(case["flags"])
    if "scenarios" in keywords:
        keywords["scenarios"] = read(keywords["scenarios"])
    if case["may_refuse"] == "yes":
        with pytest.raises(ValueError, match="Up-and-Out|Cost of Carry"):
            vasigrid.book(read(case["file"]), **keywords)
    else:
        found = vasigrid.book(read(case["file"]), **keywords)[case["column"]]
        assert list(found) == pytest.approx(list(map(float, case["expected"].split())), rel=1e-4)


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"greeks": True}, "--greeks"),
        (
            {"shocks": {"spot": "-5%:5%:3", "vol": [0, 0.1]}},
            "--shock spot=-5%:5%:3 --shock vol=0,0.1",
        ),
        ({"scenarios": SCENARIOS, "total_by": "desk"}, f"--scenarios {SCENARIOS} --total-by desk"),
    ],
)
def test_the_frame_has_the_commands_columns_and_numbers(command, keywords, flags):
    line = [command, "book", BOOK, "--method", "fast", *flags.split()]
    printed = subprocess.run(line, capture_output=True, check=True).stdout
    expected = pd.read_csv(io.BytesIO(printed), float_precision="round_trip")
    for source in [BOOK, pd.read_csv(BOOK), io.BytesIO(BOOK.read_bytes())]:
        frame = vasigrid.book(source, method="fast", **keywords)
        pd.testing.assert_frame_equal(frame, expected, check_dtype=False, check_exact=True)
    assert frame.attrs["summary"]["trades"] == len(pd.read_csv(BOOK))
    assert frame.attrs["columns"]["vol"].startswith("read as vol")


@pytest.mark.parametrize("case", MAPPED, ids=lambda case: case["command"].split()[1])
def test_a_mapping_is_a_path_or_a_dict(case, monkeypatch):
    monkeypatch.chdir(MAPPINGS)
    _, file, flags = case["command"].split(maxsplit=2)
    keywords = keywords_of(flags)
    path = Path(keywords.pop("mapping"))
    frame = pd.read_csv(file, sep=None, engine="python", encoding="cp1252", dtype=str)
    for source, mapping in [(file, path), (frame, tomllib.loads(path.read_text("utf-8")))]:
        [total] = vasigrid.book(source, mapping=mapping, **keywords).price
        assert total == pytest.approx(float(case["expected"]), rel=1e-4)


def test_an_unknown_column_is_named_until_a_mapping_says_what_it_is():
    trades = pd.DataFrame({"spot": [90.0, 100, 110], "Way": [1, 2, 2], "Gone": [0.0, 0, 1]})
    with pytest.warns(UserWarning, match="'Gone' is not understood"):
        prices = vasigrid.book(trades.drop(columns="Way"), **MARKET).price
    draft = vasigrid.draft_mapping(trades)
    assert "'Way': '1', '2'" in draft
    mapping = tomllib.loads(draft)
    with pytest.raises(ValueError, match="column 'Gone' is not understood"):
        vasigrid.book(trades, mapping=mapping, **MARKET)
    mapping |= {"words": {"side": {1: "buy", 2: "sell"}}, "skip": {"Gone": [1.0]}}
    totals = vasigrid.book(trades, mapping=mapping, total=True, **MARKET)
    assert list(totals.price) == pytest.approx([prices[0] - prices[1]])
    assert totals.attrs["summary"]["skipped_rows"] == 1
    assert list(vasigrid.book(trades, mapping=mapping, **MARKET).spot) == [90, 100]


def test_a_frame_keeps_its_index_and_its_types():
    trades = pd.DataFrame(
        {
            "booked": pd.to_datetime(["2026-01-05", "2026-02-05"]),
            "expiry": pd.to_datetime(["2027-12-21", "2028-12-20"]),
            "upper": pd.array([130, None], dtype="Int64"),
            "spot": np.float32([99.1, 100]),
        },
        index=pd.Index(["007", "008"], name="id"),
    )
    market = MARKET | {"maturity": None}
    priced = vasigrid.book(trades, as_of=datetime.date(2026, 12, 21), **market)
    assert list(priced.index) == list(priced.id) == ["007", "008"]
    assert list(priced.booked) == list(trades.booked)
    assert list(priced.expiry) == list(trades.expiry)
    expected = vasigrid.price(**MARKET | {"maturity": [1, 2]}, upper=[130, 0], spot=[99.1, 100])
    assert list(priced.price) == list(expected)


def test_bad_rows_and_doubts_are_told_by_position(capsys):
    trades = pd.DataFrame({"spot": [100, -1], "vol": [20, 0.2]})
    with pytest.raises(ValueError, match="row 1: spot is -1"):
        vasigrid.book(trades, explain=True, **MARKET)
    assert "'spot': read as spot" in capsys.readouterr().out
    with pytest.warns(UserWarning, match="row 0: vol is 20") as caught:
        priced = vasigrid.book(trades, keep_going=True, **MARKET)
    assert {warning.filename for warning in caught} == {__file__}
    assert list(priced.price.isna()) == list(priced.error.notna()) == [False, True]


def workbook(path, **sheets):
    """A cell is its value, or that and its format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, shown = cell if isinstance(cell, tuple) else (cell, None)
                written = sheet.cell(row, column, value)
                written.number_format = shown or written.number_format
    book.save(path)
    return path


def test_a_workbook_has_real_dates_and_percentages(tmp_path):
    path = workbook(
        tmp_path / "book.xlsx",
        Cover=[["Exotics desk"]],
        Trades=[
            ["Positions"],
            [],
            ["Strike", "Spot", "Expiry", "Vol (%)", "Rate"],
            [100, 101.125, datetime.date(2027, 12, 21), (0.17, "0.0%"), (0.03, "0%")],
            [100, 101.125, 46742, 17, (3, '0.00"%"')],
        ],
        Moves=[["Date", "Spot"], [datetime.date(2020, 3, 16), (-0.3, "0%")]],
    )
    priced = vasigrid.book(path, as_of="2026-12-21", scenarios=path, scenario_sheet="moves")
    expected = vasigrid.price(strike=100, spot=101.125 * 0.7, maturity=1, vol=0.17, rate=0.03)
    assert list(priced.price) == pytest.approx([expected] * 2, rel=1e-12)
    assert list(priced.scenario) == ["2020-03-16"] * 2


def test_a_workbook_hides_nothing_behind_a_default(tmp_path):
    path = workbook(tmp_path / "book.xlsx", A=[["spot", "upper"], [100, "=A2*1.3"]])
    with pytest.raises(ValueError, match="row 2: upper is '#formula"):
        vasigrid.book(path, **MARKET)

    merged = openpyxl.load_workbook(workbook(path, A=[["spot", "upper"], [100, 130], [90]]))
    merged.active.merge_cells("B2:B3")
    merged.save(path)
    assert list(vasigrid.book(path, **MARKET).upper) == [130, 130]

    workbook(path, A=[["spot"], [100]], B=[["spot"], [90]])
    with pytest.raises(ValueError, match="'A', 'B' with --sheet"):
        vasigrid.book(path, **MARKET)
    assert list(vasigrid.book(path, sheet="B", **MARKET).spot) == [90]


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
@pytest.mark.parametrize("compression", ["snappy", "zstd", "gzip"])
def test_a_book_may_be_parquet(tmp_path, compression, unit):
    expiry = pd.to_datetime(["2027-12-21"] * 2).as_unit(unit)
    trades = pd.DataFrame({"payoff": ["put", "call"], "upper": [130, None], "expiry": expiry})
    trades.to_parquet(tmp_path / "book.parquet", compression=compression)
    keywords = MARKET | {"maturity": None, "as_of": "2026-12-21", "spot": 100}
    expected = vasigrid.book(trades, **keywords)
    pd.testing.assert_frame_equal(vasigrid.book(tmp_path / "book.parquet", **keywords), expected)


def test_last_years_readers_open_what_the_command_writes(command, tmp_path):
    rows = "5200\n" * 200 + "48.2\n"
    (tmp_path / "book.csv").write_text(f"spot\n{rows}")
    flags = [f"--{name}={value}" for name, value in MARKET.items()]
    for job in [
        "book book.csv -o a.csv",
        "book book.csv -o a.parquet",
        "grid --spot 1:9:9 -o b.parquet",
    ]:
        subprocess.run([command, *job.split(), *flags], cwd=tmp_path, check=True)
    for frame in [polars.read_csv(tmp_path / "a.csv"), polars.read_parquet(tmp_path / "a.parquet")]:
        assert (frame["spot"][0], frame["spot"][-1], len(frame)) == (5200, 48.2, 201)
    assert polars.read_parquet(tmp_path / "b.parquet")["spot"].to_list() == list(range(1, 10))
    spots = pyarrow.parquet.read_metadata(tmp_path / "b.parquet").row_group(0).column(0).statistics
    assert (spots.min, spots.max) == (1, 9)
