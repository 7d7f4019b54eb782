"""Turn the results of `compare` into the table, the contact sheet and the report."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from inspect import get_annotations

from ..batch.executors import Failure
from ..batch.jobs.evaluation import Comparison
from ..comparison.gallery import Gallery
from ..comparison.trial import Trial
from ..errors import HisteqError
from ..methods.spec import MethodSpec
from ..metrics.catalogue import Means, Scores
from ..report.escaping import for_shell
from ..report.rows import Column, best_first, mark_best, metric_columns
from ..report.tables import TableFormat, open_table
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
        self, keys: Sequence[str], sort: str | None, per_image: bool, format: TableFormat | None
    ) -> None:
        self.keys, self.sort, self.per_image, self.format = keys, sort, per_image, format
        labels = [Column("method", "Method")]
        if per_image:
            labels.insert(0, Column("input", "File"))
        self.table = open_table(format, labels + metric_columns(keys), console.results())
        self.means: dict[str, Means] = defaultdict(Means)
        self.examples: dict[str, list[Trial]] = {}
        self.scored = self.failed = 0
        self._said: set[str] = set()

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
            self.examples[path] = result.trials
        if self.per_image:
            self._add_rows({trial.label: trial.scores for trial in result.trials}, path)

    def _add_rows(self, scores: Mapping[str, Scores], path: str = "") -> None:
        original, *methods = ({"input": path, "method": k, **v} for k, v in scores.items())
        if self.format == "table":  # the name once is enough, and leaves room for the figures
            methods = [row | {"input": ""} for row in methods]
        for row in [original, *mark_best(best_first(methods, self.sort), self.keys)]:
            self.table.add(row)
        if self.per_image:
            self.table.rule()

    def _mean_scores(self) -> dict[str, Scores]:
        return {label: means.scores for label, means in self.means.items()}

    def end(self) -> None:
        if self.scored and not self.per_image:
            self._add_rows(self._mean_scores())
        scope = "1 image" if self.scored == 1 else f"{self.scored:,} images"
        if self.scored > 1 and not self.per_image:
            scope = f"Means of {scope}"
        marked = self.format == "table" and len(self.means) > 2
        self.table.end(f"{scope}. * marks the best of a column." if marked else f"{scope}.")

    def write_sheet(self, path: str) -> None:
        from ..report.sheet import contact_sheet

        if not self.examples:
            raise HisteqError(f"{path}: there is no image to draw")
        name, trials = next(iter(self.examples.items()))
        title = name if self.scored == 1 else f"{name} (the first of {self.scored:,})"
        products.save_drawing(path, contact_sheet(title, trials, metric_columns(self.keys)), [name])
        console.note(f"wrote the sheet {path}")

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
            self._mean_scores(), self.keys, gallery, self.scored, choices, command, strength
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
