"""Leave no seam in a 360° picture, whose left and right edges meet.

Work that looks at a pixel's surroundings is done twice: as the picture lies, and half a turn on,
where the seam is in the middle. Each column takes the result in which it is far from an edge.
"""

from dataclasses import replace

import numpy as np

from ..image.levels import Array
from ..image.strips import strips
from .planes import Plane, open_plane

# From these distances to the seam, as shares of the width, the one result fades into the other.
_FADE = (1 / 8, 3 / 8)


def half_turn(values: Array) -> Array:
    return np.roll(values, values.shape[1] // 2, axis=1)


def half_turned(plane: Plane) -> Plane:
    image, mask = replace(plane.image, samples=half_turn(plane.image.samples)), plane.valid_mask
    group = plane.group._replace(image=image, valid_mask=None if mask is None else half_turn(mask))
    return open_plane(group, plane.window)


def joined(levels: Array, half_turned_levels: Array) -> Array:
    """Return one result from the two."""
    across_seam = np.roll(half_turned_levels, -(levels.shape[1] // 2), axis=1)
    columns = np.linspace(0, 1, levels.shape[1])
    weights = np.interp(np.minimum(columns, 1 - columns), _FADE, (1, 0)).astype(np.float32)
    weights = weights.reshape(-1, *[1] * (levels.ndim - 2))
    for rows in strips(levels):
        mixed = levels[rows] + weights * (across_seam[rows].astype(np.float32) - levels[rows])
        across_seam[rows] = mixed.round() if across_seam.dtype == np.uint8 else mixed
    return across_seam
