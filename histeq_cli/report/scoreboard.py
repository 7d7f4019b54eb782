"""Tabulate the scores of methods on pictures: as means, picture by picture, or as a grid."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TextIO

from ..metrics.catalogue import METRICS, SINGLE_IMAGE_METRICS, Means, Scores
from .grid import Grid, transposed
from .rows import Column, Row, best_first, mark_best, metric_columns
from .statistics import Statistics
from .tables import MACHINE_READABLE, TableFormat, open_table


class Layout(NamedTuple):
    keys: Sequence[str]  # of the metrics
    format: TableFormat | None
    sort: str | None = None
    per_image: bool = False
    is_grid: bool = False
    transpose: bool = False
    stats: bool = False
    baseline: str | None = None  # a method's label
    truth: str = ""  # what the pictures are scored against, if not against themselves
    references: Mapping[str, str] = {}  # each one's ground truth, where that is a file


class Scoreboard:
    def __init__(self, layout: Layout, out: TextIO) -> None:
        self._layout, self._out, self.scored = layout, out, 0
        self._means: dict[str, Means] = defaultdict(Means)
        self._grid = Grid(layout.keys[0]) if layout.is_grid else None
        self._statistics = None
        if layout.stats or layout.baseline:
            self._statistics = Statistics(layout.keys, layout.stats, layout.baseline)
        # A grid's columns are known only when every picture has been read.
        self._table = open_table(None if self._grid else layout.format, self._columns(), out)

    @property
    def mean_scores(self) -> dict[str, Scores]:
        return {label: means.scores for label, means in self._means.items()}

    def add(self, path: str, scores: Mapping[str, Scores]) -> None:
        """Add one picture's scores by method, of which the original is the first."""
        self.scored += 1
        for label, each in scores.items():
            self._means[label].add(each)
        if self._statistics:
            self._statistics.add(path, scores)
        if self._grid:
            self._grid.add(path, scores)
        elif self._layout.per_image:
            self._add_rows(scores, path)
            self._table.rule()

    def end(self) -> None:
        layout = self._layout
        scope = "1 image" if self.scored == 1 else f"{self.scored:,} images"
        if self.scored and self._grid:
            self._write_grid(self._grid)
            scope = f"{METRICS[self._grid.metric].title} of {scope}"
        elif self.scored and not layout.per_image:
            self._add_rows(self.mean_scores)
            scope = f"Means of {scope}" if self.scored > 1 else scope
        sentences = [
            f"{scope}, scored against {layout.truth}" if layout.truth else scope,
            layout.baseline and f"p is by Wilcoxon's signed-rank test against {layout.baseline}",
            self.note_on_infinities,
            "* marks the best of a column" if self._marks_best else "",
        ]
        if self._marks_best and layout.transpose:
            sentences[-1] = "* marks the best of a row"
        self._table.end(" ".join(f"{each}." for each in sentences if each))

    @property
    def _marks_best(self) -> bool:
        return self._layout.format == "table" and len(self._means) > 2

    @property
    def note_on_infinities(self) -> str:
        """Say how many pictures came out unchanged, and so are missing from a mean of PSNR."""
        if self._layout.per_image or "psnr" not in self._layout.keys:
            return ""
        counts = {label: each.infinities_left_out("psnr") for label, each in self._means.items()}
        listed = ", ".join(f"{count:,} for {label}" for label, count in counts.items() if count)
        return listed and f"An infinite PSNR took pictures out of the mean: {listed}"

    def _columns(self) -> list[Column]:
        layout = self._layout
        columns = [Column("method", "Method"), *metric_columns(layout.keys)]
        if layout.per_image:
            columns.insert(0, Column("input", "File"))
        if layout.references and layout.format in MACHINE_READABLE:  # these have no caption
            columns.append(Column("reference", "Reference"))
        is_typeset = layout.format in ("markdown", "latex")
        return self._statistics.extend(columns, is_typeset) if self._statistics else columns

    def _add_rows(self, scores: Mapping[str, Scores], path: str = "") -> None:
        layout = self._layout
        shared = {"input": path, "reference": layout.references.get(path, layout.truth)}
        original, *methods = (
            {**shared, "method": label, **each, **self._statistics_of(label)}
            for label, each in scores.items()
        )
        if layout.format == "table":  # the name once is enough, and leaves room for the figures
            methods = [row | {"input": ""} for row in methods]
        for row in self._ranked(original, methods, {key: key for key in layout.keys}, layout.sort):
            self._table.add(row)

    def _statistics_of(self, label: str) -> Row:
        return self._statistics.of(label) if self._statistics else {}

    def _ranked(
        self, original: Row, methods: Sequence[Row], metrics: Mapping[str, str], sort: str | None
    ) -> list[Row]:
        """Sort the rows and mark the best. Scored against itself, the original is no rival."""
        methods = best_first(methods, sort, metrics.get(sort or ""))
        if self._layout.truth:
            return mark_best([original, *methods], metrics)
        return [original, *mark_best(methods, metrics)]

    def _write_grid(self, grid: Grid) -> None:
        layout, columns, (original, *methods) = self._layout, grid.columns, grid.rows
        metrics = {column.key: grid.metric for column in columns[1:]}
        rows = self._ranked(original, methods, metrics, layout.sort and columns[-1].key)
        original_tells = layout.truth or grid.metric in SINGLE_IMAGE_METRICS
        rows = rows if original_tells else rows[1:]
        if layout.transpose:
            columns, rows = transposed(columns, rows)
        self._table = open_table(layout.format, columns, self._out)
        for row in rows:
            self._table.add(row)
