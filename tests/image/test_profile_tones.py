"""A linear profile's tones are checked against the formula of sRGB."""

import numpy as np
import pytest

from histeq_cli.formats.metadata.cicp import SRGB
from histeq_cli.image.colour_space import linear_to_srgb, make_profile, srgb_to_linear
from histeq_cli.image.image import ColourModel
from histeq_cli.image.levels import LEVELS
from histeq_cli.image.look import Look
from histeq_cli.image.profile_tones import tones_unlike_srgb

MODELS = pytest.mark.parametrize("model", [ColourModel.GREY, ColourModel.RGB])


@MODELS
@pytest.mark.parametrize("shape", [(1, 3), (1, 1, 3)])
def test_linear_levels_become_those_of_srgb(model, shape):
    levels = np.float32([10, 50, 200]).reshape(shape)
    converted = tones_unlike_srgb(make_profile(model, SRGB, 1.0)).to_srgb(levels)
    np.testing.assert_allclose(converted, 255 * linear_to_srgb(levels / 255), atol=0.5)


@MODELS
@pytest.mark.parametrize("gains", [[[0.5]], [[0.5], [0.7], [1]]])
def test_a_stored_curve_does_what_the_curve_does_in_srgb(model, gains):
    stored = tones_unlike_srgb(make_profile(model, SRGB, 1.0)).for_stored_levels(
        Look(LEVELS * gains)
    )
    expected = 255 * srgb_to_linear(linear_to_srgb(LEVELS / 255) * gains)
    np.testing.assert_allclose(stored.curves, expected, atol=0.5)


def test_a_missing_unreadable_or_ordinary_profile_has_no_tones_of_its_own():
    for profile in (b"", b"not a profile", make_profile(ColourModel.RGB, SRGB, 2.2)):
        assert tones_unlike_srgb(profile) is None
