"""Say what a method does to a channel's levels, with one curve or three."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .levels import LEVELS, Array, Curve, snap_to_grid


@dataclass(frozen=True, eq=False)
class Look:
    """A mapping from old levels to new: one curve for every band, or one for each of R, G and B."""

    curves: Array  # 1 x 256, or 3 x 256

    @classmethod
    def of(cls, curve: Curve) -> "Look":
        return cls(curve[np.newaxis])

    @classmethod
    def mean(cls, looks: Iterable["Look"]) -> "Look":
        """Average several looks. The result has three curves if any of them has."""
        curves = np.broadcast_arrays(*(look.curves for look in looks))
        return cls(snap_to_grid(np.mean(curves, axis=0)))

    @property
    def is_one_curve(self) -> bool:
        return len(self.curves) == 1

    @property
    def changes_nothing(self) -> bool:
        return bool((self.curves == LEVELS).all())

    def as_one_curve(self) -> "Look":
        """Return the mean of the curves, for a picture that is not in R, G and B."""
        return Look(self.curves.mean(axis=0, keepdims=True))

    def __call__(self, levels: Array) -> Array:
        """Return the unrounded new levels. Under three curves, the last axis is R, G and B."""
        if self.is_one_curve:
            return interpolate(self.curves[0], levels)
        bands = [interpolate(curve, levels[..., n]) for n, curve in enumerate(self.curves)]
        return np.stack(bands, axis=-1)


NO_CHANGE = Look.of(LEVELS)


def curves_of(looks: Iterable[Look]) -> list[Curve]:
    """List all the curves of some looks, as files and plots have them."""
    return [curve for look in looks for curve in look.curves]


def interpolate(curve: Curve, levels: Array) -> Array:
    """Do as ``np.interp`` does, without the search that evenly spaced points do not need."""
    below = np.minimum(levels.astype(np.intp), 254)
    return np.asarray(curve[below] + np.diff(curve)[below] * (levels - LEVELS[below]))
