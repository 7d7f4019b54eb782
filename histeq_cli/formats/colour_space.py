"""Keeps a picture's colours when whatever declared them cannot come along.

Every declaration is first restated as an ICC profile, which is then kept or applied.
"""

import struct
from contextlib import suppress

import imagecodecs
import numpy as np

from ..image.image import ColourModel
from ..image.levels import Array
from ..image.strips import strips
from .depth import rescale
from .metadata import exif
from .metadata.cicp import HLG, PQ, PRIMARIES, SRGB, is_hdr
from .metadata.container import Metadata
from .metadata.ifd import PARSE_ERRORS
from .picture import Frame

_ADOBE_RGB = (0.3127, 0.329, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06), 563 / 256
_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}  # by transfer code; browsers show the others as sRGB
_REFERENCE_WHITE = 203  # nits, by ITU-R BT.2408


def restate_as_profile(frame: Frame) -> None:
    primaries, gamma = _declared(frame.metadata)
    # A gamma of 2.2 is how older programs said sRGB.
    gamma = None if gamma and abs(gamma - 2.2) < 0.05 and _is_srgb(primaries) else gamma
    grey = frame.model is ColourModel.GREY
    if (
        frame.metadata.icc
        or not frame.is_grey_or_rgb
        or (not gamma and (grey or _is_srgb(primaries)))
    ):
        return
    tones = np.linspace(0, 1, 1024)
    white, *corners = ((x, y, 1.0) for x, y in np.reshape(primaries, (4, 2)).tolist())
    profile = imagecodecs.cms_profile(
        "gray" if grey else "rgb",
        whitepoint=white,
        primaries=None if grey else np.ravel(corners).tolist(),
        gamma=gamma,
        transferfunction=None if gamma else _from_srgb(tones).astype(np.float32),
    )
    frame.metadata.icc = profile[:24] + struct.pack(">6H", 2000, 1, 1, 0, 0, 0) + profile[36:]


def _is_srgb(primaries: tuple[float, ...]) -> bool:
    return bool(np.allclose(primaries, SRGB, atol=0.005))


def _declared(metadata: Metadata) -> tuple[tuple[float, ...], float | None]:
    """The white and the primaries, and the gamma if the curve is not sRGB's."""
    extras = {extra.key: extra.data for extra in metadata.extras}
    if metadata.cicp:
        return PRIMARIES.get(metadata.cicp[0], SRGB), _GAMMAS.get(metadata.cicp[1])
    with suppress(*PARSE_ERRORS):
        if b"sRGB" not in extras and extras.keys() & {b"gAMA", b"cHRM"}:  # PNG's chunks
            corners = np.frombuffer(extras.get(b"cHRM", b""), ">u4") / 1e5
            gamma = 1e5 / int.from_bytes(extras[b"gAMA"]) if b"gAMA" in extras else None
            return tuple(corners) if len(corners) == 8 and corners[1] else SRGB, gamma
    return _ADOBE_RGB if exif.says_adobe_rgb(metadata.exif) else (SRGB, None)


def to_srgb(frame: Frame) -> bool:
    """Drop the ICC profile, applying it first to grey or RGB. Returns whether it could."""
    profile, frame.metadata.icc = frame.metadata.icc, b""
    if not frame.is_grey_or_rgb or frame.samples.dtype.kind != "u" or frame.bits > 16:
        return False
    rescale(frame, 8 * frame.samples.itemsize)
    colour = frame.samples[..., : frame.model.band_count]
    rgb = through_profile(colour, profile)
    if rgb is not None:
        colour[...] = rgb if frame.model is ColourModel.RGB else rgb[..., 1:2]
    return rgb is not None


def through_profile(colour: Array, profile: bytes) -> Array | None:
    """Grey, RGB or CMYK as sRGB; None if the profile is no use for it."""
    space = {1: "gray", 3: "rgb", 4: "cmyk"}[colour.shape[2]]
    pixels = np.ascontiguousarray(colour[..., 0] if space == "gray" else colour)
    try:
        target = imagecodecs.cms_profile("srgb")
        return np.asarray(
            imagecodecs.cms_transform(
                pixels, profile, target, colorspace=space, outcolorspace="rgb"
            )
        )
    except (imagecodecs.CmsError, ValueError):
        return None


def tone_map(frame: Frame) -> bool:
    """PQ or HLG to sRGB: the reference white nears white, and what is brighter shares the rest.

    Returns whether the frame was either.
    """
    if not (frame.metadata.cicp and is_hdr(frame.metadata.cicp)):
        return False
    (primaries, transfer), peak = frame.metadata.cicp, frame.nominal_range.high
    to_srgb_light = np.linalg.solve(_to_xyz(SRGB), _to_xyz(PRIMARIES.get(primaries, SRGB)))
    for rows in strips(frame.samples):
        colour = frame.samples[rows, :, : frame.model.band_count]
        light = {PQ: _from_pq, HLG: _from_hlg}[transfer](colour / peak) / _REFERENCE_WHITE
        light = (light @ to_srgb_light.T).clip(0) if colour.shape[2] == 3 else light
        strongest, knee = light.max(axis=2, keepdims=True), 0.7
        over = (strongest - knee).clip(0)
        light *= (np.minimum(strongest, knee) + over / (1 + over / (1 - knee))) / (
            strongest + 1e-12
        )
        colour[...] = _to_srgb_tones(light) * peak + 0.5
    frame.metadata.cicp, frame.metadata.icc = None, b""
    return True


def _to_xyz(primaries: tuple[float, ...]) -> Array:
    x, y = np.reshape(primaries, (4, 2)).T
    xyz = np.array([x, y, 1 - x - y]) / y
    return np.asarray(xyz[:, 1:] * np.linalg.solve(xyz[:, 1:], xyz[:, 0]))


def _from_pq(signal: Array) -> Array:
    """Nits, by SMPTE ST 2084."""
    root = signal ** (1 / 78.84375)
    ratio = (root - 0.8359375).clip(0) / (18.8515625 - 18.6875 * root)
    return np.asarray(10_000 * ratio ** (1 / 0.1593017578125))


def _from_hlg(signal: Array) -> Array:
    """Nits on a display of 1,000, by ITU-R BT.2100."""
    logarithmic = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    scene = np.where(signal <= 0.5, signal**2 / 3, logarithmic)
    luminance = scene @ [[0.2627], [0.678], [0.0593]] if scene.shape[2] == 3 else scene
    return np.asarray(1000 * scene * luminance**0.2)


def _from_srgb(tones: Array) -> Array:
    return np.where(tones <= 0.04045, tones / 12.92, ((tones + 0.055) / 1.055) ** 2.4)


def _to_srgb_tones(light: Array) -> Array:
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
