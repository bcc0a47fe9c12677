"""Workbooks and Parquet files as other libraries write them."""

import datetime
import decimal
import math
import zipfile

import duckdb
import pandas as pd
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
import xlwt

import vasigrid

MARKET = {"strike": 100, "spot": 100, "vol": 0.2, "rate": 0.03}
BOND = {"payoff": "cash", "spot": 1, "vol": 0.2}
EXPIRY = datetime.date(2027, 12, 21)


def xlsx(path, rows, hidden=(), merged=(), from_1904=False):
    with xlsxwriter.Workbook(path, {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        for region in merged:
            sheet.merge_range(*region, None)
        for row, column, value, code in cells(rows):
            sheet.write(row, column, value, book.add_format({"num_format": code}))
        for row in hidden:
            sheet.set_row(row, options={"hidden": True})


def xls(path, rows, hidden=(), merged=(), from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("Sheet1", cell_overwrite_ok=True)
    for top, left, bottom, right in merged:
        sheet.merge(top, bottom, left, right)
    for row, column, value, code in cells(rows):
        value = xlwt.Formula(value[1:]) if str(value).startswith("=") else value
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    for row in hidden:
        sheet.row(row).hidden = True
    book.save(path)


def ods(path, rows, hidden=(), merged=(), from_1904=False):
    """Its dates are text, so it has no first day."""

    def cell(row, column, value, code):
        spans = "".join(
            f' table:number-rows-spanned="{bottom - top + 1}"'
            f' table:number-columns-spanned="{right - left + 1}"'
            for top, left, bottom, right in merged
            if (top, left) == (row, column)
        )
        kind, shown = 'office:value-type="string"', value
        if value is None or str(value).startswith("="):
            kind, shown = f'table:formula="of:{value}"' if value else "", ""
        elif isinstance(value, datetime.date):
            kind = f'office:value-type="date" office:date-value="{value}"'
        elif not isinstance(value, str):
            name = "percentage" if code == "0%" else "float"
            kind = f'office:value-type="{name}" office:value="{value}"'
            shown = f"{value}{''.join(code.split(chr(34))[1:])}"
        return f"<table:table-cell {kind}{spans}><text:p>{shown}</text:p></table:table-cell>"

    body = "".join(
        f'<table:table-row table:visibility="{"filter" if row in hidden else "visible"}">'
        + "".join(cell(*each) for each in cells(rows) if each[0] == row)
        + "</table:table-row>"
        for row in range(len(rows))
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Sheet1">{body}</table:table>')


def cells(rows):
    """A cell is its value, or that and its format."""
    for row, values in enumerate(rows):
        for column, cell in enumerate(values):
            yield row, column, *(cell if isinstance(cell, tuple) else (cell, "General"))


@pytest.fixture(params=[xlsx, xls, ods])
def write(request, tmp_path):
    def write(rows, name="book", **markup):
        path = tmp_path / f"{name}.{request.param.__name__}"
        request.param(path, rows, **markup)
        return path

    return write


def test_a_format_gives_its_unit_in_books_scenarios_and_curves(write):
    book = write([["maturity", "dividend"], [(6, '0"M"'), (25, '0" bp"')], [(73, '0" days"'), 0]])
    shocks = write([["scenario", "spot"], ["down", (-0.3, "0%")]], "shocks")
    expected = vasigrid.price(**MARKET | {"spot": 70}, maturity=[0.5, 0.2], dividend=[0.0025, 0])
    assert list(vasigrid.book(book, **MARKET, scenarios=shocks).price) == pytest.approx(expected)

    curve = write([["Tenor", "Zero"], [(6, '0"M"'), (0.04, "0%")], [(1, '0"Y"'), (0.05, "0%")]])
    assert vasigrid.price(**BOND, maturity=0.5, curve=curve) == pytest.approx(math.exp(-0.02))
    with pytest.warns(UserWarning, match="A2 shows 'Monate'"):
        vasigrid.book(write([["maturity"], [(6, '0" Monate"')]]), **MARKET)


def test_hidden_rows_are_read_with_a_warning(write):
    with pytest.warns(UserWarning, match="2 rows hidden.*from row 3"):
        assert (
            len(vasigrid.book(write([["maturity"], [1], [2], [3]], hidden=[2, 3]), **MARKET)) == 3
        )
    curve = write([["Tenor", "Zero"], ["1Y", "4%"], ["2Y", "5%"]], hidden=[2])
    with pytest.warns(UserWarning, match="row 3 is hidden"):
        vasigrid.price(**BOND, maturity=1, curve=curve)


@pytest.mark.filterwarnings("error")
def test_a_cell_merged_down_fills_its_rows_and_one_merged_across_is_named(write):
    rows = [["Positions"], ["maturity", "upper", "rebate"], [1, 130], [2]]
    book = write(rows, merged=[(0, 0, 0, 2), (2, 1, 3, 1)])
    assert list(vasigrid.book(book, **MARKET).upper) == [130, 130]
    with pytest.raises(ValueError, match="rebate is '#merged cells B3:C3'"):
        vasigrid.book(write(rows, merged=[(2, 1, 2, 2)]), **MARKET)
    curve = write([["1Y", "2Y", "3Y"], ["4%", None, "5%"]], merged=[(1, 0, 1, 1)])
    with pytest.warns(UserWarning, match="A2:B2 are merged"):
        vasigrid.price(**BOND, maturity=1, curve=curve, curve_kind="zero")


@pytest.mark.filterwarnings("error")
def test_a_formula_that_was_never_worked_out_is_no_empty_cell(write):
    with pytest.raises((ValueError, UserWarning), match="the formula in|#formula"):
        vasigrid.book(write([["maturity", "upper"], [1, "=A2*130"]]), **MARKET)
    curve = write([["Tenor", "Zero"], ["1Y", 0.04], ["2Y", "=B2+0.01"], ["3Y", 0.05]])
    with pytest.raises((ValueError, UserWarning), match="the formula in|#formula"):
        vasigrid.price(**BOND, maturity=2, curve=curve)


def test_a_note_beside_the_table_is_no_trade(write):
    book = write([["maturity"], [1, None, "check this"], [None, None, "and this"]])
    with pytest.warns(UserWarning, match="'check this' in cell C2"):
        assert list(vasigrid.book(book, **MARKET).maturity) == [1]
    with pytest.raises(ValueError, match="row 2"):
        vasigrid.book(write([["maturity"], [1, 130]]), **MARKET)
    curve = write([["Tenor", "Zero"], ["1Y", 0.04, None, "see 2Y"], ["2Y", 0.05]])
    assert vasigrid.price(**BOND, maturity=2, curve=curve) == pytest.approx(math.exp(-0.1))


def test_a_workbook_may_count_from_1904(write):
    book = write([["expiry"], [(EXPIRY, "yyyy-mm-dd")]], from_1904=True)
    assert expires_in_a_year(book)
    if book.suffix != ".ods":
        with pytest.warns(UserWarning, match="1904"):
            vasigrid.book(
                write([["expiry"], [47000]], from_1904=True), **MARKET, as_of="2026-12-21"
            )


def expires_in_a_year(path):
    prices = vasigrid.book(path, **MARKET, as_of="2026-12-21").price
    return list(prices) == pytest.approx([vasigrid.price(**MARKET, maturity=1)], rel=1e-12)


def maturities(path, **keywords):
    return list(vasigrid.book(path, **MARKET, **keywords).maturity)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_parquet_has_zones_and_durations(tmp_path, unit):
    path = tmp_path / "book.parquet"
    for zone in ["Asia/Tokyo", "America/New_York", "-03:30", "UTC"]:
        frame = pd.DataFrame({"expiry": pd.to_datetime([EXPIRY]).as_unit(unit).tz_localize(zone)})
        frame.to_parquet(path, compression="brotli")
        assert expires_in_a_year(path)
    pd.DataFrame({"maturity": pd.to_timedelta([73], "D").as_unit(unit)}).to_parquet(path)
    assert maturities(path) == [0.2]


def test_parquet_from_polars(tmp_path):
    path = tmp_path / "book.parquet"
    expiry = polars.Series([datetime.datetime(2027, 12, 21)]).dt.replace_time_zone("Europe/Berlin")
    polars.DataFrame({"expiry": expiry}).write_parquet(path, compression="lz4")
    assert expires_in_a_year(path)
    polars.DataFrame({"maturity": [datetime.timedelta(days=73)]}).write_parquet(path)
    assert maturities(path) == [0.2]


def test_parquet_from_duckdb(tmp_path):
    path, uuid = tmp_path / "book.parquet", "123e4567-e89b-12d3-a456-426614174000"
    duckdb.sql(
        f"""select '{uuid}'::uuid as id, [interval 1 day] as lags,
        {{'a': date '2027-01-02'}} as more,
        unnest([interval 6 months, interval 73 days, interval '1 year 73 days']) as maturity"""
    ).write_parquet(str(path))
    assert maturities(path, carry=["lags", "more"]) == pytest.approx([0.5, 0.2, 1.2])
    first = vasigrid.book(path, **MARKET, carry=["lags", "more"]).iloc[0]
    assert (first["id"], first["more"]) == (uuid, "{a: 2027-01-02}")

    # The file keeps only the instant, which in UTC is on the day before.
    duckdb.sql("select timestamptz '2027-12-21 00:00:00+01' as expiry").write_parquet(str(path))
    with pytest.raises(ValueError, match=r"2027-12-20T23:00:00\+00:00"):
        expires_in_a_year(path)


def test_parquet_keeps_the_index_of_pandas(tmp_path):
    path = tmp_path / "book.parquet"
    frame = pd.DataFrame({"id": list("abc")}, index=pd.RangeIndex(5, 0, -2, name="maturity"))
    frame.to_parquet(path)
    assert maturities(path) == [5, 3, 1]
    frame.iloc[[0, 2, 1]].to_parquet(path)
    assert maturities(path) == [5, 1, 3]
    frame.reset_index().iloc[[0, 2, 1]].to_parquet(path)
    assert maturities(path) == [5, 1, 3]

    for index in [pd.RangeIndex(1, 3, name="years"), ["1Y", "2Y"], [1.0, 2.0]]:
        pd.DataFrame({"zero": [0.04, 0.05]}, index=index).to_parquet(path)
        assert vasigrid.price(**BOND, maturity=2, curve=path) == pytest.approx(math.exp(-0.1))


def test_a_nested_parquet_cell_is_no_number(tmp_path):
    path, long = tmp_path / "book.parquet", decimal.Decimal("12345678901234567890123")
    pq.write_table(pa.table({"id": [long], "maturity": [1], "upper": [[130.0]]}), path)
    with pytest.raises(ValueError, match=r"upper is '\[130\]'"):
        maturities(path)
    assert str(vasigrid.book(path, **MARKET, carry=["upper"])["id"][0]) == str(long)


def test_a_book_may_state_its_encoding(tmp_path):
    path = tmp_path / "book.csv"
    path.write_bytes("name,maturity\nЯ,1\n".encode("cp1251"))
    assert list(vasigrid.book(path, **MARKET, encoding="cp1251")["name"]) == ["Я"]
