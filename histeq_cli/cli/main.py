"""The process's way in and way out: signals, streams, errors and exit codes."""

import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

from ..batch.atomic import abandon
from ..errors import HisteqError, UsageError, explain
from ..process import prepare_process
from . import console

_CLOSED_PIPE = 141  # what a shell reports for a program that SIGPIPE ended
_PROCESS = os.getpid()


class _Stopped(BaseException):
    """Not an Exception, so that no job's error boundary can take it for a bad file."""


def _stop(number: int, frame: object) -> NoReturn:
    if os.getpid() != _PROCESS:  # a worker, forked so lately that it has no handlers of its own
        os._exit(128 + number)
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)  # a second one must not cut the clean-up short
    raise _Stopped(128 + number)


def _stop_anyway(unraisable: "sys.UnraisableHookArgs") -> None:
    """Python discards an exception raised in a finalizer or a fork hook. Workers follow us out."""
    if isinstance(unraisable.exc_value, _Stopped):
        _exit(unraisable.exc_value.args[0])


def main() -> NoReturn:
    console.plug_closed_streams()
    prepare_process()
    sys.unraisablehook = _stop_anyway
    try:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, _stop)
        from .app import run  # only now, as NumPy reads the settings above when it loads

        code = run(sys.argv[1:])
        console.flush()
    except _Stopped as stop:
        code = stop.args[0]
    except BrokenPipeError:
        code = _CLOSED_PIPE
    except (HisteqError, OSError, MemoryError) as error:
        place = getattr(error, "filename", None)
        console.error(f"{place}: {explain(error)}" if place else explain(error))
        code = 2 if isinstance(error, UsageError) else 1
    _exit(code)


def _exit(code: int) -> NoReturn:
    """At once: a job that a signal cut short may still be inside a codec."""
    abandon()
    with suppress(OSError):
        sys.stderr.flush()
    os._exit(code)
