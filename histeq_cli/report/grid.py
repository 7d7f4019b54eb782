"""Lay one metric out as papers do: a row for each method, and a column for each picture."""

import os
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..metrics.catalogue import METRICS, Means, Scores
from .rows import Column, Row

_METHOD, _MEAN, _INPUT = "method", "mean", "input"


@dataclass
class Grid:
    metric: str
    _paths: list[str] = field(default_factory=list)
    _by_method: dict[str, dict[str, float]] = field(default_factory=lambda: defaultdict(dict))

    def add(self, path: str, scores_by_method: Mapping[str, Scores]) -> None:
        self._paths.append(path)
        for label, scores in scores_by_method.items():
            self._by_method[label][path] = scores[self.metric]

    @property
    def columns(self) -> list[Column]:
        decimals = METRICS[self.metric].decimals
        pictures = (Column(name, name, decimals) for name in _short_names(self._paths).values())
        return [Column(_METHOD, "Method"), *pictures, Column(_MEAN, "Mean", decimals)]

    @property
    def rows(self) -> list[Row]:
        names, rows = _short_names(self._paths), list[Row]()
        for label, by_path in self._by_method.items():
            means = Means()
            for value in by_path.values():
                means.add({_MEAN: value})
            cells = {names[path]: value for path, value in by_path.items()}
            rows.append({_METHOD: label, **cells, **means.scores})
        return rows


def transposed(columns: Sequence[Column], rows: Sequence[Row]) -> tuple[list[Column], list[Row]]:
    """Return a grid with a row for each picture, and a column for each method."""
    _, *pictures = columns
    methods = [Column(str(row[_METHOD]), str(row[_METHOD]), pictures[0].decimals) for row in rows]
    new_rows: list[Row] = [
        {_INPUT: each.title} | {str(row[_METHOD]): row.get(each.key) for row in rows}
        for each in pictures
    ]
    return [Column(_INPUT, "File"), *methods], new_rows


def _short_names(paths: Sequence[str]) -> dict[str, str]:
    """Return each file's name, or its whole path where the name would head two columns."""
    uses = Counter([_METHOD, _MEAN, *map(os.path.basename, paths)])

    def heading(path: str) -> str:
        folder, name = os.path.split(path)
        return name if uses[name] == 1 else os.path.join(folder or os.curdir, name)

    return {path: heading(path) for path in paths}
