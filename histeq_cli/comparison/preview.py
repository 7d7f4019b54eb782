"""A small, upright, 8-bit RGB rendering of a picture, for people to look at."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ..formats.colour_space import restate_as_profile, to_srgb, tone_map
from ..formats.depth import rescale
from ..formats.picture import Frame
from ..formats.samples import drop_spare_samples, flatten, to_rgb
from ..image.image import ColourModel
from ..image.levels import Array
from ..image.orientation import turn


def preview(source: Frame, side: int) -> Array:
    step = max(math.floor(max(source.size) / side / 2), 1)
    frame = replace(
        source, image=replace(source.image, samples=source.samples[::step, ::step].copy())
    )
    frame.metadata = replace(source.metadata)
    tone_map(frame)
    restate_as_profile(frame)
    pixels = _as_rgb(frame)
    scale = min(side / max(frame.size), 1)
    size = [max(round(length * scale), 1) for length in frame.size]
    frame.samples = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
    if frame.metadata.icc:
        to_srgb(frame)
    return turn(frame.samples, source.orientation)


def _as_rgb(frame: Frame) -> Array:
    rescale(frame, 8)
    if frame.model is ColourModel.BANDS:  # the first three, as red, green and blue
        bands = frame.data_bands
        frame.samples = frame.samples.take((bands + bands[-1:] * 2)[:3], axis=2)
        frame.model, frame.alpha = ColourModel.RGB, None
    drop_spare_samples(frame)
    if frame.model is not ColourModel.RGB:
        to_rgb(frame)
    if frame.alpha is not None:
        flatten(frame)
    return np.ascontiguousarray(frame.samples)
