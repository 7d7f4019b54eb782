import numpy as np
import pytest

from histeq_cli import curve, histogram
from histeq_cli.levels import LEVELS, mean, to_lut
from tests.support import EXAMPLES, load

GOOD = (10_000 * np.sin(LEVELS / 255 * np.pi) ** 1.5).astype(int)


def spoiled(by):
    return np.bincount(to_lut(by), GOOD, 256).astype(int)


def test_a_good_picture_is_left_alone():
    assert curve(GOOD, "auto") == pytest.approx(LEVELS, abs=0.5)


@pytest.mark.parametrize("by", [LEVELS / 2, 127 + LEVELS / 2, 80 + 0.4 * LEVELS])
def test_a_lost_range_is_restored(by):
    restored = curve(spoiled(by), "auto")[to_lut(by)]
    assert mean(GOOD, (restored - LEVELS) ** 2) ** 0.5 < 10


@pytest.mark.parametrize("gamma", [2, 0.4])
def test_a_bad_exposure_comes_at_least_half_way_back(gamma):
    counts = spoiled(255 * (LEVELS / 255) ** gamma)
    assert abs(mean(counts, curve(counts, "auto")) - 127.5) < abs(mean(counts) - 127.5) / 2


@pytest.mark.parametrize("by", [LEVELS / 40, 120 + LEVELS / 30, 255 * (LEVELS / 255) ** 6])
def test_the_slope_is_limited(by):
    assert np.diff(curve(spoiled(by), "auto")).max() <= 5 + 1e-6


def test_a_slow_change_of_exposure_makes_no_jump():
    counts = histogram(load(EXAMPLES / "rocket.jpg"))
    outputs = []
    for gain in np.geomspace(0.2, 3, 400):
        lit = (LEVELS * gain).clip(0, 255)
        below, share = lit.astype(int), lit % 1
        moved = np.bincount(below, counts * (1 - share), 257) + np.bincount(
            below + 1, counts * share, 257
        )
        outputs.append(np.interp(lit, LEVELS, curve(moved[:256].round(), "auto")))
    assert (np.abs(np.diff(outputs, axis=0)) @ counts / counts.sum()).max() < 2.5
