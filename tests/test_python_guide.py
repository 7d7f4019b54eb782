"""What the Python guide shows and claims is so."""

import inspect
import re
import shutil

import cv2
import numpy as np
import pytest
from skimage import exposure

import histeq_cli
from tests.support import EXAMPLES, ROOT, load

GUIDE = (ROOT / "docs/python.md").read_text("utf-8")
FIRST_EXAMPLE, DASK_RECIPE, PLUGIN = re.findall(r"```python\n(.*?)```", GUIDE, re.S)
EQUIVALENTS = re.findall(r"^\| `(.*)` \| `(.*)` \| ([\d.]+), ([\d.]+) \|$", GUIDE, re.M)


@pytest.mark.parametrize("name", histeq_cli.__all__)
def test_every_public_name_is_in_the_guide_and_documents_each_parameter(name):
    assert re.search(rf"`{name}\b", GUIDE)
    if inspect.isfunction(function := getattr(histeq_cli, name)):
        for parameter in inspect.signature(function).parameters:
            assert re.search(rf"\b{parameter}\b", function.__doc__), parameter


def test_the_first_example_runs():
    shutil.copytree(EXAMPLES, "examples")
    scope = {}
    exec(FIRST_EXAMPLE, scope)
    assert scope["scores"]["sd_gain"] > 0


def test_the_plugin_is_the_whole_of_the_example():
    assert (EXAMPLES / "plugin/histeq_rooted.py").read_text().endswith(f'"""\n\n{PLUGIN}')


@pytest.mark.parametrize("row", range(6))
def test_other_libraries_results_are_within_the_stated_bounds(row):
    theirs, ours, mean, largest = EQUIVALENTS[row]
    for name in ("cell.png", "microaneurysms.png", "text.png"):
        scope = {"cv2": cv2, "exposure": exposure, "enhance": histeq_cli.enhance}
        scope["image"] = load(EXAMPLES / name)
        differences = np.abs(eval(theirs, scope).astype(float) - eval(ours, scope))
        assert differences.mean() <= float(mean)
        assert differences.max() <= float(largest)


@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_the_dask_recipe_gives_the_blocks_one_curve(dtype):
    dask_array = pytest.importorskip("dask.array")
    whole = (1000 + np.random.default_rng(0).pareto(1.5, (120, 160)) * 30).clip(0, 60000)
    whole = (whole + np.arange(160)).astype(dtype)
    scope = {"array": dask_array.from_array(whole, chunks=40)}
    exec(DASK_RECIPE, scope)
    assert scope["window"].knots
    expected = histeq_cli.enhance(whole, window=scope["window"])
    assert (scope["enhanced"].compute() == expected).all()
