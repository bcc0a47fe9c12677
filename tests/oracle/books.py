"""Writes a random book with its true prices as CSV on standard output, and reads such books."""

import argparse
import csv
import random
import sys
from dataclasses import asdict, fields

import draw
import formulas
import truth
from deal import Deal

REPLACED = {"curve": ["rate", "mean_rate"], "dividend_curve": ["dividend"], "vol_curve": ["vol"]}


def read_deal(row):
    def value(name, cell):
        if name in REPLACED:
            return tuple(tuple(map(float, pillar.split(":"))) for pillar in cell.split())
        return cell if name in ("payoff", "knock", "vol_kind", "rebate_at") else float(cell)

    names = (field.name for field in fields(Deal))
    return Deal(**{name: value(name, row[name]) for name in names if row.get(name)})


def cells(deal):
    """The deal as a book's row, in which a term that is not used is empty."""
    row = asdict(deal)
    for name in ("rate_shift", "vol_shift", "monitoring", "window_start"):
        row[name] = row[name] or None
    for curve, numbers in REPLACED.items():
        if row[curve]:
            row[curve] = " ".join(f"{t}:{value}" for t, value in row[curve])
            row |= dict.fromkeys(numbers)
    return row | ({"strike": None} if deal.payoff == "none" else {})


def has_ordinary_vols(deal):
    try:
        return deal.sigma.values.min() > 0.03
    except ValueError:  # An implied volatility that the rate alone exceeds.
        return False


def rows(kind, seed, with_greeks=False):
    """Endless rows. A deal whose price is not settled to a tenth of the tolerance is left out."""
    rng, number = random.Random(seed), 1
    while True:
        stress = number % (4 if kind == "two-factor" else 6) == 0
        deal, spot = draw.deal_and_spot(kind, rng, stress)
        if not has_ordinary_vols(deal):
            continue
        fine, coarse = (truth.price(deal, [spot], fine)[0] for fine in (True, False))
        pays_one = deal.payoff.startswith(("digital", "cash", "none"))
        tolerance = 1e-6 * (1 if pays_one else max(spot, deal.strike))
        if abs(fine - coarse) > 0.1 * tolerance:
            print(f"left out, as two solves give {fine} and {coarse}: {deal}", file=sys.stderr)
            continue
        label = kind if kind != "two-factor" else "stress" if stress else "market"
        row = {"id": f"{label}-{number}", "spot": spot, **cells(deal)}
        row |= {"expected": f"{max(fine, 0):.9f}", "tolerance": f"{tolerance:.3g}"}
        if with_greeks:
            row |= {f"expected_{k}": f"{v:.6g}" for k, v in truth.greeks(deal, spot).items()}
        elif kind == "two-factor":
            has_paper = not (deal.rebate or deal.dividend or deal.knock == "in")
            row["expected_fast"] = None if deal.rebate else f"{formulas.fast(deal, spot):.13g}"
            row["expected_paper"] = f"{formulas.paper(deal, spot):.13g}" if has_paper else None
        yield row
        number += 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["two-factor", "curves", "terms"])
    parser.add_argument("seed", type=int)
    parser.add_argument("rows", type=int)
    parser.add_argument("--greeks", action="store_true")
    given = parser.parse_args()
    source = rows(given.kind, given.seed, given.greeks)
    book = [next(source) for _ in range(given.rows)]
    used = [name for name in book[0] if any(row[name] is not None for row in book)]
    writer = csv.DictWriter(sys.stdout, used, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(book)


if __name__ == "__main__":
    main()
