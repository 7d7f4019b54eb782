"""Turn `--picks` into a pick for each listed input, or into usage errors."""

from collections.abc import Sequence
from dataclasses import replace

from ..batch.inputs.source import Source
from ..batch.picks.file import read_picks
from ..batch.picks.matches import match_picks
from ..batch.request import Request
from ..errors import as_usage_error, require
from ..methods.spec import require_use_for
from ..report.escaping import printable
from . import console
from .arguments import pass_on_advice


def apply_picks(
    path: str, request: Request, sources: list[Source], assignments: Sequence[str], in_place: bool
) -> tuple[Request, list[Source]]:
    """Return the request with the files that it now rests on, and the sources with their picks."""
    pictures = [source.path for source in sources if source.kind.has_tones]
    with as_usage_error("--picks", path):
        rows = read_picks(path, request, assignments)
        picks, unmatched = match_picks(rows, pictures, printable)
    specs = [request.settings.spec, *(row.pick.spec for row in rows)]
    require_use_for(assignments, specs)
    pass_on_advice(row.pick.spec for row in rows)

    for message in unmatched:  # even under -q, as a picture may be missing its pick
        console.error(message, path)
    remedy = "run this from the folder where compare was run"
    require(picks, f"--picks {path}: no row matches an input; {remedy}")
    require(
        not (in_place and unmatched),
        f"--picks {path}: --in-place needs every row to match an input, or a picture could get -m "
        "in place of its pick; mend or delete those rows",
    )
    references = (reference for row in rows for reference in row.references)
    option_files = list(dict.fromkeys([*request.option_files, path, *references]))
    return (
        replace(request, option_files=option_files),
        [replace(source, pick=picks.get(source.path)) for source in sources],
    )
