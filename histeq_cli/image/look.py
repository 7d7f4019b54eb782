"""Say what a method does to a channel's levels: one curve, or three and perhaps a matrix."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .levels import LEVELS, Array, Curve, snap_to_grid

IDENTITY = np.eye(3)
IDENTITY.flags.writeable = False

# OpenCV mixes bytes with weights in these steps. A matrix that is on them keeps grey exactly grey.
_MATRIX_STEPS = 1024


@dataclass(frozen=True, eq=False)
class Look:
    """A mapping from old levels to new: one curve for every band, or one for each of R, G and B.

    Three curves may be followed by a matrix, whose rows give the new R, G and B from their results.
    """

    curves: Array  # 1 x 256, or 3 x 256
    matrix: Array | None = None

    @classmethod
    def of(cls, curve: Curve) -> "Look":
        return cls(curve[np.newaxis])

    @classmethod
    def mean(cls, looks: Iterable["Look"]) -> "Look":
        """Average several looks. The result has three curves, or a matrix, if any of them has."""
        curves, mixings = zip(*((look.curves, look.mixing) for look in looks), strict=True)
        mean_curves = snap_to_grid(np.mean(np.broadcast_arrays(*curves), axis=0))
        return cls(mean_curves).with_mixing(np.mean(mixings, axis=0))

    @property
    def is_one_curve(self) -> bool:
        return len(self.curves) == 1

    @property
    def changes_nothing(self) -> bool:
        return self.matrix is None and bool((self.curves == LEVELS).all())

    @property
    def mixing(self) -> Array:
        """Return what the matrix adds to the identity, which can be scaled and averaged."""
        return np.zeros((3, 3)) if self.matrix is None else self.matrix - IDENTITY

    def with_mixing(self, mixing: Array) -> "Look":
        """Return these curves with another matrix, or with none if that would mix nothing."""
        if not np.count_nonzero(mixing):
            return self.without_matrix()
        steps = np.rint(mixing * _MATRIX_STEPS)
        # The diagonal takes up the rounding, so that a row which summed to one still does.
        steps += np.diag(np.rint(mixing.sum(axis=1) * _MATRIX_STEPS) - steps.sum(axis=1))
        return Look(self.curves, IDENTITY + steps / _MATRIX_STEPS if steps.any() else None)

    def faded(self, share: float) -> "Look":
        """Return the look that makes this share of the change."""
        curves = snap_to_grid(LEVELS + share * (self.curves - LEVELS))
        return Look(curves).with_mixing(share * self.mixing)

    def without_matrix(self) -> "Look":
        return Look(self.curves)

    def as_one_curve(self) -> "Look":
        """Return the mean of the curves, for a picture that is not in R, G and B."""
        return self if self.is_one_curve else Look(self.curves.mean(axis=0, keepdims=True))

    def __call__(self, levels: Array) -> Array:
        """Return the unrounded new levels. Under three curves, the last axis is R, G and B."""
        if self.is_one_curve:
            return interpolate(self.curves[0], levels)
        bands = [interpolate(curve, levels[..., n]) for n, curve in enumerate(self.curves)]
        curved = np.stack(bands, axis=-1)
        return curved if self.matrix is None else (curved @ self.matrix.T).clip(0, 255)


NO_CHANGE = Look.of(LEVELS)


class Proposal(NamedTuple):
    """A look, and how clearly the picture needs it. Only `auto` is ever in doubt."""

    look: Look
    # From 1 up the look is applied in full, and from 0 down not at all. Between, it is faded.
    need: float = math.inf

    def decided(self) -> Look:
        return self.look if self.need >= 1 else self.look.faded(max(self.need, 0))


def curves_of(looks: Iterable[Look]) -> list[Curve]:
    """List all the curves of some looks, as files and plots have them."""
    return [curve for look in looks for curve in look.curves]


def interpolate(curve: Curve, levels: Array) -> Array:
    """Do as ``np.interp`` does, without the search that evenly spaced points do not need."""
    below = np.minimum(levels.astype(np.intp), 254)
    return np.asarray(curve[below] + np.diff(curve)[below] * (levels - LEVELS[below]))
