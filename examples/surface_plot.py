"""Plot an up-and-out call over spot and correlation, beside the error of method fast."""

import argparse

import matplotlib.pyplot as plt
import numpy as np

import vasigrid


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", nargs="?", default="surface.png")
    output = parser.parse_args().output

    contract = {"strike": 100, "upper": 130, "maturity": 1, "vol": 0.3}
    rates = {"rate": 0.05, "reversion": 1, "mean_rate": 0.04, "rate_vol": 0.3}
    axes = {"corr": np.linspace(-0.9, 0.9, 181), "spot": np.linspace(40, 130, 451)}
    exact = vasigrid.grid(**contract, **rates, **axes)
    fast = vasigrid.grid(**contract, **rates, **axes, method="fast")

    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
    exact.price.plot(ax=left)
    (fast.price - exact.price).rename("fast less exact").plot(ax=right)
    figure.savefig(output)
    print(
        f"wrote {output}: {exact.price.size:,} cells from {exact.correction_solves} solves; "
        f"worst error of {exact.check_cells} checked: {exact.check_max_error:.1e} of scale"
    )


if __name__ == "__main__":
    main()
