"""A GIF keeps its transparency."""

import numpy as np

from tests.formats.builders import ALPHA, RGB
from tests.support import load, rewritten, saved


def test_a_still_gif_keeps_its_holes():
    pixels = np.dstack([RGB // 32 * 32, np.where(ALPHA > 99, 255, 0).astype(np.uint8)])
    assert (load(rewritten(saved(pixels, "PNG"), "GIF")[0], "RGBA")[..., 3] == pixels[..., 3]).all()
