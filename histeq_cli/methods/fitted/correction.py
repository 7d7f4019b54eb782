"""This module corrects the full picture for its estimated lighting, and finishes it with `auto`."""

import math

import cv2
import numpy as np

from ...image import kernels
from ...image.levels import LEVELS, Array, Curve, to_lut
from ...image.strips import strips
from ...runtime.scratch import allocate
from ...runtime.threads import map_in_threads
from .auto import auto
from .filters import interpolate, pixel_brightness, smoothstep, subsampled_weight
from .lighting import Lighting, estimate_lighting

_SUBSAMPLE_PIXELS = 1 << 18  # this many stand for the whole picture in a histogram
_STRIP_PIXELS = 1 << 15  # fewer than usual, since a strip needs many arrays of floats

# Between the correction and the curve, levels are held in 16 bits, so as to round to 8 only once.
_STEPS_PER_LEVEL = 256
_LEVEL_OF_STEP = np.arange(1 << 16) / _STEPS_PER_LEVEL

# These limit the final curve of a picture whose shade was opened. A ramp goes from no to yes.
_MIN_SHARE_OF_AUTO_LIFT = 0.45
_BRIGHT_SKY_RAMP = (150, 210)  # the level of the airlight
_SKY_LEVELS_RAMP = (50, 200)
_MAX_SKY_PROTECTION = 0.8  # the share of the curve's change that the sky is spared


def correct_lighting(plane: Array, valid_mask: Array | None, shade: float, haze: float) -> Array:
    """Return the picture as it would be in even light and clear air, with `auto` applied."""
    step = math.ceil(math.sqrt(plane.shape[0] * plane.shape[1] / _SUBSAMPLE_PIXELS))
    subsample = np.ascontiguousarray(plane[::step, ::step])
    is_valid = subsampled_weight(valid_mask, subsample, step) > 0

    original_curve = _auto_curve(subsample[is_valid])
    lighting = estimate_lighting(plane, valid_mask, original_curve, shade, haze)

    corrected = _Corrector(lighting, subsample).correct(slice(0, len(subsample)))
    corrected_curve = _auto_curve(corrected[is_valid] / _STEPS_PER_LEVEL)
    return _apply(plane, lighting, _limit_curve(corrected_curve, original_curve, lighting))


def _auto_curve(levels: Array) -> Curve:
    """Return the curve that `auto` gives to pixels of these levels."""
    return auto.curve(np.bincount(kernels.to_bins(levels).ravel(), minlength=256), {})


def _limit_curve(curve: Curve, original_curve: Curve, lighting: Lighting) -> Curve:
    """Keep `auto`'s curve for the corrected picture from undoing the correction."""
    # Opened shade can pass for haze, which `auto` would darken again.
    original_lift = (original_curve - LEVELS).clip(0)
    floor = LEVELS + _MIN_SHARE_OF_AUTO_LIFT * original_lift * (1 - LEVELS / 255)
    curve = curve + lighting.shade_confidence * (floor - curve).clip(0)

    # A bright sky has no need of the lift that the shade gets.
    has_bright_sky = smoothstep(lighting.airlight, _BRIGHT_SKY_RAMP)
    sky = lighting.shade_confidence * has_bright_sky * smoothstep(LEVELS, _SKY_LEVELS_RAMP)
    return np.maximum.accumulate(curve - _MAX_SKY_PROTECTION * sky * (curve - LEVELS))


def _apply(plane: Array, lighting: Lighting, curve: Curve) -> Array:
    """Correct the whole picture and apply the curve to it, strip by strip."""
    fine_curve = np.interp(_LEVEL_OF_STEP, LEVELS, curve)
    lut = to_lut(fine_curve) if plane.dtype == np.uint8 else fine_curve.astype(np.float32)
    corrector = _Corrector(lighting, plane)
    result = allocate(plane.shape, lut.dtype)

    def fill_strip(rows: slice) -> None:
        cv2.LUT(corrector.correct(rows), lut, dst=result[rows])

    map_in_threads(fill_strip, strips(plane, _STRIP_PIXELS))
    return result


