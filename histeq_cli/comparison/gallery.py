"""Share the report's bytes among the pictures, and keep those that fit."""

import json
from collections.abc import Sequence

from .entries import Entry

# A report stays under 50 MB, so that a browser opens it in seconds. The rest is for the page.
_BUDGET = 49_000_000
_LARGEST_ALLOWANCE = 900_000  # bytes; a dozen pictures can still be sent by mail
_SMALLEST_ALLOWANCE = 32_000  # with less, the previews would be too small to choose by
# A name is written twice. The command may hold it again, and HTML's escapes lengthen it.
_COPIES_OF_A_NAME = 4
_BYTES_AROUND_A_NAME = 90


class Gallery:
    def __init__(self, paths: Sequence[str]) -> None:
        self.entries: dict[str, Entry] = {}
        self.colour_tables: dict[str, str] = {}  # the short key of each distinct table
        self.crowded_out: list[str] = []
        self.without_preview: list[str] = []  # these are unreadable or bilevel

        names = (_COPIES_OF_A_NAME * len(json.dumps(path)) + _BYTES_AROUND_A_NAME for path in paths)
        self._room = max(_BUDGET - sum(names), 0)
        share = self._room // max(len(paths), 1)
        self._allowance = min(max(share, _SMALLEST_ALLOWANCE), _LARGEST_ALLOWANCE)
        self._capacity = self._room // self._allowance
        self._added = 0

    @property
    def left_out(self) -> list[str]:
        return self.without_preview + self.crowded_out

    def allowance(self, index: int) -> int:
        """Return the bytes that the file at this index may take, or 0 if there is no room."""
        return self._allowance if index < self._capacity else 0

    def add(self, path: str, entry: Entry | None) -> None:
        """Take the next file's entry, or note why the file is left out."""
        had_allowance = bool(self.allowance(self._added))
        self._added += 1
        if entry is None:
            (self.without_preview if had_allowance else self.crowded_out).append(path)
            return
        new_table = None if entry.colour_table in self.colour_tables else entry.colour_table
        size = entry.size + len(new_table or "")
        if size > self._room:
            self.crowded_out.append(path)
            return
        self._room -= size
        self.entries[path] = entry
        if new_table:
            self.colour_tables[new_table] = f"table {len(self.colour_tables)}"
