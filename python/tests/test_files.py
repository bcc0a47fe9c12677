"""The command's .npy and .parquet files, read back with NumPy and pyarrow."""

import datetime
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import polars
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import vasigrid

ROOT = Path(__file__).resolve().parents[2]
COMMAND = ROOT / "target" / "release" / ("vasigrid.exe" if os.name == "nt" else "vasigrid")
STORED = ROOT / "tests" / "data" / "format-1"
CALL = "--strike 100 --upper 130 --maturity 1 --vol 0.3 --rate 0.05"


def run(folder: Path, arguments: str, *paths: Path) -> None:
    assert COMMAND.exists(), "build the command first: cargo build --release"
    subprocess.run([COMMAND, *arguments.split(), *paths, "--quiet"], cwd=folder, check=True)


@pytest.mark.parametrize(("precision", "dtype"), [("f32", np.float32), ("f64", np.float64)])
def test_every_format_of_a_grid_holds_the_same_numbers(
    tmp_path: Path, precision: str, dtype: type
) -> None:
    job = f"grid {CALL} --vol 0.2,0.3 --rate -0.01:0.05:3 --spot 90:125:8 --greeks=delta,vega"
    for name in ("grid.npy", "grid.parquet", "grid.csv"):
        run(tmp_path, f"{job} --precision {precision} -o {name}")
    array = np.load(tmp_path / "grid.npy")
    description = json.loads((tmp_path / "grid.npy.json").read_text())
    table = pq.read_table(tmp_path / "grid.parquet")
    text = np.genfromtxt(tmp_path / "grid.csv", delimiter=",", names=True)

    assert (array.shape, array.dtype) == ((2, 3, 8, 3), dtype)
    assert table.column_names == ["vol", "rate", "spot", "price", "delta", "vega"]
    mesh = np.meshgrid(*(axis["values"] for axis in description["axes"]), indexing="ij")
    for axis, values in zip(description["axes"], mesh, strict=True):
        np.testing.assert_array_equal(table[axis["name"]].to_numpy(), values.ravel(), strict=True)
        np.testing.assert_array_equal(text[axis["name"]], values.ravel())
    for index, measure in enumerate(description["measures"]):
        values = array[..., index].ravel()
        np.testing.assert_array_equal(table[measure].to_numpy(), values, strict=True)
        np.testing.assert_array_equal(text[measure].astype(dtype), values)

    metadata = table.schema.metadata
    assert metadata[b"format_version"] == b"1"
    assert json.loads(metadata[b"job"]) == description["job"]


def test_a_large_grid_is_streamed_by_row_group(tmp_path: Path) -> None:
    job = f"grid {CALL} --vol 0.1:0.5:23 --rate 0:0.05:97 --spot 60:129:1001"
    for name in ("grid.npy", "grid.parquet"):
        run(tmp_path, f"{job} -o {name}")
    file = pq.ParquetFile(tmp_path / "grid.parquet")
    assert file.num_row_groups == 3
    table = file.read()
    np.testing.assert_array_equal(table["price"], np.load(tmp_path / "grid.npy").ravel())
    axes = json.loads((tmp_path / "grid.npy.json").read_text())["axes"]
    mesh = np.meshgrid(*(axis["values"] for axis in axes), indexing="ij")
    for axis, values in zip(axes, mesh, strict=True):
        np.testing.assert_array_equal(table[axis["name"]], values.ravel())


def test_a_grid_with_no_axis_is_one_number(tmp_path: Path) -> None:
    for name in ("one.npy", "one.parquet"):
        run(tmp_path, f"grid {CALL} --spot 100 -o {name}")
    array = np.load(tmp_path / "one.npy")
    assert array.shape == ()
    assert pq.read_table(tmp_path / "one.parquet").to_pydict() == {"price": [array.item()]}


@pytest.mark.parametrize("flags", ["", "--total"])
def test_a_book_has_the_same_cells_in_parquet_and_csv(tmp_path: Path, flags: str) -> None:
    book, scenarios = ROOT / "examples" / "book.csv", ROOT / "examples" / "scenarios.csv"
    for name in ("out.parquet", "out.csv"):
        job = f"book --method fast --greeks --shock spot=-1%,1% {flags} -o {name} --scenarios"
        run(tmp_path, job, scenarios, book)
    table = pq.read_table(tmp_path / "out.parquet")
    options = pyarrow.csv.ConvertOptions(column_types=table.schema, strings_can_be_null=True)
    assert table.num_rows == (14 if flags else 8 * 14)
    assert table.equals(pyarrow.csv.read_csv(tmp_path / "out.csv", convert_options=options))
    job_described = json.loads(table.schema.metadata[b"job"])
    assert (job_described["book"], job_described["shock"]) == ("book.csv", ["spot=-1%,1%"])


@pytest.mark.parametrize(("rows", "groups"), [(0, 0), (70_000, 2)])
def test_a_book_is_streamed_by_row_group(tmp_path: Path, rows: int, groups: int) -> None:
    ids = [f"{row:06}" for row in range(rows)]
    (tmp_path / "book.csv").write_text("id,spot\n" + "".join(f"{name},100\n" for name in ids))
    run(tmp_path, f"book book.csv {CALL} --method fast --precision f32 -o out.parquet")
    file = pq.ParquetFile(tmp_path / "out.parquet")
    assert file.num_row_groups == groups
    assert file.schema_arrow.types == [pa.string(), pa.float64(), pa.float32()]
    assert file.read()["id"].to_pylist() == ids


def test_the_stored_samples_open() -> None:
    array, grid = np.load(STORED / "grid.npy"), pq.read_table(STORED / "grid.parquet")
    assert array.shape == (2, 3, 2)
    np.testing.assert_array_equal(grid["delta"], array[..., 1].ravel())

    first, *_, bad = pq.read_table(STORED / "book.parquet").to_pylist()
    assert (first["id"], first["vol"], first["quantity"]) == ("=a", 0.2, -2)
    assert (first["expiry"], first["error"]) == (datetime.date(2027, 4, 3), None)
    assert (bad["id"], bad["spot"], bad["price"]) == ("c", None, None)
    assert "spot is 'abc'" in bad["error"]


@pytest.mark.parametrize("spots", [3, 701])
def test_parquet_axes_are_right_in_every_row_group(run_command, tmp_path, spots):
    axes = {"vol": f"0.1:0.4:{4000 // spots}", "rate": "-0.1:0:300", "spot": f"80:120:{spots}"}
    job = {"strike": 100, "maturity": 1, "method": "fast"} | axes
    assert run_command("grid", **job, output=tmp_path / "grid.parquet").returncode == 0
    file = pq.ParquetFile(tmp_path / "grid.parquet")
    expected = vasigrid.grid(**job).to_dataframe().reset_index()
    assert file.num_row_groups > 1
    assert file.read().to_pandas().equals(expected)
    assert polars.read_parquet(tmp_path / "grid.parquet").to_pandas().equals(expected)
    for place, name in enumerate(axes):
        values = file.read_row_group(1)[name].to_numpy()
        found = file.metadata.row_group(1).column(place).statistics
        assert (found.min, found.max) == (values.min(), values.max())
