"""Correct the full picture for its estimated lighting, and finish it with `auto`."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ....image import kernels
from ....image.enlarged_map import EnlargedMap
from ....image.levels import LEVELS, Array, to_lut
from ....image.look import Look
from ....image.strips import strips, subsample
from ....runtime.scratch import allocate
from ....runtime.threads import map_in_threads
from ..bars import count_within_bars
from ..filters import (
    brightness_of_bands,
    interpolate,
    pixel_brightness,
    smoothstep,
    subsampled_weight,
)
from ..judge import propose_repair
from ..repair import LUMA_WEIGHTS
from ..scene import Histograms, Scene
from .lighting import Lighting, estimate_lighting

_SUBSAMPLE_PIXELS = 1 << 18  # this many stand for the whole picture in a histogram

# Between the correction and the curve, levels are held in 16 bits, so as to round to 8 only once.
_STEPS_PER_LEVEL = 256
_LEVEL_OF_STEP = np.arange(1 << 16) / _STEPS_PER_LEVEL

# The judge knows only what one curve can mend, which against the light is little. So a picture with
# much in deep shade, and a bright part, counts as that much more in need.
_NEED_IF_BACKLIT = 3.5
_DEEP_SHADE_RAMP, _DEEP_SHADE_SHARE_RAMP = (70, 40), (0.33, 0.48)
_BRIGHT_RAMP, _BRIGHT_SHARE_RAMP = (150, 200), (0.04, 0.1)

# These shape the final curve of a picture whose shade was opened. They were set by eye, on backlit
# photographs. A ramp goes from no to yes.
_SHADE_SHARE = 0.4  # the darkest pixels stand for the shade
_OPEN_SHADE_LEVEL = 80
_FINAL_GAIN_RANGE = (1.15, 3.0)
_BRIGHT_SKY_RAMP = (150, 210)  # the level of the airlight
_SKY_LEVELS_RAMP = (50, 200)
_MAX_SKY_PROTECTION = 0.8  # the share of the curve's change that the sky is spared


def correct_lighting(
    plane: Array, valid_mask: Array | None, shade: float, haze: float, boldness: float
) -> Array:
    """Return the picture as it would be in even light and clear air, with `auto` applied."""
    step = math.ceil(math.sqrt(plane.shape[0] * plane.shape[1] / _SUBSAMPLE_PIXELS))
    samples = subsample(plane, step)
    is_valid = subsampled_weight(valid_mask, samples, step) > 0

    scene = count_within_bars(samples, is_valid)
    proposal, is_backlit = propose_repair(scene, boldness), _is_backlit(scene)
    proposal = proposal._replace(need=proposal.need + _NEED_IF_BACKLIT * is_backlit)
    is_spared_by_guarantee = proposal.look.changes_nothing and boldness < 1 and not is_backlit
    if proposal.need <= 0 or is_spared_by_guarantee:
        return plane
    share, auto_curve = min(proposal.need, 1), proposal.decided().curves.mean(axis=0)
    lighting = estimate_lighting(plane, valid_mask, auto_curve, share * shade, share * haze)

    corrected = cv2.merge(_Corrector(lighting, samples).correct(slice(0, len(samples))))
    corrected_levels = (corrected / np.float32(_STEPS_PER_LEVEL)).clip(max=255)
    curves = (
        propose_repair(count_within_bars(corrected_levels, is_valid), boldness).decided().curves
    )
    brightness = pixel_brightness(corrected_levels)[is_valid]
    shade_level = float(brightness[brightness <= np.quantile(brightness, _SHADE_SHARE)].mean())
    curves = _finish_shade(curves, shade_level, lighting)
    return _apply(plane, lighting, curves if plane.ndim == 3 else curves[:1])


def _is_backlit(scene: Scene) -> float:
    shade = scene.shares[Histograms.LUMA] @ smoothstep(LEVELS, _DEEP_SHADE_RAMP)
    bright = scene.shares[Histograms.MAX_CHANNEL] @ smoothstep(LEVELS, _BRIGHT_RAMP)
    return float(smoothstep(shade, _DEEP_SHADE_SHARE_RAMP) * smoothstep(bright, _BRIGHT_SHARE_RAMP))


def _finish_shade(curves: Array, shade_level: float, lighting: Lighting) -> Array:
    """Where shade was opened, steer the model's curves so that it ends at a natural level.

    The model has not seen such pictures. It may take opened shade for haze and darken it again, or
    take the difference in colour between shade and sky for a cast.
    """
    gain = np.clip(_OPEN_SHADE_LEVEL / max(shade_level, 1), *_FINAL_GAIN_RANGE)
    lift = gain * LEVELS / (1 + (gain - 1) * LEVELS / 255)  # it eases off towards white

    # Without a bright sky the whole picture may be dark, and the model may lift it further.
    has_bright_sky = smoothstep(lighting.airlight, _BRIGHT_SKY_RAMP)
    steered = lift + (1 - has_bright_sky) * (curves.mean(axis=0) - lift).clip(0)

    # A bright sky has no need of the lift that the shade gets.
    is_sky = has_bright_sky * smoothstep(LEVELS, _SKY_LEVELS_RAMP)
    steered -= _MAX_SKY_PROTECTION * is_sky * (steered - LEVELS)
    blended = curves + lighting.shade_confidence * (steered - curves)
    return np.maximum.accumulate(blended, axis=1)


def _apply(plane: Array, lighting: Lighting, curves: Array) -> Array:
    """Correct the whole picture and apply a curve for each band to it, strip by strip."""
    corrector, is_8_bit = _Corrector(lighting, plane), plane.dtype == np.uint8
    if is_8_bit and corrector.changes_nothing:
        table = kernels.LookupTable(Look(curves), plane.size)
        return table(np.ascontiguousarray(plane), allocate(plane.shape, np.uint8))

    fine_curves = [np.interp(_LEVEL_OF_STEP, LEVELS, curve) for curve in curves]
    luts = [to_lut(curve) if is_8_bit else curve.astype(np.float32) for curve in fine_curves]
    result = allocate(plane.shape, luts[0].dtype)

    def fill_strip(rows: slice) -> None:
        cv2.merge(list(map(kernels.look_up, luts, corrector.correct(rows))), dst=result[rows])

    map_in_threads(fill_strip, strips(plane))
    return result


class _Corrector:
    """A corrector of the strips of one picture, as ``pixels * gain + offset``.

    For speed it takes the bands apart, skips a correction that the picture does not need, and works
    in place: ``cv2.accumulateProduct(a, b, c)`` adds ``a * b`` to ``c``, and returns ``c``.
    """

    def __init__(self, lighting: Lighting, plane: Array) -> None:
        self._lighting = lighting
        self._plane = plane
        self._has_shade = bool((lighting.gain != 1).any())
        self._has_colour_noise = plane.ndim == 3 and bool((lighting.saturation != 1).any())
        self._inverse_gain = 1 / interpolate(lighting.gain, _LEVEL_OF_STEP)
        self._saturation = lighting.saturation.astype(np.float32)
        self._slope = EnlargedMap(lighting.slope, plane)
        self._intercept = EnlargedMap(lighting.intercept, plane)
        self._veil = None if lighting.veil is None else EnlargedMap(lighting.veil, plane)

    @property
    def changes_nothing(self) -> bool:
        return not (self._has_shade or self._has_colour_noise or self._veil)

    def correct(self, rows: slice) -> Sequence[Array]:
        """Return each band of these rows in even light and clear air, as 16-bit steps."""
        pixels = self._plane[rows]
        bands = cv2.split(pixels)
        if self.changes_nothing:
            return [_to_uint16(band, _STEPS_PER_LEVEL) for band in bands]
        if self._has_shade or self._has_colour_noise:
            brightness = brightness_of_bands(pixels, bands)
            gain = self._shade_gain(brightness, rows)
        else:
            gain = np.full(pixels.shape[:2], _STEPS_PER_LEVEL, np.float32)

        offset = np.zeros_like(gain)
        if self._veil:
            # A hazy pixel is clear * transmission + airlight * veil. This solves for clear.
            veil = self._veil.strip(rows)
            cv2.accumulateProduct(veil * np.float32(-self._lighting.airlight), gain, offset)
            transmission = np.subtract(1, veil, out=veil)
            gain /= transmission
            offset /= transmission

        levels = list(map(_above_black, bands, self._lighting.black))
        if self._has_colour_noise:
            # The part of the gain that a pixel's colour does not get goes to its luma.
            colour_gain = gain * kernels.look_up(self._saturation, kernels.to_bins(brightness))
            cv2.accumulateProduct(gain - colour_gain, _luma(levels), offset)
            gain = colour_gain
        return [
            cv2.add(np.multiply(band, gain, out=band), offset, dtype=cv2.CV_16U) for band in levels
        ]

    def _shade_gain(self, brightness: Array, rows: slice) -> Array:
        """Return the gain of each pixel in these rows, in steps per level."""
        brightness = brightness.astype(np.float32)
        light = cv2.accumulateProduct(
            self._slope.strip(rows), brightness, self._intercept.strip(rows)
        )
        inverse_gain = kernels.look_up(self._inverse_gain, _to_uint16(light, _STEPS_PER_LEVEL))

        # The gain eases off to 1 at white, so that a highlight in the shade is not clipped.
        squared = np.square(brightness, out=brightness)
        cv2.accumulateProduct((1 - inverse_gain) / 255**2, squared, inverse_gain)
        return _STEPS_PER_LEVEL / inverse_gain


def _above_black(band: Array, black: float) -> Array:
    """Return the levels as floats, stretched so that this black is 0 and white stays white."""
    scale = 255 / (255 - float(black))
    return np.asarray(
        cv2.addWeighted(band, scale, band, 0, -float(black) * scale, dtype=cv2.CV_32F)
    )


def _luma(bands: Sequence[Array]) -> Array:
    (red, green, blue), (red_weight, green_weight, blue_weight) = bands, LUMA_WEIGHTS
    return cv2.scaleAdd(blue, blue_weight, cv2.addWeighted(red, red_weight, green, green_weight, 0))


def _to_uint16(values: Array, scale: int) -> Array:
    """Scale, round and clip values to 16 bits, which `addWeighted` does in a single pass."""
    return np.asarray(cv2.addWeighted(values, scale, values, 0, 0, dtype=cv2.CV_16U))
