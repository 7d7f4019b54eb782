"""The one table layer. Every format but the terminal's writes a row as soon as it has it."""

import csv
import json
import math
import os
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import Literal, TextIO

from .escaping import for_latex, for_markdown, for_spreadsheet, printable
from .rows import Best, Column, Row, figure

TableFormat = Literal["table", "csv", "jsonl", "markdown", "latex"]
FOR_MACHINES = ("csv", "jsonl")
SMALL_BATCH = 30  # beyond this many files, a terminal gets only the means
_NARROWEST_TEXT = 18


class Table:
    def __init__(self, columns: Sequence[Column], out: TextIO) -> None:
        self.columns, self.out = columns, out
        self.begin()

    def begin(self) -> None:
        """Write whatever goes before the rows."""

    def add(self, row: Row) -> None:
        """Take a row. This plain table discards it, for `--quiet`."""

    def rule(self) -> None:
        """Set the next rows apart, where the format has a way to."""

    def end(self, caption: str = "") -> None:
        """Finish, with a line for people where the format has room for one."""

    def _line(self, text: str) -> None:
        self.out.write(text + "\n")
        self.out.flush()


class _JsonLines(Table):
    def add(self, row: Row) -> None:
        values = {column.key: row.get(column.key) for column in self.columns}
        finite = {
            k: None if isinstance(v, float) and not math.isfinite(v) else v
            for k, v in values.items()
        }
        self._line(json.dumps(finite, allow_nan=False))


class _Csv(Table):
    def begin(self) -> None:
        self._writer = csv.writer(self.out, lineterminator="\n")
        self._writer.writerow(column.key for column in self.columns)

    def add(self, row: Row) -> None:
        self._writer.writerow(self._cell(row.get(column.key)) for column in self.columns)
        self.out.flush()

    def _cell(self, value: object) -> object:
        if isinstance(value, float):
            return "" if math.isnan(value) else float(value)
        return for_spreadsheet(value) if isinstance(value, str) else value


class _Markdown(Table):
    def begin(self) -> None:
        self._cells([column.title for column in self.columns])
        self._cells(["---" if column.decimals is None else "---:" for column in self.columns])

    def add(self, row: Row) -> None:
        self._cells([_cell(row, column, for_markdown, "**{}**") for column in self.columns])

    def end(self, caption: str = "") -> None:
        if caption:
            self._line(f"\n{for_markdown(caption)}")

    def _cells(self, cells: list[str]) -> None:
        self._line(f"| {' | '.join(cells)} |")


class _Latex(Table):
    def begin(self) -> None:
        alignment = "".join("l" if column.decimals is None else "r" for column in self.columns)
        self._line(f"\\begin{{tabular}}{{{alignment}}}")
        self.rule()
        self._line(" & ".join(for_latex(column.title) for column in self.columns) + r" \\")
        self.rule()

    def add(self, row: Row) -> None:
        cells = (
            _cell(row, column, for_latex, r"\textbf{{{}}}", r"$\infty$") for column in self.columns
        )
        self._line(" & ".join(cells) + r" \\")

    def rule(self) -> None:
        self._line(r"\hline")

    def end(self, caption: str = "") -> None:
        self.rule()
        self._line(r"\end{tabular}" + (f"\n% {printable(caption)}" if caption else ""))


class _Terminal(Table):
    """Columns that do not fit the width go on in a second table, under the same row labels."""

    def begin(self) -> None:
        self._sections: list[list[dict[str, object]]] = [[]]

    def add(self, row: Row) -> None:
        self._sections[-1].append(dict(row))

    def rule(self) -> None:
        self._sections.append([])

    def end(self, caption: str = "") -> None:
        from rich import box
        from rich.console import Console
        from rich.table import Table as Grid
        from rich.text import Text

        console = Console(file=self.out, highlight=False, markup=False, emoji=False)
        console.on_broken_pipe = _reraise  # type: ignore[method-assign]
        rows = [row for section in self._sections for row in section]
        _shorten_paths(rows, console.width // 2)

        def text(row: Row, column: Column) -> Text:
            best = isinstance(row.get(column.key), Best)
            return Text(_cell(row, column, printable, "*{}"), "bold" if best else "")

        for columns in self._pages(rows, console.width) if rows else ():
            grid = Grid(box=box.HORIZONTALS, show_edge=False, pad_edge=False, collapse_padding=True)
            for column in columns:
                if column.decimals is None:
                    grid.add_column(Text(column.title), overflow="fold")
                else:
                    grid.add_column(
                        Text(column.title.replace(" ", "\n")), justify="right", no_wrap=True
                    )
            for section in self._sections:
                for row in section:
                    grid.add_row(*(text(row, column) for column in columns))
                grid.add_section()
            console.print(grid)
            self._line("")
        if rows and (meanings := [each.meaning for each in self.columns if each.meaning]):
            console.print("; ".join(meanings), style="dim")
        if caption:
            self._line(printable(caption))

    def _pages(self, rows: Sequence[Row], width: int) -> list[list[Column]]:
        def widest(column: Column) -> int:
            cells = (_cell(row, column, printable, "*{}") for row in rows)
            return max(map(len, [*column.title.split(), *cells])) + 3

        labels = [column for column in self.columns if column.decimals is None]
        room = width - sum(min(widest(column), _NARROWEST_TEXT) for column in labels)
        pages, used = [list(labels)], 0
        for column in (column for column in self.columns if column.decimals is not None):
            if used and used + widest(column) > room:
                pages, used = [*pages, list(labels)], 0
            pages[-1].append(column)
            used += widest(column)
        return pages


def _shorten_paths(rows: list[dict[str, object]], room: int) -> None:
    """Leave out the folder that all the files share, if that saves folding their names."""
    for key in ("input", "output"):
        paths = {n: path for n, row in enumerate(rows) if os.sep in (path := str(row.get(key)))}
        if max(map(len, paths.values()), default=0) > room:
            folders = [path.split(os.sep)[:-1] for path in paths.values()]
            alike = takewhile(lambda names: len(set(names)) == 1, zip(*folders, strict=False))
            shared = len(os.sep.join(names[0] for names in alike))
            for place, path in paths.items() if shared > 3 else ():
                rows[place][key] = "..." + path[shared:]


def _reraise() -> None:
    raise BrokenPipeError


def _cell(
    row: Row, column: Column, escape: Callable[[str], str], best: str, infinity: str = "inf"
) -> str:
    value = row.get(column.key)
    if column.decimals is None:
        return "" if value is None else escape(str(value))
    text = figure(value, column.decimals).replace("inf", infinity)
    return best.format(text) if isinstance(value, Best) else text


def open_table(format: TableFormat | None, columns: Sequence[Column], out: TextIO) -> Table:
    """No format gives a table that prints nothing."""
    kinds = {
        "table": _Terminal,
        "csv": _Csv,
        "jsonl": _JsonLines,
        "markdown": _Markdown,
        "latex": _Latex,
    }
    return kinds[format](columns, out) if format else Table(columns, out)
