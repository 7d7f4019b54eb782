"""Palette images: colours are what gets enhanced, and the indices are kept for the way back."""

import numpy as np

from ..image.image import ColourModel
from ..image.levels import Array
from ..image.strips import strips
from .picture import Frame, Palette


def from_palette(indices: Array, palette: Array) -> Frame:
    """A frame from indices and their RGB or RGBA colours. A grey palette gives a grey frame."""
    full = np.zeros((max(len(palette), int(indices.max()) + 1), palette.shape[1]), palette.dtype)
    full[: len(palette)] = palette
    seen = np.zeros(len(full), bool)
    for rows in strips(indices):
        seen[indices[rows]] = True
    used, white = full[seen], np.iinfo(palette.dtype).max
    grey = bool((used[:, :3] == used[:, :1]).all())
    opaque = bool((used[:, 3:] == white).all())
    table = full[:, ([0] if grey else [0, 1, 2]) + ([] if opaque else [3])]

    samples = np.empty((*indices.shape, table.shape[1]), palette.dtype)
    for rows in strips(indices):
        samples[rows] = table.take(indices[rows], axis=0)
    frame = Frame.of(samples, palette=Palette(full, indices))
    if opaque and (len(full) <= 2 or (grey and np.isin(used, (0, white)).all())):
        frame.model = ColourModel.BILEVEL if grey else frame.model
    return frame


def to_palette(frame: Frame, even_grey: bool = False) -> Array | None:
    """The palette that gives the frame's new colours under its old indices, if there is one."""
    old = frame.palette.colours if frame.palette else None
    if frame.indices is None or old is None or (frame.samples.shape[2] == 1 and not even_grey):
        return None
    table = np.zeros((len(old), frame.samples.shape[2]), frame.samples.dtype)
    seen = np.zeros(len(old), bool)
    for rows in strips(frame.indices):
        table[frame.indices[rows]] = frame.samples[rows]
        seen[frame.indices[rows]] = True
    for rows in strips(frame.indices):
        if not np.array_equal(table.take(frame.indices[rows], axis=0), frame.samples[rows]):
            return None  # a mask or a local method has made one colour into several
    palette: Array = old.copy()
    palette[seen, :3] = table[seen, : frame.model.band_count]
    return palette
