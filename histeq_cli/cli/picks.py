"""Turn `--picks` into a pick for each listed input, or into usage errors."""

from collections.abc import Sequence
from dataclasses import replace

from ..batch.inputs.discovery import Source
from ..batch.picks.file import read_picks
from ..batch.picks.matches import match_picks
from ..batch.request import Request
from ..errors import as_usage_error, require
from ..methods.spec import require_use_for
from ..report.escaping import printable
from . import console


def apply_picks(
    path: str, request: Request, sources: list[Source], assignments: Sequence[str], in_place: bool
) -> tuple[Request, list[Source]]:
    """Return the request with the files that it now rests on, and the sources with their picks."""
    with as_usage_error("--picks", path):
        rows = read_picks(path, request, assignments)
        picks, unmatched = match_picks(rows, [source.path for source in sources], printable)
    specs = [request.settings.spec, *(row.pick.spec for row in rows if row.pick.spec)]
    require_use_for(assignments, specs)

    for message in unmatched:  # even under -q, as a picture may be missing its pick
        console.error(message, path)
    require(
        picks or not (in_place and rows),
        f"--picks {path}: no row matches an input, so --in-place would give them all -m; "
        "run this from the folder where compare was run",
    )
    references = (reference for row in rows for reference in row.references)
    option_files = list(dict.fromkeys([*request.option_files, path, *references]))
    return (
        replace(request, option_files=option_files, policy=request.policy._replace(has_picks=True)),
        [replace(source, pick=picks.get(source.path)) for source in sources],
    )
