"""The Python in docs/python.md runs, and the page names what the package gives."""

import re
from pathlib import Path

import pytest

import vasigrid
from vasigrid._keywords import PARAMETERS

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text()


def test_the_snippets_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for snippet in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(snippet, names)
    assert names["surface"].price.sel(corr=0.5, spot=100) == pytest.approx(1.2391, abs=3e-4)
    assert (tmp_path / "surface.zarr" / "price").is_dir()


def test_every_function_and_attribute_is_documented(contract):
    attributes = set(vasigrid.grid(**contract, greeks=True).attrs) - set(PARAMETERS)
    assert [name for name in [*vasigrid.__all__, *attributes] if name not in PAGE] == []
