"""Which pixels count. The others neither shape the curve nor change."""

from collections.abc import Sequence

import numpy as np

from ..arrays import nearest
from ..errors import HisteqError
from ..formats.picture import Frame
from ..formats.samples import turn_back
from ..levels import Array


def voids_of(frame: Frame, ignore: float | None) -> list[float]:
    """The no-data and ignored values as the frame would store them, if it can."""
    values = [value for value in (frame.nodata, ignore) if value is not None]
    dtype, (black, white) = frame.samples.dtype, frame.nominal.ends
    if dtype.kind == "f":
        limits = np.finfo(dtype)
        return [float(dtype.type(np.clip(value, limits.min, limits.max))) for value in values]
    return [int(value) for value in values if black <= value <= white and value == int(value)]


def counted_in(
    frame: Frame, samples: slice, mask: Array | None, voids: Sequence[float]
) -> Array | None:
    """True where a pixel is neither transparent, masked out nor void. None for everywhere."""
    pixels = frame.samples[..., samples]
    masks = [(pixels != void).any(axis=2) for void in voids]
    # In deep data one empty band spoils a pixel. In 8 bits it is more likely a pure colour.
    if voids and frame.nodata is not None and pixels.itemsize > 1 and pixels.shape[2] > 1:
        masks.append((pixels != voids[0]).all(axis=2))
    if pixels.dtype.kind == "f":
        masks.append(np.isfinite(pixels).all(axis=2))
    if frame.visible is not None:
        masks.append(frame.visible)
    if frame.alpha is not None:
        masks.append(frame.samples[..., frame.alpha] > 0)
    if mask is not None:
        masks.append(_fit_mask(mask, frame))
    if not masks:
        return None
    counted: Array = np.logical_and.reduce(masks)
    # With voids, even a full mask is kept: it is what makes the writer step around them.
    return None if counted.all() and not voids else counted


def _fit_mask(upright: Array, frame: Frame) -> Array:
    shape = frame.samples.shape[:2]
    stored = turn_back(upright, frame.orientation)
    for mask in (stored, upright):
        if mask.shape == shape:
            return mask
    if frame.auxiliary:
        return nearest(stored, shape)
    raise HisteqError(
        f"it is {shape[1]}x{shape[0]} and the mask is {upright.shape[1]}x{upright.shape[0]}; "
        "they must be one size"
    )
