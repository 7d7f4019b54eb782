"""Declare `levels`, which sets the tones by hand, as an image editor's dialog of that name does."""

from typing import Annotated

from ..errors import require
from ..image.levels import LEVELS, Curve, Histogram
from . import sources
from .declaration import Param, method
from .own_decorators import amended


def _review(black: float, white: float, gamma: float) -> str:
    require(black < white, f"levels needs black below white, not {black:g} and {white:g}")
    changes_nothing = (black, white, gamma) == (0, 255, 1)
    return "levels does nothing without values, as in levels:gamma=1.5" if changes_nothing else ""


@amended(review=_review, is_manual=True)
@method(
    "levels",
    "Black point, white point and gamma, set by hand",
    effect="Sets the tones that you name",
    source=sources.TEXTBOOK,
    color="linked",
    even_levels=True,
)
def levels(
    hist: Histogram,
    black: Annotated[float, Param("The level that becomes black", 0, 255)] = 0,
    white: Annotated[float, Param("The level that becomes white", 0, 255)] = 255,
    gamma: Annotated[float, Param("Above 1 lightens the middle tones", 0.01, 100)] = 1,
) -> Curve:
    """Stretch black..white over the whole range, and raise the result to the power 1 / gamma."""
    stretched = ((LEVELS - black) / (white - black)).clip(0, 1)
    curve: Curve = 255 * stretched ** (1 / gamma)
    return curve
