"""Convert an image to RGB or to sRGB, and make and apply ICC profiles."""

import struct
from dataclasses import replace
from typing import TypeAlias

import cv2
import imagecodecs
import numpy as np

from .image import ColourModel, Image
from .levels import Array

Primaries: TypeAlias = tuple[float, ...]
"""The CIE x and y of white, red, green and blue, in that order."""

# TIFF stores Lab's a and b as signed bytes, and OpenCV takes them offset by 128.
_OPENCV_LAB_OFFSETS = np.array([0, 128, 128], np.uint8)

_SPACE_BY_BAND_COUNT = {1: "gray", 3: "rgb", 4: "cmyk"}  # as imagecodecs names them
_PROFILE_CURVE_POINTS = 1024

# A profile's header says when it was made. A fixed date gives the same bytes in every run.
_PROFILE_DATE_OFFSET = 24
_FIXED_PROFILE_DATE = struct.pack(">6H", 2000, 1, 1, 0, 0, 0)


def grey_to_rgb(image: Image) -> Image:
    """Return a grey or bilevel image as RGB, with its one band and its window repeated."""
    other_bands = range(1, image.samples.shape[2])
    samples = image.samples.take([0, 0, 0, *other_bands], axis=2)
    windows = dict.fromkeys(range(3), image.display_windows[0]) if image.display_windows else {}
    return replace(_as_rgb(image, samples), display_windows=windows)


def lab_to_rgb(image: Image) -> Image:
    """Return an 8-bit Lab image as RGB."""
    lab, other_bands = np.split(image.samples, [image.model.band_count], axis=2)
    rgb = cv2.cvtColor(lab + _OPENCV_LAB_OFFSETS, cv2.COLOR_Lab2RGB)
    return _as_rgb(image, np.concatenate([rgb, other_bands], axis=2))


def cmyk_to_rgb(image: Image, profile: bytes) -> Image:
    """Return an 8-bit CMYK image as RGB, by its ICC profile if that is usable."""
    inks, other_bands = np.split(image.samples, [image.model.band_count], axis=2)
    rgb = _transform_to_srgb(inks, profile)
    if rgb is None:
        # Ideal inks each absorb one primary, and black absorbs all three.
        left_by_colours = ~inks[..., :3]
        left_by_black = ~inks[..., [3, 3, 3]]
        rgb = cv2.multiply(left_by_colours, left_by_black, scale=1 / 255)
    return _as_rgb(image, np.concatenate([rgb, other_bands], axis=2))


def _as_rgb(image: Image, samples: Array) -> Image:
    """Return the image with new samples: red, green, blue, and then any alpha."""
    alpha = None if image.alpha is None else 3
    return replace(image, samples=samples, model=ColourModel.RGB, alpha=alpha)


def apply_profile(image: Image, profile: bytes) -> Image | None:
    """Return a grey or RGB image converted to sRGB, or None if the ICC profile is unusable.

    The samples must span all of 8 or 16 bits. They are overwritten in place, to save memory.
    """
    colour = image.samples[..., : image.model.band_count]
    rgb = _transform_to_srgb(colour, profile)
    if rgb is None:
        return None
    if image.model is ColourModel.RGB:
        colour[...] = rgb
    else:
        colour[..., 0] = rgb[..., 1]  # grey comes out neutral, so green can stand for all three
    return image


def _transform_to_srgb(colour: Array, profile: bytes) -> Array | None:
    """Return grey, RGB or CMYK samples as sRGB, or None if the profile does not describe them."""
    space = _SPACE_BY_BAND_COUNT[colour.shape[2]]
    pixels = np.ascontiguousarray(colour[..., 0] if space == "gray" else colour)
    try:
        srgb = imagecodecs.cms_profile("srgb")
        rgb = imagecodecs.cms_transform(
            pixels, profile, srgb, colorspace=space, outcolorspace="rgb"
        )
    except (imagecodecs.CmsError, ValueError):
        return None
    return np.asarray(rgb)


def make_profile(model: ColourModel, primaries: Primaries, gamma: float | None) -> bytes:
    """Return an ICC profile for grey or RGB. Without a gamma, it has sRGB's transfer function."""
    is_grey = model is ColourModel.GREY
    # Little CMS takes each colour as x, y and a luminance.
    white, *colours = [(x, y, 1.0) for x, y in np.reshape(primaries, (4, 2)).tolist()]
    curve = None
    if not gamma:
        curve = srgb_to_linear(np.linspace(0, 1, _PROFILE_CURVE_POINTS)).astype(np.float32)

    profile = imagecodecs.cms_profile(
        "gray" if is_grey else "rgb",
        whitepoint=white,
        primaries=None if is_grey else np.ravel(colours).tolist(),
        gamma=gamma,
        transferfunction=curve,
    )
    date_end = _PROFILE_DATE_OFFSET + len(_FIXED_PROFILE_DATE)
    return profile[:_PROFILE_DATE_OFFSET] + _FIXED_PROFILE_DATE + profile[date_end:]


def conversion_matrix(source: Primaries, target: Primaries) -> Array:
    """Return the matrix that takes linear RGB from one set of primaries to another."""
    return np.linalg.solve(_rgb_to_xyz_matrix(target), _rgb_to_xyz_matrix(source))


def _rgb_to_xyz_matrix(primaries: Primaries) -> Array:
    """Return the matrix from linear RGB to CIE XYZ, scaled so that equal R, G and B give white."""
    x, y = np.reshape(primaries, (4, 2)).T
    xyz = np.array([x, y, 1 - x - y]) / y
    white = xyz[:, 0]
    colours = xyz[:, 1:]
    return np.asarray(colours * np.linalg.solve(colours, white))


def srgb_to_linear(signal: Array) -> Array:
    """Return the linear light for sRGB values in 0..1, by IEC 61966-2-1."""
    return np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(light: Array) -> Array:
    """Return the sRGB values for linear light in 0..1, by IEC 61966-2-1."""
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
