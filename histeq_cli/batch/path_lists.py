"""Lists of paths, from `find` or from a person's editor."""

import os
import re
from typing import IO
from unicodedata import normalize

from ..errors import HisteqError
from ..runtime.text import decode_text, expand_home

_LONGEST_LINE, _LONGEST_LIST = 1 << 17, 1 << 28


def read_path_list(file: IO[bytes], null_separated: bool) -> list[str]:
    data = bytearray()
    while block := file.read(_LONGEST_LINE):
        data += block
        ends_a_line = re.search(b"\0" if null_separated else b"[\r\n]", block)
        if len(block) == _LONGEST_LINE and not ends_a_line:
            hint = "; add -0 if it came from find -print0" if b"\0" in block else ""
            raise HisteqError(f"a line of the list is over {_LONGEST_LINE >> 10} KiB long{hint}")
        if len(data) > _LONGEST_LIST:
            raise HisteqError(f"a list ends at {_LONGEST_LIST >> 20} MiB; split it")
    return parse_path_list(bytes(data), null_separated)


def parse_path_list(data: bytes, null_separated: bool) -> list[str]:
    if null_separated:
        return [os.fsdecode(path) for path in re.findall(b"[^\0]+", data)]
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
    readings = (
        line,
        bare,
        expand_home(bare),
        normalize("NFC", bare),
        normalize("NFD", bare),
        western,
    )
    paths = (os.fsdecode(_to_bytes(reading)) for reading in readings)
    return next(filter(os.path.lexists, paths), os.fsdecode(_to_bytes(bare)))


def _to_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")
