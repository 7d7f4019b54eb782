"""SRHE follows its definition, at any depth and under a mask."""

import cv2
import numpy as np
import pytest

from histeq_cli import enhance
from tests.support import photo


def literal(image, sigma, gain):
    blurred = np.floor(cv2.GaussianBlur(image.astype(float), (0, 0), sigma) + 0.5)
    result = np.zeros(image.shape)
    for level in np.unique(blurred):
        own = image[blurred == level].astype(float)
        ordered, reach = np.sort(own), 2 * gain * np.abs(own - own.mean()).mean()
        rank = (ordered.searchsorted(own) + ordered.searchsorted(own, "right")) / 2 / len(own)
        result[blurred == level] = own.mean() - reach + 2 * reach * rank
    return result.clip(0, 255)


@pytest.mark.parametrize(("sigma", "gain"), [(2, 1.5), (5, 3)])
def test_it_follows_its_definition_across_strips(sigma, gain):
    image = photo(size=(400, 500), colour=False)
    off = np.abs(enhance(image, "srhe", sigma=sigma, gain=gain) - literal(image, sigma, gain))
    assert (off > 0.55).mean() < 0.001  # single precision tips a few blurred halves


def test_sixteen_bits_agree_with_eight():
    image = photo(colour=False)
    deep = enhance(image * np.uint16(257), "srhe", window="full")
    assert np.abs(deep / 257 - enhance(image, "srhe")).max() < 0.6


@pytest.mark.parametrize("color", ["luma", "linked"])
def test_what_is_masked_out_has_no_say(color):
    image, other, mask = photo(), photo(), np.indices((48, 64))[1] < 40
    other[~mask] = 255
    one, two = (enhance(each, "srhe", mask=mask, color=color) for each in (image, other))
    assert (one[mask] == two[mask]).all()
    assert (one[mask] != image[mask]).any()