class _Corrector:
    """This corrects strips of one picture, as ``pixels * gain + offset``.

    For speed it works in place: ``cv2.accumulateProduct(a, b, c)`` adds ``a * b`` to ``c``, and
    returns ``c``.
    """

    def __init__(self, lighting: Lighting, plane: Array) -> None:
        self._lighting = lighting
        self._plane = plane
        self._inverse_gain = 1 / interpolate(lighting.gain, _LEVEL_OF_STEP)
        self._saturation = lighting.saturation.astype(np.float32)

        # The maps are widened now, and made taller a strip at a time, so none is ever full size.
        height, width = plane.shape[:2]
        map_height = len(lighting.slope)
        wide_size = (width, map_height)
        self._slope = cv2.resize(lighting.slope, wide_size)
        self._intercept = cv2.resize(lighting.intercept, wide_size)
        self._veil = None if lighting.veil is None else cv2.resize(lighting.veil, wide_size)
        # This says how much each row of the picture takes from each row of a map.
        self._row_weights = cv2.resize(np.eye(map_height, dtype=np.float32), (map_height, height))

    def correct(self, rows: slice) -> Array:
        """Return these rows in even light and clear air, as 16-bit steps."""
        pixels = self._plane[rows]
        brightness = pixel_brightness(pixels)
        slope, intercept, veil = self._enlarge_maps(rows)

        gain = self._shade_gain(brightness, slope, intercept)
        offset = np.float32(self._lighting.black) * (_STEPS_PER_LEVEL - gain)
        if veil is not None:
            # A hazy pixel is clear * transmission + airlight * veil. This solves for clear.
            transmission = 1 - veil
            offset -= veil * gain * np.float32(self._lighting.airlight)
            gain /= transmission
            offset /= transmission

        levels = pixels.astype(np.float32)
        if pixels.ndim == 3:
            # The part of the gain that a pixel's colour does not get goes to its luma.
            colour_gain = gain * kernels.look_up(self._saturation, kernels.to_bins(brightness))
            luma = cv2.cvtColor(levels, cv2.COLOR_RGB2GRAY)
            cv2.accumulateProduct(gain - colour_gain, luma, offset)
            gain = kernels.grey_to_rgb(colour_gain)
            offset = kernels.grey_to_rgb(offset)
        return _to_uint16(cv2.accumulateProduct(levels, gain, offset))

    def _enlarge_maps(self, rows: slice) -> tuple[Array, Array, Array | None]:
        """Return the slope, the intercept and the veil of every pixel in these rows."""
        weights = self._row_weights[rows]
        map_rows = slice(np.flatnonzero(weights[0])[0], np.flatnonzero(weights[-1])[-1] + 1)
        weights = weights[:, map_rows]

        slope = weights @ self._slope[map_rows]
        intercept = weights @ self._intercept[map_rows]
        veil = None if self._veil is None else weights @ self._veil[map_rows]
        return slope, intercept, veil

    def _shade_gain(self, brightness: Array, slope: Array, intercept: Array) -> Array:
        """Return each pixel's gain, in steps per level. This overwrites ``intercept``."""
        brightness = brightness.astype(np.float32)
        light = cv2.accumulateProduct(slope, brightness, intercept)
        inverse_gain = kernels.look_up(self._inverse_gain, _to_uint16(light, _STEPS_PER_LEVEL))

        # The gain eases off to 1 at white, so that a highlight in the shade is not clipped.
        squared = np.square(brightness, out=brightness)
        cv2.accumulateProduct((1 - inverse_gain) / 255**2, squared, inverse_gain)
        return _STEPS_PER_LEVEL / inverse_gain


def _to_uint16(values: Array, scale: int = 1) -> Array:
    """Scale, round and clip values to 16 bits, which `addWeighted` does in a single pass."""
    return np.asarray(cv2.addWeighted(values, scale, values, 0, 0, dtype=cv2.CV_16U))
