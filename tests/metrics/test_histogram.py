"""The metrics from histograms agree with those worked by hand and from pixels."""

import math

import numpy as np
import pytest

from histeq_cli import curve, enhance, histogram, measure
from histeq_cli.image.levels import to_lut
from histeq_cli.metrics.catalogue import HISTOGRAM_METRICS, score
from histeq_cli.metrics.histogram import Change, Statistics
from tests.support import photo


def test_by_hand():
    found = measure(np.uint8([[10, 10, 30, 30]]), np.uint8([[0, 10, 40, 70]]), "all")
    deviation = math.sqrt((900 + 400 + 100 + 1600) / 4)
    expected = {
        "ambe": 10,
        "psnr": 10 * math.log10(255**2 / 450),
        "mse": 450,
        "mean_in": 20,
        "mean": 30,
        "entropy_in": 1,
        "entropy": 2,
        "entropy_pct": 200,
        "contrast_in": 10,
        "contrast": deviation,
        "sd_gain": deviation - 10,
        "cr": deviation / 10,
        "ambe_cr": 100 / deviation,
        "contrast_db": 10 * math.log10(750),
    }
    assert {key: found[key] for key in HISTOGRAM_METRICS} == pytest.approx(expected)
    assert math.isnan(found["ssim"])  # its window does not fit


def test_the_histogram_gives_what_the_pixels_do():
    before = photo(colour=False)
    change = Change.from_curve(histogram(before), to_lut(curve(histogram(before))).astype(float))
    expected = measure(before, enhance(before), HISTOGRAM_METRICS)
    assert score(change, HISTOGRAM_METRICS) == pytest.approx(expected)


def test_pooling_adds_every_count_and_sum():
    first = Change(Statistics(np.array([1, 2]), 3, 5), Statistics(np.array([3, 0]), 7, 11), 13)
    second = Change(Statistics(np.array([4, 5]), 17, 19), Statistics(np.array([2, 7]), 23, 29), 31)
    pooled = Change.pooled([first, second])
    before, after = pooled.before, pooled.after
    assert (before.hist.tolist(), before.level_sum, before.square_sum) == ([5, 7], 20, 24)
    assert (after.hist.tolist(), after.level_sum, after.square_sum) == ([5, 7], 30, 40)
    assert pooled.squared_error == 44
