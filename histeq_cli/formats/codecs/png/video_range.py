"""Expand samples that a PNG's cICP chunk says are coded as in video, with black above zero.

They are expanded on reading, as the methods and the other formats all expect the full range.
"""

import numpy as np

from ....image.levels import Array
from ....image.strips import strips
from ...buffers import Bytes
from ...picture import Frame, Picture

# These are the narrow range's ends in 8 bits. In 16 bits they are 256 times as much.
_BLACK, _WHITE = 16, 235

_MATRIX_FIELD = slice(2, 3)
_FULL_RANGE_FIELD = slice(3, 4)
_RGB_MATRIX = _NARROW = b"\0"


def follow_range(picture: Picture, cicp_chunk: Bytes, depth: int) -> bool:
    """Expand narrow-range frames in place, and tell whether they were. Name what is not heeded."""
    fields = bytes(cicp_chunk)
    if fields[_MATRIX_FIELD] not in (_RGB_MATRIX, b""):
        picture.drop_metadata("the cICP chunk's YCbCr matrix, as a PNG is always read as RGB")
    if fields[_FULL_RANGE_FIELD] != _NARROW:
        return False
    if depth < 8 and picture.frames[0].palette is None:
        picture.drop_metadata("the cICP chunk's narrow range, which needs at least 8 bits")
        return False

    for frame in picture.frames:
        _expand(frame)
    picture.notes.append(
        "its narrow (video) range was expanded to full; anything beyond black or white is clipped"
    )
    return True


def _expand(frame: Frame) -> None:
    samples = frame.image.samples
    table = _expansion_table(samples)
    colour_bands = slice(frame.image.model.band_count)  # alpha always has the full range
    for rows in strips(samples):
        samples[rows, :, colour_bands] = table[samples[rows, :, colour_bands]]
    if frame.palette is not None:
        colours = frame.palette.colours.copy()
        colours[:, :3] = table[colours[:, :3]]
        frame.palette = frame.palette._replace(colours=colours)


def _expansion_table(samples: Array) -> Array:
    """Return the full-range value for each value of the samples' type."""
    count = 256**samples.itemsize
    ends = np.array([_BLACK, _WHITE]) * (count // 256)
    return np.asarray(np.interp(np.arange(count), ends, [0, count - 1]).round(), samples.dtype)
