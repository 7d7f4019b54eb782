"""Declare `original`, which stands in a method's place for a picture that is to stay as it is."""

from ..image.levels import LEVELS, Curve, Histogram
from .declaration import method


@method(
    "original",
    "Leaves the picture as it is",
    source="histeq",
    basis="original",
    effect="Stays as it is",
)
def original(hist: Histogram) -> Curve:
    """Change nothing. `enhance` then copies the file where it can."""
    return LEVELS
