"""Show a method the light that PQ or HLG stands for, as if it were an ordinary picture.

The method sees the light up to diffuse white, or up to the content's peak if that is lower. What is
brighter is carried past it, so nothing is lifted beyond either. The curves are ITU-R BT.2100's.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from ....image import kernels
from ....image.colour_space import linear_to_srgb, srgb_to_linear
from ....image.hdr import hlg_to_nits, pq_to_nits
from ....image.levels import Array

PQ, HLG = 16, 18
"""Their codes in ITU-T H.273."""

_DIFFUSE_WHITE = {PQ: 0.58, HLG: 0.75}  # as signals, by ITU-R BT.2408; both come to 203 nits
_PEAK_QUANTILE = 0.999
_DIMMEST_WHITE = 0.1  # as a signal; it keeps a black video's white above its black
_STEPS = np.linspace(0, 1, 1 << 16)


class Light(NamedTuple):
    """Two tables of 16 bits, between a video's signal and sRGB's tones."""

    to_tones: Array
    to_signal: Array

    @classmethod
    def of(cls, transfer: int, sampled_frames: Iterable[Array]) -> "Light":
        peak = max(np.quantile(kernels.max_channel(rgb), _PEAK_QUANTILE) for rgb in sampled_frames)
        white = np.clip(peak / 65535, _DIMMEST_WHITE, _DIFFUSE_WHITE[transfer])
        to_nits = pq_to_nits if transfer == PQ else hlg_to_nits
        light = to_nits(_STEPS.reshape(1, -1, 1)).ravel()  # as a row of grey pixels
        light /= np.interp(white, _STEPS, light)
        tables = linear_to_srgb(light.clip(max=1)), np.interp(srgb_to_linear(_STEPS), light, _STEPS)
        return cls(*((65535 * each).round().astype(np.uint16) for each in tables))

    def as_tones(self, signal: Array) -> Array:
        return np.asarray(self.to_tones.take(signal))

    def as_signal(self, tones: Array, old_signal: Array) -> Array:
        above_white = cv2.subtract(old_signal, (float(self.to_signal[-1]),) * 4)  # type: ignore[call-overload]
        return np.asarray(cv2.add(self.to_signal.take(tones), above_white))


class LightLevels(NamedTuple):
    """HDR10's MaxCLL and MaxFALL: the nits of the brightest pixel, and of the brightest frame."""

    content: int
    frame_average: int

    @classmethod
    def of(cls, pq_frames: Iterable[Array]) -> "LightLevels":
        nits, content, average = pq_to_nits(_STEPS).astype(np.float32), 1.0, 1.0
        for rgb in pq_frames:
            brightest = nits.take(kernels.max_channel(rgb))
            content, average = max(content, brightest.max()), max(average, brightest.mean())
        return cls(math.ceil(content), math.ceil(average))
