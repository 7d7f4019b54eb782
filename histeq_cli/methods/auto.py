"""`auto`: what a retoucher would do with levels, gamma and contrast, and only as far as needed.

Each repair has a range that it accepts as healthy and fades in beyond it. No step holds a
threshold or a percentile, so a small change to the histogram makes a small change to the curve.
"""

import numpy as np

from ..levels import LEVELS, Array, Curve, Histogram
from .declaration import method
from .steps import centered

_TAIL = 0.001  # the share of the pixels at each end whose mean is the black or the white point
_MARGIN = 0.01  # left free at each end, so that the tails keep their detail
_MAX_SLOPE = 5.0  # noise and banding grow with the slope

# (measured, wanted) on a 0..1 scale; values between the pairs are interpolated.
_GAP_TO_CLOSE = ((0, 0), (0.08, 0), (0.25, 0.25), (1, 1))
_MEAN = ((0, 0), (0.05, 0.25), (0.25, 0.43), (0.39, 0.39), (0.55, 0.55), (0.68, 0.52), (1, 1))
_EQUALIZE_BY_DEVIATION = ((0, 0), (0.06, 0.5), (0.12, 0.4), (0.18, 0))


@method(
    "auto", "Repairs what is wrong, leaves a good picture alone", source="histeq", basis="original"
)
def auto(hist: Histogram) -> Curve:
    """Set the black and white points, correct the exposure, add contrast, and limit the slope."""
    share = hist / hist.sum()
    tones = _set_black_and_white(share)
    tones = _correct_exposure(share, tones)
    tones = _add_contrast(share, tones)
    return _limit_slope(255 * tones)


def _look_up(value: float | Array, table: tuple[tuple[float, float], ...]) -> float:
    measured, wanted = zip(*table, strict=True)
    return float(np.interp(value, measured, wanted))


def _set_black_and_white(share: Array) -> Array:
    """Close a wide gap between either end of the histogram and black or white."""
    tones = LEVELS / 255
    below, above = (
        _look_up(np.diff(np.minimum(end.cumsum(), _TAIL), prepend=0) @ tones / _TAIL, _GAP_TO_CLOSE)
        for end in (share, share[::-1])
    )
    gain = min((1 - 2 * _MARGIN) / max(1 - below - above, 1e-9), _MAX_SLOPE)
    if gain <= 1:
        return tones
    # What the stretch leaves free holds the tails, squeezed rather than clipped.
    kept = (1 - gain * (1 - below - above)) / (below + above)
    return np.interp(tones, [0, below, 1 - above, 1], [0, kept * below, 1 - kept * above, 1])


def _correct_exposure(share: Array, tones: Array) -> Array:
    """Bring a picture that is too dark or too bright back with a gamma."""
    # No gamma brings back a burnt sky or a white backdrop, so they count as middle grey.
    mean = float(np.clip(share @ np.interp(tones, [0, 0.92, 1], [0, 0.92, 0.5]), 1e-3, 1))
    corrected: Array = tones ** (np.log(_look_up(mean, _MEAN)) / np.log(mean))
    return corrected


def _add_contrast(share: Array, tones: Array) -> Array:
    """Where the tones still huddle together, mix in a gentle equalization."""
    deviation = np.sqrt(share @ (tones - share @ tones) ** 2)
    amount = _look_up(deviation, _EQUALIZE_BY_DEVIATION)
    mixed: Array = tones + amount * (centered(np.sqrt(share)) - tones)
    return mixed


def _limit_slope(curve: Curve) -> Curve:
    """Follow the curve as closely as the steepest slope allowed can."""
    ramp = _MAX_SLOPE * LEVELS
    limited: Curve = np.minimum.accumulate(curve - ramp) + ramp
    return limited
