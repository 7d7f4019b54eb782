"""Turn a colour camera's Bayer mosaic into RGB, and back.

Each pixel of a mosaic measures one colour. A pattern, such as RGGB, names the colours of the top
left 2 x 2 pixels, row by row.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from ....image.levels import Array
from .hdus import Header, is_top_down

_PATTERNS = ("RGGB", "BGGR", "GRBG", "GBRG")
_BILINEAR_WEIGHTS = np.outer([1.0, 2.0, 1.0], [1.0, 2.0, 1.0])
# A cell's two greens differ by noise alone, and its red and blue by colour too. Where the stated
# greens differ this many times more than the other pair, they are not the greens.
_WRONG_GREENS_RATIO = 1.2


def pattern_as_shown(header: Header, plane: Array) -> str:
    """Return the pattern of a plane whose rows have been put top down, or "" if it is no mosaic."""
    pattern = str(header.get("BAYERPAT", "")).strip().upper()
    if pattern not in _PATTERNS or min(plane.shape) < 2:
        return ""
    pattern = _shifted(pattern, _offset(header, "YBAYROFF"), _offset(header, "XBAYROFF"))
    if is_top_down(header):
        return pattern
    # Some programs count from the first stored row, and others from the top of the picture.
    from_first_row = _shifted(pattern, len(plane) - 1, 0)
    return pattern if _has_greens_elsewhere(plane, from_first_row) else from_first_row


def _offset(header: Header, keyword: str) -> int:
    value = header.get(keyword)
    return int(value) if isinstance(value, int | float) else 0


def _shifted(pattern: str, rows: int, columns: int) -> str:
    cell = np.array(list(pattern)).reshape(2, 2)
    return "".join(np.roll(cell, (rows, columns), axis=(0, 1)).flat)


def _has_greens_elsewhere(plane: Array, pattern: str) -> bool:
    """Tell whether the pixels show that the greens lie on the other diagonal of each cell."""
    falling = np.nansum(np.abs(plane[:-1:2, :-1:2].astype(float) - plane[1::2, 1::2]))
    rising = np.nansum(np.abs(plane[:-1:2, 1::2].astype(float) - plane[1::2, :-1:2]))
    stated, other = (falling, rising) if pattern[0] == "G" else (rising, falling)
    return bool(stated > _WRONG_GREENS_RATIO * other)


def demosaic(plane: Array, pattern: str, nodata: float | None) -> Array:
    """Return RGB by bilinear interpolation. Each pixel keeps the value that it measured."""
    is_valid = np.isfinite(plane) & (plane != nodata)
    is_measured = np.zeros((3, *plane.shape), bool)
    for rows, columns, band in _sites(pattern):
        is_measured[band, rows, columns] = is_valid[rows, columns]

    working_type = np.promote_types(plane.dtype, np.float32)
    rgb = np.repeat(plane[..., None], 3, axis=2)  # so a missing pixel is missing in every band
    for band, known in enumerate(is_measured):
        total = cv2.filter2D(np.where(known, plane, 0).astype(working_type), -1, _BILINEAR_WEIGHTS)
        weight = cv2.filter2D(known.astype(working_type), -1, _BILINEAR_WEIGHTS)
        wanted = is_valid & ~known & (weight > 0)
        mean = total[wanted] / weight[wanted]
        rgb[..., band][wanted] = mean if plane.dtype.kind == "f" else mean.round()
    return rgb


def mosaic(rgb: Array, pattern: str) -> Array:
    """Return one plane, in which each pixel has the colour that the pattern gives it."""
    plane = np.empty(rgb.shape[:2], rgb.dtype)
    for rows, columns, band in _sites(pattern):
        plane[rows, columns] = rgb[rows, columns, band]
    return plane


def _sites(pattern: str) -> Iterator[tuple[slice, slice, int]]:
    """Yield the rows, the columns and the band of each of the four places in a cell."""
    for place, colour in enumerate(pattern):
        row, column = divmod(place, 2)
        yield slice(row, None, 2), slice(column, None, 2), "RGB".index(colour)
