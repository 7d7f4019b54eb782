"""Find the input that each row of a picks file means, however its path has come to be spelt."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple
from unicodedata import normalize

from ...errors import HisteqError
from ...runtime.text import expand_home, folded
from ..inputs.paths import file_identity
from .file import ListedPick
from .pick import Pick

_BACKSLASH_THAT_IS_NO_ESCAPE = re.compile(r"\\(?!x[0-9a-f]{2})")


class Matches(NamedTuple):
    picks: dict[str, Pick]  # by the input's path
    unmatched: list[str]  # a message for each row that was given to no input


def match_picks(
    rows: Iterable[ListedPick], inputs: Sequence[str], escape: Callable[[str], str]
) -> Matches:
    """Give each row to its input, or raise if two rows mean one picture.

    ``escape`` spells out unprintable characters, as the report that saved the file did.
    """
    finder, matches = _InputFinder(inputs, escape), Matches({}, [])
    first_lines: dict[str, int] = {}
    for row in rows:
        found, name = finder.find(row.names), row.names[0]
        picture = found[0] if len(found) == 1 else os.path.normpath(name)
        if (first := first_lines.setdefault(picture, row.line)) != row.line:
            raise HisteqError(
                f"line {row.line}: {name} is listed twice, first on line {first}; delete one row"
            )
        if len(found) == 1:
            matches.picks[picture] = row.pick
        else:
            problem = f"could be {' or '.join(found)}" if found else "matches no input"
            matches.unmatched.append(f"line {row.line}: {name} {problem}, so it is not used")
    return matches


class _InputFinder:
    """A search of the inputs' paths, strict at first and then ever looser."""

    def __init__(self, inputs: Sequence[str], escape: Callable[[str], str]) -> None:
        self._inputs, self._escape = inputs, escape
        self._real_folder = cache(os.path.realpath)
        self._index = cache(self._make_index)  # most files never need the looser ones

    def find(self, names: Sequence[str]) -> list[str]:
        """Return the inputs that fit a row's names best. Several mean that it is ambiguous."""
        for form in (str, self._escaped, self._escaped_and_folded):
            for spellings in zip(*map(_spellings, names), strict=True):
                found = {path for name in spellings for path in self._look_up(name, form)}
                if found:
                    return sorted(found)
        return []

    def _escaped(self, path: str) -> str:
        """Return a path as our CSV spells it, in one normal form, with no spaces around a part."""
        parts = normalize("NFC", self._escape(path)).split(os.sep)
        return os.sep.join(part.strip() for part in parts)

    def _escaped_and_folded(self, path: str) -> str:
        return folded(self._escaped(path))

    def _look_up(self, name: str, form: Callable[[str], str]) -> list[str]:
        for location in self._locations(name):
            if found := self._index(form).get(form(location)):
                # The name of a file that exists means that file, and none with a similar name.
                identity = file_identity(name)
                return [path for path in found if identity in (None, file_identity(path))]
        return []

    def _make_index(self, form: Callable[[str], str]) -> dict[str, set[str]]:
        index = defaultdict(set)
        for path in self._inputs:
            for location in self._locations(path):
                index[form(location)].add(path)
        return index

    def _locations(self, path: str) -> list[str]:
        """Return a path as an absolute one, and then with any links to folders followed."""
        folder, name = os.path.split(path)
        with suppress(ValueError):  # no path holds a null character
            return [os.path.abspath(path), os.path.join(self._real_folder(folder), name)]
        return []


def _spellings(name: str) -> list[str]:
    """Return a name as it stands, and then without what a spreadsheet or Windows may have added."""
    unguarded = name.removeprefix("'")  # the apostrophe keeps a name from being run as a formula
    return [
        expand_home(spelling)
        for each in (name, unguarded, unguarded.strip())
        for spelling in (each, each.replace("\\", "/"), _BACKSLASH_THAT_IS_NO_ESCAPE.sub("/", each))
    ]
