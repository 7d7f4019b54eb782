"""Check the sizes that a FITS file states, before astropy acts on them.

astropy trusts a header: a negative axis sends it round in circles, and a huge count fills the
memory. A gzipped file is unpacked on the way, one HDU at a time, as far as the limits allow.
"""

import gzip
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from math import prod
from typing import NamedTuple

from ....errors import HisteqError
from ...errors import DamagedError
from ...limits import LARGEST_METADATA, PixelLimit, Size
from ..gzipped import READ_ERRORS, is_gzip
from .hdus import ANCILLARY_NAMES, Header, fits

_BLOCK_BYTES = 2880  # headers and data are padded to a multiple of this
_READ_BYTES = 1 << 24  # a stated size is read in steps, as the file may not have that much
_HEADER_STARTS = (b"SIMPLE", b"XTENSION")
_BLOCK_WITH_END_CARD = re.compile(rb"(?:.{80})*?END(?![A-Z0-9_-])", re.DOTALL)

_SIZE_KEYWORD = re.compile(r"Z?(?:BITPIX|NAXIS\d*)|[PG]COUNT|TFIELDS|ZTILE\d+")
_MAX_AXES_OR_COLUMNS = 999  # the standard's limit
_BITPIX_VALUES = (8, 16, 32, 64, -32, -64)

# Real headers and tables shrink by less than this, so that much always unpacks.
_PLAUSIBLE_GZIP_RATIO = 32
_HEADER_BYTES_ALWAYS_ALLOWED = 1 << 22  # some 50,000 cards, which astropy parses in seconds
_COPIED_BYTES_PER_PIXEL = 32  # room for a picture's planes of errors, weights and flags
# Each plane becomes a frame, which costs time and memory however few its pixels.
_PLANES_ALWAYS_ALLOWED = 10_000
_FILE_BYTES_PER_PLANE = 16


class CheckedFile(NamedTuple):
    """Plain FITS whose headers are safe to give to astropy."""

    hdus: bytes
    trailer: bytes  # whatever followed the last HDU


class _Reader:
    """A reader of plain or gzipped FITS that refuses to unpack an implausible amount."""

    def __init__(self, data: bytes) -> None:
        self._is_gzip = is_gzip(data)
        self._file = gzip.GzipFile(fileobj=io.BytesIO(data)) if self._is_gzip else io.BytesIO(data)
        self._plausible_bytes = _PLAUSIBLE_GZIP_RATIO * len(data)
        self.header_bytes = 0  # of all the headers so far

    def read(self, size: int) -> bytes:
        """Return the next bytes, which are fewer at the end of the file."""
        return b"".join(self._steps(size))

    def _steps(self, size: int) -> Iterator[bytes]:
        try:
            while size and (step := self._file.read(min(size, _READ_BYTES))):
                size -= len(step)
                yield step
        except READ_ERRORS as error:
            raise DamagedError("its gzip stream is broken; fetch it again") from error

    def check_unpacked(self, size: int, always_allowed: int, what: str) -> None:
        """Raise if something other than pixels would unpack to too many bytes."""
        allowed = always_allowed + self._plausible_bytes
        if self._is_gzip and size > allowed:
            raise HisteqError(
                f"its {what} would unpack to over {allowed >> 20} MiB, the limit for so small a "
                "file; unpack it with gunzip if that is right"
            )


def read_size(start: bytes) -> Size | None:
    reader, skipped = _Reader(start), 0
    while (block := reader.read(_BLOCK_BYTES)).startswith(_HEADER_STARTS):
        _, header = _read_header(reader, block)
        if (axes := _image_axes(header)) and not _is_ancillary(header):
            return axes[0], axes[1], prod(axes[2:])
        size = _data_size(header)
        skipped += size
        reader.check_unpacked(skipped, 0, "tables and other extensions")
        reader.read(size + -size % _BLOCK_BYTES)
    return None


def check_structure(data: bytes, limit: PixelLimit) -> CheckedFile:
    """Return the file unpacked, after checking each header and claiming the pixels it states."""
    reader = _Reader(data)
    pieces: list[bytes] = []
    copied_bytes = planes = 0
    while (block := reader.read(_BLOCK_BYTES)).startswith(_HEADER_STARTS):
        text, header = _read_header(reader, block)
        size = _data_size(header)

        planes += _claim_pixels(header, limit)
        _check_plane_count(planes, len(data))
        if not _is_plain_picture(header):
            copied_bytes += size
            allowed = LARGEST_METADATA + _COPIED_BYTES_PER_PIXEL * limit.claimed
            reader.check_unpacked(copied_bytes, allowed, "tables and other extensions")

        padded_size = size + -size % _BLOCK_BYTES
        body = reader.read(padded_size)
        if len(body) < size:
            raise DamagedError("the FITS data ends early; fetch it again")
        pieces += [text, body, bytes(padded_size - len(body))]  # some writers omit the padding
    if not pieces:
        raise HisteqError("what is gzipped here is not FITS; unpack it with gunzip first")

    trailer = bytearray(block)
    while more := reader.read(_READ_BYTES):
        trailer += more
        reader.check_unpacked(len(trailer), LARGEST_METADATA, "trailing data")
    return CheckedFile(b"".join(pieces), bytes(trailer))


