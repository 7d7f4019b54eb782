"""Haze is weighted as worked out by hand. A dark channel of 87.5 is half way up its ramp."""

import numpy as np
import pytest

from histeq_cli.image.levels import LEVELS
from histeq_cli.methods.fitted.relight import lighting

SHAPE = (200, 40)


def flat(level, bands=3):
    return np.full((*SHAPE, bands), level, np.float32)


def rows_of(*runs):
    """Return a plane made of runs of rows, each given as its height and its value."""
    return np.vstack([np.full((height, SHAPE[1]), value, np.float32) for height, value in runs])


def haziness(pixels, dark_channel, weight=None):
    weight = rows_of((200, 1)) if weight is None else weight
    return lighting._haziness(lighting._measure_scene(pixels, weight), dark_channel)


def test_a_pale_sky_has_no_say_in_haziness():
    pixels = flat(200)
    pixels[140:, ::2] = 100
    assert haziness(pixels, rows_of((140, 200), (60, 87.5))) == pytest.approx(0.5)


def test_texture_counts_only_as_far_as_it_is_valid():
    pixels = flat(200)
    pixels[:, ::2] = 100
    dark_channel, weight = rows_of((140, 0), (60, 87.5)), rows_of((140, 0.1), (60, 1))
    assert haziness(pixels, dark_channel, weight) == pytest.approx(0.5)


def test_without_texture_the_median_and_the_upper_quartile_count_alike():
    assert haziness(flat(200), rows_of((40, 0), (80, 75), (80, 100))) == pytest.approx(0.5)


def test_grey_and_burnt_out_pictures_count_as_less_hazy():
    assert haziness(flat(200, bands=1), rows_of((200, 125))) == pytest.approx(0.6 * 0.5)
    pixels = flat(200)
    pixels[:16] = 255  # 8% of the picture, which is half way along that ramp
    assert haziness(pixels, rows_of((200, 87.5))) == pytest.approx(0.5 * (0.3 + 0.7 * 0.5))


def test_the_veil_grows_with_the_haze_parameter_and_gives_way_to_shade(monkeypatch):
    monkeypatch.setattr(lighting, "_shade_confidence", lambda *_: 0.25)
    veil = lighting.estimate_lighting(flat(87.5), None, LEVELS, shade=1, haze=1.5).veil
    np.testing.assert_allclose(veil, 1.5 * 0.75 * 0.55 * 0.5, atol=0.01)
