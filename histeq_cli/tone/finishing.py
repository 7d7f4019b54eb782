"""Apply the options that act on a method's result, such as the strength.

Each is a step from old levels and new levels to newer ones. A curve is the new levels for 0..255,
so the same step serves curve methods, saved curves and local methods. Steps see levels and not
samples: in the colour mode "luma", a level is a pixel's brightness, and R, G and B follow it later.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..image.levels import LEVELS, Array, snap_to_grid
from ..image.look import Look
from ..image.strips import build_in_strips
from .planes import Plane
from .settings import Settings

Step = Callable[[Array, Array], Array]
"""From old levels and new, in arrays of any shape, to floats in 0..255."""


def _steps(settings: Settings) -> list[Step]:
    """Return the steps that the settings ask for, in order."""
    steps: list[Step] = []
    # The strength stays last, as other rooms rely on 0 to leave every pixel as it is.
    if settings.strength != 1:
        steps.append(partial(_blend, strength=settings.strength))
    return steps


def _blend(old: Array, new: Array, strength: float) -> Array:
    return np.asarray(old + strength * (new - old))


def finish_look(look: Look, settings: Settings) -> Look:
    curves = snap_to_grid(look.curves)
    for step in _steps(settings):
        curves = snap_to_grid(step(LEVELS, curves))
    return Look(curves).with_mixing(settings.strength * look.mixing)


def finish_levels(plane: Plane, new: Array, settings: Settings) -> Array:
    """Finish a local method's levels, and round them as the plane's samples need."""
    old, steps = plane.levels, _steps(settings)
    if not steps and new.dtype == old.dtype:
        return new

    def finish(rows: slice) -> Array:
        levels = new[rows]
        for step in steps:
            levels = step(old[rows], levels.astype(np.float32))
        return plane.round_levels(levels)

    return build_in_strips(finish, old)
