"""Turn the results of `compare` into the table, the contact sheet and the report."""

import os
from collections.abc import Sequence
from functools import partial
from inspect import get_annotations

from ..batch.evaluation import Comparison
from ..batch.executors import Failure
from ..comparison.gallery import Gallery
from ..comparison.trial import Trial
from ..errors import HisteqError
from ..methods.spec import MethodSpec, find_series
from ..report.escaping import for_shell
from ..report.rows import metric_columns
from ..report.scoreboard import Layout, Scoreboard
from ..report.tables import MACHINE_READABLE
from . import console, products
from .options import Compare, Denoising, Pixels, Tuning

# The report's command repeats these options, so that `enhance` makes what the page showed.
_CARRIED_OVER = [
    *(name for name in get_annotations(Tuning) if name != "param"),  # each pick holds its own
    *get_annotations(Denoising),
    *get_annotations(Pixels),
    *("include", "exclude", "max_pixels"),
]


class Results:
    """All that one run has found, as it comes in."""

    def __init__(self, layout: Layout) -> None:
        self.keys, self._layout = layout.keys, layout
        self.board = Scoreboard(layout, console.results())
        self.examples: dict[str, list[Trial]] = {}
        self.failed = 0
        self._said: set[str] = set()

    def add(self, path: str, result: Comparison | Failure) -> None:
        if isinstance(result, Failure):
            self.failed += 1
            console.error(result.cause, path)
            return
        self.failed += bool(result.errors)
        for text in result.notes:
            console.note(text, path)
        for text in set(result.errors) - self._said:
            self._said.add(text)
            console.error(text, path)
        if result.trials[0].pixels is not None:
            self.examples[path] = result.panels
        self.board.add(path, result.scores)

    def end(self) -> None:
        self.board.end()
        if self._layout.format in MACHINE_READABLE and self.board.note_on_infinities:
            console.note(self.board.note_on_infinities)  # these formats have no caption

    def write_plot(self, path: str, specs: Sequence[MethodSpec], inputs: Sequence[str]) -> None:
        from ..report.figures.sweep import sweep_figure

        if not self.board.scored:
            raise HisteqError(f"{path}: there is no score to plot")
        draw = partial(
            sweep_figure, find_series(specs), self.board.mean_scores, metric_columns(self.keys)
        )
        products.save_drawing(path, draw, inputs)
        console.note(f"wrote the plot {path}")

    def write_sheet(self, path: str) -> None:
        from ..report.figures.sheet import contact_sheet

        if not self.examples:
            raise HisteqError(f"{path}: there is no image to draw")
        name, trials = next(iter(self.examples.items()))
        title = os.path.basename(name)
        products.save_drawing(
            path, partial(contact_sheet, title, trials, metric_columns(self.keys)), [name]
        )
        console.note(f"wrote the sheet {path}" + (f", of {name}" if self.board.scored > 1 else ""))

    def write_report(
        self,
        path: str,
        gallery: Gallery,
        choices: Sequence[MethodSpec],
        command: str,
        strength: float,
    ) -> None:
        from ..report.page import html_report

        if not self.board.scored:
            raise HisteqError(f"{path}: there is no image to report on")
        page = html_report(
            self.board.mean_scores,
            self.keys,
            gallery,
            self.board.scored,
            choices,
            command,
            strength,
            self._layout.truth,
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
