"""The short cuts for large, deep pictures agree with the plain way."""

from dataclasses import replace

import numpy as np
import pytest

from histeq_cli import apply_curve, enhance
from histeq_cli.image.image import Image, Page
from histeq_cli.image.levels import LEVELS
from histeq_cli.image.window import Window
from histeq_cli.methods.spec import parse_spec
from histeq_cli.tone.enhance import enhance as enhance_pages
from histeq_cli.tone.enhance import open_channels
from histeq_cli.tone.planes.large import suits_single_precision
from histeq_cli.tone.settings import Settings
from tests.arrays import MASK, deep, noise


@pytest.mark.parametrize("method", ["bhepl", "ghe", "clahe"])
@pytest.mark.parametrize(
    ("image", "options"),
    [
        (deep(False), {}),
        (deep(False, 16), {"mask": MASK}),
        (deep(True), {}),
        (deep(True, 16), {"mask": MASK}),
        (deep(True), {"color": "linked"}),
        (deep(True), {"color": "value", "strength": 0.5}),
    ],
)
def test_sixteen_bits_stay_within_two_of_the_plain_way(both_ways, method, image, options):
    quick, plain = both_ways(lambda: enhance(image, method, **options))
    assert np.abs(quick.astype(int) - plain).max() <= 2
    assert np.abs(plain.astype(int) - image).mean() > 200


@pytest.mark.parametrize("method", ["bhepl", "clahe"])
def test_floats_agree_with_double_precision_and_keep_their_holes(both_ways, method):
    image = (deep(False) / 7 - 3000).astype(np.float32)
    image[5, 5:8] = np.nan, np.inf, 1e9
    quick, plain = both_ways(lambda: enhance(image, method))
    np.testing.assert_allclose(quick, plain, atol=0.1)
    assert np.median(np.abs(plain[6:] - image[6:])) > 10


@pytest.mark.parametrize(
    ("shape", "dtype", "kind"),
    [
        ((1024, 1024, 3), "u2", "SixteenBitPlane"),
        ((1023, 1024, 3), "u2", "GeneralPlane"),
        ((300, 300, 1), "u2", "SixteenBitPlane"),
        ((1024, 1024, 1), "f4", "FloatPlane"),
        ((1024, 1024, 1), "f8", "GeneralPlane"),
    ],
)
def test_the_short_cuts_are_taken_where_they_pay(shape, dtype, kind):
    (channel,) = open_channels([Page(Image.from_array(np.zeros(shape, dtype)))], Settings())
    assert type(channel.planes[0]).__name__ == kind


def test_twelve_bits_in_colour_stay_within_twelve_bits():
    samples = noise((1024, 1024, 3), "u2") >> 4
    page = Page(replace(Image.from_array(samples), peak=4095))
    (result,) = enhance_pages([page], Settings(parse_spec("levels:gamma=3"))).images
    assert result.samples.max() == 4095


@pytest.mark.parametrize(("width", "suits"), [(1e-40, False), (1.0, True), (1e39, False)])
def test_single_precision_is_kept_from_windows_that_it_cannot_hold(width, suits):
    assert suits_single_precision(Window(0, width)) == suits


def test_the_16_bit_table_gives_what_interpolation_does():
    image, values = noise((300, 300), "u2"), 255 * (LEVELS / 255) ** 0.5
    expected = np.interp(image / 257, LEVELS, values) * 257
    assert np.abs(apply_curve(image, values) - expected).max() <= 0.5 + 1e-6
    assert (apply_curve(image[:9], values) == apply_curve(image, values)[:9]).all()
