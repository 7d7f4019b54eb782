"""Text as people save and type it."""

import codecs
import os
from unicodedata import normalize

from ..errors import HisteqError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def expand_home(path: str) -> str:
    """A `~/` that quotes kept from the shell still means home."""
    return os.path.expanduser(path) if f"{path}/".startswith(("~/", f"~{os.sep}")) else path


def decode_text(data: bytes) -> str:
    """By its byte-order mark, if any. Bytes that are not UTF-8 survive as they do in file names."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) % 2 == 0:
        # A line's end and a file's extension are ASCII, so UTF-16 shows in every other byte.
        if data.endswith(b"\0") and data[-3:-2] == b"\0":
            encoding = "utf-16-le"
        elif data[-2:-1] == b"\0" and data[-4:-3] == b"\0":
            encoding = "utf-16-be"
    try:
        return data.decode(encoding or "utf-8", "surrogateescape")
    except UnicodeError:
        raise HisteqError(f"it starts like {encoding} text and is not; save it as UTF-8") from None


def folded(name: str) -> str:
    """Return a name in one letter case and one normal form, as a Mac decomposes its accents."""
    return normalize("NFC", name.casefold())
