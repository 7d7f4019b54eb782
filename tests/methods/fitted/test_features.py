"""The features keep the meaning that they had when the weights were fitted."""

import numpy as np
import pytest

from histeq_cli.methods.fitted.features import read_scene
from histeq_cli.methods.fitted.model import predict_look
from histeq_cli.methods.fitted.scene import Scene
from histeq_cli.methods.fitted.thumbnail import count_scene
from tests.methods.builders import hist
from tests.support import EXAMPLES, load

CURVES_AT_FIVE_LEVELS = [
    [
        [23.51, 62.86, 115.48, 169.53, 222.39],
        [32.84, 92.28, 152.25, 204.08, 220.21],
        [15.41, 59.04, 126.96, 186.92, 208.12],
    ],
    [
        [27.3, 66.51, 117.02, 169.23, 221.79],
        [36.04, 93.47, 151.22, 201.59, 220.42],
        [19.05, 62.97, 127.63, 185.9, 209.74],
    ],
]


@pytest.mark.parametrize(
    ("dark", "light", "expected"), [(40, 200, [39.5, 200.5]), (0, 255, [0, 255])]
)
def test_a_range_reaches_half_a_level_past_the_darkest_and_lightest_slice(dark, light, expected):
    ranges = read_scene(Scene.from_histogram(hist({dark: 5, light: 5}))).ranges
    np.testing.assert_allclose(ranges, [expected] * 3, atol=1e-6)


def test_the_first_features_are_the_mean_levels_of_slices():
    features = read_scene(Scene.from_histogram(hist({51: 5, 204: 5}))).features
    assert features[:13] == pytest.approx([0.2] * 6 + [0.5] + [0.8] * 6)


@pytest.mark.parametrize("boldness", [0, 1])
def test_the_shipped_weights_give_the_recorded_curves(boldness):
    """The values are the model's own. Record them anew after refitting, and at no other time."""
    faded = load(EXAMPLES / "chelsea.png") * np.float32([0.6, 0.5, 0.4]) + np.float32([50, 40, 55])
    curves = predict_look(count_scene(faded), boldness).curves
    np.testing.assert_allclose(curves[:, 50:171:30], CURVES_AT_FIVE_LEVELS[boldness], atol=0.05)
