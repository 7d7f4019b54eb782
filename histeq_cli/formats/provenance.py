"""Record inside an output how it was made and from what, and tell whether it has changed since.

The record is one line of text. It lists the steps, and ends in digests of the input's content, a
digest of the settings, and a checksum of the output file itself:

    histeq 0.5.0 --method ghe [input 1f..., sample 2e...] [settings 3d..., check 4c...]

In a gzipped file, the record and its checksum are those of the content.

Records of format 1 have no `input` part. Their settings digest covers the input's size instead.
"""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, NamedTuple, cast

from isal.isal_zlib import crc32

from .. import __version__
from ..runtime.patterns import lazy_pattern
from .buffers import Encoded
from .catalogue import Format
from .codecs.gzipped import READ_ERRORS, is_gzip
from .fingerprint import Fingerprint, digest
from .limits import LARGEST_METADATA
from .metadata import xmp
from .metadata.container import Extra, Metadata
from .records.places import WALK_ERRORS, find_places
from .records.reader import BlockReader

_INPUT_PART = rb" \[input ([0-9a-f]{16}), sample ([0-9a-f]{8})\]"
_SETTINGS_PART = rb" \[settings ([0-9a-f]{8}), check ([0-9a-f]{8})\]"
_CHECK_PART = lazy_pattern(_SETTINGS_PART)
# FITS gives each part a HISTORY card of its own.
_INPUT_PART_AT_END = lazy_pattern(_INPUT_PART + rb"(?: +HISTORY )?\Z")
_DIGESTS = lazy_pattern(_INPUT_PART + b"|" + _SETTINGS_PART)
_PART_AT_END = lazy_pattern(
    rb"\(part +(?:HISTORY )?(\d{1,9})/(\d{1,9})\)[ HISTORY]*\[input [^[]*\Z"
)
_VERSION = lazy_pattern(rb"histeq (\d{1,4})\.(\d{1,4})\.")
_BLANK_CHECKSUM = b", check 00000000]"
_RECORD_AS_COMMENT = lazy_pattern(rb"\n?^(histeq [^\n]*\])$", re.M)
_PNG_KEYWORD = b"histeq\0"

_CHECKSUM_DIGITS = 8
# The checksum leaves out its own digits, the closing bracket, and the eight bytes after that, where
# PNG and FITS bring their own checksums up to date.
_UNCHECKED_BYTES = _CHECKSUM_DIGITS + 1 + 8

_GZIP_SIGNATURE_BYTES = 3
_LONGEST_STEP = 1024
_READ_BYTES = 1 << 20


class PartNumber(NamedTuple):
    """The place of one file among those that `--split` makes of an input."""

    number: int  # from 1
    total: int


class Provenance(NamedTuple):
    """What the record of a new output is to say."""

    options: str  # the settings, worded as on the command line
    source: Fingerprint | None  # None if the input cannot be told again, as with a pipe
    windows: str = ""  # what the options led to in this one picture
    context: str = ""  # a digest of whatever else shaped the output: sidecars, and joint inputs
    part: PartNumber | None = None

    @property
    def part_text(self) -> str:
        return f" (part {self.part.number}/{self.part.total})" if self.part else ""

    @property
    def settings_digest(self) -> str:
        return digest(f"{self.options} {self.context}{self.part_text}".encode())


class Record(NamedTuple):
    """The record as it was found in an existing output."""

    text_before: bytes  # the bytes that lead up to the settings digest; they hold the last step
    source: Fingerprint | None  # None in format 1
    settings_digest: str
    checksum: int
    checksum_offset: int

    @property
    def version(self) -> tuple[int, ...]:
        """Return the major and minor version of the histeq that took the last step."""
        versions = _VERSION.findall(self.text_before)
        return tuple(map(int, versions[-1])) if versions else ()

    @property
    def steps(self) -> bytes:
        """Return the steps without their digests, as many as ``text_before`` reaches back to."""
        first = _VERSION.search(self.text_before)
        return _DIGESTS.sub(b"", self.text_before[first.start() :]) if first else b""

    @property
    def last_step(self) -> bytes:
        return self.text_before.rpartition(b"histeq ")[2]

    @property
    def part(self) -> PartNumber | None:
        """Return which part of its input the file is, if the last step was a split."""
        found = _PART_AT_END.search(self.text_before)
        return PartNumber(int(found[1]), int(found[2])) if found else None


def can_be_recorded(format: Format) -> bool:
    return format.can_hold("xmp") or format.can_hold("comment")


def remove_record(metadata: Metadata) -> list[bytes]:
    """Take any earlier record out of the metadata, and return its steps without their digests."""
    metadata.xmp, found = xmp.without_record(metadata.xmp)
    found += _RECORD_AS_COMMENT.findall(metadata.comment)
    metadata.comment = _RECORD_AS_COMMENT.sub(b"", metadata.comment)
    for extra in list(metadata.extras):
        if extra.key == b"tEXt" and extra.data.startswith(_PNG_KEYWORD):
            metadata.extras.remove(extra)
            found.append(extra.data.removeprefix(_PNG_KEYWORD))
    return [_DIGESTS.sub(b"", each) for each in found]


def add_record(
    metadata: Metadata, format: Format, provenance: Provenance, earlier_steps: list[bytes]
) -> None:
    """Put the record where the format has room for it. Its checksum is still blank."""
    text = record_text(provenance, earlier_steps)
    if format.has_text_chunks:
        metadata.extras.insert(0, Extra("", b"tEXt", _PNG_KEYWORD + text))
        return
    packet = xmp.with_record(metadata.xmp, text)
    comment = b"\n".join(filter(None, (metadata.comment, text)))
    if format.can_hold("xmp") and len(packet) <= format.largest_block:
        metadata.xmp = packet
    elif format.can_hold("comment") and len(comment) <= format.largest_block:
        metadata.comment = comment


