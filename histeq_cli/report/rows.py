"""Format and rank results, which are rows of values under columns."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..metrics.catalogue import METRICS

Row = Mapping[str, object]

_TIE_TOLERANCE = 1e-9  # scores that differ by floating-point error alone are equally good


class Column(NamedTuple):
    """Which value of each row to show, and how."""

    key: str
    title: str
    decimals: int | None = None  # None for text
    meaning: str = ""  # for the line under a table
    has_deviation: bool = False  # it is shown with the row's value for KEY_sd
    is_p: bool = False  # a probability, which is never shown as zero

    @property
    def is_text(self) -> bool:
        return self.decimals is None


class Best(float):
    """A value that no other row of its column beats."""


def metric_columns(keys: Iterable[str]) -> list[Column]:
    """Return a column for each of these metrics."""
    columns = []
    for key in keys:
        metric = METRICS[key]
        meaning = f"{metric.title}: {metric.meaning}" if metric.meaning else ""
        columns.append(Column(metric.key, metric.title, metric.decimals, meaning))
    return columns


def format_number(value: object, decimals: int) -> str:
    """Return a score as text, or a dash if it is missing. Zero never has a minus sign."""
    if not isinstance(value, float) or math.isnan(value):
        return "-"
    return f"{value:z.{decimals}f}"


def _sort_key(value: object, metric: str) -> float:
    """Return a number that is lower for a better score, and infinite for a missing one."""
    if not isinstance(value, float) or math.isnan(value):
        return math.inf
    return -value if METRICS[metric].best == "high" else value


def best_first(rows: Iterable[Row], key: str | None, metric: str | None = None) -> list[Row]:
    """Return the rows sorted by a column, if one is named. By default its key is its metric."""
    if not key:
        return list(rows)
    return sorted(rows, key=lambda row: _sort_key(row.get(key), metric or key))


def mark_best(rows: Sequence[Row], metrics: Mapping[str, str]) -> list[Row]:
    """Return copies of the rows in which each column's best scores have the type `Best`.

    ``metrics`` gives the metric of each column, by its key.
    """
    marked = [dict(row) for row in rows]
    for key, metric in metrics.items():
        if not METRICS[metric].best or len(rows) < 2:
            continue
        best = min(_sort_key(row.get(key), metric) for row in rows)
        if best == math.inf:  # no row has a score
            continue
        for row in marked:
            value = row.get(key)
            if isinstance(value, float) and _sort_key(value, metric) <= best + _TIE_TOLERANCE:
                row[key] = Best(value)
    return list(marked)
