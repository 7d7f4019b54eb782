"""Find how many times larger a small difference in levels comes out, which is what noise gains."""

import cv2
import numpy as np

from ...image.enlarged_map import EnlargedMap
from ...image.levels import LEVELS, Array
from ...image.look import Look
from ...image.strips import strips
from ...runtime.threads import map_in_threads
from .pyramid import OPPONENT_COLOURS, Layer

# Up to the first gain nothing is done, and from the second all the added noise is removed.
_STEEP_RAMP = (1.15, 1.5)
_SLOPE_REACH = 2  # levels to each side; noise spans several, and equalizing gives a jagged curve

_CELL_SIDE = 8  # pixels; the local gain is measured in cells of this side
_MOST_CELLS = 1 << 18  # a larger picture gets larger cells, as its light varies no faster
_DETAIL_BOX = (5, 5)
_FAINT_DETAIL = 0.3  # squared levels; less than this tells little, as the result is rounded
# Where some cells have no detail to go by, as between the bands of a sky, a wide area decides.
_NEAR_CELLS, _WIDE_CELLS, _WIDE_WEIGHT = (3, 3), (21, 21), 0.02
_LEAST_VOTES = 1e-9


def share_to_remove(gain: Array) -> Array:
    return np.interp(gain, _STEEP_RAMP, (0, 1)).astype(np.float32)


def of_look(look: Look) -> Array:
    """Return the gain at each level of each curve."""
    below, above = (np.clip(LEVELS + side * _SLOPE_REACH, 0, 255).astype(int) for side in (-1, 1))
    slopes = np.abs(look.curves[:, above] - look.curves[:, below]) / (above - below)
    matrix_gain = 1 if look.matrix is None else np.linalg.norm(look.matrix, axis=1).max()
    return np.asarray(matrix_gain * slopes)


class LocalExcess:
    """The gain beyond 1 around each pixel, found by comparing the fine detail before and after.

    Each pixel that has any detail casts one vote, so a strong edge counts for no more than noise.
    """

    def __init__(self, old: Array, new: Array, valid_mask: Array | None) -> None:
        self._is_rgb, self._valid_mask = old.ndim == 3, valid_mask
        self._layers = [Layer(each, None, self._is_rgb) for each in (old, new)]
        self._side = max(_CELL_SIDE, round((old.shape[0] * old.shape[1] / _MOST_CELLS) ** 0.5))
        rows_of_cells = strips(old[:: self._side], pixels=old.shape[1] * 4)
        by_strip = map_in_threads(self._vote, rows_of_cells)
        gains, votes = (_pooled(np.concatenate(each)) for each in zip(*by_strip, strict=True))
        gain = gains / (votes + _LEAST_VOTES)
        excess = (gain - 1) * share_to_remove(gain)
        self.is_nil = not excess.any()
        self._excess = EnlargedMap(excess, old)

    def times(self, noise: Array, rows: slice) -> Array:
        """Return what the gain has added to the noise of these rows."""
        if not self._is_rgb:
            return np.asarray(noise * self._excess.strip(rows))
        added = cv2.transform(noise, OPPONENT_COLOURS) * self._excess.strip(rows)
        return cv2.transform(added, OPPONENT_COLOURS.T)

    def _vote(self, cell_rows: slice) -> tuple[Array, Array]:
        """Return, for some rows of cells, the mean of gain times vote, and the mean vote."""
        rows = slice(cell_rows.start * self._side, cell_rows.stop * self._side)
        old, new = (
            each - cv2.blur(each, _DETAIL_BOX) for each in (x.read(rows) for x in self._layers)
        )
        weighted = old / (old * old + _FAINT_DETAIL)
        if self._valid_mask is not None:
            inner = cv2.erode(self._valid_mask[rows].astype(np.uint8), np.ones(_DETAIL_BOX))
            weighted[inner == 0] = 0
        cells = [-(-side // self._side) for side in old.shape[1::-1]]
        gains, votes = (
            cv2.resize(weighted * each, cells, interpolation=cv2.INTER_AREA) for each in (new, old)
        )
        return gains, votes


def _pooled(cells: Array) -> Array:
    return np.asarray(cv2.blur(cells, _NEAR_CELLS) + _WIDE_WEIGHT * cv2.blur(cells, _WIDE_CELLS))
