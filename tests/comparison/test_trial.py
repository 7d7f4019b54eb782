"""A trial scores a method as enhancing and measuring would."""

import os

import numpy as np
import pytest

from histeq_cli import enhance, measure, method_names
from histeq_cli.metrics.catalogue import METRICS
from tests.support import JSONL, histeq, photo, save


def test_compare_gives_what_enhancing_and_measuring_does():
    grey = photo(colour=False)
    rows = histeq("compare", save("a.png", grey), "-m", "all", "--metrics", "all", *JSONL).rows
    assert [row["method"] for row in rows] == ["original", *method_names()]
    assert list(rows[0]) == ["method", *METRICS]
    for row in rows[1:]:
        expected = measure(grey, enhance(grey, row["method"]), "all")
        finite = {key: value for key, value in expected.items() if np.isfinite(value)}
        assert {key: row[key] for key in finite} == pytest.approx(finite, abs=1e-9), row["method"]
        assert row["ms"] > 0
    assert os.listdir() == ["a.png"]


def test_compare_scores_every_method_in_one_colour_mode():
    save("dark.png", photo() // 3)
    keys = "ambe,contrast,ssim"
    for color in ("luma", "linked"):
        asked = ["--color", color] * (color != "luma")
        *_, row = histeq(
            "compare", "dark.png", "-m", "auto", "--metrics", keys, *asked, *JSONL
        ).rows
        expected = measure(photo() // 3, enhance(photo() // 3, "auto"), keys, color=color)
        assert {key: row[key] for key in expected} == pytest.approx(expected)
