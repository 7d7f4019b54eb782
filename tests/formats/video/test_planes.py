"""Frames become RGB, and go back, by their own matrix and range."""

import numpy as np
import pytest

av = pytest.importorskip("av")

from histeq_cli.formats.video.pixels.planes import Conversion  # noqa: E402


def frame_of(pixel_format, matrix, colour_range, height=2):
    frame = av.VideoFrame(4, height, pixel_format)
    frame.colorspace, frame.color_range = matrix, colour_range
    np.frombuffer(memoryview(frame.planes[0]), "u2" if "10" in pixel_format else "u1")[:] = 100
    return frame


def first_samples(frame):
    dtype = "u2" if "10" in frame.format.name else "u1"
    return [int(np.frombuffer(plane, dtype)[0]) for plane in frame.planes]


# These are the standards' own figures for pure red.
@pytest.mark.parametrize(
    ("described", "expected"),
    [
        (("yuv420p", 6, 1), [81, 90, 240]),
        (("yuv420p", 1, 1), [63, 102, 240]),
        (("yuv420p", 2, 0), [81, 90, 240]),
        (("yuv420p", 2, 0, 720), [63, 102, 240]),
        (("yuvj422p", 5, 0), [76, 85, 255]),
        (("yuv444p10le", 9, 1), [294, 387, 960]),
    ],
)
def test_red_has_its_standard_codes_and_comes_back(described, expected):
    frame = frame_of(*described)
    white = np.uint16(65535) if "10" in described[0] else np.uint8(255)
    red = np.tile(np.uint8([1, 0, 0]) * white, (frame.height, 4, 1))
    Conversion.of(frame).write(red, frame)
    assert first_samples(frame) == expected
    assert np.abs(Conversion.of(frame).read(frame) - red.astype(int)).max() <= white / 200


@pytest.mark.parametrize("matrix", [1, 6, 9])
def test_every_grey_stays_exactly_grey_and_keeps_its_luma(matrix):
    frame = frame_of("yuv420p", matrix, 1)
    conversion = Conversion.of(frame)
    for luma in range(16, 236):
        for plane, value in zip(frame.planes, (luma, 128, 128), strict=True):
            np.frombuffer(memoryview(plane), "u1")[:] = value
        rgb = conversion.read(frame)
        assert np.ptp(rgb) == 0
        conversion.write(rgb, frame)
        assert first_samples(frame) == [luma, 128, 128]
