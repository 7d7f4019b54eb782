"""The process starts and ends here. It imports nothing slow until it can take a signal quietly."""

import os
import sys

from ..runtime.process import prepare_process, stop, stop_on_signals

_EXIT_FAILURE = 1
_EXIT_USAGE = 2
_EXIT_CLOSED_PIPE = 141  # what a shell reports for a program that SIGPIPE ended
_STDERR_DESCRIPTOR = 2


def main() -> None:
    """Run the `histeq` command, and end the process with its exit code."""
    stop_on_signals()
    try:
        prepare_process()
        code = _run_and_report_errors()
    except Exception:  # even the modules that report errors would not load
        os.write(_STDERR_DESCRIPTOR, b"histeq: cannot start; there may be too little memory\n")
        code = _EXIT_FAILURE
    stop(code)


def _run_and_report_errors() -> int:
    """Return the command's exit code. Any error is printed as one line, with no traceback."""
    from ..errors import UsageError, explain
    from . import console

    console.reopen_closed_streams()
    try:
        from .app import run

        code = run(sys.argv[1:])
        console.flush()
    except BrokenPipeError:
        return _EXIT_CLOSED_PIPE
    except Exception as error:
        path = getattr(error, "filename", None)
        console.error(f"{path}: {explain(error)}" if path else explain(error))
        return _EXIT_USAGE if isinstance(error, UsageError) else _EXIT_FAILURE
    return code
