"""Encode a picture as FITS, around whatever else its source held."""

import io
import re
import textwrap
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from ....image.levels import Array
from ...buffers import Encoded
from ...options import EncodeOptions
from ...picture import Frame, Picture, SampleState
from . import bayer
from .hdus import SOURCE_HDUS, Hdu, HduList, Header, Layout, fits, flip_if_bottom_up

_ScalingCards: TypeAlias = dict[str, float]

_HISTORY_COLUMNS = 72  # a card has 80, of which the keyword takes 8
_SCALING_KEYWORDS = ("BSCALE", "BZERO", "BLANK")
_CHECKSUM_KEYWORDS = ("CHECKSUM", "DATASUM")
# These tie the values to amounts of light, which is false once the values change.
_CALIBRATION_KEYWORDS = ("BUNIT", "SATURATE", "PHOTFLAM", "PHOTFNU", "MAGZERO", "MAGZP", "MAGZPT")
_STILL_A_MOSAIC = "written as a Bayer mosaic again, which looks grey; --to tif gives it in colour"

_RECORD_DIGESTS = re.compile(r" ?\[(?:input \w+, sample|settings \w+, check) \w+\]")
# `provenance` fills in the record's checksum last. It then alters these characters, so that the
# HDU's own checksum stays true.
_CHECKSUM_PADDING = "~" * 8


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Return a FITS file. If the picture came from one, its other HDUs are carried over."""
    metadata = picture.frames[0].metadata
    source = next((extra.data for extra in metadata.extras if extra.key == SOURCE_HDUS), None)

    hdus = list(source or ())
    for (index, _), group in groupby(picture.frames, _hdu_index_and_size):
        frames = list(group)
        if source:
            picture.losses += _losses(frames, hdus[index].header)
            hdus[index] = _build_hdu(frames, type(hdus[index]), hdus[index])
        else:
            hdu_class = fits.ImageHDU if hdus else fits.PrimaryHDU
            hdus.append(_build_hdu(frames, hdu_class, None))
    _add_history(hdus[0].header, metadata.comment.decode("ascii", "replace"))

    needs_checksums = any(_has_checksum(hdu) for hdu in source or hdus)
    file = _to_bytes(fits.HDUList(hdus))
    return [_with_checksums(file) if needs_checksums else file]


def _hdu_index_and_size(frame: Frame) -> tuple[int, tuple[int, int]]:
    """Return what consecutive frames must have in common to go into one HDU."""
    return frame.storage.layout_as(Layout).hdu_index, frame.image.size


def _losses(frames: list[Frame], header: Header) -> list[str]:
    """Return what to tell the user when these frames go back under their old header."""
    losses = [_STILL_A_MOSAIC] if frames[0].storage.layout_as(Layout).bayer_pattern else []
    if outdated := _outdated_keywords(frames, header):
        losses.append(f"dropped {', '.join(outdated)}, which the new values would make false")
    return losses


def _outdated_keywords(frames: list[Frame], header: Header) -> list[str]:
    if all(frame.state is SampleState.AS_READ for frame in frames):
        return []
    return [keyword for keyword in _CALIBRATION_KEYWORDS if keyword in header]


def _has_checksum(hdu: Hdu) -> bool:
    return any(keyword in hdu.header for keyword in _CHECKSUM_KEYWORDS)


def _with_checksums(file: bytes) -> bytes:
    """Return the file with checksums in every HDU.

    They are added to the finished file, since only there does a compressed HDU have its bytes.
    """
    hdus = fits.open(io.BytesIO(file), do_not_scale_image_data=True, disable_image_compression=True)
    for hdu in hdus:
        hdu.add_checksum(when="")  # with no time stamp, so that the output is reproducible
    return _to_bytes(hdus)


def _to_bytes(hdus: HduList) -> bytes:
    buffer = io.BytesIO()
    hdus.writeto(buffer, output_verify="ignore")
    return buffer.getvalue()


def _build_hdu(frames: list[Frame], hdu_class: type[Hdu], old: Hdu | None) -> Hdu:
    """Return an HDU that holds the frames, with the header and shape of any ``old`` one."""
    header = fits.Header() if old is None else old.header.copy()
    planes = np.concatenate([_planes_of(frame, header) for frame in frames])
    values = flip_if_bottom_up(planes, header)
    if old is not None:
        values = values.reshape(old.shape)
    elif len(values) == 1:
        values = values[0]

    nodata = frames[0].image.nodata
    _update_extremes(header, values, nodata)
    for keyword in _outdated_keywords(frames, header):
        header.remove(keyword, remove_all=True)
    stored, scaling = _to_stored(values, nodata, header, old)
    for keyword in (*_SCALING_KEYWORDS, *_CHECKSUM_KEYWORDS):
        if keyword not in scaling:
            header.remove(keyword, ignore_missing=True)

    if hdu_class is fits.CompImageHDU and stored.dtype.kind == "f":
        # Any other compression would quantize the floats again.
        hdu = hdu_class(stored, header, compression_type="GZIP_2", quantize_level=0)
    else:
        hdu = hdu_class(stored, header)
    hdu.header.update(scaling)
    if hdu_class is fits.PrimaryHDU and header.get("EXTEND"):  # astropy has taken it out
        hdu.header.set("EXTEND", True, after=f"NAXIS{values.ndim}")
    return hdu


def _planes_of(frame: Frame, header: Header) -> Array:
    """Return a plane for each of the frame's bands, or just one if the header declares a mosaic."""
    pattern = frame.storage.layout_as(Layout).bayer_pattern
    if pattern and "BAYERPAT" in header:
        return bayer.mosaic(frame.image.samples, pattern)[None]
    return np.moveaxis(frame.image.samples, 2, 0)


