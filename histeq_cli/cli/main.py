"""The process's way in and way out. It imports nothing slow until it can take a signal quietly."""

import os
import sys

from ..runtime.process import prepare_process, stop, stop_on_signals

_CLOSED_PIPE = 141  # what a shell reports for a program that SIGPIPE ended


def main() -> None:
    stop_on_signals()
    code = 1
    try:
        prepare_process()
        code = _run()
    except Exception:  # even the means to say so would not load
        os.write(2, b"histeq: cannot start; there may be too little memory\n")
    stop(code)


def _run() -> int:
    from ..errors import UsageError, explain
    from . import console

    console.plug_closed_streams()
    try:
        from .app import run

        code = run(sys.argv[1:])
        console.flush()
    except BrokenPipeError:
        return _CLOSED_PIPE
    except Exception as error:
        place = getattr(error, "filename", None)
        console.error(f"{place}: {explain(error)}" if place else explain(error))
        return 2 if isinstance(error, UsageError) else 1
    return code
