"""Palettes and colour keys keep their meaning through enhancing."""

import numpy as np
import pytest
from PIL import Image

from histeq_cli import enhance
from tests.formats.builders import GREY, RGB
from tests.support import load, opened, rewritten, saved


@pytest.mark.parametrize("format", ["PNG", "GIF", "BMP", "TIFF"])
def test_a_palettes_colours_are_enhanced_not_its_indices(format):
    indexed = Image.fromarray(RGB).quantize(40)
    output, _ = rewritten(saved(indexed, format), method="bhepl")
    assert opened(output).mode == "P"
    assert (load(output, "RGB") == enhance(np.asarray(indexed.convert("RGB")))).all()


def test_a_shuffled_grey_palette_is_a_grey_image():
    indexed = Image.fromarray(255 - GREY)
    indexed.putpalette(bytes(np.arange(255, -1, -1, dtype=np.uint8).repeat(3)))
    assert np.array_equal(load(rewritten(saved(indexed, "PNG"), method="bhepl")[0]), enhance(GREY))


@pytest.mark.parametrize("format", ["PNG", "GIF"])
def test_a_colour_key_stays_transparent_and_nothing_else_becomes_so(format):
    pixels = np.uint8([[255, 10, 20, 255]])
    source = saved(pixels, format, transparency=255, optimize=False)
    output, _ = rewritten(source, method="ghe")
    assert load(output, "LA")[..., 1].tolist() == [[0, 255, 255, 0]]
