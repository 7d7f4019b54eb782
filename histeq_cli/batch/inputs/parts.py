"""Under `--split`, a plan has an entry for each part, while a worker reads each input as a whole.

The parts are counted first, so that every output's name is checked before anything is written.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from ...errors import HisteqError
from ...formats.convert.parts import find_parts
from ...formats.provenance import PartNumber
from ..executors import Failure, open_executor
from ..jobs.job import Job
from ..outputs.destination import Destination
from ..records.update import recorded_part
from ..task import Outcome, Task
from .discovery import Source, absolute_path

_MOST_DIGITS = 6  # an earlier run's first part is looked for under numbers up to this wide


def one_source_for_each_part(
    sources: list[Source],
    destination: Destination,
    job: Job,
    jobs: int | None,
    scheduler: str | None,
) -> list[Source]:
    """Repeat each source for each of its parts. One that cannot be split gets a problem instead."""
    counts: dict[str, int | Failure | None] = {
        source.path: _recorded_count(source, destination, job)
        for source in sources
        if not source.problem
    }
    unknown = [path for path, count in counts.items() if count is None]
    paths = [absolute_path(path) for path in unknown]
    shared = list(filter(os.path.exists, paths[:1]))
    with open_executor(paths, jobs, scheduler, shared) as executor:
        counts |= zip(unknown, executor.map(partial(_count_parts, job), paths), strict=True)

    repeated = []
    for source in sources:
        count = counts.get(source.path)
        if isinstance(count, int):
            repeated += [replace(source, part=PartNumber(n + 1, count)) for n in range(count)]
        else:
            repeated.append(replace(source, problem=count.cause) if count else source)
    return repeated


def _recorded_count(source: Source, destination: Destination, job: Job) -> int | None:
    """Return the count of parts from an earlier run's record, which spares decoding the input."""
    for digits in range(_MOST_DIGITS + 1):
        highest_count = max(10**digits - 1, 1)
        output = destination.output_for(replace(source, part=PartNumber(1, highest_count)))
        if part := recorded_part(Task(source.path, output), job.keep_dates):
            return part.total
    return None


def _count_parts(job: Job, path: str) -> int:
    if os.path.exists(path) and not os.path.isfile(path):
        raise HisteqError("--split reads its input twice, so save it as a file first")
    return len(find_parts(job.request.read(path), job.encode_options.format))


def one_entry_for_each_input(entries: Iterable[Task | Outcome]) -> list[Task | Outcome]:
    """Gather the parts that are due into one task for their input.

    An input with none due keeps one outcome, which is a failure only if all of its parts failed.
    """
    gathered: list[Task | Outcome] = []
    for _, group in groupby(entries, lambda entry: entry.input):
        parts = list(group)
        if due := [each for each in parts if isinstance(each, Task)]:
            gathered.append(due[0]._replace(parts=due))
        else:
            known = (each for each in parts if isinstance(each, Outcome))
            gathered.append(min(known, key=lambda outcome: outcome.failure is not None))
    return gathered


def one_result_for_each_part(
    gathered: Sequence[Task | Outcome], results: Iterable[Outcome | Failure]
) -> Iterator[Outcome | Failure]:
    """Spread the results of gathered tasks over their parts. They end early if the run halts."""
    tasks = (entry for entry in gathered if isinstance(entry, Task))
    for task, result in zip(tasks, results, strict=False):
        yield from [result] * len(task.parts) if isinstance(result, Failure) else result.parts
