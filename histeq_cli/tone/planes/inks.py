"""Convert CMYK to the light that its inks reflect, which is what gets enhanced, and back.

Inks and light are both in 0..255. A single ink is a grey image whose high values are dark.
"""

import numpy as np

from ...image.levels import Array

_LEAST_TRANSMISSION = 1e-4  # keeps solid ink from a logarithm of zero
_UNCHANGED = 1e-3  # a pixel whose light has moved by fewer levels keeps its inks exactly


def inks_to_light(inks: Array) -> Array:
    if inks.shape[2] == 1:
        return 255 - inks
    return np.asarray((255 - inks[..., :3]) * (1 - inks[..., 3:] / 255))


def light_to_inks(light: Array, old_inks: Array) -> Array:
    """Return inks that reflect this light, with black doing the same share of the darkening.

    The inks' transmissions multiply, so their shares add up in logarithms.
    """
    if old_inks.shape[2] == 1:
        return 255 - light
    light, least = light.clip(0, 255), _LEAST_TRANSMISSION
    old_black, old_colour = old_inks[..., 3:], old_inks[..., :3].min(axis=2, keepdims=True)
    black_density = np.log((1 - old_black / 255).clip(least, 1 - least))
    colour_density = np.log((1 - old_colour / 255).clip(least, 1))

    transmission = light.max(axis=2, keepdims=True) / 255
    black_transmission = transmission ** (black_density / (black_density + colour_density))
    colours = 255 - light / np.maximum(black_transmission, least)
    inks = np.concatenate([colours.clip(0, 255), 255 * (1 - black_transmission)], axis=2)

    is_unchanged = (np.abs(light - inks_to_light(old_inks)) < _UNCHANGED).all(axis=2, keepdims=True)
    return np.where(is_unchanged, old_inks, inks)
