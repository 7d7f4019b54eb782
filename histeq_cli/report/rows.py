"""Rows of results: their columns, their means, their order, and the best among them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..metrics.catalogue import METRICS, Scores

Row = Mapping[str, object]


class Column(NamedTuple):
    key: str
    title: str
    decimals: int | None = None  # None for text


class Best(float):
    """A value that no other row of its column beats."""


def metric_columns(keys: Iterable[str]) -> list[Column]:
    return [Column(key, METRICS[key].title, METRICS[key].decimals) for key in keys]


def figure(value: object, decimals: int) -> str:
    if not isinstance(value, float) or math.isnan(value):
        return "-"
    return f"{value:z.{decimals}f}"


class Means:
    """Running means of the finite values. A metric that was never finite keeps its last value."""

    def __init__(self) -> None:
        self._totals: dict[str, float] = defaultdict(float)
        self._counts: dict[str, int] = defaultdict(int)
        self._otherwise: Scores = {}

    def add(self, scores: Scores) -> None:
        for key, value in scores.items():
            if math.isfinite(value):
                self._totals[key] += value
                self._counts[key] += 1
            elif key not in self._otherwise or not math.isnan(value):
                self._otherwise[key] = value

    @property
    def scores(self) -> Scores:
        return self._otherwise | {key: self._totals[key] / n for key, n in self._counts.items()}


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
            if (
                isinstance(value := row.get(key), float)
                and _rank(row, key) <= best + 1e-9 < math.inf
            ):
                row[key] = Best(value)
    return list(marked)
