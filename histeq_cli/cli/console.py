"""Results go to stdout; everything else goes to stderr."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from ..report.escaping import printable
from ..runtime import progress as within_a_file
from ..runtime.process import on_stop

_results: TextIO = sys.stdout
_quiet = False
_bar: Any = None


def plug_closed_streams() -> None:
    """Otherwise the next file opened would take a closed stream's number, and get its messages."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            setattr(sys, name, os.fdopen(number, "w" if number else "r"))


def begin(quiet: bool = False) -> None:
    """Keep stdout for results. Whatever plugins or C libraries print there goes to stderr."""
    global _results, _quiet
    flush()
    _results = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors="backslashreplace")
    _quiet = quiet
    os.dup2(2, 1)


def is_quiet() -> bool:
    return _quiet


def results() -> TextIO:
    return _results


def flush() -> None:
    for stream in filter(None, (_results, sys.stdout)):
        stream.flush()


def error(message: str, path: str = "") -> None:
    _say(f"histeq: {path}: {message}" if path else f"histeq: {message}")


def note(message: str, path: str = "") -> None:
    if not _quiet:
        _say(f"histeq: note: {path}: {message}" if path else f"histeq: note: {message}")


def count_backups(count: int) -> None:
    """End a run that made backups with a line that even `-q` keeps, lest they pile up unseen."""
    if count:
        kept = "1 backup was kept" if count == 1 else f"{count:,} backups were kept"
        _say(f"histeq: {kept}, as NAME.~N~; enhance --overwrite replaces pictures without one")


def _say(line: str) -> None:
    with suppress(OSError):  # there is nowhere left to complain
        if _bar is not None:
            _bar.clear()
        print(printable(line), file=sys.stderr, flush=True)


@contextmanager
def progress(total: int, doing: str) -> Iterator[Callable[[], object]]:
    """A function to call for each file. It draws a bar, but only on a terminal."""
    global _bar
    steps = 0

    def step() -> None:
        nonlocal steps
        steps += 1
        if _bar is not None:
            _bar.update()

    def say_how_far() -> None:
        # Python's own stream may be in mid-write.
        erase = "" if _bar is None else "\r\x1b[K"
        how_far = f"after at least {steps:,} of {total:,} files"  # workers run ahead of the count
        line = f"{erase}histeq: interrupted while {doing}, {how_far}\n"
        with suppress(OSError):
            os.write(2, line.encode())

    _bar = None if _quiet or not sys.stderr.isatty() else _open_bar(total, doing)
    within_a_file.watcher = None if _bar is None else _show_within_a_file
    on_stop.append(say_how_far)
    try:
        yield step
    finally:
        on_stop.remove(say_how_far)
        within_a_file.watcher = None
        if _bar is not None:
            _bar.close()
            _bar = None


def _show_within_a_file(state: str) -> None:
    if (bar := _bar) is not None:
        bar.set_postfix_str(state, refresh=False)
        bar.update(0)  # it redraws only so often


def _open_bar(total: int, doing: str) -> Any:
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would make forking unsafe
    tqdm.set_lock(threading.RLock())  # only this process draws
    return tqdm(total=total, desc=doing, unit="file", leave=False, miniters=0, dynamic_ncols=True)
