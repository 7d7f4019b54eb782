"""Decide whether the picture is dark, middling or bright, and choose its curve to suit."""

from typing import Annotated

import numpy as np

from ...image.levels import LEVELS, Array, Curve, Histogram
from .. import sources
from ..declaration import Param, method
from ..steps import OutputRange, Part, below_against_above, clip_at, equalize, limits, logarithm

DarkSlope = Annotated[float, Param("Slope of the limit for dark pictures", -0.015, -0.005)]
BrightSlope = Annotated[float, Param("Slope of the limit for bright pictures", 0.005, 0.007)]

# The three classes are dark, middling and bright. These numbers are part of the methods.
_CLASS_FIRST_LEVELS = [0, 86, 171]
_CLASS_CENTRES = [43, 128, 213]
_CLASS_BETAS = (0.8, 1.1, 1.5)
# In AFCEDP, membership passes from one class to the next between these levels.
_DARK_TO_MIDDLING = [75, 95]
_MIDDLING_TO_BRIGHT = [160, 180]


def _class_shares(hist: Histogram) -> Array:
    """Return the shares of the pixels that are dark, middling and bright."""
    shares: Array = np.add.reduceat(hist, _CLASS_FIRST_LEVELS) / hist.sum()
    return shares


def _equalize_under_blended_limit(
    hist: Histogram, membership: Array, c1: float, c2: float
) -> Curve:
    """Blend the classes' clip limits by the picture's membership of each, clip, and equalize."""
    whole = Part(hist)
    tallest = hist.max() / whole.total
    average = 1 / len(whole.occupied)

    dark_limit = c1 * LEVELS / 255 + tallest
    bright_limit = c2 * LEVELS / 255 + average
    limit = membership[0] * dark_limit + membership[1] * average + membership[2] * bright_limit
    return equalize([whole], clip_at(whole.total * np.maximum(limit, 1 / 256)))


@method(
    "ahea",
    "Adaptive histogram equalization algorithm",
    effect="More contrast, lifts dark shots",
    source=sources.ZHU_2012,
)
def ahea(
    hist: Histogram,
    beta: Annotated[float | None, Param("Under 1 brightens; by class if unset", 0.01, 100)] = None,
    range: OutputRange = "full",
) -> Curve:
    """Weigh the log counts below each level against those above, leaning by the picture's class."""
    beta = beta or _CLASS_BETAS[_class_shares(hist).argmax()]
    return equalize([Part(hist)], logarithm, below_against_above(beta), within=limits(hist, range))


@method(
    "acedp",
    "Adaptive contrast enhancement, details preserved",
    effect="Strong; brightens dark shots a lot",
    source=sources.TANG_2014,
)
def acedp(hist: Histogram, c1: DarkSlope = -0.01, c2: BrightSlope = 0.007) -> Curve:
    """Clip at the limit of the class that holds most pixels, and equalize."""
    membership = np.zeros(3)
    membership[_class_shares(hist).argmax()] = 1
    return _equalize_under_blended_limit(hist, membership, c1, c2)


@method(
    "afcedp",
    "ACEDP with fuzzy classes",
    effect="Strong; adapts to dark or light shots",
    source=sources.TANG_2014_FUZZY,
    basis="paper",
)
def afcedp(hist: Histogram, c1: DarkSlope = -0.01, c2: BrightSlope = 0.007) -> Curve:
    """Blend the three classes' limits by the picture's membership of each, clip, and equalize."""
    reference = _class_shares(hist) @ _CLASS_CENTRES
    dark = np.interp(reference, _DARK_TO_MIDDLING, [1, 0])
    bright = np.interp(reference, _MIDDLING_TO_BRIGHT, [0, 1])
    return _equalize_under_blended_limit(hist, np.array([dark, 1 - dark - bright, bright]), c1, c2)
