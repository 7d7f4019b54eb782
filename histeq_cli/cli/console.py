"""Send results to stdout, and errors, notes and the progress bar to stderr."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from ..report.escaping import printable
from ..runtime import progress as file_progress
from ..runtime.process import on_stop

_STDOUT_DESCRIPTOR = 1
_STDERR_DESCRIPTOR = 2
_ALMOST_DONE = 0.99  # of a file; only its result completes it
_ERASE_LINE = "\r\x1b[K"

_results: TextIO = sys.stdout
_quiet = False
_bar: Any = None


def reopen_closed_streams() -> None:
    """Open the null device in place of any standard stream that is closed.

    Otherwise the next file opened would take that stream's descriptor, and get its messages.
    """
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
            mode = "r" if name == "stdin" else "w"
            setattr(sys, name, os.fdopen(descriptor, mode))


def reserve_stdout(quiet: bool = False, as_document: bool = False) -> None:
    """Keep stdout for results. Whatever plugins or C libraries print there goes to stderr.

    A document that is redirected is in UTF-8, as Windows' code pages lack most scripts.
    """
    global _results, _quiet
    flush()
    real_stdout = os.dup(_STDOUT_DESCRIPTOR)
    encoding = "utf-8" if as_document and not os.isatty(real_stdout) else sys.stdout.encoding
    _results = os.fdopen(real_stdout, "w", encoding=encoding, errors="backslashreplace")
    _quiet = quiet
    os.dup2(_STDERR_DESCRIPTOR, _STDOUT_DESCRIPTOR)


def is_quiet() -> bool:
    return _quiet


def results() -> TextIO:
    """Return the stream that still leads to the real stdout."""
    return _results


def flush() -> None:
    """Flush the results, and whatever else has been printed."""
    for stream in (_results, sys.stdout):
        if stream is not None:
            stream.flush()


def error(message: str, path: str = "") -> None:
    """Print an error, about the file at ``path`` if there is one."""
    _print_message(f"{path}: {message}" if path else message)


def note(message: str, path: str = "") -> None:
    """Print a remark that is no error, unless the run is quiet."""
    if not _quiet:
        _print_message(f"note: {path}: {message}" if path else f"note: {message}")


def report_backups(count: int) -> None:
    """Print how many backups were made, if any. Even `-q` shows it, lest they pile up unseen."""
    if count:
        kept = "1 backup was kept" if count == 1 else f"{count:,} backups were kept"
        _print_message(f"{kept}, as NAME.~N~; enhance --overwrite replaces pictures without one")


def _print_message(message: str) -> None:
    """Print one line on stderr, after the program's name and clear of the progress bar."""
    with suppress(OSError):  # there is nowhere left to complain
        if _bar is not None:
            _bar.clear()
        print(printable(f"histeq: {message}"), file=sys.stderr, flush=True)


@contextmanager
def progress(total: int, doing: str) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each file. It draws a bar, but only on a terminal.

    With a bar or without, an interrupted run says how far it had come.
    """
    global _bar
    files_done = 0

    def count_file() -> None:
        nonlocal files_done
        files_done += 1
        if _bar is not None:
            _bar.n = files_done - 1  # a video has moved it part of the way
            _bar.update()

    def on_interruption() -> None:
        _report_interruption(doing, files_done, total)

    if not _quiet and sys.stderr.isatty():
        _bar = _open_bar(total, doing)
        file_progress.watcher = _show_file_progress
    on_stop.append(on_interruption)
    try:
        yield count_file
    finally:
        on_stop.remove(on_interruption)
        file_progress.watcher = None
        if _bar is not None:
            _bar.close()
            _bar = None


def _report_interruption(doing: str, files_done: int, total: int) -> None:
    """Say how far the run had come. This bypasses `sys.stderr`, which may be in mid-write."""
    how_far = f"after at least {files_done:,} of {total:,} files"
    line = f"histeq: interrupted while {doing}, {how_far}\n"
    if _bar is not None:
        line = _ERASE_LINE + line
    with suppress(OSError):
        os.write(_STDERR_DESCRIPTOR, line.encode())


def _show_file_progress(state: str, share: float) -> None:
    """Show beside the bar how far the work on the current file has come."""
    bar = _bar  # another thread may close it meanwhile
    if bar is not None:
        bar.set_postfix_str(state, refresh=False)
        if share:
            bar.n = round(int(bar.n) + min(share, _ALMOST_DONE), 2)
        bar.update(0)  # unlike a refresh, this redraws only so often


def _open_bar(total: int, doing: str) -> Any:
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would make forking unsafe
    tqdm.set_lock(threading.RLock())  # only this process draws
    return tqdm(total=total, desc=doing, unit="file", leave=False, miniters=0, dynamic_ncols=True)
