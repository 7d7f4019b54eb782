"""Methods that first decide whether the picture is dark, middling or bright."""

from typing import Annotated

import numpy as np

from ...image.levels import LEVELS, Array, Curve, Histogram
from .. import sources
from ..declaration import Param, method
from ..steps import Part, below_against_above, clip_at, equalize, logarithm

DarkSlope = Annotated[float, Param("Slope of the limit for dark pictures", -0.015, -0.005)]
BrightSlope = Annotated[float, Param("Slope of the limit for bright pictures", 0.005, 0.007)]


def _thirds(hist: Histogram) -> Array:
    """The shares of the pixels in 0..85, 86..170 and 171..255."""
    shares: Array = np.add.reduceat(hist, [0, 86, 171]) / hist.sum()
    return shares


def _equalize_under_blended_limit(hist: Histogram, blend: Array, c1: float, c2: float) -> Curve:
    whole = Part(hist)
    tallest, average = hist.max() / whole.total, 1 / len(whole.occupied)
    dark, middle, bright = c1 * LEVELS / 255 + tallest, average, c2 * LEVELS / 255 + average
    limit = blend[0] * dark + blend[1] * middle + blend[2] * bright
    return equalize([whole], clip_at(whole.total * np.maximum(limit, 1 / 256)))


@method("ahea", "Adaptive histogram equalization algorithm", source=sources.ZHU_2012)
def ahea(
    hist: Histogram,
    beta: Annotated[float | None, Param("Under 1 brightens; by class if unset", 0.01, 100)] = None,
) -> Curve:
    """Weigh the log counts below each level against those above, leaning by the picture's class."""
    lean = beta or (0.8, 1.1, 1.5)[_thirds(hist).argmax()]
    return equalize([Part(hist)], logarithm, below_against_above(lean))


@method("acedp", "Adaptive contrast enhancement, details preserved", source=sources.TANG_2014)
def acedp(hist: Histogram, c1: DarkSlope = -0.01, c2: BrightSlope = 0.007) -> Curve:
    """Clip at the limit of the class that holds most pixels, and equalize."""
    return _equalize_under_blended_limit(hist, np.eye(3)[_thirds(hist).argmax()], c1, c2)


@method("afcedp", "ACEDP with fuzzy classes", source=sources.TANG_2014_FUZZY, basis="paper")
def afcedp(hist: Histogram, c1: DarkSlope = -0.01, c2: BrightSlope = 0.007) -> Curve:
    """Blend the three classes' limits by the picture's membership of each, clip, and equalize."""
    reference = _thirds(hist) @ [43, 128, 213]
    dark = np.interp(reference, [75, 95], [1, 0])
    bright = np.interp(reference, [160, 180], [0, 1])
    return _equalize_under_blended_limit(hist, np.array([dark, 1 - dark - bright, bright]), c1, c2)
