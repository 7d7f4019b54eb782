"""Cope with the many ways in which people save text and type paths."""

import codecs
import math
import os
import re
from unicodedata import normalize

from ..errors import HisteqError, UsageError, require

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")  # one letter would be a Windows drive


def expand_home(path: str) -> str:
    """Expand a leading `~/` that quotes kept from the shell. A `~name` is left as it is."""
    if path == "~" or path.startswith(("~/", f"~{os.sep}")):
        return os.path.expanduser(path)
    return path


def refuse_url(path: str) -> None:
    """Raise ``UsageError`` for a URL, which the system would take for a folder such as `s3:`."""
    require(
        not _URL.match(path),
        f"{path}: this is a URL, and histeq uses only local paths; "
        "mount it as a folder, with rclone mount for example",
    )


def parse_strength(given: str | float) -> float:
    """Read a strength as people and spreadsheets write it: 0.5, 0,5 or 50%."""
    text = str(given).strip()
    # Moving the point in the text makes 33.3% the very number that 0.333 is, in the record too.
    number = text.removesuffix("%").strip() + "e-2" if text.endswith("%") else text
    try:
        strength = float(number.replace(",", "."))
    except ValueError:
        strength = math.nan
    if not 0 <= strength <= 1:
        raise UsageError(f"'{text}' is not a strength; write 0..1, or a percentage such as 50%")
    return strength


def decode_text(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32. Invalid UTF-8 bytes survive, as they do in file names."""
    encoding = _detect_encoding(data)
    try:
        return data.decode(encoding, "surrogateescape")
    except UnicodeError:
        raise HisteqError(f"it starts like {encoding} text and is not; save it as UTF-8") from None


def _detect_encoding(data: bytes) -> str:
    """Return the encoding that a text's byte-order mark names, or else the likeliest one."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding

    # A line's end and a file's extension are ASCII, so in UTF-16 their high bytes are zero.
    if len(data) >= 4 and len(data) % 2 == 0:
        last_two_characters = data[-4:]
        if last_two_characters[1::2] == b"\0\0":
            return "utf-16-le"
        if last_two_characters[0::2] == b"\0\0":
            return "utf-16-be"
    return "utf-8"


def folded(name: str) -> str:
    """Return a name in one letter case and one normal form, as a Mac decomposes its accents."""
    return normalize("NFC", name.casefold())
