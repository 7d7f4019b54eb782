"""Tells `--update` which outputs are up to date.

An output is judged by its record, against the content of its input. Dates decide only whether a
few sampled blocks may stand for that content. They are all that there is to go by for an output
whose record names no content. A plain copy of the input is up to date if the job would make one.
"""

import filecmp
import os
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

from ...errors import HisteqError
from ...formats.catalogue import extension_of, format_for_extension
from ...formats.fingerprint import digest, full_digest, quick_digest
from ...formats.provenance import PartNumber, Record, can_be_recorded
from ...image.image import ColourModel
from ..jobs.job import Job
from ..task import Task
from .backup_policy import read_record

_COARSEST_CLOCK = 2 * 10**9  # FAT's, in nanoseconds


class UpdateCheck:
    """Judges the existing outputs of one run."""

    def __init__(self, job: Job, inputs: Sequence[str]) -> None:
        self._job, self._inputs = job, inputs

    def is_up_to_date(self, task: Task, output: os.stat_result) -> bool:
        job = self._job.for_task(task)
        if _is_copy_left_by_a_pick(task, job):
            return _is_wanted_copy(task, job)
        record = read_record(task.output)
        if record and job.encode_options.strip:
            return False
        if record and record.source:
            try:
                provenance = job.provenance(task)
            except HisteqError:  # a sidecar cannot be read, which the job will report
                return False
            return (
                record.settings_digest == provenance.settings_digest
                and _input_digest(task, record, job.keep_dates) == record.source.full
            )
        if job.changes_nothing and job.encode_options.format is None and not task.part:
            return False  # it should have been a copy
        changes = map(_last_change, [task.input, *(each.path for each in task.sidecars)])
        if _time_written(task, job.keep_dates) <= max(self._last_shared_change, *changes):
            return False
        if record:  # of format 1, whose digest covers the input's size in place of its content
            made_from = f"{job.description} {os.path.getsize(task.input)}"
            return record.settings_digest == digest(made_from.encode())
        # A plain copy of the input has the input's date too, so a kept date proves nothing.
        should_have_record = not job.encode_options.strip and takes_a_record(task.output)
        return output.st_size > 0 and not (job.keep_dates and should_have_record)

    @cached_property
    def _last_shared_change(self) -> int:
        """Every output rests on the side files, and where curves are shared, on every input."""
        paths = list(self._job.request.option_files)
        if self._job.request.shares_curves:
            # A folder's own time also shows that a file has left it.
            paths += [*self._inputs, *{os.path.dirname(path) or "." for path in self._inputs}]
        return max(map(_last_change, filter(os.path.exists, paths)), default=0)


def _is_copy_left_by_a_pick(task: Task, job: Job) -> bool:
    """Tell whether the output is a copy of its input, as an earlier pick may have left it.

    Bilevel files are always copied, and it takes decoding to tell them from others. So a run with
    no picks looks only at the formats that have no such files, and judges the rest by their dates.
    """
    format = format_for_extension(extension_of(task.output))
    if not job.request.has_picks and (format is None or ColourModel.BILEVEL in format.models):
        return False
    with suppress(OSError):  # it will fail by name
        return filecmp.cmp(task.input, task.output, shallow=False)
    return False


def _is_wanted_copy(task: Task, job: Job) -> bool:
    """Tell whether the job would copy the input again, with the sidecars that it had then."""
    if any(
        _last_change(each.path) >= _time_written(task, job.keep_dates) for each in task.sidecars
    ):
        return False
    with suppress(HisteqError, OSError):  # it will fail by name
        return job.changes_nothing or job.copies(job.request.read(task.input))
    return False


def digest_of_selection(tasks: Iterable[Task], job: Job, update: bool) -> str:
    """Return one digest for the content of all the inputs that share their curves."""
    parts = []
    for task in tasks:
        is_repeat = task.part is not None and task.part.number > 1
        if not is_repeat and os.path.isfile(task.input):
            with suppress(HisteqError, OSError):  # it will fail by name, and shape no curve
                record = read_record(task.output) if update else None
                content = _input_digest(task, record, job.keep_dates)
                parts.append((content + job.provenance(task).context).encode())
    # Smoothing depends on the order of the frames, and pooling does not.
    return digest(*(parts if job.request.smooth else sorted(parts)))


def recorded_part(task: Task, keep_dates: bool) -> PartNumber | None:
    """Return which part of the task's input its existing output is, if its record says so."""
    record = read_record(task.output) if os.path.isfile(task.output) else None
    if record and record.source and record.part:
        with suppress(OSError):  # it will fail by name
            if _input_digest(task, record, keep_dates) == record.source.full:
                return record.part
    return None


def takes_a_record(path: str) -> bool:
    format = format_for_extension(extension_of(path))
    return format is None or can_be_recorded(format)


def _input_digest(task: Task, record: Record | None, keep_dates: bool) -> str:
    """Return the input's full digest, from the record if dates and sampled blocks vouch for it."""
    if not os.path.isfile(task.input):
        return ""  # a pipe can be read only once
    with open(task.input, "rb", buffering=0) as file:
        if (
            record
            and record.source
            and _time_written(task, keep_dates) > _last_change(task.input)
            and quick_digest(file) == record.source.quick
        ):
            return record.source.full
    return _full_digest_of(task.input, _last_change(task.input))


@lru_cache(1)
def _full_digest_of(path: str, _changed: int) -> str:
    """Return a file's full digest. The last is remembered, as each part of a file asks for it."""
    with open(path, "rb", buffering=0) as file:
        return full_digest(file)


def _time_written(task: Task, keep_dates: bool) -> int:
    """Return when the output was written, in nanoseconds, or 0 if its dates do not tell."""
    output = os.stat(task.output)
    if not keep_dates:
        return output.st_mtime_ns
    # Its modification time is then the input's, and only the inode knows when it was written.
    drift = abs(output.st_mtime_ns - os.stat(task.input).st_mtime_ns)
    return output.st_ctime_ns if drift <= _COARSEST_CLOCK else 0


def _last_change(path: str) -> int:
    """Return when a file last changed. Its inode's time shows a swap for one with an old date."""
    found = os.stat(path)
    # A date in the future is a camera's wrong clock, and would outdate the output for years.
    modified = found.st_mtime_ns if found.st_mtime_ns <= time.time_ns() else 0
    return max(modified, found.st_ctime_ns, os.lstat(path).st_ctime_ns)
