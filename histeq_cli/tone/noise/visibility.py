"""Notice, from a few small patches, that new tones have made noise plain to see."""

from dataclasses import replace

import numpy as np

from ...image.levels import Array
from ..planes import Plane, open_plane

NOISE_NOTE = "noise now shows, here and perhaps in other pictures; --denoise keeps it down"

_PATCH_SIDE, _PATCHES_A_SIDE = 8, 10
_CALM_SHARE = 0.3  # of the patches; the rest may hold texture
_VISIBLE_DEVIATION = 3.5  # levels
_NOTABLE_GAIN = 2


class Patches:
    """Squares that are spread evenly over a plane, and set side by side as one small picture."""

    def __init__(self, plane: Plane) -> None:
        self.grid = np.ix_(*map(_indices_along, plane.pixels.shape[:2]))
        small = replace(plane.image, samples=plane.image.samples[self.grid])
        self._valid_mask = None if plane.valid_mask is None else plane.valid_mask[self.grid]
        group = plane.group._replace(image=small, valid_mask=self._valid_mask)
        self.old_levels = np.nan_to_num(open_plane(group, plane.window).levels)

    def show_noise(self, new_levels: Array) -> bool:
        before, after = _deviations(self.old_levels), _deviations(new_levels)
        is_counted = before > 0  # a patch that is clipped or drawn has no noise to show
        if self._valid_mask is not None:
            is_counted &= _as_patches(self._valid_mask).all(axis=(1, 2))
        if not is_counted.any():
            return False
        rank = int(_CALM_SHARE * is_counted.sum())
        old, new = (np.sort(each[is_counted])[rank] for each in (before, after))
        return bool(new >= max(_VISIBLE_DEVIATION, _NOTABLE_GAIN * old))


def _indices_along(length: int) -> Array:
    starts = np.linspace(0, max(length - _PATCH_SIDE, 0), _PATCHES_A_SIDE, dtype=int)
    return np.asarray(np.add.outer(starts, np.arange(_PATCH_SIDE)).ravel() % length)


def _as_patches(values: Array) -> Array:
    """Return the values as patches x rows x columns. Each band has patches of its own."""
    tiled = values.reshape(_PATCHES_A_SIDE, _PATCH_SIDE, _PATCHES_A_SIDE, _PATCH_SIDE, -1)
    return tiled.transpose(4, 0, 2, 1, 3).reshape(-1, _PATCH_SIDE, _PATCH_SIDE)


def _deviations(levels: Array) -> Array:
    """Return each patch's deviation, less its slope and any upright or level edge."""
    patches = _as_patches(levels).astype(np.float32)
    patches -= patches.mean(axis=1, keepdims=True)
    patches -= patches.mean(axis=2, keepdims=True)
    by_band = np.square(patches).mean(axis=(1, 2)).reshape(-1, _PATCHES_A_SIDE**2)
    return np.asarray(np.sqrt(by_band.mean(axis=0)))
