"""Recognize a newcomer's usual mistakes, and say what was probably meant."""

import os
import re
import shlex
from collections.abc import Sequence

from ..errors import UsageError
from ..formats.catalogue import extension_of, format_for_extension
from ..methods.registry import method_names
from .options import COMMANDS


def for_typer_error(message: str, arguments: Sequence[str]) -> str | None:
    """Return a more helpful message than Typer's, or None if the mistake is not a known one."""
    if message.startswith("No such command"):
        from difflib import get_close_matches

        typed = arguments[0]
        if not os.path.exists(typed) and (near := get_close_matches(typed.lower(), COMMANDS, n=1)):
            return f"there is no command '{typed}'; did you mean '{near[0]}'?"
        if any(map(os.path.exists, arguments)):
            return (
                f"the command comes first, as in: {shlex.join(['histeq', 'enhance', *arguments])}"
            )

    bad_format = re.search(r"'--format': '\.?(\w+)'", message)
    if bad_format:
        extension = bad_format[1]
        if format_for_extension(f".{extension.lower()}"):
            return f"--format is for the table of results; enhance converts with --to {extension}"

    if "extra argument" in message and arguments[0] == "metrics":
        return (
            "metrics takes one or two files or folders; for many files, name their folder, as in: "
            "histeq metrics . --include '*.jpg'"
        )
    return None


def refuse_method_as_path(paths: Sequence[str]) -> None:
    """Raise a usage error if the first path is no file but the name of a method."""
    if not paths:
        return
    first = paths[0]
    if not os.path.lexists(first) and first.lower() in method_names():
        raise UsageError(f"{first}: a method follows -m, as in: -m {first}")


def refuse_curve_as_input(paths: Sequence[str]) -> None:
    """Raise a usage error if the last of several paths looks like a file to save the curve in."""
    if len(paths) < 2:
        return
    last = paths[-1]
    extension = extension_of(last)
    is_new_plot = extension == ".png" and not os.path.lexists(last)
    if extension in (".csv", ".cube") or is_new_plot:
        raise UsageError(f"{last}: to save the curve there, write: -o {last}")
