"""Digest a file's content, to tell whether an output was made from the input in hand."""

import io
from collections.abc import Iterable
from typing import IO, NamedTuple

from isal.isal_zlib import adler32, crc32

# The quick digest reads this many evenly spaced blocks, so it covers the whole of a small file.
_SAMPLED_BLOCKS = 16
_SAMPLED_BLOCK_BYTES = 4096
_READ_BYTES = 1 << 20  # small enough to stay in the cache between the two checksums

_Buffer = bytes | bytearray | memoryview


class Fingerprint(NamedTuple):
    """Two digests of one file. They guard against slips, not against forgery."""

    full: str  # of every byte
    quick: str  # of the size and a few blocks; if it differs, so does the content

    @classmethod
    def of(cls, content: _Buffer) -> "Fingerprint":
        with memoryview(content) as view:
            size = len(view)
            blocks = (view[start : start + _READ_BYTES] for start in range(0, size, _READ_BYTES))
            sampled = (view[start:stop] for start, stop in _sampled_ranges(size))
            return cls(_long_digest(blocks), digest(b"%d" % size, *sampled))


def digest(*parts: _Buffer) -> str:
    """Return the CRC-32 of the joined parts, as eight hexadecimal digits."""
    checksum = 0
    for part in parts:
        checksum = crc32(part, checksum)
    return f"{checksum:08x}"


def full_digest(file: IO[bytes]) -> str:
    """Return ``Fingerprint.full`` for an open file, without holding it in memory."""
    file.seek(0)
    return _long_digest(iter(lambda: file.read(_READ_BYTES), b""))


def quick_digest(file: IO[bytes]) -> str:
    """Return ``Fingerprint.quick`` for an open file, reading only the sampled blocks."""
    size = file.seek(0, io.SEEK_END)
    blocks = []
    for start, stop in _sampled_ranges(size):
        file.seek(start)
        blocks.append(file.read(stop - start))
    return digest(b"%d" % size, *blocks)


def _long_digest(blocks: Iterable[_Buffer]) -> str:
    """Join two unrelated checksums into 64 bits. A cryptographic hash would slow every run."""
    crc, adler = 0, 1
    for block in blocks:
        crc, adler = crc32(block, crc), adler32(block, adler)
    return f"{crc:08x}{adler:08x}"


def _sampled_ranges(size: int) -> list[tuple[int, int]]:
    if size <= _SAMPLED_BLOCKS * _SAMPLED_BLOCK_BYTES:
        return [(0, size)]
    last_start = size - _SAMPLED_BLOCK_BYTES
    starts = (last_start * n // (_SAMPLED_BLOCKS - 1) for n in range(_SAMPLED_BLOCKS))
    return [(start, start + _SAMPLED_BLOCK_BYTES) for start in starts]
