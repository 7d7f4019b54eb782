"""A pixel's brightness, and how to give the pixel a new one without changing its colour.

Pixels here are height x width x 1 or 3, on the 0..255 scale, as bytes or as floats.
"""

import cv2
import numpy as np

from ..levels import Array
from .options import Colour

_BT601 = (0.299, 0.587, 0.114)


def brightness(pixels: Array, colour: Colour) -> Array:
    if pixels.shape[2] == 1:
        return pixels[..., 0]
    red, green, blue = pixels[..., 0], pixels[..., 1], pixels[..., 2]
    if colour == "value":
        return np.asarray(np.maximum(np.maximum(red, green), blue))
    if pixels.dtype == np.uint8:
        return cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    return np.asarray(green + _BT601[0] * (red - green) + _BT601[2] * (blue - green))


def relight(pixels: Array, old: Array, new: Array, colour: Colour) -> Array:
    """Floats: the pixels, moved from one brightness to another."""
    old, new = old[..., np.newaxis], new[..., np.newaxis]
    if colour == "value" and pixels.shape[2] == 3:  # a gain keeps hue and saturation
        lit = old > 0
        return np.where(lit, pixels * (new / np.where(lit, old, 1)), pixels + (new - old))
    return np.asarray(pixels + (new - old))


def shift_luma(pixels: Array, old: Array, new: Array, out: Array) -> None:
    """Bytes: ``relight`` for luma. One amount added to R, G and B leaves Cb and Cr alone."""
    cv2.add(pixels, cv2.cvtColor(cv2.subtract(new, old), cv2.COLOR_GRAY2RGB), dst=out)
    cv2.subtract(out, cv2.cvtColor(cv2.subtract(old, new), cv2.COLOR_GRAY2RGB), dst=out)


def inks_to_light(inks: Array) -> Array:
    """CMYK as RGB, both in 0..255."""
    return np.asarray((255 - inks[..., :3]) * (1 - inks[..., 3:] / 255))


def light_to_inks(light: Array, like: Array) -> Array:
    """RGB as CMYK, with black doing the same share of the darkening as it does in ``like``."""
    floor = 1e-4
    by_black = np.log((1 - like[..., 3:] / 255).clip(floor, 1 - floor))
    by_colours = np.log((1 - like[..., :3].min(axis=2, keepdims=True) / 255).clip(floor, 1))
    lightest = light.max(axis=2, keepdims=True) / 255
    through_black = lightest ** (by_black / (by_black + by_colours))
    colours = 255 - light / np.maximum(through_black, floor)
    inks = np.concatenate([colours.clip(0, 255), 255 * (1 - through_black)], axis=2)
    unchanged = (np.abs(light - inks_to_light(like)) < 1e-3).all(axis=2, keepdims=True)
    return np.where(unchanged, like, inks)
