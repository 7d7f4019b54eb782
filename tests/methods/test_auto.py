"""None of the examples is among the photographs that `auto` was fitted to."""

import numpy as np
import pytest

from benchmarks.restoration import SPOILERS, rmse
from histeq_cli import apply_curve, curve, enhance, histogram
from histeq_cli.image.levels import LEVELS, to_lut
from histeq_cli.methods.fitted.auto import WEIGHTS
from tests.support import EXAMPLES, load

GOOD = enhance(load(EXAMPLES / "chelsea.png"), "ls", clip=0.2, color="linked")
RANDOM = np.random.default_rng(0)


def chroma(image):
    return np.ptp(image, axis=2).mean()


def test_a_good_picture_is_left_nearly_alone():
    assert rmse(enhance(GOOD, "auto"), GOOD) < 9


def test_spoiled_copies_come_most_of_the_way_back():
    """Not each of them: a picture that is too dark by a gamma can pass for a low-key one."""
    spoiled = [to_lut(table)[GOOD] for table in list(SPOILERS.values())[1:]]
    left = sorted(rmse(enhance(each, "auto"), GOOD) / rmse(each, GOOD) for each in spoiled)
    assert left[-2] < 0.5
    assert left[-1] < 1.05


def test_a_lifted_picture_gets_its_colour_back_unless_luma_is_asked_for():
    dark = GOOD // 3
    assert chroma(enhance(dark, "auto")) == pytest.approx(chroma(GOOD), rel=0.2)
    assert chroma(enhance(dark, "auto", color="luma")) < chroma(GOOD) / 2
    linked = curve(histogram(dark, color="linked"), "auto")
    assert (enhance(dark, "auto") == apply_curve(dark, linked, color="linked")).all()


@pytest.mark.parametrize("method", ["auto", "relight"])
@pytest.mark.parametrize("level", [3, 10, 18])
def test_a_black_backdrop_stays_black(method, level):
    picture = RANDOM.normal(level, 1.5, (500, 800, 3)).clip(0).round().astype(np.uint8)
    picture[100:400, 200:651] = GOOD
    assert np.median(enhance(picture, method)[:100]) <= level + 4


@pytest.mark.parametrize("method", ["auto", "relight"])
@pytest.mark.parametrize("paper", [170, 215, 235, 248])
def test_paper_gets_no_darker_and_ink_no_lighter(method, paper):
    ink = np.zeros((300, 200), bool)
    ink[20:280:12, 20:180] = RANDOM.random((22, 160)) < 0.6
    page = RANDOM.normal(np.where(ink, 60, paper), 2).clip(0, 255).round().astype(np.uint8)
    result = enhance(page, method)
    assert np.median(result[~ink]) >= paper - 1
    assert np.median(result[ink]) <= 61


def test_the_noise_of_a_night_scene_is_not_raised_without_limit():
    night = np.zeros(256, int)
    night[:6], night[200:] = 100_000, 100
    assert np.diff(curve(night, "auto")).max() <= 6.1


def test_the_size_of_the_picture_does_not_matter():
    counts = histogram(GOOD // 2)
    assert curve(counts * 1000, "auto") == pytest.approx(curve(counts, "auto"), abs=1e-6)


def test_a_slow_change_of_exposure_makes_no_jump():
    counts = histogram(load(EXAMPLES / "rocket.jpg"))
    outputs = []
    for gain in np.geomspace(0.2, 3, 400):
        lit = (LEVELS * gain).clip(0, 255)
        below, share = lit.astype(int), lit % 1
        moved = np.bincount(below, counts * (1 - share), 257)
        moved += np.bincount(below + 1, counts * share, 257)
        outputs.append(np.interp(lit, LEVELS, curve(moved[:256].round(), "auto")))
    assert (np.abs(np.diff(outputs, axis=0)) @ counts / counts.sum()).max() < 2.5


def test_the_weights_are_small():
    assert WEIGHTS.stat().st_size < 100_000
