"""Read pictures from disk or from a stream, with the sidecars that say which pixels are valid."""

import io
import os
import stat
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from ...errors import HisteqError, explain
from ...formats.catalogue import Format
from ...formats.errors import DamagedError
from ...formats.files import decode, read_size
from ...formats.identification import SIGNATURE_BYTES, identify, sniff
from ...formats.limits import LARGEST_METADATA, PixelLimit
from ...formats.picture import Picture
from ...image.strips import build_in_strips, resize_nearest
from ...runtime import scratch
from ..sidecars.finder import MASK, STATISTICS, Sidecar

# A file this large is not read until its header has shown that it is a picture within the limits.
_LARGE_FILE_BYTES = 1 << 27
_HEADER_BYTES = 1 << 20
_SMALLEST_MAPPED_FILE = 1 << 20


def read_picture(path: str, max_pixels: int | None, sidecars: Sequence[Sidecar] = ()) -> Picture:
    with open(path, "rb") as file:
        status = os.fstat(file.fileno())
        if status.st_size > _LARGE_FILE_BYTES:
            check_header(path, max_pixels)
        is_file = stat.S_ISREG(status.st_mode)
        data = _read_file(file, status.st_size) if is_file else read_stream(file, path)
    picture = decode(data, path, max_pixels)
    for sidecar in sidecars:
        if sidecar.suffix.lower() == MASK:
            _attach_mask(picture, sidecar.path, max_pixels)
        elif sidecar.suffix.lower() == STATISTICS:
            _attach_nodata(picture, sidecar.path)
    return picture


def check_header(path: str, max_pixels: int | None) -> Format:
    """Return a file's format, or raise if its start shows that it cannot be read."""
    with open(path, "rb") as file:
        start = file.read(_HEADER_BYTES)
    format = identify(start, path)
    if size := read_size(start, format):
        PixelLimit(max_pixels).claim(*size)
    return format


def read_companion(path: str, max_pixels: int | None, sidecars: Sequence[Sidecar] = ()) -> Picture:
    """Read a picture whose failure will be reported under another's name, so must give its own."""
    try:
        return read_picture(path, max_pixels, sidecars)
    except (HisteqError, OSError) as error:
        raise HisteqError(f"cannot read {path}: {explain(error)}") from error


def read_bytes(path: str) -> bytes:
    """Read a picture's file without decoding it."""
    with open(path, "rb") as file:
        return _read_file(file, os.fstat(file.fileno()).st_size)


def read_stream(stream: io.BufferedIOBase, name: str, already_read: bytes = b"") -> bytes:
    """Read a stream to its end. It may never end, so it must first start like a picture."""
    start = already_read + stream.read(SIGNATURE_BYTES)
    identify(start, name)
    return start + stream.read()


def _read_file(file: io.BufferedReader, size: int) -> bytes:
    """Read a whole file. If its format may exceed memory, it goes where it can be paged to disk."""
    is_large = size >= _SMALLEST_MAPPED_FILE
    format = sniff(file.peek(SIGNATURE_BYTES)[:SIGNATURE_BYTES]) if is_large else None
    if not (format and format.can_spill):
        return file.read()
    buffer = scratch.buffer(size)
    if file.readinto(buffer) < size:
        raise DamagedError("it shrank while it was being read")
    return cast(bytes, buffer)


def _attach_mask(picture: Picture, path: str, max_pixels: int | None) -> None:
    mask = read_companion(path, max_pixels).frames[0].image
    if mask.size != picture.frames[0].image.size:
        raise HisteqError(f"{path} is of another size; move it away")
    is_valid = build_in_strips(lambda rows: mask.samples[rows].max(axis=2) > 0, mask.samples)
    for frame in picture.frames:
        valid_mask = resize_nearest(is_valid, frame.image.samples.shape[:2])
        frame.image = replace(frame.image, valid_mask=valid_mask)


def _attach_nodata(picture: Picture, path: str) -> None:
    from ...formats.metadata import gdal

    first = picture.frames[0]
    if first.palette:
        return
    with open(path, "rb") as file:
        xml = file.read(LARGEST_METADATA)
    by_band = gdal.nodata_by_band(xml)
    if order := first.storage.band_order:
        by_band = {band: by_band[stored] for band, stored in enumerate(order) if stored in by_band}
    # The values are compared as text, so that NaN equals NaN.
    bands_differ = len({repr(by_band.get(band)) for band in first.image.data_bands}) > 1
    for frame in picture.frames:
        if bands_differ:
            frame.image = replace(frame.image, band_nodata=by_band)
        elif frame.image.nodata is None:
            frame.image = replace(frame.image, nodata=gdal.nodata_in(xml))
