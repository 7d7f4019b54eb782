"""Which pixels count. The others neither shape the curve nor change."""

from collections.abc import Sequence

import numpy as np

from ..errors import HisteqError
from ..formats.picture import Frame
from ..image.levels import Array
from ..image.orientation import turn_back
from ..image.strips import build_in_strips, resize_nearest, strips


def voids_of(frame: Frame, ignore: float | None) -> list[float]:
    """The no-data and ignored values as the frame would store them, if it can."""
    values = [value for value in (frame.nodata, ignore) if value is not None]
    dtype, (black, white) = frame.samples.dtype, frame.nominal_range.ends
    if dtype.kind == "f":
        limits = np.finfo(dtype)
        return [float(dtype.type(np.clip(value, limits.min, limits.max))) for value in values]
    return [int(value) for value in values if black <= value <= white and value == int(value)]


def counted_in(
    frame: Frame, samples: slice, mask: Array | None, nodata_values: Sequence[float]
) -> Array | None:
    """True where a pixel is neither transparent, masked out nor void. None for everywhere."""
    pixels, alpha = frame.samples[..., samples], frame.alpha
    given = [] if frame.valid_mask is None else [frame.valid_mask]
    given += [] if mask is None else [_fit_mask(mask, frame)]
    holed = pixels.dtype.kind == "f" and not all(
        np.isfinite(pixels[rows]).all() for rows in strips(pixels)
    )
    if not (nodata_values or given or holed or alpha is not None):
        return None

    def in_strip(rows: slice) -> Array:
        some = pixels[rows]
        masks = [each[rows] for each in given] + [
            (some != void).any(axis=2) for void in nodata_values
        ]
        # In deep data one empty band spoils a pixel. In 8 bits it is more likely a pure colour.
        if nodata_values and frame.nodata is not None and some.itemsize > 1:
            masks.append((some != nodata_values[0]).all(axis=2))
        if holed:
            masks.append(np.isfinite(some).all(axis=2))
        if alpha is not None:
            masks.append(frame.samples[rows, :, alpha] > 0)
        return np.asarray(np.logical_and.reduce(masks))

    valid_mask = build_in_strips(in_strip, pixels)
    # With voids, even a full mask is kept: it is what makes the writer step around them.
    return None if valid_mask.all() and not nodata_values else valid_mask


def _fit_mask(upright: Array, frame: Frame) -> Array:
    shape = frame.samples.shape[:2]
    stored = turn_back(upright, frame.orientation)
    for mask in (stored, upright):
        if mask.shape == shape:
            return mask
    if frame.auxiliary:
        return resize_nearest(stored, shape)
    raise HisteqError(
        f"it is {shape[1]}x{shape[0]} and the mask is {upright.shape[1]}x{upright.shape[0]}; "
        "they must be one size"
    )
