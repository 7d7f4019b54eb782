"""A method that reads scenes gets its counts from a sample, which stands for the whole."""

import numpy as np
import pytest

from histeq_cli.image.image import Image, Page
from histeq_cli.methods.spec import parse_spec
from histeq_cli.tone.counts import count
from histeq_cli.tone.enhance import open_channels
from histeq_cli.tone.settings import Settings


def counts_of(pixels, method, mask=None):
    settings = Settings(parse_spec(method), mask=mask)
    (channel,) = open_channels([Page(Image.from_array(pixels))], settings)
    return count(channel, settings)


def test_a_large_picture_weighs_as_much_as_it_has_pixels():
    pixels = np.full((1024, 768), 40, np.uint8)
    pixels[:256] = 200
    sampled, exact = (counts_of(pixels, method) for method in ("auto", "ghe"))
    assert sampled.histogram.tolist() == exact.histogram.tolist()
    assert sampled.scene.total == pytest.approx(1024 * 768)


def test_pixels_that_the_sample_misses_still_count_under_a_mask():
    pixels, mask = np.full((1024, 1024), 9, np.uint8), np.zeros((1024, 1024), bool)
    mask[0, 1] = mask[1023, 0] = mask[1, 1023] = True
    assert counts_of(pixels, "auto", mask).histogram[9] == 3
