"""Write tables. All formats but the terminal's write a row as soon as it comes."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, TextIO

from .base_table import Table, format_cell
from .escaping import for_latex, for_markdown, for_spreadsheet, printable
from .rows import Column, Row

TableFormat = Literal["table", "csv", "jsonl", "markdown", "latex"]
MACHINE_READABLE = ("csv", "jsonl")
SMALL_BATCH = 30  # beyond this many files, a terminal gets only the means


class _JsonLinesTable(Table):
    def add(self, row: Row) -> None:
        import json

        values = {column.key: _json_value(row.get(column.key)) for column in self.columns}
        self._write_line(json.dumps(values, allow_nan=False))


def _json_value(value: object) -> object:
    """Return the value, or None for an infinity or a NaN, which JSON cannot hold."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


class _CsvTable(Table):
    def begin(self) -> None:
        import csv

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
            format_cell(row, column, for_markdown, best_template="**{}**")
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
            format_cell(
                row,
                column,
                for_latex,
                best_template=r"\textbf{{{}}}",
                infinity=r"$\infty$",
                plus_minus=r"$\pm$",
                less="$<$",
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


def open_table(format: TableFormat | None, columns: Sequence[Column], out: TextIO) -> Table:
    """Begin a table in this format. Without a format, the table prints nothing."""
    if not format:
        return Table(columns, out)
    if format == "table":
        from .terminal import TerminalTable

        return TerminalTable(columns, out)
    table_types = {
        "csv": _CsvTable,
        "jsonl": _JsonLinesTable,
        "markdown": _MarkdownTable,
        "latex": _LatexTable,
    }
    return table_types[format](columns, out)
