"""Count each input's parts for `--split`, so that every name is checked before any is written."""

import os
from dataclasses import replace
from functools import partial

from ...errors import HisteqError
from ...formats.convert.parts import find_parts
from ...formats.provenance import PartNumber
from ..executors import Failure, open_executor
from ..inputs.paths import absolute_path
from ..inputs.source import Source
from ..request import Request
from .destination import Destination
from .update import recorded_part

_MOST_DIGITS = 6  # an earlier run's first part is looked for under numbers up to this wide


def one_source_for_each_part(
    sources: list[Source],
    destination: Destination,
    request: Request,
    jobs: int | None,
    scheduler: str | None,
) -> list[Source]:
    """Repeat each source for each of its parts. One that cannot be split gets a problem instead."""
    counts: dict[str, int | Failure | None] = {
        source.path: _recorded_count(source, destination, request)
        for source in sources
        if source.kind.is_still and not source.problem
    }
    unknown = [path for path, count in counts.items() if count is None]
    paths = [absolute_path(path) for path in unknown]
    shared = list(filter(os.path.exists, paths[:1]))
    with open_executor(paths, jobs, scheduler, shared) as executor:
        counts |= zip(unknown, executor.map(partial(_count_parts, request), paths), strict=True)

    repeated = []
    for source in sources:
        count = counts.get(source.path)
        if isinstance(count, int):
            repeated += [replace(source, part=PartNumber(n + 1, count)) for n in range(count)]
        else:
            repeated.append(replace(source, problem=count.cause) if count else source)
    return repeated


def _recorded_count(source: Source, destination: Destination, request: Request) -> int | None:
    """Return the count of parts from an earlier run's record, which spares decoding the input."""
    for digits in range(_MOST_DIGITS + 1):
        highest_count = max(10**digits - 1, 1)
        output = destination.output_for(replace(source, part=PartNumber(1, highest_count)))
        if part := recorded_part(source.path, output, request.policy.keep_dates):
            return part.total
    return None


def _count_parts(request: Request, path: str) -> int:
    if os.path.exists(path) and not os.path.isfile(path):
        raise HisteqError("--split reads its input twice, so save it as a file first")
    return len(find_parts(request.read(path), request.encode_options.format))
