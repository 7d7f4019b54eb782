"""`histeq compare` sweeps, sorts and averages over the files that it can read."""

from pathlib import Path

import numpy as np
import pytest

from tests.support import JSONL, histeq


def test_compare_sweeps_sorts_averages_and_keeps_contrast_beside_ambe(album):
    sweep = ("-m", "ghe,qhelc:gamma=1,qhelc:gamma=0", "--metrics", "ambe", "--sort", "ambe")
    means = histeq("compare", "in", *sweep, *JSONL).rows
    assert [row["method"] for row in means] == ["original", "qhelc:gamma=0", "qhelc:gamma=1", "ghe"]
    assert list(means[0]) == ["method", "ambe", "sd_gain"]
    each = histeq("compare", "in", *sweep, "--per-image", *JSONL).rows
    assert len(each) == 16
    assert np.mean([r["ambe"] for r in each if r["method"] == "ghe"]) == pytest.approx(
        means[3]["ambe"]
    )


def test_a_bad_file_among_good_ones_is_named_and_left_out_of_the_means(album):
    Path("in/0.png").write_bytes(b"not one")
    result = histeq("compare", "-m", "ls", "in", code=1)
    assert ("in/0.png" in result.err, "Means of 4 images" in result.out) == (True, True)
