"""From the morning's market files to prices, Greeks, key rates and the P&L of scenarios."""

from pathlib import Path

import vasigrid

HERE = Path(__file__).parent


def main() -> None:
    fit = vasigrid.calibrate(curve=HERE / "swaps.csv", swaptions=HERE / "swaptions.csv")
    morning = {
        "source": HERE / "blotter.csv",
        "mapping": HERE / "mapping.toml",
        "market": HERE / "market.csv",
        "as_of": "2026-12-21",
        "reversion": fit["reversion"],
        "rate_vol": fit["rate_vol"],
    }
    risk = vasigrid.book(**morning, greeks=True, key_rates=True)
    print(risk[["Trade", "price", "delta", "vega", "rho_1Y", "rho_2Y"]].to_string(), end="\n\n")
    profit = vasigrid.book(**morning, scenarios=HERE / "scenarios.csv", total_by="Underlying")
    print(profit.pivot(index="scenario", columns="Underlying", values="pnl").round().to_string())


if __name__ == "__main__":
    main()
