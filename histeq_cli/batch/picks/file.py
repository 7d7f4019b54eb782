"""Read a picks file, and check the method and the strength in each of its rows."""

import math
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from ...errors import HisteqError, unknown
from ...methods.registry import method_names
from ...methods.spec import parse_spec_with_defaults
from ...runtime.spreadsheet import Row, read_rows
from ...runtime.text import decode_text
from ..request import Request
from .pick import ORIGINAL, Pick

_MAX_BYTES = 256 << 20  # room for millions of rows; it keeps a wrong file from filling the memory
_NO_HEADER_REMEDY = "save it as CSV with those columns, as the page of compare --report does"


class ListedPick(NamedTuple):
    """One row of a picks file."""

    line: int
    names: Sequence[str]  # each reading of the picture's path, the likeliest first
    pick: Pick
    references: Sequence[str]  # the pictures that its method's parameters name


def read_picks(path: str, request: Request, assignments: Sequence[str]) -> list[ListedPick]:
    """Return a file's rows. What a row leaves open comes from the request and ``assignments``."""
    with open(path, "rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise HisteqError(f"a picks file ends at {_MAX_BYTES >> 20} MiB")
    rows = read_rows(decode_text(data), ("input", "method"), _NO_HEADER_REMEDY)

    @cache  # many rows name one method, whose reference should be read once
    def request_for(method: str) -> Request:
        if not method:
            return request
        spec = parse_spec_with_defaults(method, assignments)
        settings = replace(request.settings, spec=spec, output_range=None)
        return replace(request, settings=settings, option_files=()).with_references()

    listed = []
    for row in rows:
        try:
            if not row.text("input"):
                raise HisteqError("it names no picture; fill in its input, or delete the row")
            strength = _parse_strength(row.text("strength"), request.settings.strength)
            pick, references = Pick(None), tuple[str, ...]()
            if not _is_original(row):
                own = request_for(row.text("method"))
                pick = Pick(own.settings.spec, strength, own.settings.output_range)
                references = tuple(own.option_files)
        except HisteqError as error:
            raise HisteqError(f"line {row.line}: {error}") from error
        listed.append(ListedPick(row.line, row.readings("input"), pick, references))
    return listed


def _is_original(row: Row) -> bool:
    """Tell whether a row keeps the original. A slip in that word is refused, with the remedy."""
    method = row.text("method").lower()
    if method.startswith(f"{ORIGINAL}:"):
        raise HisteqError(f"{ORIGINAL} takes no parameters")
    if get_close_matches(method, [ORIGINAL]) and method != ORIGINAL:
        names = [ORIGINAL, *method_names()]
        if method not in names:
            raise unknown("method", method, names)
    return method == ORIGINAL


def _parse_strength(text: str, default: float) -> float:
    """Read a strength as a spreadsheet may show it: 0.5, 0,5 or 50%."""
    if not text:
        return default
    # Moving the point in the text makes 33.3% the very number that 0.333 is, in the record too.
    number = text.removesuffix("%").strip() + "e-2" if text.endswith("%") else text
    try:
        strength = float(number.replace(",", "."))
    except ValueError:
        strength = math.nan
    if not 0 <= strength <= 1:
        raise HisteqError(f"'{text}' is not a strength; write 0..1, or a percentage such as 50%")
    return strength
