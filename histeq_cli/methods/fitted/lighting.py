"""How a scene is lit and veiled, and the picture that it would make in even light and clear air.

Both are judged on a small copy, so the size of the picture does not matter. Each is corrected only
as far as the picture as a whole seems to suffer from it, so a good one is left to `auto`.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ...image import kernels
from ...image.levels import LEVELS, Array, Curve, to_lut
from ...image.strips import strips
from ...runtime.scratch import allocate
from ...runtime.threads import map_in_threads
from .auto import auto

_SIDE = 256  # of the small copy
_SAMPLES = 1 << 18  # pixels that stand for the whole in a histogram
_REACH = 0.05  # over which light is even, as a share of the longer side
_EDGE = 0.09  # a step of this share of the highlights is a change of light, and less is texture
_MOST_GAIN, _MOST_VEIL = 4.5, 0.7
_FINE = 256  # steps to a level, between evening out and the curve
_FINE_LEVELS = np.arange(1 << 16) / _FINE


class Lighting(NamedTuple):
    """The light on a pixel is ``slope`` times its brightness, plus ``base``. Maps are small."""

    shaded: float  # how sure it is that there is shade to open
    slope: Array
    base: Array
    reduction: Array  # one over the gain, by the light in fine steps
    black: float  # the level that the gain leaves where it is
    colour: Array  # by the pixel's brightness: the share of its colour that is not noise
    veil: Array | None  # the share of each pixel's light that is haze
    air: float  # the level of the haze


def relit(plane: Array, valid_mask: Array | None, shade: float, haze: float) -> Array:
    step = math.ceil(math.sqrt(plane.shape[0] * plane.shape[1] / _SAMPLES))
    sample = np.ascontiguousarray(plane[::step, ::step])
    chosen = _thinned(valid_mask, sample, step) > 0
    plain = _auto(sample[chosen])
    lighting = _judge(*_small_copy(plane, valid_mask), plain, shade, haze)
    evened = _Evener(lighting, sample)(slice(0, len(sample)))
    curve = _finish(_auto(evened[chosen] / _FINE), plain, lighting)
    fine = np.interp(_FINE_LEVELS, LEVELS, curve)
    table = to_lut(fine) if plane.dtype == np.uint8 else fine.astype(np.float32)

    even_out, result = _Evener(lighting, plane), allocate(plane.shape, table.dtype)
    map_in_threads(
        lambda rows: cv2.LUT(even_out(rows), table, dst=result[rows]), strips(plane, 1 << 15)
    )
    return result


def _finish(curve: Curve, plain: Curve, lighting: Lighting) -> Curve:
    """`auto`'s curve for the evened picture, kept from undoing the work."""
    # Opened shade can pass for a veil, which `auto` would take off again.
    floor = LEVELS + 0.45 * (plain - LEVELS).clip(0) * (1 - LEVELS / 255)
    curve = curve + lighting.shaded * (floor - curve).clip(0)
    # A bright sky has no need of the lift that the shade gets.
    sky = lighting.shaded * _ramp(lighting.air, 150, 210) * _ramp(LEVELS, 50, 200)
    return np.maximum.accumulate(curve - 0.8 * sky * (curve - LEVELS))


def _thinned(valid_mask: Array | None, some: Array, step: int) -> Array:
    """The mask for every so-many pixels; all of them, if it would leave none."""
    if valid_mask is None or not valid_mask[::step, ::step].any():
        return np.ones(some.shape[:2], np.float32)
    return valid_mask[::step, ::step].astype(np.float32)


def _auto(levels: Array) -> Curve:
    return auto.curve(np.bincount(kernels.to_bins(levels).ravel(), minlength=256), {})


