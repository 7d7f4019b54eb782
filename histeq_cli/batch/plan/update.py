"""Tell `--update` which outputs are up to date.

An output is judged by its record, against the content of its input. Dates decide only whether a
few sampled blocks may stand for that content. They are all that there is to go by for an output
whose record names no content. A plain copy of the input is up to date if one would be made.
"""

import os
import stat
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

from ...errors import HisteqError
from ...formats.catalogue import extension_of, format_for_extension
from ...formats.files import is_turned
from ...formats.fingerprint import digest, full_digest, quick_digest
from ...formats.identification import video_muxer
from ...formats.provenance import PartNumber, Record, can_be_recorded
from ..description import describe_as_in
from ..handlers.base import Handler
from ..handlers.choice import Handlers
from ..outputs.disk import have_same_bytes
from ..outputs.replacement import read_record
from ..request import Request
from ..sidecars.selection import digest_of_sidecars, select
from ..task import Output, Task

_COARSEST_CLOCK = 2 * 10**9  # FAT's, in nanoseconds
_LARGEST_COPY_READ_WHOLE = 64 << 20  # bytes; reading every video on every run would take hours


class UpdateCheck:
    """The check of one run's existing outputs."""

    def __init__(self, handlers: Handlers, inputs: Sequence[str]) -> None:
        self._handlers, self._inputs = handlers, inputs

    def is_up_to_date(self, task: Task, output: Output) -> bool:
        """Tell whether the regular file that has the output's name is what this run would write."""
        handler = self._handlers.for_task(task)
        if handler.request.policy.in_place:  # any record shows that it has been enhanced once
            return read_record(output.path) is not None
        options, keep_dates = handler.request.encode_options, handler.request.policy.keep_dates
        if task.sidecars and _lacks_a_sidecar(task, output, handler.request):
            return False
        record = read_record(output.path)
        if record and not options.strip and _has_matching_record(task, output, record, handler):
            return True
        if _is_copy(task.input, output.path, keep_dates):
            return _is_wanted_copy(task, output.path, handler)
        if record and (record.source or options.strip):
            return False
        if handler.keeps_bytes and options.format is None and not output.part:
            return False  # it should have been a copy
        changes = map(_last_change, [task.input, *(each.path for each in task.sidecars)])
        written = _time_written(task.input, output.path, keep_dates)
        if written <= max(self._last_shared_change, *changes):
            return False
        if record:  # of format 1, whose digest covers the input's size in place of its content
            made_from = f"{handler.description} {os.path.getsize(task.input)}"
            return record.settings_digest == digest(made_from.encode())
        if options.strip and handler.holds_private_data(output.path):
            return False
        # A plain copy of the input has the input's date too, so a kept date proves nothing.
        should_have_record = not options.strip and _always_had_a_record(output.path)
        return os.path.getsize(output.path) > 0 and not (keep_dates and should_have_record)

    @cached_property
    def _last_shared_change(self) -> int:
        """Every output rests on the side files, and where curves are shared, on every input."""
        paths = list(self._handlers.request.option_files)
        if self._handlers.request.shares_curves:
            # A folder's own time also shows that a file has left it.
            paths += [*self._inputs, *{os.path.dirname(path) or "." for path in self._inputs}]
        return max(map(_last_change, filter(os.path.exists, paths)), default=0)


def _has_matching_record(task: Task, output: Output, record: Record, handler: Handler) -> bool:
    if not record.source:
        return False
    with suppress(HisteqError):  # a sidecar cannot be read, which the handler will report
        now = handler.provenance(task, output)
        if record.settings_digest != now.settings_digest:
            as_then = now._replace(options=describe_as_in(record, handler.request))
            if record.settings_digest != as_then.settings_digest:
                return False
        keep_dates = handler.request.policy.keep_dates
        return _input_digest(task.input, output.path, record, keep_dates) == record.source.full
    return False


def _lacks_a_sidecar(task: Task, output: Output, request: Request) -> bool:
    """Tell whether a sidecar that the handler would write is not beside the output."""
    options = request.encode_options

    def is_any_missing(turned: bool) -> bool:
        carried = select(
            task, output, turned=turned, stripped=options.strip, in_place=False
        ).carried
        return not all(map(os.path.lexists, carried))

    if not is_any_missing(turned=False):
        return False
    # A map's sidecars are rightly missing if it was turned upright, and only reading it can tell.
    with suppress(HisteqError, OSError):  # it will fail by name
        return is_any_missing(turned=True) or not is_turned(request.read(task.input), options)
    return True


