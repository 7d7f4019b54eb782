"""A window converts between samples and levels, even beyond its ends."""

import numpy as np
import pytest

from histeq_cli.image.levels import LEVELS
from histeq_cli.image.window import Window


@pytest.mark.parametrize("window", [Window(1, 3), Window.from_knots(1 + 2 * (LEVELS / 255) ** 2)])
def test_floats_beyond_a_window_are_beyond_its_levels_and_come_back(window):
    samples = np.array([-1.0, 1, 3, 5])
    assert window.to_levels(samples) == pytest.approx([-255, 0, 255, 510])
    assert window.to_samples(window.to_levels(samples)) == pytest.approx(samples)
