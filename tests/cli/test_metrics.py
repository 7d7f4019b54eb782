"""`histeq metrics` scores files, alone or in pairs."""

import os

import numpy as np

from histeq_cli import measure
from tests.support import JSONL, histeq, load, photo, save


def test_metrics_pairs_folders_across_extensions_and_names_the_rest(album):
    save("in/sub/e.png")
    histeq("enhance", "-r", "in", "out", "--to", "tif")
    os.rename("out/a.tif", "out/stray.tif")
    save("out/c.tif", photo(size=(5, 6)))
    result = histeq("metrics", "in", "out", *JSONL, code=1)
    assert [row["output"] for row in result.rows] == ["out/b.tif", "out/d.tif", "out/sub/e.tif"]
    expected = measure(load("in/b.png"), load("out/b.tif"))
    assert result.rows[0] == {"input": "in/b.png", "output": "out/b.tif", **expected}
    for complaint in ("in/a.jpg: unpaired", "out/stray.tif: unpaired", "64x48 and 6x5"):
        assert complaint in result.err


def test_metrics_of_one_picture_alone():
    save("two.png", np.uint8([[10, 30]]))
    (row,) = histeq("metrics", "two.png", *JSONL).rows
    assert row == {"input": "two.png", "mean": 20, "entropy": 1, "contrast": 10}
    histeq("metrics", "two.png", "--metrics", "psnr", code=2)
