"""CMYK is enhanced as the light that its inks reflect."""

import numpy as np
import pytest

from histeq_cli.tone.planes.inks import inks_to_light, light_to_inks
from tests.arrays import noise


def test_inks_reach_the_light_asked_for_and_black_only_stays_black_only():
    inks = noise((20, 20, 4)).astype(float)
    light = noise((20, 20, 3), seed=1).astype(float)
    assert inks_to_light(light_to_inks(light, inks)) == pytest.approx(light, abs=0.1)
    assert (light_to_inks(inks_to_light(inks), inks) == inks).all()
    darker = light_to_inks(np.full((1, 1, 3), 55.0), np.array([[[0, 0, 0, 100.0]]]))
    assert darker.ravel() == pytest.approx([0, 0, 0, 200])
