"""Price a book held in a DataFrame, then revalue it under shocks to the spot."""

import numpy as np
import pandas as pd

import vasigrid


def main() -> None:
    book = pd.DataFrame(
        [
            ("up-and-out call", 200, "call", "out", 100, None, 130, 1.0),
            ("down-and-in put", -150, "put", "in", 95, 80, None, 2.0),
            ("double no-touch", 1000, "cash", "out", None, 85, 120, 0.5),
            ("vanilla hedge", -20, "call", "out", 105, None, None, 1.0),
        ],
        columns=["trade", "quantity", "payoff", "knock", "strike", "lower", "upper", "maturity"],
    ).set_index("trade")
    contracts = book.drop(columns="quantity")
    market = {"vol": 0.25, "rate": 0.04, "reversion": 0.5, "rate_vol": 0.02, "corr": -0.3}

    risk = book.assign(**vasigrid.greeks(**contracts, **market, spot=100, greeks="delta,vega"))
    print(risk.round(4).to_string(), end="\n\n")

    # A column of spots broadcasts against the trades, and each trade is solved only once.
    spots = np.array([80, 90, 100, 110, 120])
    prices = vasigrid.price(**contracts, **market, spot=spots[:, np.newaxis])
    profit = (prices - risk["price"].to_numpy()) @ book["quantity"].to_numpy()
    print(pd.DataFrame({"spot": spots, "profit": profit}).round(2).to_string(index=False))


if __name__ == "__main__":
    main()
