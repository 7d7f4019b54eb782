"""`levels` does as an image editor's dialog does."""

import numpy as np
import pytest

from histeq_cli import UsageError, enhance
from tests.support import JSONL, histeq


def test_black_white_and_gamma_by_hand():
    pixels = np.uint8([[0, 20, 70, 220, 255]])
    result = enhance(pixels, "levels", black=20, white=220, gamma=2)
    assert result.tolist() == [
        [0, 0, 128, 255, 255]
    ]  # 70 is a quarter of the way, whose root is 1/2


def test_red_green_and_blue_go_through_the_one_curve_even_in_a_flat_picture():
    assert enhance(np.uint8([[[10, 20, 50]]]), "levels:white=51").tolist() == [[[50, 100, 250]]]
    assert enhance(np.uint8([[10, 10]]), "levels:white=51").tolist() == [[50, 50]]


def test_black_must_be_below_white():
    with pytest.raises(UsageError, match="black below white, not 90 and 90"):
        enhance(np.uint8([[1, 2]]), "levels", black=90, white=90)


def test_without_values_it_says_so_and_is_no_part_of_all(album):
    assert histeq("enhance", "-m", "levels", "in", "out").err.count("does nothing without") == 1
    rows = histeq("compare", "in/d.png", "-m", "all", "-p", "gamma=0.001", *JSONL).rows
    assert not any(row["method"].startswith("levels") for row in rows)
