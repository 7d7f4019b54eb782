"""Estimate the shade and the haze in a scene, and how far to correct each.

Both are judged on a small copy, so the size of the picture does not matter. Each is corrected only
as far as the picture as a whole seems to suffer from it, so a good one is left to `auto`.

No decision is a plain yes or no. A constant named ``..._RAMP`` holds the two values between which
an answer goes smoothly from no (0) to yes (1). "Relative" means as a share of the highlights'
level. ``auto_curve`` is always the curve that `auto` alone would give the picture.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ....image.levels import LEVELS, Array, Curve
from ....image.strips import subsample
from ..filters import (
    MIN_WEIGHT,
    guided_filter_coefficients,
    interpolate,
    local_mean,
    pixel_brightness,
    smoothstep,
    subsampled_weight,
    weighted_quantile,
)

# The small copy. Every radius below is in its pixels.
_SMALL_SIDE = 256  # its longer side
_OVERSAMPLING = 4  # a large picture is first subsampled to about this many times that side

# The scene's reference levels, as quantiles of its brightness.
_HIGHLIGHT_QUANTILE = 0.95
_AIRLIGHT_QUANTILE = 0.99
_BLACK_QUANTILE = 0.003
_MIN_HIGHLIGHT = 8  # both of these are divisors, even in a black picture
_MIN_AIRLIGHT = 1
_MAX_RELATIVE_BLACK = 0.12
_BLACK_COLOUR_QUANTILE = 0.02  # the colour of black is the mean of the pixels up to this

# Light and texture.
_LIGHT_RADIUS = 13  # light is taken to be even this far: 5% of the longer side
_RELATIVE_LIGHT_EDGE = 0.09  # a higher step is a change of light, and a lower one is texture
_DETAIL_RADIUS = 3  # detail is what differs from the mean within this radius
_TEXTURE_RADIUS = 8  # texture is the mean detail within this one
_RELATIVE_TEXTURE_RAMP = (0.003, 0.008)

# Finding shade.
_RELATIVE_SHADE_RAMP = (0.27, 0.11)  # a pixel is in shade if its light is far below the highlights
_SHADE_AFTER_AUTO_RAMP = (60, 20)  # or if `auto` would leave its light at a level this low
_MAX_RELATIVE_SHADE = 0.3  # only darker pixels show whether the shade has texture
_SHADED_AREA_RAMP = (0.05, 0.17)  # the share of the picture that is textured shade

# Leaving shade to `auto`.
_TYPICAL_RELATIVE_SHADE = 0.1
_LIFTED_BY_AUTO_RAMP = (0.17, 0.35)  # the relative level to which `auto` takes that shade
_MAX_SHARE_LEFT_TO_AUTO = 0.6

# The gain that opens the shade.
_MAX_GAIN = 4.5
_RELATIVE_KNEE = 0.55  # brighter light is left alone
_KNEE_SHARPNESS = 4
_RELATIVE_LIGHT_OFFSET = 0.02  # keeps the shortfall finite at black
_SHORTFALL_MADE_UP = 0.68  # the share of the shortfall, in stops, that the gain makes up
_ABOVE_NOISE_RAMP = (0, 7)  # in levels above black, next to which there is only noise
_GAIN_SHARE_IN_NOISE = 0.35

# Fading the colour noise that the gain would bring out.
_NEAR_BLACK_LEVEL = 4  # `auto`'s own gain is measured here
_USUAL_FINAL_GAIN = 2  # what the last curve adds to opened shade, whatever `auto` would do
_NOISY_GAIN_RAMP = (1.5, 4)  # of both gains together
_RELATIVE_COLOUR_NOISE_RAMP = (0.065, 0.012)
_MIN_HIGHLIGHT_TO_AIRLIGHT = 0.6  # for that ramp, where less than 5% of the scene is lit
_MAX_DESATURATION = 0.9

# Haze.
_DARK_CHANNEL_PATCH = (9, 9)
_UNTEXTURED_WEIGHT = 1e-3  # so that a picture with no texture still has quantiles
_DARK_CHANNEL_QUANTILES = (0.5, 0.75)
_COLOUR_HAZE_RAMP = (65, 110)  # the dark channel's level, after `auto`
_GREY_HAZE_RAMP = (100, 150)
_MAX_GREY_HAZINESS = 0.6
_BURNT_OUT_LEVEL = 250
_NOT_BURNT_OUT_RAMP = (0.15, 0.01)  # the share of the picture that is above that level
_HAZINESS_SHARE_IF_BURNT_OUT = 0.3
_VEIL_RADIUS = 3
_VEIL_SHARE_REMOVED = 0.55
_MAX_VEIL = 0.7  # removing it divides by 1 - veil


class Lighting(NamedTuple):
    """All that is needed to correct a picture's lighting, in maps as small as its reduced copy."""

    shade_confidence: float  # from 0 to 1: how sure it is that there is shade to open
    slope: Array  # two maps: the light on a pixel is slope * brightness + intercept
    intercept: Array
    gain: Array  # for each level of light
    black: Array  # for each band, the level that is taken to 0 before the gain
    saturation: Array  # for each level of brightness: the share of the colour that is kept
    veil: Array | None  # a map of the share of the light that is haze, if there is any
    airlight: float  # the level of the haze itself


