"""Tone-map an HDR image, in PQ or HLG, to sRGB."""

from collections.abc import Callable

import numpy as np

from .colour_space import linear_to_srgb
from .image import Image
from .levels import Array
from .strips import strips

_REFERENCE_WHITE_NITS = 203  # by ITU-R BT.2408
_KNEE = 0.7  # light is left as it is up to this fraction of the reference white
_EPSILON = 1e-12  # keeps black from dividing by zero

# SMPTE ST 2084 defines PQ with these constants.
_PQ_M1 = 0.1593017578125
_PQ_M2 = 78.84375
_PQ_C1 = 0.8359375
_PQ_C2 = 18.8515625
_PQ_C3 = 18.6875
_PQ_PEAK_NITS = 10_000

# ITU-R BT.2100 defines HLG with these, for its reference display.
_HLG_A = 0.17883277
_HLG_B = 0.28466892
_HLG_C = 0.55991073
_HLG_PEAK_NITS = 1000
_HLG_GAIN_EXPONENT = 0.2  # the system gamma, less 1
_HLG_LUMINANCE_WEIGHTS = np.array([[0.2627], [0.678], [0.0593]])


def tone_map(image: Image, to_nits: Callable[[Array], Array], to_srgb_primaries: Array) -> Image:
    """Return the image in sRGB. The reference white comes near white, and highlights get the rest.

    ``to_nits`` is the image's transfer function, and ``to_srgb_primaries`` is a matrix for linear
    RGB. The samples, which must be unsigned, are overwritten in place to save memory.
    """
    peak = image.nominal_range.high
    for rows in strips(image.samples):
        colour = image.samples[rows, :, : image.model.band_count]
        light = to_nits(colour / peak) / _REFERENCE_WHITE_NITS
        if colour.shape[2] == 3:
            light = (light @ to_srgb_primaries.T).clip(0)
        colour[...] = linear_to_srgb(_compress_highlights(light)) * peak + 0.5
    return image


def _compress_highlights(light: Array) -> Array:
    """Return linear light rolled off from the knee towards 1. One gain a pixel keeps the hue."""
    brightest = light.max(axis=2, keepdims=True)
    excess = (brightest - _KNEE).clip(0)
    compressed = np.minimum(brightest, _KNEE) + excess / (1 + excess / (1 - _KNEE))
    return np.asarray(light * (compressed / (brightest + _EPSILON)))


def pq_to_nits(signal: Array) -> Array:
    """Return the light, in nits, that a PQ signal in 0..1 stands for."""
    root = signal ** (1 / _PQ_M2)
    ratio = (root - _PQ_C1).clip(0) / (_PQ_C2 - _PQ_C3 * root)
    return np.asarray(_PQ_PEAK_NITS * ratio ** (1 / _PQ_M1))


def hlg_to_nits(signal: Array) -> Array:
    """Return the light, in nits, that the reference display gives for an HLG signal in 0..1."""
    highlights = (np.exp((signal - _HLG_C) / _HLG_A) + _HLG_B) / 12
    scene = np.where(signal <= 0.5, signal**2 / 3, highlights)
    luminance = scene @ _HLG_LUMINANCE_WEIGHTS if scene.shape[2] == 3 else scene
    return np.asarray(_HLG_PEAK_NITS * scene * luminance**_HLG_GAIN_EXPONENT)
