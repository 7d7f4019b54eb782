"""The features keep the meaning that they had when the weights were fitted."""

import numpy as np
import pytest

from histeq_cli.methods.fitted.features import read_scene
from histeq_cli.methods.fitted.judge import propose_repair
from histeq_cli.methods.fitted.scene import Scene
from histeq_cli.methods.fitted.thumbnail import count_scene
from tests.methods.builders import hist
from tests.support import EXAMPLES, load

CURVES_AT_FIVE_LEVELS = [
    [12.85, 54.62, 109.57, 167.16, 223.98],
    [23.78, 86.48, 150.48, 207.02, 223.91],
    [10.69, 60.12, 133.91, 195.64, 216.23],
]
NEED = 2.65


@pytest.mark.parametrize(
    ("dark", "light", "expected"), [(40, 200, [39.5, 200.5]), (0, 255, [0, 255])]
)
def test_a_range_reaches_half_a_level_past_the_darkest_and_lightest_slice(dark, light, expected):
    ranges = read_scene(Scene.from_histogram(hist({dark: 5, light: 5}))).ranges
    np.testing.assert_allclose(ranges, [expected] * 3, atol=1e-6)


def test_the_first_features_are_the_mean_levels_of_slices():
    features = read_scene(Scene.from_histogram(hist({51: 5, 204: 5}))).features
    assert features[:13] == pytest.approx([0.2] * 6 + [0.5] + [0.8] * 6)


def test_the_shipped_weights_give_the_recorded_curves_and_verdict():
    """The values are the model's own. Record them anew after refitting, and at no other time."""
    faded = load(EXAMPLES / "chelsea.png") * np.float32([0.6, 0.5, 0.4]) + np.float32([50, 40, 55])
    look, need = propose_repair(count_scene(faded), boldness=0)
    np.testing.assert_allclose(look.curves[:, 50:171:30], CURVES_AT_FIVE_LEVELS, atol=0.05)
    assert need == pytest.approx(NEED, abs=0.05)
