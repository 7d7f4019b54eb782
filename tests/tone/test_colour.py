"""Each colour mode reads and writes the levels that it says."""

import numpy as np
import pytest

from histeq_cli import apply_curve, enhance, histogram
from histeq_cli.image.levels import LEVELS
from tests.arrays import noise
from tests.support import photo


def test_the_colour_modes_by_hand():
    pixel, brighter = np.uint8([[[100, 50, 20]]]), (LEVELS * 2).clip(0, 255)
    assert apply_curve(pixel, brighter).tolist() == [[[162, 112, 82]]]  # luma 62 doubles
    assert apply_curve(pixel, LEVELS / 2).tolist() == [[[69, 19, 0]]]
    assert apply_curve(pixel, (LEVELS + 50).clip(0, 255), color="value").tolist() == [
        [[150, 75, 30]]
    ]
    assert apply_curve(pixel, (LEVELS + 5).clip(0, 255), color="rgb").tolist() == [[[105, 55, 25]]]


def test_grey_stays_grey_and_rgb_mode_treats_channels_apart():
    grey = photo(colour=False)
    assert (enhance(np.dstack([grey] * 3)) == enhance(grey)[..., None]).all()
    assert (enhance(photo(), color="rgb")[..., 1] == enhance(photo()[..., 1])).all()


def test_linked_colour_by_hand():
    # Pooled, the samples run from 10 to 61, so each is stretched five times.
    image = np.uint8([[[10, 20, 30], [40, 50, 61]]])
    assert enhance(image, "ls", color="linked").tolist() == [[[0, 50, 100], [150, 200, 255]]]
    assert histogram(image, color="linked").nonzero()[0].tolist() == [10, 20, 30, 40, 50, 61]


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "f4"])
@pytest.mark.parametrize("size", [(20, 31), (701, 601)])
def test_linked_colour_is_the_samples_as_one_grey_picture(dtype, size):
    image, mask = noise((*size, 3), dtype) // 2, noise(size) > 50
    side_by_side = enhance(image.reshape(size[0], -1), mask=mask.repeat(3, axis=1))
    linked = enhance(image, color="linked", mask=mask).reshape(size[0], -1)
    np.testing.assert_allclose(linked, side_by_side, rtol=1e-6, atol=1e-4)


@pytest.mark.parametrize("method", ["ghe", "auto", "clahe", "relight"])
def test_linked_colour_keeps_grey_grey_and_a_flat_colour_as_it_is(method):
    grey = np.dstack([photo(colour=False)] * 3)
    assert not np.ptp(enhance(grey, method, color="linked"), axis=2).any()
    flat = np.full((9, 9, 3), (77, 30, 5), np.uint8)
    assert (enhance(flat, method, color="linked") == flat).all()
