"""CMYK is enhanced as the light that it reflects. Both are in 0..255; one ink alone is grey."""

import numpy as np

from ..image.levels import Array


def inks_to_light(inks: Array) -> Array:
    if inks.shape[2] == 1:
        return 255 - inks
    return np.asarray((255 - inks[..., :3]) * (1 - inks[..., 3:] / 255))


def light_to_inks(light: Array, like: Array) -> Array:
    """Black does the same share of the darkening as it does in ``like``.

    Inks multiply, so their shares add up in logarithms.
    """
    if like.shape[2] == 1:
        return 255 - light
    floor, light = 1e-4, light.clip(0, 255)
    by_black = np.log((1 - like[..., 3:] / 255).clip(floor, 1 - floor))
    by_colours = np.log((1 - like[..., :3].min(axis=2, keepdims=True) / 255).clip(floor, 1))
    lightest = light.max(axis=2, keepdims=True) / 255
    through_black = lightest ** (by_black / (by_black + by_colours))
    colours = 255 - light / np.maximum(through_black, floor)
    inks = np.concatenate([colours.clip(0, 255), 255 * (1 - through_black)], axis=2)
    unchanged = (np.abs(light - inks_to_light(like)) < 1e-3).all(axis=2, keepdims=True)
    return np.where(unchanged, like, inks)
