"""Writes a random book with its true prices as CSV on standard output, and reads such books."""

import argparse
import csv
import random
import sys
from collections.abc import Iterator
from dataclasses import asdict, fields
from itertools import groupby, islice

import draw
import formulas
import truth
from deal import Deal, Pillars, Surface

REPLACED = {"curve": ["rate", "mean_rate"], "dividend_curve": ["dividend"], "vol_curve": ["vol"]}
KINDS = ["two-factor", "curves", "terms", "events", "local-vol"]
KINDS += ["implied", "implied-index", "implied-currency", "implied-stock"]
STRESS_EVERY = {"two-factor": 4, "curves": 6, "terms": 6}

Row = dict[str, str | float | None]


def read_pillars(words: list[str]) -> Pillars:
    pairs = (word.split(":") for word in words)
    return tuple((float(key), float(value)) for key, value in pairs)


def read_surface(cell: str) -> Surface:
    """From words of the form tenor@level:vol."""
    smiles = groupby((word.split("@") for word in cell.split()), key=lambda node: node[0])
    return tuple((float(t), read_pillars([word for _, word in nodes])) for t, nodes in smiles)


def read_deal(row: dict[str, str]) -> Deal:
    def value(name: str, cell: str) -> object:
        if name in (*REPLACED, "cash_dividends"):
            return read_pillars(cell.split())
        if name == "vol_surface":
            return read_surface(cell)
        if name == "fixings":
            return tuple(map(float, cell.split()))
        return cell if name in ("payoff", "knock", "vol_kind", "rebate_at") else float(cell)

    names = (field.name for field in fields(Deal))
    return Deal(**{name: value(name, row[name]) for name in names if row.get(name)})


def cells(deal: Deal) -> Row:
    """The deal as a book's row, in which a term that is not used is empty."""
    row = asdict(deal)
    for name in ("rate_shift", "vol_shift", "monitoring", "window_start"):
        row[name] = row[name] or None
    for curve, numbers in REPLACED.items():
        if row[curve]:
            row[curve] = " ".join(f"{t}:{value}" for t, value in row[curve])
            row |= dict.fromkeys(numbers)
    if deal.needs_elements:
        row["float_rate"] = None
    if deal.fixings:
        row["fixings"] = " ".join(map(str, deal.fixings))
    if deal.cash_dividends:
        row["cash_dividends"] = " ".join(f"{t}:{amount}" for t, amount in deal.cash_dividends)
    if deal.vol_surface:
        nodes = (f"{t}@{level}:{vol}" for t, smile in deal.vol_surface for level, vol in smile)
        row |= {"vol_surface": " ".join(nodes), "vol": None}
    return row | ({"strike": None} if deal.payoff == "none" else {})


def has_ordinary_vols(deal: Deal) -> bool:
    try:
        return bool(deal.vol_surface) or deal.sigma.values.min() > 0.03
    except ValueError:  # An implied volatility that the rate alone exceeds.
        return False


def rows(kind: str, seed: int, with_greeks: bool = False) -> Iterator[Row]:
    if kind == "implied":
        return implied_rows(seed)
    if kind.startswith("implied-"):
        return quote_rows(kind.removeprefix("implied-"), seed)
    return random_rows(kind, seed, with_greeks)


def quote_rows(name: str, seed: int) -> Iterator[Row]:
    """The implied volatilities of one underlying's vanillas."""
    underlying = draw.underlyings(random.Random(seed))[name]
    for tenor, strike in underlying.tenors_and_strikes:
        vol = truth.implied_vol(underlying.market, 100, tenor, strike)
        yield {"tenor": tenor, "strike": strike, "vol": f"{vol:.7f}"}


def implied_rows(seed: int) -> Iterator[Row]:
    """Barriers that are priced on a known surface, but name only the file of its quotes."""
    for name, underlying in draw.underlyings(random.Random(seed)).items():
        for number, deal in enumerate(underlying.deals, 1):
            (price,) = truth.price(deal, [100], fine=True)
            row = {"id": f"{name}-{number}", "spot": 100, **cells(deal)}
            row |= {"vol_surface": f"implied-{name}.csv", "vol_kind": "implied"}
            yield row | {"expected": f"{price:.7f}", "tolerance": 1e-3 if deal.pays_one else 2e-2}


def random_rows(kind: str, seed: int, with_greeks: bool) -> Iterator[Row]:
    """Endless rows. A deal whose price is not settled to a tenth of the tolerance is left out."""
    rng, number = random.Random(seed), 1
    while True:
        stress = kind in STRESS_EVERY and number % STRESS_EVERY[kind] == 0
        deal, spot = draw.deal_and_spot(kind, rng, stress)
        if not has_ordinary_vols(deal):
            continue
        fine, coarse = (truth.price(deal, [spot], fine)[0] for fine in (True, False))
        tolerance = 1e-6 * (1 if deal.pays_one else max(spot, deal.strike))
        if abs(fine - coarse) > 0.1 * tolerance:
            print(f"left out, as two solves give {fine} and {coarse}: {deal}", file=sys.stderr)
            continue
        label = kind if kind != "two-factor" else "stress" if stress else "market"
        row = {"id": f"{label}-{number}", "spot": spot, **cells(deal)}
        row |= {"expected": f"{max(fine, 0):.9f}", "tolerance": f"{tolerance:.3g}"}
        if with_greeks:
            greeks = truth.greeks(deal, spot, fine=deal.needs_elements)
            row |= {f"expected_{name}": f"{value:.6g}" for name, value in greeks.items()}
        elif kind == "two-factor":
            has_paper = not (deal.rebate or deal.dividend or deal.knock == "in")
            row["expected_fast"] = None if deal.rebate else f"{formulas.fast(deal, spot):.13g}"
            row["expected_paper"] = f"{formulas.paper(deal, spot):.13g}" if has_paper else None
        yield row
        number += 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("seed", type=int)
    parser.add_argument("rows", type=int)
    parser.add_argument("--greeks", action="store_true")
    given = parser.parse_args()
    if given.greeks and given.kind.startswith("implied"):
        parser.error(f"{given.kind} has no Greeks")
    book = list(islice(rows(given.kind, given.seed, given.greeks), given.rows))
    used = [name for name in book[0] if any(row[name] is not None for row in book)]
    writer = csv.DictWriter(sys.stdout, used, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(book)


if __name__ == "__main__":
    main()
