"""The failures that histeq expects, and how to word any failure for a person."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_NO_MEMORY = re.compile(
    "(insufficient|out of|allocate) memory|failed to (map|allocate)|cannot map|bad_alloc"
    "|can't start new thread",
    re.I,
)


class HisteqError(Exception):
    """A failure whose message gives the problem and, where there is one, the remedy."""


class UsageError(HisteqError, ValueError):
    """The request itself is wrong: an unknown name, a value out of range, a forbidden pairing."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise UsageError(complaint)


def is_out_of_memory(error: BaseException) -> bool:
    """Libraries, the loader and threads each have their own way to say so."""
    return isinstance(error, MemoryError) or (
        not isinstance(error, HisteqError) and bool(_NO_MEMORY.search(f"{error} {error.__cause__}"))
    )


def explain(error: BaseException) -> str:
    """The cause of a failure on one line, without the path, which the caller knows better."""
    if is_out_of_memory(error):
        return "not enough memory; allow more, or try fewer --jobs"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    text = " ".join(str(error).splitlines()).strip()
    return text if isinstance(error, HisteqError) else f"{type(error).__name__}: {text}"


@contextmanager
def as_usage_error(option: str, path: str) -> Iterator[None]:
    """A file that an option names is part of the request, so a fault in it is wrong usage."""
    try:
        yield
    except (HisteqError, OSError) as error:
        raise UsageError(f"{option} {path}: {explain(error)}") from error


def needs_extra(what: str, extra: str, package: str) -> str:
    return f"{what} needs the extra '{extra}'; install it with: pip install {package}"


def unknown(kind: str, name: str, known: Iterable[str]) -> UsageError:
    """An error for a mistyped name, which suggests the nearest one and lists them all."""
    names = list(known)
    nearest = get_close_matches(name, names, n=1)
    guess = f"did you mean '{nearest[0]}'? Choose" if nearest else "choose"
    return UsageError(f"unknown {kind} '{name}'; {guess} from: {', '.join(names)}")
