"""TIFF's own conventions for samples, undone on reading and done again on writing."""

import numpy as np

from ....image.strips import strips
from ...picture import Frame


def invert(frame: Frame) -> None:
    """Between white-is-zero and black-is-zero. Floats have no white, and are marked instead."""
    if frame.samples.dtype.kind != "f":
        black, white = frame.nominal_range.ends
        grey = frame.samples[..., 0]
        np.subtract(black + white, grey, out=grey)
        frame.nodata = None if frame.nodata is None else black + white - frame.nodata


def divide_by_alpha(frame: Frame) -> None:
    _scale_by_alpha(frame, -1)


def multiply_by_alpha(frame: Frame) -> None:
    _scale_by_alpha(frame, 1)


def _scale_by_alpha(frame: Frame, power: int) -> None:
    white = frame.nominal_range.high
    for rows in strips(frame.samples):
        colour = frame.samples[rows, :, : frame.model.band_count]
        opacity = frame.samples[rows, :, frame.alpha, np.newaxis] / white
        scaled = colour * np.where(opacity > 0, opacity, 1.0) ** power
        colour[...] = scaled if colour.dtype.kind == "f" else np.rint(scaled).clip(None, white)
