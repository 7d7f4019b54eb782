"""Rows of results: their columns, their means, their order, and the best among them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..metrics.catalogue import METRICS

Row = Mapping[str, object]


class Column(NamedTuple):
    key: str
    title: str
    decimals: int | None = None  # None for text
    meaning: str = ""  # for the line under a table


class Best(float):
    """A value that no other row of its column beats."""


def metric_columns(keys: Iterable[str]) -> list[Column]:
    metrics = (METRICS[key] for key in keys)
    return [
        Column(m.key, m.title, m.decimals, m.meaning and f"{m.title}: {m.meaning}") for m in metrics
    ]


def figure(value: object, decimals: int) -> str:
    if not isinstance(value, float) or math.isnan(value):
        return "-"
    return f"{value:z.{decimals}f}"


def _rank(row: Row, key: str) -> float:
    """Lower is better, and a missing value comes last."""
    value = row.get(key)
    if not isinstance(value, float) or math.isnan(value):
        return math.inf
    return -value if METRICS[key].best == "high" else value


def best_first(rows: Iterable[Row], key: str | None) -> list[Row]:
    return sorted(rows, key=lambda row: _rank(row, key)) if key else list(rows)


def mark_best(rows: Sequence[Row], keys: Iterable[str]) -> list[Row]:
    marked = [dict(row) for row in rows]
    for key in (key for key in keys if METRICS[key].best and len(rows) > 1):
        best = min(_rank(row, key) for row in rows)
        for row in marked:
            value = row.get(key)
            if isinstance(value, float) and _rank(row, key) <= best + 1e-9 < math.inf:
                row[key] = Best(value)
    return list(marked)
