"""The oracle still makes the rows of tests/data, and agrees with a simulation."""

import csv
import math
from pathlib import Path

import pytest

import books
import simulation
import truth


def stored(name):
    with open(Path(__file__).parents[1] / "data" / f"{name}.csv") as file:
        return list(csv.DictReader(file))


def allowance(column, row):
    """A tenth of what the library is allowed."""
    spot, tolerance, deal = float(row["spot"]), float(row["tolerance"]), books.read_deal(row)
    if column == "expected":
        return tolerance / 10
    if column in ("expected_fast", "expected_paper"):
        return tolerance * 1e-5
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
    ],
)
def test_a_seed_gives_the_stored_rows(name, kind, seed, count):
    remade = books.rows(kind, seed, with_greeks=name.endswith("greeks"))
    for row, new in zip(stored(name)[:count], remade, strict=False):
        new = {column: "" if cell is None else str(cell) for column, cell in new.items()}
        assert (new["id"], books.read_deal(new)) == (row["id"], books.read_deal(row))
        for column in (column for column in row if column.startswith("expected") and row[column]):
            expected = pytest.approx(float(row[column]), abs=allowance(column, row))
            assert float(new[column]) == expected, f"{column} of {row['id']}"


@pytest.mark.parametrize("row", stored("edges")[1::9], ids=lambda row: row["id"])
def test_the_chosen_contracts_have_their_stored_prices(row):
    (price,) = truth.price(books.read_deal(row), [float(row["spot"])], fine=True)
    assert price == pytest.approx(float(row["expected"]), abs=allowance("expected", row))


@pytest.mark.parametrize("row", stored("terms")[:12:2], ids=lambda row: row["id"])
def test_a_simulation_agrees_with_the_stored_prices(row):
    deal, spot = books.read_deal(row), float(row["spot"])
    estimate, error = simulation.price(deal, spot, paths=20_000, steps=50, seed=1)
    assert estimate == pytest.approx(float(row["expected"]), abs=4 * error)
