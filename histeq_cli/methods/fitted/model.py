"""Turn a scene and a boldness into a curve for each of R, G and B, with the fitted model.

The network draws the curves. The rules here then see to what must hold whatever it has learnt.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from ...image.levels import LEVELS, Array
from .features import read_scene
from .filters import smoothstep
from .network import evaluate_curves, knots_for, run_layers
from .scene import Histograms, Scene, Tallies

WEIGHTS = Path(__file__).with_name("weights.npz")

# Noise grows with the slope. Only a picture that is dark throughout is worth much of it.
_STEEPEST, _STEEPEST_WHEN_LIT = 24.0, 6.0
_FULLY_LIT = 245  # from this level down, the limit rises as the highlights fall

# Each ramp goes from no to yes, and is smooth so that a video does not flicker on crossing it.
_COLOURED_RAMP = (0.05, 0.6)  # the mean difference between a pixel's channels, in levels
_WORTHWHILE_RAMP = (1.0, 3.5)  # the change in levels; a smaller one is not worth its rounding
_HIGHLIGHT_RAMP, _SHADOW_RAMP = (200, 230), (80, 50)  # the level of a pixel that is either
_EXTREME_SHARE_RAMP = (0.002, 0.01)  # the share of each in a picture that has the full range
_LIT_RAMP = (68, 88)  # the mean level of a picture that is not dark
_LIGHTENED_RAMP = (0, 6)  # the rise of that mean
_PAPER_RAMP = (110, 140)  # the median level of a page
_EVEN_PAPER_RAMP = (0.85, 0.93)  # and that median over the page's lightest level
_LIGHTEST_INK = 0.4  # as a share of the paper's level
_FILLED_RAMP = (0.42, 0.58)  # the share of a drawing that is flat colour
_EDGED_RAMP = (0.0003, 0.0015)  # and the share that is hard edges, as fog or a dark frame has none
_WHITE_RIM_RAMP = (0.7, 0.9)  # the share of a cut-out's outline that is white


def predict_curves(scene: Scene, boldness: float, weights: Sequence[Array] = ()) -> Array:
    """Return the three curves, as 3 x 256 levels."""
    mean, deviation, *layers = weights or _load_weights()
    features, ranges = read_scene(scene)
    outputs = run_layers(layers, ((features - mean) / deviation)[np.newaxis], np.array([boldness]))
    levels = np.broadcast_to(LEVELS, (1, 3, 256))
    (curves,) = evaluate_curves(outputs, knots_for(ranges[np.newaxis]), levels)

    curves = _keep_grey_grey(curves, scene)
    curves = _spare_well_exposed(curves, scene, caution=1 - boldness)
    curves = _keep_ink_dark(curves, scene)
    curves = _limit_slopes(curves, highlights=ranges.max())
    amount = _is_worthwhile(curves, scene) * (1 - is_artwork(scene.tallies))
    return np.asarray(LEVELS + amount * (curves - LEVELS))


@cache
def _load_weights() -> list[Array]:
    with np.load(WEIGHTS) as file:
        return [file[name].astype(np.float32) for name in file.files]


def _keep_grey_grey(curves: Array, scene: Scene) -> Array:
    """Make the three curves one if the picture has no colour."""
    mean_chroma = scene.histograms[Histograms.CHROMA] @ LEVELS / scene.histograms[0].sum()
    common = curves.mean(axis=0)
    return np.asarray(common + smoothstep(mean_chroma, _COLOURED_RAMP) * (curves - common))


def _spare_well_exposed(curves: Array, scene: Scene, caution: float) -> Array:
    """Take back the lift from a picture that has the full range and is not dark on the whole.

    The network cannot tell dark skin or dark clothes from a wrong gamma, and lightening them is
    the worse mistake. The differences between the curves stay, as they remove a cast.
    """
    shares = scene.histograms / scene.histograms[0].sum()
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

    The thumbnail blurs ink away, so the network hardly sees it.
    """
    cumulative = scene.histograms[Histograms.MAX_CHANNEL].cumsum()
    median, top = np.interp(np.array([0.5, 0.98]) * cumulative[-1], cumulative, LEVELS)
    is_paper = smoothstep(median, _PAPER_RAMP) * smoothstep(median / (top + 1), _EVEN_PAPER_RAMP)
    ink = _LIGHTEST_INK * median
    ceiling = LEVELS + _STEEPEST_WHEN_LIT * (LEVELS - ink).clip(0)
    return np.asarray(curves - is_paper * (curves - ceiling).clip(0))


def _limit_slopes(curves: Array, highlights: float) -> Array:
    steepest = min(_STEEPEST, _STEEPEST_WHEN_LIT * max(_FULLY_LIT / highlights, 1)) * LEVELS
    limited = np.minimum.accumulate(curves - steepest, axis=1) + steepest
    return np.asarray(np.maximum(limited, 255 - steepest[::-1]))  # white must still reach white


def _is_worthwhile(curves: Array, scene: Scene) -> float:
    counts = scene.histograms[: Histograms.MAX_CHANNEL]
    change = np.sqrt(np.average((curves - LEVELS) ** 2, weights=counts))
    return float(smoothstep(change, _WORTHWHILE_RAMP))


def is_artwork(tallies: Tallies, filled_ramp: tuple[float, float] = _FILLED_RAMP) -> float:
    """Return how surely, from 0 to 1, this is a screenshot, a drawing or a cut-out on white."""
    if not tallies.total:
        return 0
    shares = Tallies(*(amount / tallies.total for amount in tallies))
    # Flat darkness is a dark theme or a backdrop only if something bright stands against it.
    fill = shares.light_fill + shares.dark_fill * smoothstep(shares.strong_edges, _EDGED_RAMP)
    is_drawn = smoothstep(fill, filled_ramp) * smoothstep(shares.edges, _EDGED_RAMP)
    return float(max(is_drawn, smoothstep(shares.white_rim, _WHITE_RIM_RAMP)))