def record_text(provenance: Provenance, earlier_steps: list[bytes]) -> bytes:
    step = f"histeq {__version__} {provenance.options}{provenance.windows}{provenance.part_text}"
    steps = b"; then ".join([*earlier_steps, step.encode("ascii", "backslashreplace")])
    source = provenance.source
    input_part = f" [input {source.full}, sample {source.quick}]" if source else ""
    digests = f"{input_part} [settings {provenance.settings_digest}".encode()
    return steps.replace(b"\n", b" ") + digests + _BLANK_CHECKSUM


def with_checksum(pieces: Encoded) -> Encoded:
    """Return the file with its record's checksum filled in."""
    for index in _from_both_ends(len(pieces)):  # the pixels in between are not worth searching
        if found := re.search(re.escape(_BLANK_CHECKSUM), pieces[index]):
            break
    else:
        return pieces
    before, piece, after = pieces[:index], memoryview(pieces[index]), pieces[index + 1 :]
    end = found.end() - len(b"]")
    start = end - _CHECKSUM_DIGITS
    checked_after = _without_first_bytes(_UNCHECKED_BYTES, [piece[start:], *after])
    checksum = digest(*before, piece[:start], *checked_after).encode()

    filled: Encoded = [piece[:start], checksum, piece[end:]]
    if bytes(pieces[0][:4]) == b"\x89PNG" and len(piece) == found.end():
        after[0] = bytes.fromhex(digest(b"tEXt", *filled))  # the chunk's own CRC
    elif bytes(pieces[0][:6]) == b"SIMPLE":
        filled[2:] = [b"]" + _fits_padding(checksum), piece[start + _UNCHECKED_BYTES :]]
    return [*before, *filled, *after]


def _from_both_ends(count: int) -> Iterator[int]:
    """Yield the indices below ``count``: the first, the last, the second, and so on."""
    for distance in range((count + 1) // 2):
        yield distance
        yield count - 1 - distance


def _fits_padding(checksum: bytes) -> bytes:
    """Return eight characters that keep a FITS header's own checksum true.

    FITS sums the header in words of four bytes. That sum was taken with zeros for our digits and
    tildes after the bracket, so each tilde gives up what a digit has gained. The bracket moves
    them one place along in their words, which the rotation makes up for.
    """
    lowered = bytes(ord("~") - (digit - ord("0")) for digit in checksum)
    return lowered[1:] + lowered[:1]


def _without_first_bytes(count: int, pieces: Encoded) -> Encoded:
    kept: Encoded = []
    for piece in pieces:
        kept.append(memoryview(piece)[count:])
        count = max(count - len(piece), 0)
    return kept


def find_record(file: IO[bytes]) -> Record | None:
    """Return the file's own record, or None if it has none or is too damaged to tell."""
    with suppress(*WALK_ERRORS):
        reader = BlockReader(file)
        if not is_gzip(reader.read(0, _GZIP_SIGNATURE_BYTES)):
            return _first_record(reader)
        import gzip

        file.seek(0)
        with gzip.GzipFile(fileobj=file, mode="rb") as content:
            return _first_record(BlockReader(cast(IO[bytes], content)))
    return None


def _first_record(reader: BlockReader) -> Record | None:
    for start, stop in find_places(reader):
        # A block that was read within the limit has grown since, by the record.
        block = reader.read(start, min(stop - start, 2 * LARGEST_METADATA))
        if found := _CHECK_PART.search(block):
            # The step may start before the block, as it does in the cards of FITS.
            position = start + found.start()
            text_start = max(position - _LONGEST_STEP, 0)
            text = reader.read(text_start, position - text_start)
            named = _INPUT_PART_AT_END.search(text)
            source = Fingerprint(named[1].decode(), named[2].decode()) if named else None
            checksum_offset = start + found.start(2)
            return Record(text, source, found[1].decode(), int(found[2], 16), checksum_offset)
    return None


def _is_gzip_file(file: IO[bytes]) -> bool:
    """Tell whether the file is gzipped, and leave it at its start."""
    file.seek(0)
    start = file.read(_GZIP_SIGNATURE_BYTES)
    file.seek(0)
    return is_gzip(start)


def is_unchanged(file: IO[bytes], record: Record) -> bool:
    """Tell whether the file is still, byte for byte, what histeq wrote."""
    if not _is_gzip_file(file):
        return _has_checksum(file, record)
    import gzip

    with suppress(*READ_ERRORS), gzip.GzipFile(fileobj=file, mode="rb") as content:
        return _has_checksum(cast(IO[bytes], content), record)
    return False


def _has_checksum(file: IO[bytes], record: Record) -> bool:
    return _checksum_of(file, record) == record.checksum


def fill_checksum(file: IO[bytes]) -> None:
    """Fill in the blank checksum of a record in a file that is too large to hold in memory."""
    if record := find_record(file):
        checksum = _checksum_of(file, record)
        file.seek(record.checksum_offset)
        file.write(b"%08x" % checksum)


def _checksum_of(file: IO[bytes], record: Record) -> int:
    size = file.seek(0, io.SEEK_END)
    offset, checksum = record.checksum_offset, 0
    for start, stop in ((0, offset), (offset + _UNCHECKED_BYTES, size)):
        file.seek(start)
        for position in range(start, stop, _READ_BYTES):
            checksum = crc32(file.read(min(stop - position, _READ_BYTES)), checksum)
    return checksum
