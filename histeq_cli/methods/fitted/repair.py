"""Find how to repair a picture: a curve for each of R, G and B, and a matrix.

The network draws the look. The few rules here hold it to what the manual promises of `restore`.
"""

import numpy as np

from ...image.levels import LEVELS, Array
from ...image.look import IDENTITY, Look
from . import network
from .features import Reading
from .filters import smoothstep
from .scene import Histograms, Scene
from .weights import Weights

LUMA_WEIGHTS = np.array([0.299, 0.587, 0.114])  # of ITU-R BT.601, as in OpenCV

# Noise grows with the slope. Only a picture that is dark or faint throughout is worth much of it.
_STEEPEST, _STEEPEST_IN_FULL_RANGE = 24.0, 6.0
_FULL_RANGE = 245  # below this many levels, the limit rises as the picture's range shrinks

# Each ramp goes from no to yes, and is smooth so that a video does not flicker on crossing it.
_COLOURED_RAMP = (0.05, 0.6)  # the mean difference between a pixel's channels, in levels
_WORTHWHILE_RAMP = (1.5, 4.0)  # the change in levels; a smaller one is not worth its rounding
_MIXING_RAMP = (0.06, 0.14)  # the norm of what the matrix adds; less moves colours by a few levels
_PAPER_RAMP = (110, 140)  # the median level of a page
_EVEN_PAPER_RAMP = (0.85, 0.93)  # and that median over the page's lightest level
_LIGHTEST_INK = 0.4  # as a share of the paper's level

# In a toned print the colour follows from the luma. This is the deviation of the colour that does
# not, over the luma's own. About one colour photograph in fifty is so plain as to reach the ramp.
_ONE_TONE_RAMP = (0.055, 0.035)
_ROUNDING_DEVIATION = 0.4  # levels; so much colour comes of rounding three channels
# A tint shows in the mean chroma, but no print is toned as deeply as water or a sky.
_TINTED_RAMP, _NOT_VIVID_RAMP = (2, 4), (85, 65)


def predict_repair(scene: Scene, reading: Reading, weights: Weights) -> Look:
    features, ranges = reading
    outputs = network.run_network(weights.repair, features[np.newaxis])
    places = network.Places.of(np.broadcast_to(LEVELS, (1, 3, 256)), ranges[np.newaxis])
    (curves,), (mixing,) = network.evaluate_curves(outputs, places), network.mixing(outputs)

    # A grey picture must stay grey.
    is_coloured, common = smoothstep(_mean_chroma(scene), _COLOURED_RAMP), curves.mean(axis=0)
    curves = common + is_coloured * (curves - common)
    curves = _limit_slopes(_keep_ink_dark(curves, scene), tonal_range=np.ptp(ranges))

    mixing = smoothstep(float(np.linalg.norm(mixing)), _MIXING_RAMP) * mixing
    mixing += _is_toned_print(scene) * (LUMA_WEIGHTS - IDENTITY - mixing)
    return unless_slight(Look(curves).with_mixing(is_coloured * mixing), scene)


def unless_slight(look: Look, scene: Scene) -> Look:
    """Fade a look away if it would hardly change the picture."""
    means = (scene.rgb_shares * look.curves).sum(axis=1)
    by_curves = (scene.rgb_shares * (look.curves - LEVELS) ** 2).sum(axis=1)
    change = np.sqrt(np.mean(by_curves + (look.mixing @ means) ** 2))
    return look.faded(float(smoothstep(change, _WORTHWHILE_RAMP)))


def _mean_chroma(scene: Scene) -> float:
    return float(scene.shares[Histograms.CHROMA] @ LEVELS)


def _is_toned_print(scene: Scene) -> float:
    """Return how surely, from 0 to 1, this is a black-and-white picture with a tint."""
    luma, tints = scene.shares[Histograms.LUMA], scene.tints / scene.total
    differences = np.array([[1, -1, 0, 0], [0, -1, 1, 0]])  # R - G and B - G, as the tints are
    all_colour = np.trace(differences @ scene.products @ differences.T) / scene.total
    following_luma = np.sum(tints[:, luma > 0] ** 2 / luma[luma > 0])
    own_colour = np.sqrt(max((all_colour - following_luma) / 2 - _ROUNDING_DEVIATION**2, 0))
    contrast = np.sqrt(luma @ (LEVELS - luma @ LEVELS) ** 2 + 1)
    is_one_tone = smoothstep(own_colour / contrast, _ONE_TONE_RAMP)
    chroma = _mean_chroma(scene)
    is_tinted = smoothstep(chroma, _TINTED_RAMP) * smoothstep(chroma, _NOT_VIVID_RAMP)
    return float(is_one_tone * is_tinted)


def _keep_ink_dark(curves: Array, scene: Scene) -> Array:
    """Keep what is far darker than a picture's paper from being lifted along with it.

    The thumbnail blurs ink away, so no example can teach this.
    """
    cumulative = scene.histograms[Histograms.MAX_CHANNEL].cumsum()
    median, top = np.interp(np.array([0.5, 0.98]) * cumulative[-1], cumulative, LEVELS)
    is_paper = smoothstep(median, _PAPER_RAMP) * smoothstep(median / (top + 1), _EVEN_PAPER_RAMP)
    ceiling = LEVELS + _STEEPEST_IN_FULL_RANGE * (LEVELS - _LIGHTEST_INK * median).clip(0)
    return np.asarray(curves - is_paper * (curves - ceiling).clip(0))


def _limit_slopes(curves: Array, tonal_range: float) -> Array:
    slope = _STEEPEST_IN_FULL_RANGE * max(_FULL_RANGE / tonal_range, 1)
    steepest = min(slope, _STEEPEST) * LEVELS
    limited = np.minimum.accumulate(curves - steepest, axis=1) + steepest
    return np.asarray(np.maximum(limited, 255 - steepest[::-1]))  # white must still reach white
