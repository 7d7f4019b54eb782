"""Turn the results of `compare` into the table, the contact sheet and the report."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from inspect import get_annotations

from ..batch.evaluation import Comparison
from ..batch.executors import Failure
from ..comparison.gallery import Gallery
from ..comparison.trial import Trial
from ..errors import HisteqError
from ..methods.spec import MethodSpec
from ..metrics.catalogue import METRICS, SINGLE_IMAGE_METRICS, Means, Scores
from ..report.escaping import for_shell
from ..report.grid import Grid
from ..report.rows import Column, Row, best_first, mark_best, metric_columns
from ..report.tables import MACHINE_READABLE, open_table
from . import console, products
from .options import Compare, Denoising, Pixels, Tuning

# The report's command repeats these options, so that `enhance` makes what the page showed.
_CARRIED_OVER = [
    *(name for name in get_annotations(Tuning) if name != "param"),  # each pick holds its own
    *get_annotations(Denoising),
    *get_annotations(Pixels),
    *("include", "exclude", "max_pixels"),
]


class Scoreboard:
    def __init__(
        self, keys: Sequence[str], sort: str | None, options: Compare, references: Mapping[str, str]
    ) -> None:
        self.keys, self.sort, self.per_image = keys, sort, options.per_image
        self.format = None if options.quiet else options.format
        self.references, self.reference_folder = references, options.reference or ""
        self.grid = Grid(keys[0]) if options.grid else None
        # A grid's columns are known only when every picture has been read.
        self.table = open_table(
            None if self.grid else self.format, self._columns(), console.results()
        )
        self.means: dict[str, Means] = defaultdict(Means)
        self.examples: dict[str, list[Trial]] = {}
        self.scored = self.failed = 0
        self._said: set[str] = set()

    def _columns(self) -> list[Column]:
        columns = [Column("method", "Method"), *metric_columns(self.keys)]
        if self.per_image:
            columns.insert(0, Column("input", "File"))
        if self.references and self.format in MACHINE_READABLE:  # these have no caption to say so
            columns.append(Column("reference", "Reference"))
        return columns

    def add(self, path: str, result: Comparison | Failure) -> None:
        if isinstance(result, Failure):
            self.failed += 1
            console.error(result.cause, path)
            return
        self.scored += 1
        self.failed += bool(result.errors)
        for text in result.notes:
            console.note(text, path)
        for text in set(result.errors) - self._said:
            self._said.add(text)
            console.error(text, path)
        for trial in result.trials:
            self.means[trial.label].add(trial.scores)
        if result.trials[0].pixels is not None:
            self.examples[path] = [*result.trials, *filter(None, [result.reference])]
        scores = {trial.label: trial.scores for trial in result.trials}
        if self.grid:
            self.grid.add(path, scores)
        elif self.per_image:
            self._add_rows(scores, path)
            self.table.rule()

    def _add_rows(self, scores: Mapping[str, Scores], path: str = "") -> None:
        shared = {"input": path, "reference": self.references.get(path, self.reference_folder)}
        original, *methods = (shared | {"method": k, **v} for k, v in scores.items())
        if self.format == "table":  # the name once is enough, and leaves room for the figures
            methods = [row | {"input": ""} for row in methods]
        for row in self._ranked(original, methods, {key: key for key in self.keys}, self.sort):
            self.table.add(row)

    def _ranked(
        self, original: Row, methods: Sequence[Row], metrics: Mapping[str, str], sort: str | None
    ) -> list[Row]:
        """Sort the rows and mark the best. Scored against itself, the original is no rival."""
        methods = best_first(methods, sort, metrics.get(sort or ""))
        if self.references:
            return mark_best([original, *methods], metrics)
        return [original, *mark_best(methods, metrics)]

    def _write_grid(self, grid: Grid) -> None:
        self.table = open_table(self.format, grid.columns, console.results())
        original, *methods = grid.rows
        metrics = {column.key: grid.metric for column in grid.columns[1:]}
        rows = self._ranked(original, methods, metrics, self.sort and grid.columns[-1].key)
        original_tells = self.references or grid.metric in SINGLE_IMAGE_METRICS
        for row in rows if original_tells else rows[1:]:
            self.table.add(row)

    def _mean_scores(self) -> dict[str, Scores]:
        return {label: means.scores for label, means in self.means.items()}

    def end(self) -> None:
        scope = "1 image" if self.scored == 1 else f"{self.scored:,} images"
        if self.scored and self.grid:
            self._write_grid(self.grid)
            scope = f"{METRICS[self.grid.metric].title} of {scope}"
        elif self.scored and not self.per_image:
            self._add_rows(self._mean_scores())
            scope = f"Means of {scope}" if self.scored > 1 else scope
        if self.references:
            scope += f", scored against {self.reference_folder}"
        marked = self.format == "table" and len(self.means) > 2
        self.table.end(f"{scope}. * marks the best of a column." if marked else f"{scope}.")

    def write_sheet(self, path: str) -> None:
        from ..report.sheet import contact_sheet

        if not self.examples:
            raise HisteqError(f"{path}: there is no image to draw")
        name, trials = next(iter(self.examples.items()))
        title = os.path.basename(name)
        products.save_drawing(path, contact_sheet(title, trials, metric_columns(self.keys)), [name])
        console.note(f"wrote the sheet {path}" + (f", of {name}" if self.scored > 1 else ""))

    def write_report(
        self,
        path: str,
        gallery: Gallery,
        choices: Sequence[MethodSpec],
        command: str,
        strength: float,
    ) -> None:
        from ..report.page import html_report

        if not self.scored:
            raise HisteqError(f"{path}: there is no image to report on")
        page = html_report(
            self._mean_scores(),
            self.keys,
            gallery,
            self.scored,
            choices,
            command,
            strength,
            self.reference_folder,
        )
        products.save_page(path, page)
        for name in gallery.crowded_out:
            console.note("the report has no room to picture it; compare fewer at a time", name)
        console.note(f"wrote the report {path}; open it in a browser to choose by eye")


def picks_command(options: Compare, files: Sequence[str]) -> str:
    """Spell out the run that applies the report's picks to the files that were compared."""
    words = ["histeq", "enhance", "--picks", "picks.csv", "-m", "original"]
    for name in _CARRIED_OVER:
        if (given := getattr(options, name)) != getattr(Compare, name):
            words += [
                f"--{name.replace('_', '-')}" + ("" if each is True else f"={each}")
                for each in (given if isinstance(given, list) else [given])
            ]
    if options.recursive:
        words.append("-r")

    paths: Sequence[str] = options.paths or []
    if options.files_from and options.files_from != "-" and os.path.isfile(options.files_from):
        words.append(f"--files-from={options.files_from}")
        if options.null:
            words.append("-0")
    elif options.files_from:  # a list that came through a pipe cannot be read again
        paths = files
    inputs = [f"./{path}" if path.startswith(("-", "~")) else path for path in paths]
    return " ".join(map(for_shell, [*words, *inputs, "enhanced/"]))
