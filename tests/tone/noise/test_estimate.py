"""The estimate is held to noise of a known strength."""

import cv2
import numpy as np
import pytest

from histeq_cli.tone.noise.estimate import noise_deviations
from histeq_cli.tone.noise.pyramid import build_pyramid, detail, enlarged
from tests.support import EXAMPLES, load

CAT = load(EXAMPLES / "chelsea.png", "L").astype(np.float32)
ALL_ROWS = slice(0, len(CAT))


@pytest.mark.parametrize("deviation", [2, 6])
def test_noise_on_a_photograph_is_measured_as_it_is_alone(deviation):
    noise = np.random.default_rng(0).normal(0, deviation, CAT.shape).astype(np.float32)
    expected = (noise - cv2.pyrUp(cv2.pyrDown(noise))[:, : noise.shape[1]]).std()
    found = noise_deviations(build_pyramid(CAT / 4 + noise, None))
    assert found[0, 0] == pytest.approx(expected, rel=0.15)


def test_a_drawing_has_no_noise():
    drawing = np.zeros((128, 128), np.float32)
    drawing[32:96, 32:96] = 200
    assert noise_deviations(build_pyramid(drawing, None)).max() < 1


def test_a_layer_is_its_detail_and_the_next_layer():
    layer, smaller, *_ = build_pyramid(CAT, None)
    rebuilt = detail(layer, smaller, ALL_ROWS) + enlarged(smaller.values, ALL_ROWS, CAT)
    np.testing.assert_allclose(rebuilt, CAT, atol=1e-3)
    np.testing.assert_allclose(smaller.values, cv2.pyrDown(CAT), atol=1e-3)
