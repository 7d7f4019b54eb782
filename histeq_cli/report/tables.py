"""Write tables. All formats but the terminal's write a row as soon as it comes."""

import csv
import json
import math
import os
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Literal, TextIO

from .escaping import for_latex, for_markdown, for_spreadsheet, printable
from .rows import Best, Column, Row, format_number

if TYPE_CHECKING:
    import rich.table

TableFormat = Literal["table", "csv", "jsonl", "markdown", "latex"]
MACHINE_READABLE = ("csv", "jsonl")
SMALL_BATCH = 30  # beyond this many files, a terminal gets only the means

_NARROWEST_TEXT_COLUMN = 18  # text may be folded down to this width to make room for numbers
_COLUMN_SPACING = 3
_PATH_KEYS = ("input", "output")
_ELLIPSIS = "..."


class Table:
    """The base of every table format. It prints nothing itself, which is what `--quiet` needs."""

    def __init__(self, columns: Sequence[Column], out: TextIO) -> None:
        self.columns = columns
        self.out = out
        self.begin()

    def begin(self) -> None:
        """Write whatever goes before the rows."""

    def add(self, row: Row) -> None:
        """Add a row to the table."""

    def rule(self) -> None:
        """Set the next rows apart, where the format has a way to."""

    def end(self, caption: str = "") -> None:
        """Finish the table, with a caption where the format has room for one."""

    def _write_line(self, text: str) -> None:
        self.out.write(text + "\n")
        self.out.flush()


class _JsonLinesTable(Table):
    def add(self, row: Row) -> None:
        values = {column.key: _json_value(row.get(column.key)) for column in self.columns}
        self._write_line(json.dumps(values, allow_nan=False))


def _json_value(value: object) -> object:
    """Return the value, or None for an infinity or a NaN, which JSON cannot hold."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


class _CsvTable(Table):
    def begin(self) -> None:
        self._writer = csv.writer(self.out, lineterminator="\n")
        self._writer.writerow(for_spreadsheet(column.key) for column in self.columns)

    def add(self, row: Row) -> None:
        self._writer.writerow(_csv_value(row.get(column.key)) for column in self.columns)
        self.out.flush()


def _csv_value(value: object) -> object:
    """Return the value as a CSV cell should have it: empty for a NaN, and never a formula."""
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, str):
        return for_spreadsheet(value)
    return value


class _MarkdownTable(Table):
    def begin(self) -> None:
        self._write_cells(for_markdown(column.title) for column in self.columns)
        self._write_cells("---" if column.is_text else "---:" for column in self.columns)

    def add(self, row: Row) -> None:
        self._write_cells(
            _format_cell(row, column, for_markdown, best_template="**{}**")
            for column in self.columns
        )

    def end(self, caption: str = "") -> None:
        if caption:
            self._write_line(f"\n{for_markdown(caption)}")

    def _write_cells(self, cells: Iterable[str]) -> None:
        self._write_line(f"| {' | '.join(cells)} |")


class _LatexTable(Table):
    def begin(self) -> None:
        alignment = "".join("l" if column.is_text else "r" for column in self.columns)
        self._write_line(r"\begin{tabular}{" + alignment + "}")
        self.rule()
        self._write_cells(for_latex(column.title) for column in self.columns)
        self.rule()

    def add(self, row: Row) -> None:
        self._write_cells(
            _format_cell(
                row, column, for_latex, best_template=r"\textbf{{{}}}", infinity=r"$\infty$"
            )
            for column in self.columns
        )

    def rule(self) -> None:
        self._write_line(r"\hline")

    def end(self, caption: str = "") -> None:
        self.rule()
        self._write_line(r"\end{tabular}")
        if caption:
            self._write_line(f"% {printable(caption)}")

    def _write_cells(self, cells: Iterable[str]) -> None:
        self._write_line(" & ".join(cells) + r" \\")


class _TerminalTable(Table):
    """A table that keeps its rows until the end, so as to fit them to the terminal's width."""

    def begin(self) -> None:
        self._sections: list[list[dict[str, object]]] = [[]]

    def add(self, row: Row) -> None:
        self._sections[-1].append(dict(row))

    def rule(self) -> None:
        self._sections.append([])

    def end(self, caption: str = "") -> None:
        rows = [row for section in self._sections for row in section]
        if rows:
            self._print_rows(rows)
        if caption:
            self._write_line(printable(caption))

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

        meanings = [column.meaning for column in self.columns if column.meaning]
        if meanings:
            console.print("; ".join(meanings), style="dim")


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
        if column.is_text:
            table.add_column(Text(column.title), overflow="fold")
        else:
            table.add_column(
                Text(printable(column.title).replace(" ", "\n")), justify="right", no_wrap=True
            )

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
    return _format_cell(row, column, printable, best_template="*{}")


def _format_cell(
    row: Row,
    column: Column,
    escape: Callable[[str], str],
    best_template: str,
    infinity: str = "inf",
) -> str:
    """Return a cell's text. Text is escaped, and a column's best number is put in the template."""
    value = row.get(column.key)
    if column.decimals is None:
        return "" if value is None else escape(str(value))
    text = format_number(value, column.decimals).replace("inf", infinity)
    return best_template.format(text) if isinstance(value, Best) else text


def open_table(format: TableFormat | None, columns: Sequence[Column], out: TextIO) -> Table:
    """Begin a table in this format. Without a format, the table prints nothing."""
    if not format:
        return Table(columns, out)
    table_types = {
        "table": _TerminalTable,
        "csv": _CsvTable,
        "jsonl": _JsonLinesTable,
        "markdown": _MarkdownTable,
        "latex": _LatexTable,
    }
    return table_types[format](columns, out)
