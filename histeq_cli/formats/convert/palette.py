"""Turn a palette image into colours, and keep its indices so that it can be saved alike."""

from dataclasses import replace

import numpy as np

from ...image.image import ColourModel, Image
from ...image.levels import Array
from ...image.strips import strips
from ..picture import Frame, Palette


def from_palette(indices: Array, palette: Array) -> Frame:
    """Return a frame from indices and their RGB or RGBA colours.

    The frame is grey if every colour in use is grey, and has alpha only if one is not opaque.
    """
    # An index past the end of the palette gets zeros for its colour.
    entry_count = max(len(palette), int(indices.max()) + 1)
    colours = np.zeros((entry_count, palette.shape[1]), palette.dtype)
    colours[: len(palette)] = palette

    used_colours = colours[_used_entries(indices, entry_count)]
    peak = np.iinfo(palette.dtype).max
    is_grey = (used_colours[:, :3] == used_colours[:, :1]).all()
    is_opaque = (used_colours[:, 3:] == peak).all()
    bands = [0] if is_grey else [0, 1, 2]
    if not is_opaque:
        bands.append(3)

    image = Image.from_array(_look_up(colours[:, bands], indices))
    if is_grey and is_opaque and (entry_count <= 2 or np.isin(used_colours, (0, peak)).all()):
        image = replace(image, model=ColourModel.BILEVEL)
    return Frame(image, palette=Palette(colours, indices))


def to_palette(frame: Frame, even_grey: bool = False) -> Array | None:
    """Return the palette that gives the frame's new colours under its old indices, if one does.

    A grey frame needs no palette, so it gets one only with ``even_grey``.
    """
    samples = frame.image.samples
    band_count = samples.shape[2]
    if frame.palette is None or (band_count == 1 and not even_grey):
        return None

    old_colours, indices = frame.palette
    new_colours = np.zeros((len(old_colours), band_count), samples.dtype)
    for rows in strips(indices):
        new_colours[indices[rows]] = samples[rows]
    for rows in strips(indices):
        if not np.array_equal(new_colours.take(indices[rows], axis=0), samples[rows]):
            return None  # a mask or a local method has made one colour into several

    is_used = _used_entries(indices, len(old_colours))
    palette: Array = old_colours.copy()
    palette[is_used, :3] = new_colours[is_used, : frame.image.model.band_count]
    return palette


def _used_entries(indices: Array, entry_count: int) -> Array:
    """Return a mask that is true for each entry of the palette that some pixel has."""
    is_used = np.zeros(entry_count, bool)
    for rows in strips(indices):
        is_used[indices[rows]] = True
    return is_used


def _look_up(colours: Array, indices: Array) -> Array:
    """Return each pixel's colour. This works in strips, as NumPy widens indices to 64 bits."""
    samples = np.empty((*indices.shape, colours.shape[1]), colours.dtype)
    for rows in strips(indices):
        samples[rows] = colours.take(indices[rows], axis=0)
    return samples
