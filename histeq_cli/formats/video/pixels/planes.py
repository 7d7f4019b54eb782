"""Convert between a video frame's planes and RGB, with the video's own matrix and range.

FFmpeg's quick conversion darkens a frame by a level or two, and its exact one is slow. Here each
sample of colour is repeated on the way to RGB and averaged on the way back, which blurs nothing.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from av import VideoFrame

from ....image.levels import Array

BT709 = 1
"""The code in ITU-T H.273 of HD's matrix."""
NARROW_RANGE, FULL_RANGE = 1, 2
"""FFmpeg's codes for black at 16 and white at 235, and for the whole range."""

RGB_MATRIX, _BT601 = 0, 6
_GREEN_BLUE_RED = np.eye(3)[[1, 2, 0]]  # the order of the planes of RGB
_NARROW_BLACK, _NARROW_WHITE = 16, 235
# The weights of red and of blue in luma, by the matrix's code.
_WEIGHTS = {
    BT709: (0.2126, 0.0722),
    4: (0.3, 0.11),
    5: (0.299, 0.114),
    _BT601: (0.299, 0.114),
    7: (0.212, 0.087),
    9: (0.2627, 0.0593),
    10: (0.2627, 0.0593),
}
_TALLEST_SD = 576  # players take a video with no tag for BT.601 up to this height, and then BT.709
_PLANAR_FORMAT = re.compile(r"(yuv[aj]?4\d\dp|gbra?p|gray)(\d+le)?")
# OpenCV weighs bytes in these steps. With weights that are on them, grey stays exactly grey.
_WEIGHT_STEPS = 1024


def as_planar(frame: VideoFrame, at_least_10_bits: bool = False) -> VideoFrame:
    """Return the frame with a plane for each component, which loses nothing of it."""
    format, is_deep = frame.format, at_least_10_bits or bits_of(frame) > 8
    if _PLANAR_FORMAT.fullmatch(format.name) and is_deep == (bits_of(frame) > 8):
        return frame
    if format.is_rgb or format.has_palette:
        has_alpha = any(each.is_alpha for each in format.components) and len(format.components) > 3
        return frame.reformat(format=f"gbr{'a' * has_alpha}p{'16le' * is_deep}")
    halved = format.chroma_width(2) == 1, format.chroma_height(2) == 1
    chroma = {(True, True): "420", (True, False): "422"}.get(halved, "444")
    return frame.reformat(format=f"yuv{chroma}p{'10le' * is_deep}")


def bits_of(frame: VideoFrame) -> int:
    return frame.format.components[0].bits


class Conversion(NamedTuple):
    """Two affine maps. RGB fills 8 bits, or 16 if the video is any deeper."""

    to_rgb: Array
    from_rgb: Array
    legal_luma: tuple[int, int] | None = None  # black and white, if there are codes beyond them

    @classmethod
    def of(cls, frame: VideoFrame) -> "Conversion":
        bits = bits_of(frame)
        unit, white = 1 << (bits - 8), 255 if bits == 8 else 65535
        if frame.format.is_rgb:
            forward = _GREEN_BLUE_RED * ((1 << bits) - 1) / white
            return cls(np.linalg.inv(forward), forward)

        usual = _WEIGHTS[BT709 if frame.height > _TALLEST_SD else _BT601]
        red, blue = _WEIGHTS.get(frame.colorspace, usual)
        luma = np.array([red, 1 - red - blue, blue])
        differences = [([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)]

        if frame.color_range == FULL_RANGE or frame.format.name.startswith("yuvj"):
            spans, black, legal = np.full(3, (1 << bits) - 1), 0, None
        else:
            black = _NARROW_BLACK * unit
            spans, legal = unit * np.array([219, 224, 224]), (black, _NARROW_WHITE * unit)
        forward = np.vstack([luma, *differences]) * spans[:, np.newaxis] / white
        backward, zero = np.linalg.inv(forward), np.array([black, 128 * unit, 128 * unit])
        if bits == 8:
            backward = np.rint(backward * _WEIGHT_STEPS) / _WEIGHT_STEPS
            forward = _on_steps(np.linalg.inv(backward))
        # The two maps undo each other exactly at middle grey, which halves the largest error.
        middle = np.full(3, white / 2)
        offset = zero + (np.linalg.inv(backward) - forward) @ middle
        return cls(
            np.column_stack([backward, -backward @ zero]), np.column_stack([forward, offset]), legal
        )

    def read(self, frame: VideoFrame) -> Array:
        """Return the frame as RGB. A grey one is too, so that it can share curves with others."""
        luma, *colours = _planes_of(frame)
        if not colours:
            colours = [np.full_like(luma, 1 << (bits_of(frame) - 1))] * 2
        size = frame.width, frame.height
        enlarged = [cv2.resize(each, size, interpolation=cv2.INTER_NEAREST) for each in colours]
        return cv2.transform(cv2.merge([luma, *enlarged]), self.to_rgb)

    def write(self, rgb: Array, frame: VideoFrame) -> None:
        """Put these pixels into the frame, which keeps its time, its tags and any alpha."""
        frame.make_writable()  # the decoder may still need the old ones
        new_planes = list(cv2.split(cv2.transform(rgb, self.from_rgb)))
        if self.legal_luma:
            new_planes[0] = _with_overshoot(new_planes[0], _planes_of(frame)[0], *self.legal_luma)
        highest = (1 << bits_of(frame)) - 1
        for plane, new in zip(_planes_of(frame), new_planes, strict=False):
            if new.shape != plane.shape:
                new = cv2.resize(new, plane.shape[::-1], interpolation=cv2.INTER_AREA)
            plane[...] = new if new.dtype == np.uint8 else np.minimum(new, highest)


def _with_overshoot(new: Array, old: Array, black: int, white: int) -> Array:
    """Add back what lay above white or below black, which RGB has no room for."""
    lowest, highest, *_ = cv2.minMaxLoc(old)
    if highest > white:
        new = cv2.add(new, np.maximum(old, white) - white)
    if lowest < black:
        new = cv2.subtract(new, black - np.minimum(old, black))
    return new


def _on_steps(matrix: Array) -> Array:
    """Round the weights, and let green take up the rounding so that each row keeps its sum."""
    steps = np.rint(matrix * _WEIGHT_STEPS)
    steps[:, 1] += np.rint(matrix.sum(axis=1) * _WEIGHT_STEPS) - steps.sum(axis=1)
    return np.asarray(steps / _WEIGHT_STEPS)


def _planes_of(frame: VideoFrame) -> Sequence[Array]:
    """Return views of Y, Cb and Cr, without the padding at the end of each row."""
    dtype = np.uint8 if bits_of(frame) == 8 else np.uint16
    return [
        np.frombuffer(memoryview(plane), dtype).reshape(plane.height, -1)[:, : plane.width]
        for plane in frame.planes[:3]
    ]
