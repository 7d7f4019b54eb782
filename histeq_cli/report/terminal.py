"""Lay a table out for a terminal, within its width."""

import os
import shutil
from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

from .base_table import Table, format_cell
from .escaping import printable
from .rows import Best, Column, Row

if TYPE_CHECKING:
    import rich.table

_NARROWEST_TEXT_COLUMN = 18  # text may be folded down to this width to make room for numbers
_COLUMN_SPACING = 3
_PATH_KEYS = ("input", "output")
_ELLIPSIS = "..."
_RULE = "─"


class TerminalTable(Table):
    """A table that keeps its rows until the end, so as to fit them to the terminal's width."""

    def begin(self) -> None:
        self._sections: list[list[dict[str, object]]] = [[]]

    def add(self, row: Row) -> None:
        self._sections[-1].append(dict(row))

    def rule(self) -> None:
        self._sections.append([])

    def end(self, caption: str = "") -> None:
        rows = [row for section in self._sections for row in section]
        if rows and not self._printed_plainly(rows):
            self._print_rows(rows)
        if caption:
            self._write_line(printable(caption))

    @property
    def _legend(self) -> str:
        return "; ".join(column.meaning for column in self.columns if column.meaning)

    def _printed_plainly(self, rows: list[dict[str, object]]) -> bool:
        """Print a table that needs no style and no fitting, and return whether this is one.

        Rich would print the same, but takes longer to load than a small picture to enhance.
        """
        is_unicode = (self.out.encoding or "utf-8").lower().startswith("utf")
        if self.out.isatty() or not is_unicode:
            return False

        width = shutil.get_terminal_size().columns
        lines = _plain_lines(self.columns, self._sections)
        paths = (str(row.get(key)) for row in rows for key in _PATH_KEYS)
        # Beyond ASCII, a character may be two cells wide, or none.
        has_known_width = all(line.strip(_RULE).isascii() for line in lines)
        fits = (
            len(lines[0]) + _COLUMN_SPACING * len(self.columns) <= width
            and len(self._legend) <= width
            and max(map(len, paths)) <= width // 2
        )
        if not (has_known_width and fits):
            return False
        self._write_line("\n".join([*lines, "", *filter(None, [self._legend])]))
        return True

    def _print_rows(self, rows: list[dict[str, object]]) -> None:
        """Print the rows in as many tables as the width calls for, and what the columns mean."""
        from rich.console import Console

        console = Console(file=self.out, highlight=False, markup=False, emoji=False)
        console.on_broken_pipe = _raise_broken_pipe  # type: ignore[method-assign]
        for key in _PATH_KEYS:
            _shorten_paths(rows, key, max_width=console.width // 2)

        for columns in _split_to_fit(self.columns, rows, console.width):
            console.print(_rich_table(columns, self._sections))
            self._write_line("")

        if self._legend:
            console.print(self._legend, style="dim")


def _plain_lines(columns: Sequence[Column], sections: Sequence[Sequence[Row]]) -> list[str]:
    """Return the lines of a table, with text to the left of its column and numbers to the right."""
    titles = [_title_lines(column) for column in columns]
    height = max(map(len, titles))
    header = list(zip(*([""] * (height - len(title)) + title for title in titles), strict=True))
    body = [[[_terminal_cell(row, each) for each in columns] for row in rows] for rows in sections]
    blocks: list[Sequence[Sequence[str]]] = [header, *filter(None, body)]
    widths = [max(map(len, cells)) for cells in zip(*chain(*blocks), strict=True)]

    lines: list[str] = []
    for block in blocks:
        if lines:
            lines.append(_RULE * len(lines[-1]))
        for cells in block:
            aligned = (
                cell.ljust(width) if column.is_text else cell.rjust(width)
                for cell, column, width in zip(cells, columns, widths, strict=True)
            )
            lines.append("  ".join(aligned))
    return lines


def _title_lines(column: Column) -> list[str]:
    return [column.title] if column.is_text else printable(column.title).split(" ")


def _raise_broken_pipe() -> None:
    """Leave a closed pipe to the caller, where Rich would end the process itself."""
    raise BrokenPipeError


def _rich_table(columns: Sequence[Column], sections: Sequence[Sequence[Row]]) -> "rich.table.Table":
    """Return a table for Rich to print, with a rule after each section of rows."""
    import rich.box
    import rich.table
    from rich.text import Text

    table = rich.table.Table(
        box=rich.box.HORIZONTALS, show_edge=False, pad_edge=False, collapse_padding=True
    )
    for column in columns:
        title = Text("\n".join(_title_lines(column)))
        if column.is_text:
            table.add_column(title, overflow="fold")
        else:
            table.add_column(title, justify="right", no_wrap=True)

    for section in sections:
        for row in section:
            cells = []
            for column in columns:
                style = "bold" if isinstance(row.get(column.key), Best) else ""
                cells.append(Text(_terminal_cell(row, column), style))
            table.add_row(*cells)
        table.add_section()
    return table


def _split_to_fit(columns: Sequence[Column], rows: Sequence[Row], width: int) -> list[list[Column]]:
    """Divide the numeric columns among tables that fit the width. Each repeats the text columns."""
    text_columns = [column for column in columns if column.is_text]
    numeric_columns = [column for column in columns if not column.is_text]
    text_width = sum(
        min(_column_width(column, rows), _NARROWEST_TEXT_COLUMN) for column in text_columns
    )

    tables = [list(text_columns)]
    used_width = 0
    for column in numeric_columns:
        column_width = _column_width(column, rows)
        if used_width and text_width + used_width + column_width > width:
            tables.append(list(text_columns))
            used_width = 0
        tables[-1].append(column)
        used_width += column_width
    return tables


def _column_width(column: Column, rows: Sequence[Row]) -> int:
    """Return the width that a column takes on a terminal, where its title has a word a line."""
    lines = printable(column.title).split() + [_terminal_cell(row, column) for row in rows]
    return max(map(len, lines)) + _COLUMN_SPACING


def _shorten_paths(rows: list[dict[str, object]], key: str, max_width: int) -> None:
    """Cut from a column's paths the folder that they share, if any is wider than ``max_width``."""
    rows_with_path = [row for row in rows if os.sep in str(row.get(key))]
    paths = [str(row[key]) for row in rows_with_path]
    if all(len(path) <= max_width for path in paths):
        return

    shared_length = len(_shared_folder(paths))
    if shared_length > len(_ELLIPSIS):
        for row, path in zip(rows_with_path, paths, strict=True):
            row[key] = _ELLIPSIS + path[shared_length:]


def _shared_folder(paths: Sequence[str]) -> str:
    """Return the folder that all the paths start with, spelt exactly as they spell it."""
    folders = [path.split(os.sep)[:-1] for path in paths]
    shared = []
    for names in zip(*folders, strict=False):
        if len(set(names)) > 1:
            break
        shared.append(names[0])
    return os.sep.join(shared)


def _terminal_cell(row: Row, column: Column) -> str:
    return format_cell(row, column, printable, best_template="*{}")
