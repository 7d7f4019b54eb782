"""A preview is a small, upright, 8-bit sRGB rendering of a frame, for people to look at."""

import math
from dataclasses import replace

import cv2

from ..formats.colour_space import hdr_to_srgb, restate_as_profile, to_rgb, to_srgb
from ..formats.picture import Frame
from ..image import bands
from ..image.depth import rescale
from ..image.image import ColourModel, Image
from ..image.levels import Array
from ..image.orientation import turn

# Skipping pixels is fast but aliases, so it stops at this multiple of the final size, and
# averaging does the rest.
_OVERSAMPLING = 2


def preview(frame: Frame, side: int) -> Array:
    """Return the frame's preview, at most ``side`` pixels wide and high. The frame is unchanged."""
    small = replace(frame, image=_subsample(frame.image, side))
    small = restate_as_profile(hdr_to_srgb(small))
    small = _to_plain_rgb(small)
    small = replace(small, image=_shrink(small.image, side))
    if small.metadata.icc:
        small, _ = to_srgb(small)
    return turn(small.image.samples, frame.orientation)


def _subsample(image: Image, side: int) -> Image:
    """Return every so many rows and columns, in a copy that later steps may overwrite."""
    step = max(math.floor(max(image.size) / side / _OVERSAMPLING), 1)
    return replace(image, samples=image.samples[::step, ::step].copy())


def _to_plain_rgb(frame: Frame) -> Frame:
    """Return the frame as 8-bit RGB with no other band. Transparency is laid over white."""
    image = rescale(frame.image, 8)
    if image.model is ColourModel.BANDS:
        image = bands.false_colour(image)
    frame = replace(frame, image=bands.drop_extra_bands(image))
    if image.model is not ColourModel.RGB:
        frame = to_rgb(frame)
    if bands.is_opaque(frame.image):
        return replace(frame, image=bands.drop_alpha(frame.image))
    return replace(frame, image=bands.flatten_alpha(frame.image))


def _shrink(image: Image, side: int) -> Image:
    """Return an RGB image reduced by averaging, so that neither side is longer than ``side``."""
    scale = min(side / max(image.size), 1)
    size = [max(round(length * scale), 1) for length in image.size]
    return replace(image, samples=cv2.resize(image.pixels, size, interpolation=cv2.INTER_AREA))