def _small_copy(plane: Array, valid_mask: Array | None) -> tuple[Array, Array]:
    """The copy, and how much of each of its pixels counts."""
    size = [max(round(side * _SIDE / max(plane.shape[:2])), 1) for side in plane.shape[1::-1]]
    step = max(max(plane.shape[:2]) // (4 * _SIDE), 1)
    some = np.atleast_3d(plane[::step, ::step]).astype(np.float32)
    counts = _thinned(valid_mask, some, step)
    small, weight = (
        np.atleast_3d(cv2.resize(each, size, interpolation=cv2.INTER_AREA))
        for each in (some * counts[..., np.newaxis], counts)
    )
    return small / np.maximum(weight, 1e-6), weight[..., 0]


def _judge(small: Array, weight: Array, plain: Curve, shade: float, haze: float) -> Lighting:
    """``plain`` is the curve that `auto` alone would give."""
    brightness = _brightness(small)
    lit = max(_quantile(brightness, weight, 0.95), 8)
    air = max(_quantile(brightness, weight, 0.99), 1)
    black = min(_quantile(brightness, weight, 0.003), 0.1 * lit)
    slope, base = _guided(brightness, brightness, weight, _EDGE * lit)

    light = slope * brightness + base
    depth = np.maximum(_ramp(light / lit, 0.27, 0.11), _ramp(_look_up(plain, light), 60, 20))
    # A backdrop has no texture, and is better left black. Shade does.
    textured = _textured(brightness / lit, weight * (brightness < 0.3 * lit))
    shaded = float(_ramp(np.average(depth * textured, weights=weight), 0.05, 0.17))
    # Where the curve itself will lift the shade far, the two together would flatten the picture.
    lifted = _ramp(np.interp(0.1 * lit, LEVELS, plain) / np.interp(lit, LEVELS, plain), 0.17, 0.35)
    gain = _gain(lit, black, shade * shaded * float(1 - 0.6 * lifted))
    noisy = shaded * _ramp(gain.max() * max(plain[4] / 4, 1), 1.5, 4) * min(shade, 1)
    colour = 1 - 0.9 * noisy * _ramp(LEVELS / max(lit, 0.6 * air), 0.065, 0.012)

    veil = (haze * (1 - shaded) * _veil(small, weight, plain, lit) / air).clip(0, _MOST_VEIL)
    reduction = 1 / _look_up(gain, _FINE_LEVELS)
    veiled = veil.astype(np.float32) if veil.any() else None
    return Lighting(shaded * min(shade, 1), slope, base, reduction, black, colour, veiled, air)


def _gain(lit: float, black: float, amount: float) -> Array:
    """Light above about half of the highlights is left alone, and the gain sets in gently below."""
    above_black = (LEVELS - black).clip(0)
    shortfall = np.logaddexp(0, 4 * np.log(0.55 * lit / (above_black + 0.02 * lit))) / 4
    most = math.log(_MOST_GAIN)
    gain = np.exp(amount * most * np.tanh(0.68 * shortfall / most))
    return np.asarray(1 + (gain - 1) * (0.35 + 0.65 * _ramp(above_black, 0, 7)))  # only noise there


def _veil(small: Array, weight: Array, plain: Curve, lit: float) -> Array:
    """In levels. He, Sun and Tang: in clear air, any small patch is dark in some colour."""
    brightness = _brightness(small)
    darkest = cv2.erode(np.where(weight > 0, small.min(axis=2), 255), np.ones((9, 9), np.uint8))
    off_the_sky = weight * (_textured(brightness / lit, weight) + 1e-3)
    murk = sum(_quantile(_look_up(plain, darkest), off_the_sky, each) for each in (0.5, 0.75)) / 2
    # Grey has no dark colour to go by, and a burnt-out picture only looks hazy.
    hazy = _ramp(murk, 65, 110) if small.shape[2] == 3 else 0.6 * _ramp(murk, 100, 150)
    hazy *= _ramp(np.average(brightness > 250, weights=weight), 0.15, 0.01) * 0.7 + 0.3
    slope, base = _guided(brightness, darkest, weight, _EDGE * lit)
    return np.asarray(0.55 * hazy * _mean(slope * brightness + base, weight, 0.01))


def _textured(tones: Array, weight: Array) -> Array:
    detail = _mean(np.abs(tones - _mean(tones, weight, 0.012)), weight, 0.03)
    return _ramp(detail, 0.003, 0.008)


def _brightness(pixels: Array) -> Array:
    """Between luma and the strongest colour, so that a deep blue or red is not taken for shade."""
    if pixels.ndim == 2 or pixels.shape[2] == 1:
        return pixels.reshape(pixels.shape[:2])
    luma = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    return cv2.addWeighted(luma, 0.5, kernels.max_channel(pixels), 0.5, 0)


def _guided(guide: Array, values: Array, weight: Array, edge: float) -> tuple[Array, Array]:
    """The guided filter: the line through which ``values`` follow ``guide`` around each pixel."""
    mean_guide, mean_value = _mean(guide, weight, _REACH), _mean(values, weight, _REACH)
    variance = _mean(guide * guide, weight, _REACH) - mean_guide**2
    slope = (_mean(guide * values, weight, _REACH) - mean_guide * mean_value) / (variance + edge**2)
    return _mean(slope, weight, _REACH), _mean(mean_value - slope * mean_guide, weight, _REACH)


def _mean(values: Array, weight: Array, reach: float) -> Array:
    """Of the pixels that count, around each pixel."""
    side = 2 * round(reach * _SIDE) + 1
    total, count = (cv2.blur(each, (side, side)) for each in (values * weight, weight))
    return np.asarray(total / np.maximum(count, 1e-6), np.float32)


def _quantile(values: Array, weight: Array, share: float) -> float:
    running = np.bincount((values.ravel() * 4).astype(int), weight.ravel()).cumsum()
    return float(running.searchsorted(share * running[-1]) / 4)


def _ramp(value: Array | float, start: float, end: float) -> Array:
    """0 at ``start``, rising smoothly to 1 at ``end``."""
    way = np.clip((value - start) / (end - start), 0, 1)
    return np.asarray(way * way * (3 - 2 * way))


class _Evener:
    """Gives rows of a picture in even light, as 16-bit levels."""

    def __init__(self, lighting: Lighting, plane: Array) -> None:
        self._lighting, self._plane = lighting, plane
        maps = [lighting.slope, lighting.base, *([] if lighting.veil is None else [lighting.veil])]
        self._maps = [cv2.resize(each, (plane.shape[1], len(each))) for each in maps]
        # How much each row of the picture takes from each row of the maps.
        self._blend = cv2.resize(np.eye(len(maps[0]), dtype=np.float32), (len(maps[0]), len(plane)))
        self._colour = lighting.colour.astype(np.float32)

    def __call__(self, rows: slice) -> Array:
        lighting, pixels, blend = self._lighting, self._plane[rows], self._blend[rows]
        first, last = np.flatnonzero(blend[0])[0], np.flatnonzero(blend[-1])[-1] + 1
        slope, base, *veil = (blend[:, first:last] @ each[first:last] for each in self._maps)
        brightness = _brightness(pixels)
        brightness, in_bytes = brightness.astype(np.float32), kernels.to_bins(brightness)
        light = cv2.accumulateProduct(slope, brightness, base)
        reduction = kernels.look_up(lighting.reduction, _finely(light, _FINE))
        # Out of the shade, a highlight nears white and does not pass it.
        brightness *= brightness
        gain = _FINE / cv2.accumulateProduct((1 - reduction) / 255**2, brightness, reduction)
        offset = np.float32(lighting.black) * (_FINE - gain)
        if veil:
            offset -= veil[0] * gain * np.float32(lighting.air)
            gain /= 1 - veil[0]
            offset /= 1 - veil[0]
        evened = pixels.astype(np.float32)
        if pixels.ndim == 3:
            coloured = gain * kernels.look_up(self._colour, in_bytes)
            cv2.accumulateProduct(gain - coloured, cv2.cvtColor(evened, cv2.COLOR_RGB2GRAY), offset)
            gain, offset = kernels.grey_to_rgb(coloured), kernels.grey_to_rgb(offset)
        cv2.accumulateProduct(evened, gain, offset)
        return _finely(offset, 1)


def _finely(levels: Array, steps: int) -> Array:
    """Multiplied, rounded and clipped to 16 bits."""
    return np.asarray(cv2.addWeighted(levels, steps, levels, 0, 0, dtype=cv2.CV_16U))


def _look_up(table: Array, levels: Array) -> Array:
    return np.interp(levels, LEVELS, table).astype(np.float32)
