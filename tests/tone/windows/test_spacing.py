"""Uneven levels keep a long tail from crowding the scene."""

import numpy as np
import pytest
import tifffile

from histeq_cli import enhance, enhance_file
from tests.support import histeq, load
from tests.tone.windows.builders import RANDOM, SIZE, with_outliers

TAILED = {
    "eight decades": (10 ** RANDOM.uniform(-4, 4, SIZE)).astype("f4"),
    "radar": RANDOM.lognormal(-3, 2, SIZE).astype("f4"),
    "both ways": RANDOM.standard_cauchy(SIZE),
    "downwards": (65535 - RANDOM.lognormal(6, 1.6, SIZE)).clip(0).astype("u2"),
    "stars": with_outliers(
        RANDOM.normal(900, 90, SIZE), 0.005, RANDOM.uniform(1e3, 6e4, SIZE)
    ).astype("u2"),
    "two clusters": with_outliers(
        RANDOM.normal(-9e3, 90, SIZE), 0.3, RANDOM.normal(2e4, 90, SIZE)
    ).astype("i2"),
}


@pytest.mark.parametrize("name", TAILED)
def test_a_long_tail_does_not_crowd_the_scene(name):
    tifffile.imwrite("in.tif", TAILED[name])
    enhance_file("in.tif", "out.png", "ghe", depth=8)
    out = load("out.png")
    assert np.percentile(out, [2, 50, 98]) == pytest.approx([5, 128, 250], abs=4)
    assert len(np.unique(out)) > 240
    assert (np.diff(out.ravel()[TAILED[name].argsort(axis=None)].astype(int)) >= 0).all()


def test_a_tail_keeps_its_order_and_floats_their_units():
    stars = TAILED["stars"]
    brightest = enhance(stars, "ls")[stars > 2000]
    assert len(np.unique(brightest)) > 0.9 * len(brightest)
    radar, result = TAILED["radar"], enhance(TAILED["radar"], "ghe")
    assert radar.min() <= result.min() < result.max() <= radar.max()


@pytest.mark.parametrize("saved_as", ["c.csv", "c.cube"])
def test_uneven_levels_are_pooled_and_saved(saved_as):
    for name, gain in (("a", 1), ("b", 30)):
        tifffile.imwrite(f"{name}.tif", TAILED["radar"] * gain)
    histeq("curve", "-m", "ghe", "a.tif", "b.tif", "-o", saved_as)
    for out, how in {"joint": "--joint -m ghe", "saved": f"--curve {saved_as}"}.items():
        histeq("enhance", *how.split(), "--depth", 8, "a.tif", "b.tif", out)
    joint, saved = (np.array([load(f"{out}/{n}.tif") for n in "ab"]) for out in ("joint", "saved"))
    assert (joint == saved).all()
    assert np.percentile(joint, [2, 50, 98]) == pytest.approx([5, 128, 250], abs=4)
