"""What commit 8d1f896 offers in Python beyond 411133e, written as its users' programs are.

Never edit these tests: if one fails, a user's program has broken too. They allow what a later
release may do: add names, keywords and attributes, warn, and word its messages anew. They use no
fixture of other tests, so that nothing else can change them.
"""

import datetime
import inspect
import io
from pathlib import Path

import pandas as pd
import pytest

import vasigrid

pytestmark = pytest.mark.filterwarnings("ignore")

CONTRACT = {"strike": 100, "maturity": 1, "spot": 100}
MARKET = {"vol": 0.2, "rate": 0.05}
# By Black and Scholes.
CALL, PUT, RHO = 10.450583572185565, 5.573526022256971, 53.23248154537635

TERMS = CONTRACT | {
    "upper": 130,
    "rebate": 1,
    "rebate_at": "expiry",
    "hit": "no",
    "vol_kind": "implied",
    "rate_shift": "10bp",
    "vol_shift": 0.01,
    "monitoring": "monthly",
    "window_start": "1M",
    "window_end": "11M",
}
TERMS_PRICE = pytest.approx(4.655991, abs=2e-4)
RECORDED = {
    "rebate_at": "expiry",
    "vol_kind": "implied",
    "rate_shift": 0.001,
    "vol_shift": 0.01,
    "monitoring": 12,
    "curve": "0.5:0.04 2:0.045",
    "dividend_curve": "1:0.01 2:0.01",
    "vol_curve": "1:0.2 2:0.2",
}
SHEETS = {"curve_column", "curve_sheet", "dividend_curve_sheet", "vol_curve_sheet"}
BOOK = {"shocks", "scenarios", "total", "total_by", "greeks", "key_rates", "as_of", "date_order"}
BOOK |= {"source", "columns", "carry", "strict", "explain", "keep_going", "sheet", "scenario_sheet"}


@pytest.fixture
def curves(tmp_path):
    (tmp_path / "rates.csv").write_text("date,6M,2Y\n01/02/2027,4,4.5\n02/02/2027,5,6\n")
    (tmp_path / "others.csv").write_text("tenor,north,south\n1Y,100,20\n2Y,100,20\n")
    return {
        "as_of": "2027-02-01",
        "date_order": "dmy",
        "curve": tmp_path / "rates.csv",
        "curve_kind": "zero",
        "curve_unit": "percent",
        "dividend_curve": str(tmp_path / "others.csv"),
        "dividend_curve_kind": "zero",
        "dividend_curve_unit": "bp",
        "dividend_curve_column": "north",
        "vol_curve": tmp_path / "others.csv",
        "vol_curve_unit": "percent",
        "vol_curve_column": "south",
    }


def test_every_new_keyword_is_taken_and_listed(curves):
    job = TERMS | curves | dict.fromkeys(SHEETS)
    assert vasigrid.price(**job) == TERMS_PRICE
    assert vasigrid.greeks(**job, greeks=["delta"])["price"] == TERMS_PRICE
    assert vasigrid.book({"quantity": [1]}, **job).price.item() == TERMS_PRICE
    for chunks in [None, "auto"]:
        grid = vasigrid.grid(**job | {"spot": [90, 100]}, chunks=chunks)
        assert float(grid.price.sel(spot=100)) == TERMS_PRICE
        assert RECORDED.items() <= grid.attrs.items()
        assert {"window_start", "window_end"} <= set(grid.attrs)
    own = {vasigrid.price: [], vasigrid.greeks: ["key_rates"], vasigrid.grid: []}
    for function, keywords in (own | {vasigrid.book: BOOK}).items():
        assert {*job, *keywords} <= set(inspect.signature(function).parameters)
    assert "book" in vasigrid.__all__


def test_a_curve_is_text_a_mapping_pairs_a_series_or_one_for_each_row():
    flat = {"6M": 0.05, 1: "5%"}
    for curve in ["6M:5% 1Y:0.05", flat, list(flat.items()), pd.Series([0.05], index=["1Y"])]:
        assert vasigrid.price(**CONTRACT, vol=0.2, curve=curve) == pytest.approx(CALL)
    by_row = vasigrid.price(**CONTRACT, rate=0.05, vol_curve=["1Y:30%", "1Y:20%"])
    assert by_row[0] > by_row[1] == pytest.approx(CALL)
    with pytest.raises(ValueError):
        vasigrid.price(**CONTRACT, **MARKET, curve=flat)