def _read_header(reader: _Reader, block: bytes) -> tuple[bytes, Header]:
    """Return the header that starts with this block, as text and parsed, with its sizes checked."""
    text = bytearray()
    while len(block) == _BLOCK_BYTES:
        text += block
        reader.header_bytes += len(block)
        reader.check_unpacked(reader.header_bytes, _HEADER_BYTES_ALWAYS_ALLOWED, "headers")
        if _BLOCK_WITH_END_CARD.match(block):
            header = fits.Header.fromstring(text.decode("latin-1"))
            _check_sizes(header)
            return bytes(text), header
        block = reader.read(_BLOCK_BYTES)
    raise DamagedError("a FITS header ends early; fetch it again")


def _check_sizes(header: Header) -> None:
    """Raise unless every card that states a size has a value that the standard allows."""
    for card in header.cards:
        keyword = card.keyword.upper()
        if not _SIZE_KEYWORD.fullmatch(keyword):
            continue
        if keyword.startswith("Z") and not _is_tile_compressed(header):
            continue  # it is left over from an earlier compression
        contradicts_another_card = card.value != header[keyword]
        if contradicts_another_card or not _is_valid_size(keyword, card.value):
            raise _bad_header(f"says {keyword} = {card.value!r}, which cannot be")
    if _is_tile_compressed(header):
        _check_tiles(header)


def _is_valid_size(keyword: str, value: object) -> bool:
    if not isinstance(value, int):
        return False
    if keyword.endswith("BITPIX"):
        return value in _BITPIX_VALUES
    if keyword in ("NAXIS", "ZNAXIS", "TFIELDS"):
        return 0 <= value <= _MAX_AXES_OR_COLUMNS
    return value >= (1 if keyword.startswith("ZTILE") else 0)


def _check_tiles(header: Header) -> None:
    """Raise unless the table of a compressed image has a row for each tile."""
    axes = _axes(header, "ZNAXIS")
    if not (axes and all(axes)):
        return
    default_tile = [axes[0]] + [1] * (len(axes) - 1)  # one row of pixels
    tile = [header.get(f"ZTILE{n}", side) for n, side in enumerate(default_tile, 1)]
    tiles = prod(-(-length // side) for length, side in zip(axes, tile, strict=True))
    rows = _required(header, "NAXIS2")
    if tiles > rows:
        raise _bad_header(f"states more tiles than the {rows:,} that it holds")


def _claim_pixels(header: Header, limit: PixelLimit) -> int:
    """Claim the pixels of any image in the HDU, and return how many planes may become frames."""
    axes = _image_axes(header)
    if not axes:
        return 0
    width, height, planes = axes[0], axes[1], prod(axes[2:])
    if not _is_ancillary(header):
        limit.claim(width, height, planes)
        return planes
    if _is_tile_compressed(header):  # it is only copied, but astropy may unpack it to do that
        replace(limit, claimed=0).claim(width, height, planes)
    return 0


def _check_plane_count(planes: int, file_size: int) -> None:
    if planes > _PLANES_ALWAYS_ALLOWED + file_size // _FILE_BYTES_PER_PLANE:
        raise HisteqError(
            f"its header claims {planes:,} planes, too many for so small a file; "
            "save those that you need as a file of their own"
        )


def _image_axes(header: Header) -> list[int]:
    """Return the lengths of an image's axes, width first, or none if the HDU has no 2-D image."""
    if _is_tile_compressed(header):
        axes = _axes(header, "ZNAXIS")
    elif header.get("XTENSION", "IMAGE") in ("IMAGE", "IUEIMAGE"):
        axes = _axes(header, "NAXIS")
    else:
        return []
    return axes if len(axes) > 1 and all(axes) else []


def _data_size(header: Header) -> int:
    """Return the bytes of data that follow the header, without their padding."""
    axes = _axes(header, "NAXIS")
    if header.get("GROUPS") is True and axes[:1] == [0]:  # "random groups" have no first axis
        axes = axes[1:]
    if not axes:
        return 0
    values: int = header.get("GCOUNT", 1) * (header.get("PCOUNT", 0) + prod(axes))
    return values * abs(_required(header, "BITPIX")) // 8


def _axes(header: Header, keyword: str) -> list[int]:
    return [_required(header, f"{keyword}{n + 1}") for n in range(_required(header, keyword))]


def _required(header: Header, keyword: str) -> int:
    if keyword not in header:
        raise _bad_header(f"lacks {keyword}")
    return int(header[keyword])


def _is_tile_compressed(header: Header) -> bool:
    return header.get("XTENSION") in ("BINTABLE", "A3DTABLE") and bool(header.get("ZIMAGE"))


def _is_ancillary(header: Header) -> bool:
    return ANCILLARY_NAMES.fullmatch(str(header.get("EXTNAME", "")).upper()) is not None


def _is_plain_picture(header: Header) -> bool:
    """Tell whether the HDU's data is nothing but pixels that have been claimed."""
    has_more = header.get("PCOUNT", 0) != 0 or header.get("GCOUNT", 1) != 1
    is_other = _is_tile_compressed(header) or _is_ancillary(header) or has_more
    return bool(_image_axes(header)) and not is_other


def _bad_header(fault: str) -> DamagedError:
    return DamagedError(f"a FITS header {fault}; fetch it again, or correct the header")
