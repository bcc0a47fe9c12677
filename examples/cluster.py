"""Write the standard grid to a Zarr store from a Dask cluster of two processes on this machine."""

import argparse

import xarray as xr
from dask.distributed import Client, LocalCluster

import vasigrid


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store", nargs="?", default="surface.zarr", help="must not exist yet")
    parser.add_argument("--points", type=int, default=64, help="on each axis but spot")
    arguments = parser.parse_args()

    surface = vasigrid.grid(
        strike=100,
        upper=130,
        maturity=1,
        vol=0.3,
        rate=0.05,
        mean_rate=0.04,
        rate_vol=0.3,
        float_rate=f"-0.05:0.05:{arguments.points}",
        reversion=f"0.1:3:{arguments.points}",
        corr=f"-0.9:0.9:{arguments.points}",
        spot="40:130:1024",
        chunks={"corr": 6},
    )
    # For many machines, give Client the address of their scheduler, and a store that all can reach.
    cluster = LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster):
        surface.to_zarr(arguments.store, consolidated=False)

    stored = xr.open_zarr(arguments.store, consolidated=False)
    cell = stored.price.sel(float_rate=0, reversion=1, corr=0.5, spot=100, method="nearest")
    print(f"wrote {stored.price.size:,} cells to {arguments.store}; one is {float(cell):.6f}")


# Each worker process imports this file.
if __name__ == "__main__":
    main()
