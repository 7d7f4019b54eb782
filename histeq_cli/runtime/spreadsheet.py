"""Read a table from CSV, however a spreadsheet or a person has saved it."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from ..errors import HisteqError

_SEPARATORS = ",;\t|"  # a spreadsheet may have saved the file with any of these
# Plain "CSV" is saved in the system's code page, which the file does not name. Western comes first.
_CODE_PAGES = (
    *("cp1252", "mac_roman", "cp850"),
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gbk", "cp949", "cp950"),
)


def column_key(name: str) -> str:
    """Return what is left of a column's name without its letter case and its spacing."""
    return "".join(name.lower().replace("_", " ").replace("-", " ").replace(".", " ").split())


class Row(NamedTuple):
    """A row's line number, and its cells by the `column_key` of their column."""

    line: int
    cells: dict[str, str]

    def readings(self, column: str) -> list[str]:
        """Return what a cell may say, likeliest first. Only one that is not UTF-8 has several."""
        cell = self.cells.get(column_key(column), "")
        if not any("\udc80" <= character <= "\udcff" for character in cell):
            return [cell]
        decoded = []
        for code_page in _CODE_PAGES:
            with suppress(UnicodeError):
                decoded.append(cell.encode("utf-8", "surrogateescape").decode(code_page))
        return [*decoded, cell]

    def text(self, column: str) -> str:
        """Return a cell's likeliest reading, without the spaces around it."""
        return self.readings(column)[0].strip()


def read_rows(text: str, required: Sequence[str], remedy: str, comment: str = "") -> list[Row]:
    """Return the rows under the first line that names the required columns, in any letter case.

    Empty rows are left out, and so are those that start with ``comment``. ``remedy`` says what to
    do about a text that has no such header.
    """
    lines = io.StringIO(text, newline="").readlines()
    header = _find_header(lines, required)
    if header is None:
        raise HisteqError(f"it has no '{','.join(required)}' header; {remedy}")
    header_line, separator, names = header

    rows = []
    for line, cells in _split_into_cells(lines, header_line, separator):
        trimmed = [cell.strip() for cell in cells]
        if not any(trimmed) or (comment and trimmed[0].startswith(comment)):
            continue
        if any(trimmed[len(names) :]):
            raise HisteqError(
                f"line {line} has more cells than the header; "
                f"put quotes around a cell that holds {separator!r}"
            )
        rows.append(Row(line, dict(zip(names, cells, strict=False))))
    return rows


def _find_header(lines: list[str], required: Sequence[str]) -> tuple[int, str, list[str]] | None:
    """Return the header's line number, its separator, and the names of the columns."""
    for (number, line), separator in product(enumerate(lines, start=1), _SEPARATORS):
        with suppress(csv.Error):  # a title need not be CSV
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            names = [column_key(cell) for cell in cells]
            if all(name in names for name in required):
                return number, separator, names
    return None


def _split_into_cells(
    lines: list[str], header_line: int, separator: str
) -> Iterator[tuple[int, list[str]]]:
    """Yield the cells of each row under the header, after the number of the row's first line."""
    # Only a quote that is never closed can draw the added empty line into a row.
    body = [*lines[header_line:], "\n"]
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    line = header_line + 1
    try:
        for cells in reader:
            if cells and reader.line_num == len(body):
                raise HisteqError(f"line {line} opens a quote that is never closed")
            yield line, cells
            line = header_line + reader.line_num + 1
    except csv.Error as error:
        raise HisteqError(f"it is not CSV: {error}, at line {line}") from None
