"""Enlarge the small maps that local methods estimate, such as that of the light."""

import cv2
import numpy as np

from .levels import Array


class EnlargedMap:
    """A small map at a picture's size. It is enlarged a strip at a time, so is never all held.

    The strips are those of a bilinear ``cv2.resize``. A matrix product would give them too, but
    BLAS would start threads of its own for every strip.
    """

    def __init__(self, small: Array, like: Array) -> None:
        height, width = like.shape[:2]
        map_height = len(small)
        wide = cv2.resize(small.astype(np.float32), (width, map_height))
        self._row_shape = wide.shape[1:]
        self._wide_rows = list(wide.reshape(map_height, 1, -1))
        self._wide_rows.append(self._wide_rows[-1])  # so that the last one has a row below it
        # This says where each row of the picture lies among the rows of the map.
        self._positions = ((np.arange(height) + 0.5) * map_height / height - 0.5).clip(0)

    def strip(self, rows: slice) -> Array:
        """Return these rows as a new array. A map of one channel gives two dimensions."""
        positions = self._positions[rows].tolist()
        strip = np.empty((len(positions), *self._wide_rows[0].shape), np.float32)
        for row, position in zip(strip, positions, strict=True):
            index, share = int(position), position % 1
            above, below = self._wide_rows[index : index + 2]
            cv2.addWeighted(above, 1 - share, below, share, 0, row)
        return strip.reshape(-1, *self._row_shape)
