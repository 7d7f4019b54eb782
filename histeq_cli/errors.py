"""Define the errors that histeq expects, and word any error for a person."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec

# Libraries, the loader and threads each have their own way to say that memory has run out.
_OUT_OF_MEMORY_MESSAGE = (
    "(?i)(insufficient|out of|allocate) memory|failed to (map|allocate)|cannot map|bad_alloc"
    "|can't start new thread"
)


class HisteqError(Exception):
    """An expected failure, whose message gives the problem and any remedy."""


class UsageError(HisteqError, ValueError):
    """A request that is wrong in itself: an unknown name, a value out of range, a bad pairing."""


def require(condition: object, complaint: str) -> None:
    """Raise ``UsageError`` with the complaint unless the condition holds."""
    if not condition:
        raise UsageError(complaint)


def is_out_of_memory(error: BaseException) -> bool:
    """Tell whether an error, or its direct cause, says that memory has run out."""
    if isinstance(error, MemoryError):
        return True
    if isinstance(error, HisteqError):
        return False
    return bool(re.search(_OUT_OF_MEMORY_MESSAGE, f"{error} {error.__cause__}"))


def explain(error: BaseException) -> str:
    """Return the cause of an error on one line, without the path, which the caller adds."""
    if is_out_of_memory(error):
        return "not enough memory; allow more, or try fewer --jobs"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()

    text = " ".join(str(error).splitlines()).strip()
    if isinstance(error, HisteqError):
        return text
    return f"{type(error).__name__}: {text}"


@contextmanager
def as_usage_error(option: str, path: str) -> Iterator[None]:
    """Report a fault in an option's file as wrong usage, since that file is part of the request."""
    try:
        yield
    except (HisteqError, OSError) as error:
        raise UsageError(f"{option} {path}: {explain(error)}") from error


def needs_extra(what: str, extra: str, package: str) -> str:
    """Return the message that says how to install a missing optional dependency."""
    words = [*_install_command(), package]
    command = " ".join(f'"{word}"' if " " in word else word for word in words)  # for any shell
    return f"{what} needs the extra '{extra}'; install it with: {command}"


def _install_command() -> list[str]:
    """Return the command that adds a package to the environment in which histeq runs."""
    if os.path.exists(os.path.join(sys.prefix, "pipx_metadata.json")):
        return ["pipx", "inject", os.path.basename(sys.prefix)]
    if find_spec("pip"):
        return [sys.executable, "-m", "pip", "install"]
    return ["uv", "pip", "install", "--python", sys.executable]  # uv's environments have no pip


def unknown(kind: str, name: str, known: Iterable[str]) -> UsageError:
    """Return the error for a mistyped name, which suggests the nearest one and lists them all."""
    from difflib import get_close_matches

    names = list(known)
    nearest = get_close_matches(name, names, n=1)
    choices = ", ".join(names)
    if nearest:
        remedy = f"did you mean '{nearest[0]}'? Choose from: {choices}"
    else:
        remedy = f"choose from: {choices}"
    return UsageError(f"unknown {kind} '{name}'; {remedy}")