class _Scene(NamedTuple):
    """The small copy of a picture, and its reference levels."""

    pixels: Array
    weight: Array  # the share of each pixel that is valid
    brightness: Array
    highlight: float
    airlight: float
    black: float


def estimate_lighting(
    plane: Array, valid_mask: Array | None, auto_curve: Curve, shade: float, haze: float
) -> Lighting:
    """Estimate a picture's lighting. ``shade`` and ``haze`` scale the two corrections."""
    scene = _measure_scene(*_small_copy(plane, valid_mask))
    slope, intercept = _fit_to_brightness(scene, scene.brightness)
    confidence = _shade_confidence(scene, slope * scene.brightness + intercept, auto_curve)

    gain = _gain_by_light(scene, shade * confidence * _share_not_left_to_auto(scene, auto_curve))
    noisiness = confidence * _noise_amplification(gain, auto_curve) * min(shade, 1)

    veil_levels = haze * (1 - confidence) * _veil_levels(scene, auto_curve)
    veil = (veil_levels / scene.airlight).clip(0, _MAX_VEIL)

    return Lighting(
        shade_confidence=confidence * min(shade, 1),
        slope=slope,
        intercept=intercept,
        gain=gain,
        black=confidence * min(shade, 1) * _black_colour(scene),
        saturation=_saturation_by_brightness(scene, noisiness),
        veil=veil.astype(np.float32) if veil.any() else None,
        airlight=scene.airlight,
    )


# The scene --------------------------------------------------------------------------------------


