"""The fast kernels give what plain NumPy does."""

import cv2
import numpy as np
import pytest

from histeq_cli import curve, enhance, histogram
from histeq_cli.image import kernels
from histeq_cli.image.levels import LEVELS, to_lut
from histeq_cli.image.look import Look
from tests.arrays import deep, noise


def test_counting_gives_the_order_that_sorting_does():
    values = np.append(deep(True), np.uint16([0, 65535]))
    assert np.array_equal(kernels.fast_sort(values), np.sort(values))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("size", [(1100, 1000), (1051, 1001)])
def test_the_fast_paths_give_what_plain_numpy_does(threads, size):
    cv2.setNumThreads(threads)
    image = noise((*size, 3)) // 2
    luma = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    counts = np.bincount(luma.ravel(), minlength=256)
    lut = to_lut(curve(counts))
    assert (histogram(image) == counts).all()
    assert (histogram(luma, mask=luma > 40) == counts * (LEVELS > 40)).all()
    assert (enhance(luma) == lut[luma]).all()
    assert (
        enhance(image) == (image + (lut[luma] - luma.astype(int))[..., None]).clip(0, 255)
    ).all()


def test_counts_beyond_float32_are_exact():
    cv2.setNumThreads(1)
    plane = np.zeros((5795, 5795), np.uint8)
    assert kernels.count(plane)[0] == plane.size > 2**25
    assert kernels.count(plane, plane == 0)[0] == plane.size


@pytest.mark.parametrize("width", [1000, 1001])
def test_three_bands_are_counted_and_looked_up_as_numpy_does(width):
    image = noise((1100, width, 3)) // np.uint8([1, 2, 3])
    bands = np.moveaxis(image, 2, 0)
    counts = [np.bincount(band.ravel(), minlength=256) for band in bands]
    assert np.array_equal(kernels.count_bands(image), counts)

    luts = to_lut(np.array([LEVELS, 255 - LEVELS, LEVELS / 2]))
    expected = np.dstack([lut[band] for lut, band in zip(luts, bands, strict=True)])
    assert np.array_equal(kernels.LookupTable(Look(luts), image.size)(image), expected)


def test_an_unchanged_curve_still_fills_the_output():
    image, out = noise((4, 6, 3)), np.zeros((4, 6, 3), np.uint8)
    kernels.LookupTable(Look(np.array([LEVELS] * 3)), image.size)(image, out)
    assert np.array_equal(out, image)


def test_floats_are_rounded_and_clipped_to_bytes():
    levels = np.float32([[-300, -0.6, 0.4, 0.6, 254.4, 255.6, 900]])
    assert kernels.clip_to_bytes(levels).tolist() == [[0, 0, 0, 1, 254, 255, 255]]
    kernels.clip_in_place(levels)
    assert levels[0].tolist() == pytest.approx([0, 0, 0.4, 0.6, 254.4, 255, 255])


def test_the_mean_of_the_channels_weighs_them_alike():
    pixels = np.uint8([[[255, 0, 0], [0, 255, 0], [0, 0, 255], [7, 7, 7], [255, 255, 255]]])
    assert kernels.mean_channel(pixels).tolist() == [[85, 85, 85, 7, 255]]
