"""Turn a scene and a boldness into a look: a curve for each of R, G and B, and a matrix.

The network draws the look. The few rules here guarantee what must hold whatever it has learnt. To
mend a kind of picture that it gets wrong, add that kind to the examples in `fitting/`.
"""

import numpy as np

from ...image.levels import LEVELS, Array
from ...image.look import Look
from . import network
from .features import read_scene
from .filters import smoothstep
from .scene import Histograms, Scene
from .weights import Weights, load_weights

# Noise grows with the slope. Only a picture that is dark throughout is worth much of it.
_STEEPEST, _STEEPEST_WHEN_LIT = 24.0, 6.0
_FULLY_LIT = 245  # from this level down, the limit rises as the highlights fall

# Each ramp goes from no to yes, and is smooth so that a video does not flicker on crossing it.
_COLOURED_RAMP = (0.05, 0.6)  # the mean difference between a pixel's channels, in levels
_WORTHWHILE_RAMP = (1.5, 4.0)  # the change in levels; a smaller one is not worth its rounding
_MIXING_RAMP = (0.06, 0.14)  # the norm of what the matrix adds; less moves colours by a few levels
_HIGHLIGHT_RAMP, _SHADOW_RAMP = (200, 230), (80, 50)  # the level of a pixel that is either
_EXTREME_SHARE_RAMP = (0.002, 0.01)  # the share of each in a picture that has the full range
_LIT_RAMP = (68, 88)  # the mean level of a picture that is not dark
_LIGHTENED_RAMP = (0, 6)  # the rise of that mean
_PAPER_RAMP = (110, 140)  # the median level of a page
_EVEN_PAPER_RAMP = (0.85, 0.93)  # and that median over the page's lightest level
_LIGHTEST_INK = 0.4  # as a share of the paper's level


def predict_look(scene: Scene, boldness: float, weights: Weights | None = None) -> Look:
    mean, deviation, *layers = (weights or load_weights()).look
    features, ranges = read_scene(scene)
    inputs = ((features - mean) / deviation)[np.newaxis]
    outputs = network.run_layers(layers, inputs, np.array([boldness]))
    places = network.Places.of(np.broadcast_to(LEVELS, (1, 3, 256)), ranges[np.newaxis])
    (curves,), (mixing,) = network.evaluate_curves(outputs, places), network.mixing(outputs)

    is_coloured, common = _is_coloured(scene), curves.mean(axis=0)
    curves = common + is_coloured * (curves - common)
    curves = _spare_well_exposed(curves, scene, caution=1 - boldness)
    curves = _limit_slopes(_keep_ink_dark(curves, scene), highlights=ranges.max())
    mixing = is_coloured * smoothstep(float(np.linalg.norm(mixing)), _MIXING_RAMP) * mixing
    amount = _is_worthwhile(curves, scene)
    return Look(LEVELS + amount * (curves - LEVELS)).with_mixing(amount * mixing)


def _is_coloured(scene: Scene) -> float:
    """Return 0 for a grey picture, which must stay grey, and 1 for one with colour."""
    chroma = scene.histograms[Histograms.CHROMA]
    mean_chroma = chroma @ LEVELS / scene.histograms[Histograms.RED].sum()
    return float(smoothstep(mean_chroma, _COLOURED_RAMP))


def _spare_well_exposed(curves: Array, scene: Scene, caution: float) -> Array:
    """Take back the lift from a picture that has the full range and is not dark on the whole.

    No histogram tells dark skin or dark clothes from a wrong gamma, and lightening them is the
    worse mistake. The differences between the curves stay, as they remove a cast.
    """
    shares = scene.histograms / scene.histograms[Histograms.RED].sum()
    rgb = shares[: Histograms.MAX_CHANNEL].mean(axis=0)
    white_share = shares[Histograms.MAX_CHANNEL] @ smoothstep(LEVELS, _HIGHLIGHT_RAMP)
    black_share = shares[Histograms.MAX_CHANNEL] @ smoothstep(LEVELS, _SHADOW_RAMP)
    has_full_range = smoothstep(min(white_share, black_share), _EXTREME_SHARE_RAMP)
    is_well_exposed = has_full_range * smoothstep(rgb @ LEVELS, _LIT_RAMP)
    lift = curves.mean(axis=0) - LEVELS
    is_lightened = smoothstep(rgb @ lift, _LIGHTENED_RAMP)
    spared = curves - caution * is_well_exposed * is_lightened * lift
    return np.maximum.accumulate(spared.clip(0, 255), axis=1)


def _keep_ink_dark(curves: Array, scene: Scene) -> Array:
    """Keep what is far darker than a picture's paper from being lifted along with it.

    The thumbnail blurs ink away, so no example can teach this.
    """
    cumulative = scene.histograms[Histograms.MAX_CHANNEL].cumsum()
    median, top = np.interp(np.array([0.5, 0.98]) * cumulative[-1], cumulative, LEVELS)
    is_paper = smoothstep(median, _PAPER_RAMP) * smoothstep(median / (top + 1), _EVEN_PAPER_RAMP)
    ceiling = LEVELS + _STEEPEST_WHEN_LIT * (LEVELS - _LIGHTEST_INK * median).clip(0)
    return np.asarray(curves - is_paper * (curves - ceiling).clip(0))


def _limit_slopes(curves: Array, highlights: float) -> Array:
    steepest = min(_STEEPEST, _STEEPEST_WHEN_LIT * max(_FULLY_LIT / highlights, 1)) * LEVELS
    limited = np.minimum.accumulate(curves - steepest, axis=1) + steepest
    return np.asarray(np.maximum(limited, 255 - steepest[::-1]))  # white must still reach white


def _is_worthwhile(curves: Array, scene: Scene) -> float:
    counts = scene.histograms[: Histograms.MAX_CHANNEL]
    change = np.sqrt(np.average((curves - LEVELS) ** 2, weights=counts))
    return float(smoothstep(change, _WORTHWHILE_RAMP))
