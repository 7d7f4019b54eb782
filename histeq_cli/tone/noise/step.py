"""Give a plane its new tones with no more noise than it had.

The levels are split into a smooth part and a residue, which is the noise. Only the smooth part goes
through the curve, in fractions of a level, and the residue is then added back as it was. So the
result keeps a natural grain, and whatever detail was taken for noise is not lost, only not raised.
"""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from ...image import kernels
from ...image.levels import LEVELS, Array
from ...image.look import Look
from ...image.strips import build_in_strips
from ...runtime.scratch import allocate
from .. import wrapping
from ..planes import Plane
from . import gain
from .residue import Residue


class Denoised(NamedTuple):
    levels: Array
    is_steep: Array  # the other pixels are to come out as they would without this step


def through_look(plane: Plane, look: Look) -> Denoised | None:
    """Put the smooth part through a look. Return None if the look is nowhere steep."""
    look = _with_gaps_bridged(look, plane)
    shares = gain.share_to_remove(gain.of_look(look))
    if not shares[_counts_for_each_curve(look, plane) > 0].any():
        return None
    share_of = kernels.LookupTable(Look(np.ceil(255 * shares)), plane.levels.size)  # in 255ths
    curves = kernels.CurveInterpolator(look.curves)
    residue, is_steep = _residue_of(plane), allocate(plane.levels.shape[:2], bool)

    def new_levels(rows: slice) -> Array:
        old, noise = plane.levels[rows].astype(np.float32), residue(rows)
        share = share_of(kernels.clip_to_bytes(old - noise))
        if share.ndim == 3:  # noise in one band shows as colour, so all go by the steepest
            share = kernels.max_channel(share)
        is_steep[rows] = share > 0
        if share.min() < 255:
            share = share / np.float32(255)
            noise *= share if noise.ndim == 2 else kernels.grey_to_rgb(share)

        old -= noise
        new = curves(kernels.clip_in_place(old))
        if look.matrix is not None:
            new = kernels.clip_in_place(cv2.transform(new, look.matrix))
        new += noise
        return _rounded_like(new, plane.levels)

    return Denoised(build_in_strips(new_levels, plane.levels), is_steep)


def after_local_method(plane: Plane, plain: Array) -> Denoised | None:
    """Take the amplified noise out of a result that has no one curve, by its local gain."""
    excess = gain.LocalExcess(plane.levels, plain, plane.valid_mask)
    if excess.is_nil:
        return None
    residue, is_steep = _residue_of(plane), allocate(plain.shape[:2], bool)
    across_seam = None
    if plane.group.wraps:
        turned = wrapping.half_turned(plane)
        across_seam = gain.LocalExcess(turned.levels, wrapping.half_turn(plain), turned.valid_mask)

    def new_levels(rows: slice) -> Array:
        noise = residue(rows)
        added_noise = excess.times(noise, rows)
        if across_seam:
            other = across_seam.times(wrapping.half_turn(noise), rows)
            added_noise = wrapping.joined(added_noise, other)
        added_noise[plain[rows] >= 255] = 0  # clipped white, such as paper, has lost its noise
        is_steep[rows] = np.atleast_3d(added_noise).any(axis=2)
        return _rounded_like(plain[rows] - added_noise, plane.levels)

    return Denoised(build_in_strips(new_levels, plain), is_steep)


def _residue_of(plane: Plane) -> Callable[[slice], Array]:
    """Return a function that gives the noise in some rows."""
    if not plane.group.wraps:
        return Residue.of(plane)
    as_it_lies, half_turned = Residue.of(plane), Residue.of(wrapping.half_turned(plane))
    return lambda rows: wrapping.joined(as_it_lies(rows), half_turned(rows))


def _counts_for_each_curve(look: Look, plane: Plane) -> Array:
    return plane.histogram[np.newaxis] if look.is_one_curve else plane.band_histograms


def _with_gaps_bridged(look: Look, plane: Plane) -> Look:
    """Draw straight lines across the levels that no pixel has, where equalizing leaves stairs."""
    curves = []
    for curve, counts in zip(look.curves, _counts_for_each_curve(look, plane), strict=True):
        is_beyond = (counts.cumsum() == 0) | (counts[::-1].cumsum()[::-1] == 0)
        is_kept = (counts > 0) | is_beyond
        curves.append(np.interp(LEVELS, LEVELS[is_kept], curve[is_kept]))
    return Look(np.array(curves), look.matrix)


def _rounded_like(levels: Array, old: Array) -> Array:
    if old.dtype == np.uint8:
        return kernels.clip_to_bytes(levels)
    return levels.clip(0, 255).astype(np.float32)
