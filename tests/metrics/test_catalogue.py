"""Metrics are found by name, and their scores and means cope with what is not finite."""

import math

import numpy as np
import pytest

from histeq_cli import UsageError, measure
from histeq_cli.metrics.catalogue import Means


def test_a_blank_picture_against_itself():
    blank = np.full((12, 12), 9, np.uint8)
    found = measure(blank, blank, "all")
    assert (found["psnr"], found["ambe"], found["ssim"]) == (math.inf, 0, pytest.approx(1))
    assert math.isnan(found["cr"])
    with pytest.raises(UsageError, match="did you mean 'psnr'"):
        measure(blank, blank, "pnsr")


def test_means_leave_out_what_is_not_finite():
    means = Means()
    for psnr in (10.0, math.inf, 20.0):
        means.add({"psnr": psnr, "cr": math.inf})
    assert means.scores == {"psnr": 15, "cr": math.inf}