def _is_copy(source: str, output: str, keep_dates: bool) -> bool:
    """Tell whether the output has its input's bytes. If dates vouch for a large one, sample it."""
    with suppress(OSError):  # it will fail by name
        is_large = os.path.getsize(source) > _LARGEST_COPY_READ_WHOLE
        if is_large and _time_written(source, output, keep_dates) > _last_change(source):
            with open(source, "rb", buffering=0) as one, open(output, "rb", buffering=0) as other:
                return quick_digest(one) == quick_digest(other)
    return have_same_bytes(source, output)


def _is_wanted_copy(task: Task, output: str, handler: Handler) -> bool:
    """Tell whether the handler would copy the input again, with the sidecars that it had then."""
    written = _time_written(task.input, output, handler.request.policy.keep_dates)
    if any(_last_change(each.path) >= written for each in task.sidecars):
        return False
    with suppress(HisteqError, OSError):  # it will fail by name
        return handler.copies(task)
    return False


def digest_of_selection(tasks: Iterable[Task], request: Request, update: bool) -> str:
    """Return one digest for the content of all the inputs that share their curves."""
    parts = []
    for task in tasks:
        # A video is a sequence of its own.
        shapes_others = task.kind.is_still or (task.kind.has_tones and request.joint)
        if shapes_others and not task.has_failed and os.path.isfile(task.input):
            with suppress(HisteqError, OSError):  # it will fail by name, and shape no curve
                output = task.outputs[0].path
                record = read_record(output) if update else None
                content = _input_digest(task.input, output, record, request.policy.keep_dates)
                parts.append((content + digest_of_sidecars(task.sidecars)).encode())
    return digest(*(parts if request.is_sequence else sorted(parts)))


def recorded_part(source: str, output: str, keep_dates: bool) -> PartNumber | None:
    """Return which part of an input an existing output is, if its record says so."""
    record = read_record(output) if os.path.isfile(output) else None
    if record and record.source and record.part:
        with suppress(OSError):  # it will fail by name
            if _input_digest(source, output, record, keep_dates) == record.source.full:
                return record.part
    return None


def takes_a_record(path: str) -> bool:
    format = format_for_extension(extension_of(path))
    return format is None or can_be_recorded(format)


def _always_had_a_record(path: str) -> bool:
    return takes_a_record(path) and not video_muxer(path)  # histeq 0.4 wrote videos without one


def _input_digest(source: str, output: str, record: Record | None, keep_dates: bool) -> str:
    """Return the input's full digest, from the record if dates and sampled blocks vouch for it."""
    if not os.path.isfile(source):
        return ""  # a pipe can be read only once
    changed = _last_change(source)
    if record and record.source and _time_written(source, output, keep_dates) > changed:
        with open(source, "rb", buffering=0) as file:
            if quick_digest(file) == record.source.quick:
                return record.source.full
    return _full_digest_of(source, changed)


@lru_cache(1)
def _full_digest_of(path: str, _changed: int) -> str:
    """Return a file's full digest. The last is remembered, as each part of a file asks for it."""
    with open(path, "rb", buffering=0) as file:
        return full_digest(file)


def _time_written(source: str, output: str, keep_dates: bool) -> int:
    """Return when the output was written, in nanoseconds, or 0 if its dates do not tell."""
    status = os.stat(output)
    if not keep_dates:
        return status.st_mtime_ns
    # Its modification time is then the input's, and only the inode knows when it was written.
    drift = abs(status.st_mtime_ns - os.stat(source).st_mtime_ns)
    return status.st_ctime_ns if drift <= _COARSEST_CLOCK else 0


def _last_change(path: str) -> int:
    """Return when a file last changed. Its inode's time shows a swap for one with an old date."""
    entry = os.lstat(path)
    found = os.stat(path) if stat.S_ISLNK(entry.st_mode) else entry
    # A date in the future is a camera's wrong clock, and would outdate the output for years.
    modified = found.st_mtime_ns if found.st_mtime_ns <= time.time_ns() else 0
    return max(modified, found.st_ctime_ns, entry.st_ctime_ns)
