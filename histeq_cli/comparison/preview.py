"""Render a frame for people to look at: small, upright, and in 8-bit sRGB."""

import math
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from ..errors import UsageError
from ..formats.convert.colour_space import (
    hdr_to_srgb,
    restate_as_profile,
    to_rgb,
    to_srgb,
    with_profile,
)
from ..formats.picture import Frame
from ..image import bands
from ..image.depth import rescale
from ..image.image import ColourModel, Image
from ..image.levels import Array
from ..image.orientation import turn

# Skipping pixels is fast but aliases, so it stops at this multiple of the final size, and
# averaging does the rest.
_OVERSAMPLING = 2

# A colour table has a node at every 15th level, which falls exactly on black and on white.
_TABLE_NODES = np.arange(0, 256, 15, dtype=np.uint8)
_SRGB_TOLERANCE = 1  # levels; the many profiles that call themselves sRGB differ by rounding


def preview(frame: Frame, side: int) -> Array:
    """Return the frame's preview, at most ``side`` pixels wide and high. The frame is unchanged."""
    small = _to_plain_rgb(_small_copy(frame, side))
    small = replace(small, image=shrink(small.image, side))
    if small.metadata.icc:
        small, _ = to_srgb(small)
    return turn(small.image.samples, frame.orientation)


class Crop(NamedTuple):
    """A rectangle of the upright picture, in pixels."""

    left: int
    top: int
    width: int
    height: int


class Detail(NamedTuple):
    pixels: Array
    place: tuple[float, ...]  # its `Crop`, as shares of the picture's width and height


def part_of(frame: Frame, rows: slice, columns: slice) -> Frame:
    """Return these rows and columns of the frame, only to be shown."""
    samples = frame.image.samples[rows, columns]
    return replace(frame, image=replace(frame.image, samples=samples, valid_mask=None))


def detail_of(frame: Frame, crop: Crop, side: int) -> Detail:
    """Return the preview of a part of the frame, or raise if that lies outside it."""
    from ..formats.convert.conversion import make_upright

    upright = make_upright(frame)
    (width, height), (left, top, across, down) = upright.image.size, crop
    if left + across > width or top + down > height:
        raise UsageError(f"--crop reaches outside its {width} x {height} pixels")
    part = part_of(upright, slice(top, top + down), slice(left, left + across))
    place = left / width, top / height, across / width, down / height
    return Detail(preview(part, side), place)


def unconverted_preview(frame: Frame, side: int) -> Array:
    """Return a preview in which grey and RGB keep their own colour space, where curves apply."""
    if not frame.image.is_grey_or_rgb:
        return preview(frame, side)
    small = _to_plain_rgb(with_profile(_small_copy(frame, side), b""))
    return turn(shrink(small.image, side).samples, frame.orientation)


def colour_table(frame: Frame) -> Array | None:
    """Return the 3D LUT that takes an unconverted preview to sRGB, or None if it needs none.

    It has a row for each node, with blue changing fastest.
    """
    profile = _small_copy(frame, 1).metadata.icc
    if not (profile and frame.image.is_grey_or_rgb):
        return None
    grid = np.meshgrid(_TABLE_NODES, _TABLE_NODES, _TABLE_NODES, indexing="ij")
    nodes = np.stack(grid, axis=-1).reshape(1, -1, 3)
    if frame.image.model is ColourModel.GREY:
        nodes = nodes[..., 1:2]
    lattice = with_profile(replace(frame, image=Image.from_array(nodes.copy())), profile)
    converted = to_srgb(lattice)[0].image.samples
    if np.abs(converted.astype(int) - nodes).max() <= _SRGB_TOLERANCE:
        return None
    return np.broadcast_to(converted[0], (nodes.shape[1], 3))


def _small_copy(frame: Frame, side: int) -> Frame:
    """Return a thinned copy with no HDR, whose colour space is told by its profile alone."""
    return restate_as_profile(hdr_to_srgb(replace(frame, image=_subsample(frame.image, side))))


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


def shrink(image: Image, side: int) -> Image:
    """Return an RGB image reduced by averaging, so that neither side is longer than ``side``."""
    scale = min(side / max(image.size), 1)
    size = [max(round(length * scale), 1) for length in image.size]
    return replace(image, samples=cv2.resize(image.pixels, size, interpolation=cv2.INTER_AREA))
