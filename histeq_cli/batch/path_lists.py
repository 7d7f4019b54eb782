"""Lists of paths, from `find` or from a person's editor."""

import os
import re
from unicodedata import normalize

from ..errors import HisteqError
from ..formats.text import decode_text


def parse_path_list(data: bytes, null_separated: bool) -> list[str]:
    if null_separated:
        return [os.fsdecode(path) for path in data.split(b"\0") if path]
    text = decode_text(data)
    if "\0" in text:
        raise HisteqError("the list holds NUL bytes; add -0 if it came from find -print0")
    return [path for line in re.split(r"[\r\n]+", text) if (path := _as_meant(line))]


def _as_meant(line: str) -> str:
    """The line as it stands if that is a file, or else the first likely reading of it that is."""
    bare = line.strip().strip("\ufeff\x1a")
    if len(bare) > 1 and bare[0] == bare[-1] and bare[0] in "\"'":
        bare = bare[1:-1]
    # Lists travel between systems, which compose accents differently or use a Western code page.
    western = _to_bytes(bare).decode("cp1252", "replace")
    readings = (line, bare, normalize("NFC", bare), normalize("NFD", bare), western)
    paths = (os.fsdecode(_to_bytes(reading)) for reading in readings)
    return next(filter(os.path.lexists, paths), os.fsdecode(_to_bytes(bare)))


def _to_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")
