"""Read a curve file, as CSV or as a 1D .cube table. docs/curves.md specifies both formats."""

import re
from typing import IO

from ..errors import HisteqError
from ..runtime.text import decode_text
from .csv_format import parse_csv, to_csv
from .cube_format import parse_cube, to_cube
from .saved import SavedCurve

__all__ = ["SavedCurve", "parse_curve", "read_curve", "to_csv", "to_cube"]

# These are far beyond any real curve, and keep a wrong file from filling the memory.
_MAX_BYTES = 8 << 20
_MAX_LINES = 200_000
# This matches wherever `str.splitlines` would split.
_LINE_END = re.compile(r"\r\n?|[\n\v\f\x1c-\x1e\x85\u2028\u2029]")


def read_curve(file: IO[bytes]) -> SavedCurve:
    """Read a curve from an open file, unless the file is too long to be one."""
    too_long = f"a curve file ends at {_MAX_BYTES >> 20} MiB and {_MAX_LINES:,} lines"
    data = file.read(_MAX_BYTES + 1)
    if re.search(rb"^\s{0,9}LUT_3D_SIZE\b", data, re.MULTILINE):
        raise HisteqError("it is a 3D table, which histeq does not read; save it without --3d")
    if len(data) > _MAX_BYTES:
        raise HisteqError(too_long)

    text = decode_text(data)
    if len(_LINE_END.findall(text)) > _MAX_LINES:
        raise HisteqError(too_long)
    return parse_curve(text)


def parse_curve(text: str) -> SavedCurve:
    """Read a curve in either format, which is told from the text itself."""
    if re.search(r"\bLUT_1D_SIZE\b", text):
        return parse_cube(text)
    return parse_csv(text)
