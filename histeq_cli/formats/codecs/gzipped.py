"""Look inside gzip, in which archives deliver FITS, and write it."""

import zlib
from contextlib import suppress

from ..buffers import Encoded

_MAGIC = b"\x1f\x8b\x08"
_GZIP_WRAPPER = 16 + zlib.MAX_WBITS  # zlib's way to ask for gzip's header and trailer

READ_ERRORS = (OSError, EOFError, zlib.error)
"""The errors that reading a damaged gzip stream may raise."""


def is_gzip(start: bytes) -> bool:
    return start[: len(_MAGIC)] == _MAGIC


def unpack_start(start: bytes, size: int) -> bytes:
    """Return at most ``size`` bytes of what the start of a gzip file holds, or none if damaged."""
    with suppress(zlib.error):
        return zlib.decompressobj(_GZIP_WRAPPER).decompress(start, size)
    return b""


def pack(pieces: Encoded, smaller: bool) -> Encoded:
    """Return the pieces as a gzip file. It has no name or date inside, so it is reproducible."""
    level = zlib.Z_DEFAULT_COMPRESSION if smaller else zlib.Z_BEST_SPEED
    compressor = zlib.compressobj(level, wbits=_GZIP_WRAPPER)
    return [*map(compressor.compress, pieces), compressor.flush()]
