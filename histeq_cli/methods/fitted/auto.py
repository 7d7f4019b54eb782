"""`auto`: a small network, fitted to photographs, that reads a histogram and draws a curve.

Everything that it reads is a smooth function of the histogram, so similar pictures get similar
curves. The package `fitting`, in the source tree, makes the weights.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...image.levels import LEVELS, Array, Curve, Histogram
from ..declaration import method

WEIGHTS = Path(__file__).with_name("auto.npz")

# The pixels, darkest first, are cut into bands at these shares. The tails tell the most.
_LOWER_HALF = np.array([0, 0.0004, 0.002, 0.007, 0.02, 0.05, 0.1, 0.18, 0.28, 0.39])
_BANDS = np.concatenate([_LOWER_HALF, [0.5], 1 - _LOWER_HALF[::-1]])
# Levels around which the pixels are tallied, as shares of the way from black to white.
_ZONES = np.array([0, 3, 8, 16, 28, 44, 64, 88, 116, 146, 176, 204, 228, 246, 255]) / 255
# Where the curve may bend, as shares of the way across the occupied levels.
_BENDS = np.array([0, 2, 4.5, 8, 13, 19, 26, 34, 43, 52, 61, 70, 78, 86, 93, 100]) / 100
_STEEPEST, _STEEPEST_WHEN_LIT = 20.0, 6.0


class Reading(NamedTuple):
    features: Array
    knots: Array  # the levels between which the curve is straight, from 0 to 255
    light: float  # the level of the highlights


@method(
    "auto",
    "Repairs what is wrong, leaves a good picture alone",
    source="histeq",
    basis="original",
    color="linked",
    even_levels=True,
)
def auto(hist: Histogram) -> Curve:
    """Predict the curve that would undo bad exposure, haze or dullness, by a fitted network."""
    return curve_by(_weights(), hist)


@cache
def _weights() -> list[Array]:
    with np.load(WEIGHTS) as file:
        return [file[name].astype(np.float64) for name in file.files]


def curve_by(weights: Sequence[Array], hist: Array) -> Curve:
    features, knots, light = read(hist)
    heights = rises(activations(weights, features)[-1], np.diff(knots)).cumsum()
    curve = np.interp(LEVELS, knots, [0, *heights])
    # Noise grows with the slope. Only a picture that is dark throughout is worth much of it.
    ramp = min(_STEEPEST, _STEEPEST_WHEN_LIT * 255 / (light + 1)) * LEVELS
    limited: Curve = np.minimum.accumulate(curve - ramp) + ramp
    return limited


def read(hist: Array) -> Reading:
    share = hist / hist.sum(dtype=np.float64)
    running_share, running_level = (np.append(0, each.cumsum()) for each in (share, share * LEVELS))
    bands = np.diff(np.interp(_BANDS, running_share, running_level)) / np.diff(_BANDS)
    bands = np.maximum.accumulate(bands.clip(0, 255))
    low, high = max(bands[0] - 0.5, 0), min(bands[-1] + 0.5, 255)
    features = [
        bands / 255,
        np.log(bands + 2),
        np.log(257 - bands),
        (bands - low) / (high - low),
        np.log(np.diff(bands) + 0.5),
        np.sqrt(_tally(share, LEVELS / 255) + 0.002),
        np.sqrt(_tally(share, (LEVELS - low) / (high - low)) + 0.002),
    ]
    knots = np.array([0, *low + (high - low) * _BENDS, 255])
    return Reading(np.concatenate(features), knots, bands[-2])


def _tally(share: Array, places: Array) -> Array:
    """Each level's share, divided between the two zones that it lies between."""
    zone = np.interp(places, _ZONES, np.arange(len(_ZONES)))
    below = np.minimum(zone.astype(int), len(_ZONES) - 2)
    upward = share * (zone - below)
    parts = (
        np.bincount(below, share - upward, len(_ZONES)),
        np.bincount(below + 1, upward, len(_ZONES)),
    )
    return np.asarray(parts[0] + parts[1])


def activations(weights: Sequence[Array], features: Array) -> list[Array]:
    """Every layer's values. The weights are each layer's matrix, then its bias."""
    layers = [features]
    for at in range(0, len(weights), 2):
        summed = layers[-1] @ weights[at] + weights[at + 1]
        layers.append(summed if at == len(weights) - 2 else np.tanh(summed))
    return layers


def rises(log_slopes: Array, widths: Array) -> Array:
    """How far the curve climbs between knots: 255 in all, and with log slopes of 0 the identity."""
    unscaled = widths * np.exp(log_slopes)
    return np.asarray(255 * unscaled / unscaled.sum(axis=-1, keepdims=True))
