"""Preserve a frame's colours when the metadata that declares them cannot be kept.

CICP codes, PNG's colour chunks and EXIF's Adobe RGB mark are first restated as an ICC profile.
That profile is then either written to the output or applied to the pixels.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...image import hdr
from ...image.colour_space import (
    Primaries,
    apply_profile,
    cmyk_to_rgb,
    conversion_matrix,
    grey_to_rgb,
    lab_to_rgb,
    make_profile,
)
from ...image.image import ColourModel
from ..metadata import exif
from ..metadata.cicp import GAMMA_BY_TRANSFER, HLG, PQ, PRIMARIES, SRGB, is_hdr
from ..metadata.container import Metadata
from ..metadata.ifd import PARSE_ERRORS
from ..picture import Frame
from .depth import rescale_frame


class _ColourSpace(NamedTuple):
    """What metadata other than an ICC profile can say about the colours."""

    primaries: Primaries
    gamma: float | None = None  # None stands for sRGB's transfer function


_ADOBE_RGB = _ColourSpace((0.3127, 0.329, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06), gamma=563 / 256)

_TO_NITS_BY_TRANSFER = {PQ: hdr.pq_to_nits, HLG: hdr.hlg_to_nits}

# Older programs declared sRGB as its primaries with this gamma, each rounding in its own way.
_SRGB_GAMMA = 2.2
_GAMMA_TOLERANCE = 0.05
_CHROMATICITY_TOLERANCE = 0.005

_PNG_SCALE = 1e5  # the gAMA and cHRM chunks hold their numbers multiplied by this
_DEEPEST_FOR_PROFILES = 16  # Little CMS transforms no deeper integers


def with_profile(frame: Frame, profile: bytes) -> Frame:
    """Return the frame with another ICC profile, or with none for ``b""``, and the same pixels."""
    return replace(frame, metadata=replace(frame.metadata, icc=profile))


def restate_as_profile(frame: Frame) -> Frame:
    """Return the frame with an ICC profile, if only its other metadata says that it is not sRGB."""
    primaries, gamma = _declared_colour_space(frame.metadata)
    if frame.metadata.icc or not frame.image.is_grey_or_rgb:
        return frame

    has_srgb_primaries = np.allclose(primaries, SRGB, atol=_CHROMATICITY_TOLERANCE)
    if gamma and has_srgb_primaries and abs(gamma - _SRGB_GAMMA) < _GAMMA_TOLERANCE:
        gamma = None
    model = frame.image.model
    if not gamma and (has_srgb_primaries or model is ColourModel.GREY):
        return frame
    return with_profile(frame, make_profile(model, primaries, gamma))


def _declared_colour_space(metadata: Metadata) -> _ColourSpace:
    """Return what the CICP codes, or else PNG's chunks, or else EXIF declare. It may be sRGB."""
    if metadata.cicp:
        primaries, transfer = metadata.cicp
        return _ColourSpace(PRIMARIES.get(primaries, SRGB), GAMMA_BY_TRANSFER.get(transfer))
    chunks = {extra.key: extra.data for extra in metadata.extras}
    if b"sRGB" not in chunks and (b"gAMA" in chunks or b"cHRM" in chunks):
        with suppress(*PARSE_ERRORS):
            return _parse_png_chunks(chunks.get(b"cHRM", b""), chunks.get(b"gAMA"))
    if exif.declares_adobe_rgb(metadata.exif):
        return _ADOBE_RGB
    return _ColourSpace(SRGB)


def _parse_png_chunks(chrm: bytes, gama: bytes | None) -> _ColourSpace:
    """Return the colour space that the contents of a PNG's cHRM and gAMA chunks declare."""
    primaries = tuple(np.frombuffer(chrm, ">u4") / _PNG_SCALE)
    gamma = None if gama is None else _PNG_SCALE / int.from_bytes(gama)  # PNG stores the inverse
    has_white_point = len(primaries) == len(SRGB) and primaries[1] != 0
    return _ColourSpace(primaries if has_white_point else SRGB, gamma)


def to_srgb(frame: Frame) -> tuple[Frame, bool]:
    """Return the frame without its ICC profile, and whether that could first be applied.

    Only unsigned grey and RGB can be converted. Their samples may be overwritten in place.
    """
    profile = frame.metadata.icc
    frame = with_profile(frame, b"")
    image = frame.image
    is_unsigned = image.samples.dtype.kind == "u"
    if not (image.is_grey_or_rgb and is_unsigned and image.bits <= _DEEPEST_FOR_PROFILES):
        return frame, False

    frame = rescale_frame(frame, 8 * image.samples.itemsize)
    converted = apply_profile(frame.image, profile)
    if converted is None:
        return frame, False
    return replace(frame, image=converted), True


def to_rgb(frame: Frame) -> Frame:
    """Return a bilevel, grey, Lab or CMYK frame as RGB, by its ICC profile if that is usable.

    Lab and CMYK come out in 8 bits. Grey samples with a profile may be overwritten in place.
    """
    model = frame.image.model
    if model in (ColourModel.GREY, ColourModel.BILEVEL):
        if frame.metadata.icc_space == b"GRAY":  # an RGB file cannot carry it
            frame, _ = to_srgb(frame)
        image = grey_to_rgb(frame.image)
    elif model is ColourModel.LAB:
        frame = rescale_frame(frame, 8)
        image = lab_to_rgb(frame.image)
    else:
        frame = rescale_frame(frame, 8)
        image = cmyk_to_rgb(frame.image, frame.metadata.icc)

    if frame.metadata.icc_space != b"RGB":
        frame = with_profile(frame, b"")
    return replace(frame, image=image)


def hdr_to_srgb(frame: Frame) -> Frame:
    """Return a PQ or HLG frame tone-mapped to sRGB, and any other frame as it is.

    The samples are overwritten in place, to save memory.
    """
    codes = frame.metadata.cicp
    if codes is None or not is_hdr(codes):
        return frame
    primaries, transfer = codes
    matrix = conversion_matrix(PRIMARIES.get(primaries, SRGB), SRGB)
    image = hdr.tone_map(frame.image, _TO_NITS_BY_TRANSFER[transfer], matrix)
    return replace(frame, image=image, metadata=replace(frame.metadata, cicp=None, icc=b""))
