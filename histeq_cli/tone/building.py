"""Builds a channel's curve from its counts, which is the third stage of enhancing."""

from ..image.levels import LEVELS, Curve
from .counting import Counts
from .settings import Settings


def build_curve(counts: Counts, settings: Settings) -> Curve:
    """Run the method on one channel's counts, and blend its curve by the strength."""
    if counts.is_one_colour:
        return LEVELS
    return settings.at_strength(settings.method.curve(counts.histogram, settings.spec.params))