def _update_extremes(header: Header, values: Array, nodata: float | None) -> None:
    """Bring DATAMIN and DATAMAX up to date, where the header has them."""
    valid = values[np.isfinite(values) & (values != nodata)]
    if not valid.size:
        return
    if "DATAMIN" in header:
        header["DATAMIN"] = valid.min().item()
    if "DATAMAX" in header:
        header["DATAMAX"] = valid.max().item()


def _to_stored(
    values: Array, nodata: float | None, header: Header, old: Hdu | None
) -> tuple[Array, _ScalingCards]:
    """Return the values as FITS stores them, and the cards that tell how to read them back."""
    if values.dtype.kind != "f":
        return _integers_to_stored(values, nodata)
    if old is not None:
        return _floats_to_old_scaling(values, header, old.data.dtype)
    with_nans = np.where(values == nodata, np.nan, values)
    return with_nans.astype(np.promote_types(values.dtype, np.float32)), {}


def _integers_to_stored(values: Array, nodata: float | None) -> tuple[Array, _ScalingCards]:
    """Return integers and their cards. Unsigned ones wider than a byte are stored as signed."""
    cards: _ScalingCards = {}
    zero = 0
    if values.dtype.kind == "u" and values.itemsize > 1:
        zero = 2 ** (8 * values.itemsize - 1)
        values = (values - zero).view(f"i{values.itemsize}")
        cards = {"BSCALE": 1, "BZERO": zero}
    if nodata is not None:
        cards["BLANK"] = int(nodata) - zero
    return values, cards


def _floats_to_old_scaling(
    values: Array, header: Header, dtype: np.dtype[Any]
) -> tuple[Array, _ScalingCards]:
    """Return floats in the source's type and scaling, or unscaled if those cannot hold them."""
    cards = {keyword: header[keyword] for keyword in _SCALING_KEYWORDS if keyword in header}
    stored = (values - cards.get("BZERO", 0)) / cards.get("BSCALE", 1)
    if dtype.kind != "f":
        stored = np.nan_to_num(stored.round(), nan=cards.get("BLANK", 0))
        overflows = (stored.astype(dtype) != stored).any()
        if overflows:
            return values.astype(np.float32), {}
    return stored.astype(dtype), cards


def _add_history(header: Header, text: str) -> None:
    """Add histeq's record as HISTORY cards, with a card for each group of digests.

    The digests of an earlier record no longer hold, so their cards are removed.
    """
    for index in reversed(range(len(header))):
        if header.cards[index].keyword == "HISTORY" and _RECORD_DIGESTS.match(header[index]):
            del header[index]

    printable = re.sub("[^ -~]", " ", text)
    for line in textwrap.wrap(_RECORD_DIGESTS.sub("", printable), _HISTORY_COLUMNS):
        header.add_history(line)
    for digests in _RECORD_DIGESTS.findall(printable):
        header.add_history(digests + _CHECKSUM_PADDING if "check" in digests else digests)
