"""Hold what every kind of table shares."""

from collections.abc import Callable, Sequence
from typing import TextIO

from .rows import Best, Column, Row, format_number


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


def format_cell(
    row: Row,
    column: Column,
    escape: Callable[[str], str],
    best_template: str,
    infinity: str = "inf",
    plus_minus: str = "±",
    less: str = "<",
) -> str:
    """Return a cell's text. Text is escaped, and a column's best number is put in the template."""
    value = row.get(column.key)
    if column.decimals is None:
        return "" if value is None else escape(str(value))
    text = format_number(value, column.decimals).replace("inf", infinity)
    if column.is_p and isinstance(value, float) and value < (least := 10**-column.decimals):
        return less + format_number(least, column.decimals)
    text = best_template.format(text) if isinstance(value, Best) else text
    deviation = format_number(row.get(f"{column.key}_sd"), column.decimals)
    return f"{text} {plus_minus} {deviation}" if column.has_deviation and deviation != "-" else text
