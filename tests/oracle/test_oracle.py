"""The oracle still makes the rows of tests/data, and agrees with a simulation."""

import csv
import math
import random
from pathlib import Path

import pytest

import books
import draw
import simulation
import truth


def stored(name: str) -> list[dict[str, str]]:
    with open(Path(__file__).parents[1] / "data" / f"{name}.csv") as file:
        return list(csv.DictReader(file))


def written(row: books.Row) -> dict[str, str]:
    return {column: "" if cell is None else str(cell) for column, cell in row.items()}


def allowance(column: str, row: dict[str, str]) -> float:
    """A tenth of what the library is allowed."""
    spot, tolerance, deal = float(row["spot"]), float(row["tolerance"]), books.read_deal(row)
    if column == "expected":
        return tolerance / 10
    if column in ("expected_fast", "expected_paper"):
        return tolerance * 1e-5
    if deal.vol_surface:
        move = spot * deal.local_vol(deal.maturity, math.log(spot)) * math.sqrt(deal.maturity)
    else:
        move = spot * math.sqrt(deal.variance)
    moves = {"delta": move, "gamma": move**2, "theta": deal.maturity, "cega": 1}
    return 1e-4 * abs(float(row[column])) + tolerance / moves.get(column[len("expected_") :], 0.1)


@pytest.mark.parametrize(
    ("name", "kind", "seed", "count"),
    [
        ("two-factor", "two-factor", 11, 3),
        ("greeks", "two-factor", 12, 1),
        ("curves", "curves", 20, 2),
        ("curves-greeks", "curves", 22, 1),
        ("terms", "terms", 21, 4),
        ("terms-greeks", "terms", 23, 1),
        ("events", "events", 30, 1),
        ("local-vol", "local-vol", 31, 1),
    ],
)
def test_a_seed_gives_the_stored_rows(name: str, kind: str, seed: int, count: int) -> None:
    remade = books.rows(kind, seed, with_greeks=name.endswith("greeks"))
    for row, new in zip(stored(name)[:count], map(written, remade), strict=False):
        assert (new["id"], books.read_deal(new)) == (row["id"], books.read_deal(row))
        for column in (column for column in row if column.startswith("expected") and row[column]):
            expected = pytest.approx(float(row[column]), abs=allowance(column, row))
            assert float(new[column]) == expected, f"{column} of {row['id']}"


@pytest.mark.parametrize(("kind", "seed"), [("events", 32), ("local-vol", 33)])
def test_a_seed_gives_the_stored_greeks_on_elements(kind: str, seed: int) -> None:
    """The books have their Greeks from the fine mesh. The coarse one is three times as quick."""
    row = stored(f"{kind}-greeks")[0]
    deal, spot = draw.deal_and_spot(kind, random.Random(seed), stress=False)
    assert books.read_deal(written(books.cells(deal))) == books.read_deal(row)
    assert spot == float(row["spot"])
    found = {f"expected_{name}": value for name, value in truth.greeks(deal, spot).items()}
    for column in (column for column in row if column.startswith("expected_")):
        expected = pytest.approx(float(row[column]), abs=allowance(column, row))
        assert found[column] == expected, column


@pytest.mark.parametrize(
    ("name", "column", "tolerance"),
    [
        ("implied", "expected", 1e-5),
        ("implied-index", "vol", 2e-7),
        ("implied-currency", "vol", 2e-7),
        ("implied-stock", "vol", 2e-7),
    ],
)
def test_a_seed_gives_the_stored_quotes_and_their_barriers(
    name: str, column: str, tolerance: float
) -> None:
    row, new = stored(name)[0], written(next(books.rows(name, 34)))
    assert float(new.pop(column)) == pytest.approx(float(row.pop(column)), abs=tolerance)
    assert {k: v for k, v in new.items() if v} == {k: v for k, v in row.items() if v}


@pytest.mark.parametrize("row", stored("edges")[1::9], ids=lambda row: row["id"])
def test_the_chosen_contracts_have_their_stored_prices(row):
    (price,) = truth.price(books.read_deal(row), [float(row["spot"])], fine=True)
    assert price == pytest.approx(float(row["expected"]), abs=allowance("expected", row))


@pytest.mark.parametrize(
    "row",
    stored("terms")[:12:2] + stored("events")[:4] + stored("local-vol")[:3],
    ids=lambda row: row["id"],
)
def test_a_simulation_agrees_with_the_stored_prices(row):
    deal, spot = books.read_deal(row), float(row["spot"])
    estimate, error = simulation.price(deal, spot, paths=20_000, steps=50, seed=1)
    assert estimate == pytest.approx(float(row["expected"]), abs=4 * error)
