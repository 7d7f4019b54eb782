"""The corrector's short cuts give what its formula does."""

import cv2
import numpy as np
import pytest

from histeq_cli.image.levels import LEVELS
from histeq_cli.methods.fitted.relight.correction import _Corrector
from histeq_cli.methods.fitted.relight.lighting import Lighting


@pytest.mark.parametrize("max_gain", [1, 3])
@pytest.mark.parametrize("min_saturation", [1, 0.2])
@pytest.mark.parametrize("has_veil", [False, True])
def test_each_mix_of_corrections_follows_the_formula(max_gain, min_saturation, has_veil):
    random = np.random.default_rng(0)
    pixels = random.integers(0, 256, (30, 40, 3), np.uint8)
    slope, intercept, veil = random.random((3, 4, 5), np.float32) / 2
    gains, saturations = np.linspace(max_gain, 1, 256), np.linspace(min_saturation, 1, 256)
    black = np.array([6, 0, 9]) * (max_gain > 1)
    lighting = Lighting(1, slope, 90 * intercept, gains, black, saturations, veil, 220)
    corrector = _Corrector(lighting if has_veil else lighting._replace(veil=None), pixels)

    def enlarged(small):
        return cv2.resize(small, (40, 30))[..., None]

    above_black = (pixels - black) * 255 / (255 - black)
    luma = (above_black @ [0.299, 0.587, 0.114])[..., None]
    rounded_luma = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY).astype(int)
    brightness = np.round((rounded_luma + pixels.max(axis=2)) / 2)[..., None]
    gain = np.interp(enlarged(slope) * brightness + enlarged(90 * intercept), LEVELS, gains)
    gain /= 1 + (gain - 1) * (brightness / 255) ** 2
    faded = luma + np.interp(brightness, LEVELS, saturations) * (above_black - luma)
    haze = enlarged(veil) * has_veil
    clear = gain * (faded - 220 * haze) / (1 - haze)

    result = np.dstack(corrector.correct(slice(0, 30))) / 256
    np.testing.assert_allclose(result, clear.clip(0, 256), atol=0.02)
