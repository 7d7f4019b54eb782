"""Read lists of paths, whether `find` wrote them or a person typed them."""

import os
import re
from typing import IO
from unicodedata import normalize

from ...errors import HisteqError
from ...runtime.text import decode_text, expand_home

_KIB = 1024
_MIB = 1024 * _KIB
# These limits stop an endless stream, or a file that is no list, from filling the memory.
_MAX_LINE_BYTES = 128 * _KIB
_MAX_LIST_BYTES = 256 * _MIB

# Lists that were joined together may hold byte-order marks, and DOS's end-of-file character.
_STRAY_CHARACTERS = "\ufeff\x1a"
_QUOTES = "\"'"


def read_path_list(file: IO[bytes], null_separated: bool) -> list[str]:
    """Return the paths that a file lists, or raise ``HisteqError`` if the list is too large."""
    separator = b"\0" if null_separated else b"[\r\n]"
    data = bytearray()
    while block := file.read(_MAX_LINE_BYTES):
        data += block
        if len(block) == _MAX_LINE_BYTES and not re.search(separator, block):
            problem = f"a line of the list is over {_MAX_LINE_BYTES // _KIB} KiB long"
            hint = "; add -0 if it came from find -print0" if b"\0" in block else ""
            raise HisteqError(problem + hint)
        if len(data) > _MAX_LIST_BYTES:
            raise HisteqError(f"a list ends at {_MAX_LIST_BYTES // _MIB} MiB; split it")
    return parse_path_list(bytes(data), null_separated)


def parse_path_list(data: bytes, null_separated: bool) -> list[str]:
    """Split a list into its paths, at NUL bytes or at line ends, and leave out empty ones."""
    if null_separated:
        return [os.fsdecode(path) for path in re.findall(b"[^\0]+", data)]

    text = decode_text(data)
    if "\0" in text:
        raise HisteqError("the list holds NUL bytes; add -0 if it came from find -print0")
    paths = map(_intended_path, re.split(r"[\r\n]+", text))
    return [path for path in paths if path]


def _intended_path(line: str) -> str:
    """Return the first likely spelling of a line that names a file, or else the trimmed line."""
    trimmed = _unquote(line.strip().strip(_STRAY_CHARACTERS))
    spellings = (
        line,
        trimmed,
        expand_home(trimmed),
        # Another system may have composed the accents differently, or used a Western code page.
        normalize("NFC", trimmed),
        normalize("NFD", trimmed),
        _to_bytes(trimmed).decode("cp1252", "replace"),
    )
    for spelling in spellings:
        path = os.fsdecode(_to_bytes(spelling))
        if os.path.lexists(path):
            return path
    return os.fsdecode(_to_bytes(trimmed))


def _unquote(text: str) -> str:
    """Remove one pair of matching quotes from around a text, if it has them."""
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in _QUOTES
    return text[1:-1] if is_quoted else text


def _to_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")
