"""Builds a channel's curve from its counts, which is the third stage of enhancing."""

import numpy as np

from ..image.levels import LEVELS, Curve, snap_to_grid
from ..image.profile_tones import tones_unlike_srgb
from .counts import Counts
from .settings import Settings


def build_curve(counts: Counts, settings: Settings) -> Curve:
    """Run the method on one channel's counts, and blend its curve by the strength.

    The curve has a row for each of R, G and B if the method and the channel both allow that.
    """
    method, params = settings.method, settings.spec.params
    if counts.is_one_colour:
        return LEVELS
    # A scene is empty if its mask is so sparse that the thinned copy missed every valid pixel.
    if not (counts.scene and counts.scene.tallies.total) or np.count_nonzero(counts.histogram) < 2:
        return settings.at_strength(method.curve(counts.histogram, params))

    curve = method.scene_curves(counts.scene, params)
    if not counts.takes_three_curves:
        curve = curve.mean(axis=0)
    if tones := tones_unlike_srgb(counts.profile):
        curve = tones.to_stored_curve(curve)
    return settings.at_strength(snap_to_grid(curve))
