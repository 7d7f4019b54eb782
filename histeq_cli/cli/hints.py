"""Recognizes the slips of someone new to the command, and says what was meant."""

import os
import re
import shlex
from collections.abc import Sequence

from ..errors import require
from ..formats.catalogue import extension_of, format_for_extension
from ..methods.registry import method_names


def for_typer_error(message: str, arguments: Sequence[str]) -> str | None:
    if message.startswith("No such command") and any(map(os.path.exists, arguments)):
        return f"the command comes first, as in: {shlex.join(['histeq', 'enhance', *arguments])}"
    asked = re.search(r"'--format': '\.?(\w+)'", message)
    if asked and format_for_extension(f".{asked[1].lower()}"):
        return f"--format is for the table of results; enhance converts with --to {asked[1]}"
    if "extra argument" in message and arguments[0] == "metrics":
        return (
            "metrics takes one or two files or folders; for many files, name their folder, as in: "
            "histeq metrics . --include '*.jpg'"
        )
    return None


def refuse_method_as_path(paths: Sequence[str]) -> None:
    for path in (path for path in paths[:1] if not os.path.lexists(path)):
        require(
            path.lower() not in method_names(), f"{path}: a method follows -m, as in: -m {path}"
        )


def refuse_curve_as_input(paths: Sequence[str]) -> None:
    for path in paths[1:][-1:]:
        kind = extension_of(path)
        meant_as_output = kind in (".csv", ".cube") or (
            kind == ".png" and not os.path.lexists(path)
        )
        require(not meant_as_output, f"{path}: to save the curve there, write: -o {path}")