def _small_copy(plane: Array, valid_mask: Array | None) -> tuple[Array, Array]:
    """Return a small copy made of the valid pixels, and the weight of each of its pixels."""
    height, width = plane.shape[:2]
    longer_side = max(height, width)
    size = [max(round(side * _SMALL_SIDE / longer_side), 1) for side in (width, height)]

    def shrink(image: Array) -> Array:
        return np.atleast_3d(cv2.resize(image, size, interpolation=cv2.INTER_AREA))

    step = max(longer_side // (_OVERSAMPLING * _SMALL_SIDE), 1)
    samples = np.atleast_3d(subsample(plane, step)).astype(np.float32)
    if valid_mask is None:
        return shrink(samples), np.ones(size[::-1], np.float32)

    weight = subsampled_weight(valid_mask, samples, step)
    small_weight = shrink(weight)
    small = shrink(samples * weight[..., np.newaxis]) / np.maximum(small_weight, MIN_WEIGHT)
    return small, small_weight[..., 0]


def _measure_scene(pixels: Array, weight: Array) -> _Scene:
    """Find the levels of the highlights, the airlight and black in the small copy."""
    brightness = pixel_brightness(pixels)
    highlight = max(weighted_quantile(brightness, weight, _HIGHLIGHT_QUANTILE), _MIN_HIGHLIGHT)
    airlight = max(weighted_quantile(brightness, weight, _AIRLIGHT_QUANTILE), _MIN_AIRLIGHT)
    darkest = weighted_quantile(brightness, weight, _BLACK_QUANTILE)
    black = min(darkest, _MAX_RELATIVE_BLACK * highlight)
    return _Scene(pixels, weight, brightness, highlight, airlight, black)


def _black_colour(scene: _Scene) -> Array:
    """Return the colour of the scene's black. A gain would turn it milky, and any tint garish."""
    limit = weighted_quantile(scene.brightness, scene.weight, _BLACK_COLOUR_QUANTILE) + 1
    darkest = scene.pixels[(scene.brightness <= limit) & (scene.weight > 0)].mean(axis=0)
    return np.asarray(darkest * scene.black / max(pixel_brightness(darkest[None, None]).item(), 1))


def _fit_to_brightness(scene: _Scene, values: Array) -> tuple[Array, Array]:
    """Return the slope and intercept that smooth ``values``, except where the light changes."""
    edge = _RELATIVE_LIGHT_EDGE * scene.highlight
    return guided_filter_coefficients(scene.brightness, values, scene.weight, _LIGHT_RADIUS, edge)


def _texture(scene: _Scene, weight: Array) -> Array:
    """Return how textured the surroundings of each pixel are, from 0 to 1."""
    relative = scene.brightness / scene.highlight
    detail = np.abs(relative - local_mean(relative, weight, _DETAIL_RADIUS))
    return smoothstep(local_mean(detail, weight, _TEXTURE_RADIUS), _RELATIVE_TEXTURE_RAMP)


# Shade ------------------------------------------------------------------------------------------


def _shade_confidence(scene: _Scene, light: Array, auto_curve: Curve) -> float:
    """Return how sure it is, from 0 to 1, that the scene has shade worth opening."""
    below_highlights = smoothstep(light / scene.highlight, _RELATIVE_SHADE_RAMP)
    dark_after_auto = smoothstep(interpolate(auto_curve, light), _SHADE_AFTER_AUTO_RAMP)
    in_shade = np.maximum(below_highlights, dark_after_auto)

    # Shade has texture. A backdrop has none, and is better left black.
    is_dark = scene.brightness < _MAX_RELATIVE_SHADE * scene.highlight
    texture = _texture(scene, scene.weight * is_dark)

    shaded_area = np.average(in_shade * texture, weights=scene.weight)
    return float(smoothstep(shaded_area, _SHADED_AREA_RAMP))


def _share_not_left_to_auto(scene: _Scene, auto_curve: Curve) -> float:
    """Return the share of the gain to use, which is less if `auto` lifts the shade far itself.

    The two together, at full strength, would flatten the picture.
    """
    new_shade = np.interp(_TYPICAL_RELATIVE_SHADE * scene.highlight, LEVELS, auto_curve)
    new_highlight = np.interp(scene.highlight, LEVELS, auto_curve)
    lifted = smoothstep(new_shade / new_highlight, _LIFTED_BY_AUTO_RAMP)
    return float(1 - _MAX_SHARE_LEFT_TO_AUTO * lifted)


def _gain_by_light(scene: _Scene, strength: float) -> Array:
    """Return the gain for each level of light. It sets in gently below the knee."""
    above_black = (LEVELS - scene.black).clip(0)
    knee = _RELATIVE_KNEE * scene.highlight
    log_ratio = np.log(knee / (above_black + _RELATIVE_LIGHT_OFFSET * scene.highlight))

    # These are soft limits: softplus keeps the shortfall above 0, and tanh caps the gain.
    shortfall = np.logaddexp(0, _KNEE_SHARPNESS * log_ratio) / _KNEE_SHARPNESS
    max_log_gain = math.log(_MAX_GAIN)
    gain = np.exp(strength * max_log_gain * np.tanh(_SHORTFALL_MADE_UP * shortfall / max_log_gain))

    above_noise = smoothstep(above_black, _ABOVE_NOISE_RAMP)
    share = _GAIN_SHARE_IN_NOISE + (1 - _GAIN_SHARE_IN_NOISE) * above_noise
    return np.asarray(1 + (gain - 1) * share)


def _noise_amplification(gain: Array, auto_curve: Curve) -> Array:
    """Return how far, from 0 to 1, the gain and `auto` together would bring out noise."""
    auto_gain = max(auto_curve[_NEAR_BLACK_LEVEL] / _NEAR_BLACK_LEVEL, _USUAL_FINAL_GAIN)
    return smoothstep(gain.max() * auto_gain, _NOISY_GAIN_RAMP)


def _saturation_by_brightness(scene: _Scene, noisiness: Array) -> Array:
    """Return the share of the colour to keep at each level. Near black, most of it is noise."""
    highlight = max(scene.highlight, _MIN_HIGHLIGHT_TO_AIRLIGHT * scene.airlight)
    near_black = smoothstep(LEVELS / highlight, _RELATIVE_COLOUR_NOISE_RAMP)
    return np.asarray(1 - _MAX_DESATURATION * noisiness * near_black)


# Haze -------------------------------------------------------------------------------------------


def _veil_levels(scene: _Scene, auto_curve: Curve) -> Array:
    """Return how many levels of haze to remove from each pixel.

    This is the dark channel prior of He, Sun and Tang: in clear air, any small patch is dark in
    some colour.
    """
    darkest_colour = np.where(scene.weight > 0, scene.pixels.min(axis=2), 255)
    dark_channel = cv2.erode(darkest_colour, np.ones(_DARK_CHANNEL_PATCH, np.uint8))
    haziness = _haziness(scene, interpolate(auto_curve, dark_channel))

    slope, intercept = _fit_to_brightness(scene, dark_channel)
    veil = local_mean(slope * scene.brightness + intercept, scene.weight, _VEIL_RADIUS)
    return np.asarray(_VEIL_SHARE_REMOVED * haziness * veil)


def _haziness(scene: _Scene, dark_channel: Array) -> Array:
    """Return how hazy the scene is as a whole, from 0 to 1."""
    # The sky is pale even in clear air. It has no texture, so this leaves it out.
    weight = scene.weight * (_texture(scene, scene.weight) + _UNTEXTURED_WEIGHT)
    levels = [weighted_quantile(dark_channel, weight, share) for share in _DARK_CHANNEL_QUANTILES]
    typical_level = sum(levels) / len(levels)

    if scene.pixels.shape[2] == 3:
        haziness = smoothstep(typical_level, _COLOUR_HAZE_RAMP)
    else:
        # Grey has no dark colour to go by, so the evidence is weaker.
        haziness = _MAX_GREY_HAZINESS * smoothstep(typical_level, _GREY_HAZE_RAMP)

    # A burnt-out picture only looks hazy.
    burnt_out_area = np.average(scene.brightness > _BURNT_OUT_LEVEL, weights=scene.weight)
    not_burnt_out = smoothstep(burnt_out_area, _NOT_BURNT_OUT_RAMP)
    share = _HAZINESS_SHARE_IF_BURNT_OUT + (1 - _HAZINESS_SHARE_IF_BURNT_OUT) * not_burnt_out
    return np.asarray(haziness * share)
