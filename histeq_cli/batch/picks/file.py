"""Read a picks file, and check the method and the strength in each of its rows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ...errors import HisteqError
from ...methods.original import original
from ...methods.registry import BUILT_IN_PREFIX
from ...methods.spec import MethodSpec, parse_spec_with_defaults
from ...runtime.spreadsheet import read_rows
from ...runtime.text import decode_text, parse_strength
from ..request import Request
from .pick import Pick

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
    if not rows:
        raise HisteqError("it lists no picture; add a row for each, or leave out --picks")

    @cache  # many rows name one method, whose reference should be read once
    def request_for(method: str) -> Request:
        if not method:
            return request
        spec = parse_spec_with_defaults(method, assignments)
        if method.lower() == original.name:  # the report means no plugin by it
            spec = MethodSpec(BUILT_IN_PREFIX + original.name, original.name)
        settings = replace(request.settings, spec=spec, output_range=None)
        return replace(request, settings=settings, option_files=()).with_references()

    listed = []
    for row in rows:
        try:
            if not row.text("input"):
                raise HisteqError("it names no picture; fill in its input, or delete the row")
            strength = parse_strength(row.text("strength") or request.settings.strength)
            own = request_for(row.text("method"))
        except HisteqError as error:
            raise HisteqError(f"line {row.line}: {error}") from error
        pick = Pick(own.settings.spec, strength, own.settings.output_range)
        listed.append(ListedPick(row.line, row.readings("input"), pick, own.option_files))
    return listed