def test_key_rates():
    found = vasigrid.greeks(**CONTRACT, vol=0.2, curve="6M:5% 1Y:5%", greeks=[], key_rates=True)
    assert found == pytest.approx({"price": CALL, "rho_6M": 0, "rho_1Y": RHO}, abs=1e-2)


def test_text_is_read_as_the_command_reads_it():
    typed = CONTRACT | {"maturity": ["12M", "365d"], "vol": "20%", "rate": "500bp"}
    assert vasigrid.price(**typed) == pytest.approx([CALL, CALL])
    both = vasigrid.price(**CONTRACT, **MARKET, lower=80, payoff=["down-and-in put", "DOP"])
    assert both.sum() == pytest.approx(PUT)
    foreign = vasigrid.price(**CONTRACT, **MARKET, foreign_rate=0.02)
    assert foreign == vasigrid.price(**CONTRACT, **MARKET, dividend=0.02)


def test_the_new_axes_keep_their_order():
    axes = {"corr": 0, "rate_shift": 0, "vol_shift": 0, "monitoring": 12}
    axes |= {"window_start": 0, "window_end": 1, "spot": 100}
    lists = {name: [value] for name, value in reversed(axes.items())}
    assert vasigrid.grid(**CONTRACT | MARKET | lists, upper=130).price.dims == tuple(axes)


def test_a_book_is_a_frame_a_path_or_an_open_file(tmp_path):
    text = "id,payoff,Amount\nT1,call,2\nT2,put,-1\n"
    (tmp_path / "book.csv").write_text(text)
    frame = pd.read_csv(io.StringIO(text))
    for source in [frame, tmp_path / "book.csv", io.StringIO(text), io.BytesIO(text.encode())]:
        priced = vasigrid.book(
            source,
            columns={"Amount": "quantity"},
            carry="id",
            strict=True,
            explain=True,
            greeks=["delta"],
            **CONTRACT | MARKET,
        )
        assert list(priced) == ["id", "payoff", "quantity", "price", "delta"]
        assert list(priced.price) == pytest.approx([CALL, PUT])
        summary = {"trades": 2, "failed_trades": 0, "scenarios": 0}
        assert summary.items() <= priced.attrs["summary"].items()
        assert {"id", "payoff", "Amount"} <= set(priced.attrs["columns"])


def test_a_book_is_shocked_and_summed():
    book = pd.DataFrame({"desk": ["FX", "Equity", "FX"], "Amount": [2, -1, 1]})
    job = CONTRACT | {"vol": 0.1, "rate": 0.05}
    moves = pd.DataFrame({"scenario": ["storm"], "vol": [0.1]})
    total = vasigrid.book(book, scenarios=moves, total=True, column="Amount=quantity", **job)
    assert (list(total), total.price.item()) == (
        ["scenario", "price", "pnl"],
        pytest.approx(2 * CALL),
    )
    for shocks in [
        {"shocks": {"vol": [0, 0.1]}},
        {"shocks": "vol=0,0.1"},
        {"shock": ["vol=0,0.1"]},
    ]:
        sums = vasigrid.book(book, total_by="desk", columns=["Amount=quantity"], **shocks, **job)
        assert list(sums) == ["desk", "scenario", "vol_shock", "price", "pnl"]
        assert list(sums.price[sums.vol_shock == 0.1]) == pytest.approx([3 * CALL, -CALL])


def test_a_book_reads_dates_and_keeps_going():
    book = pd.DataFrame({"strike": [100, "abc"], "expiry": "03/04/2028"})
    job = MARKET | {"spot": 100, "as_of": datetime.date(2027, 4, 4), "date_order": "dmy"}
    with pytest.raises(ValueError):
        vasigrid.book(book, **job)
    priced = vasigrid.book(book, keep_going=True, **job)
    assert priced.price[0] == pytest.approx(CALL)
    assert (list(priced.price.isna()), list(priced.error.isna())) == ([False, True], [True, False])


def test_a_stored_grid_opens():
    grid = vasigrid.open(Path(__file__).parents[2] / "tests/data/format-2/grid.npy")
    assert "curve" in grid.attrs
    assert bool((grid.price >= 0).all())
