"""Print what `enhance` says as it goes, and the table that it ends with."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress

from ..batch.outputs.destination import Destination
from ..batch.task import Outcome
from ..metrics.catalogue import HISTOGRAM_METRICS, Means
from ..report.rows import Column, Row, metric_columns
from ..report.tables import MACHINE_READABLE, SMALL_BATCH, TableFormat, open_table
from ..tone.noise.visibility import NOISE_NOTE
from . import console

_METRICS_FOR_PEOPLE = ("ambe", "psnr", "entropy", "sd_gain")
_TEXT_KEYS = ("input", "output", "status", "method", "error")
_FIRST_KEY_AFTER_BACKUP = "mse"  # scripts may count the columns, so new ones go last
_DRY_RUN_KEYS = ("input", "output", "status")
_SAID_ONCE_A_RUN = {NOISE_NOTE}


class Summary:
    """The report on one run's outcomes. With no ``format`` it prints no table.

    Under `--picks`, ``picked`` gives the method of each listed input, and the rest have ``method``.
    """

    def __init__(
        self,
        method: str,
        format: TableFormat | None,
        dry_run: bool,
        destination: Destination,
        split: bool = False,
        picked: Mapping[str, str] | None = None,
    ) -> None:
        self._method, self._format, self._dry_run = method, format, dry_run
        self._destination, self._picked = destination, picked
        self._name_key = "output" if split else "input"  # the parts of a file share their input
        self._last_input = ""
        self._said: set[str] = set()  # of that input, so that its parts do not all repeat it
        self._counts: Counter[str] = Counter()
        self._pictures = self._unchanged = 0  # of those that are done
        self._backups = 0
        self._folder_errors: set[str] = set()

    @property
    def metrics(self) -> tuple[str, ...]:
        if self._format in MACHINE_READABLE:
            return HISTOGRAM_METRICS
        return _METRICS_FOR_PEOPLE if self._format else ()

    def report(self, outcomes: Iterable[Outcome], expected: int = 0) -> int:
        """Report each outcome as it arrives, and return the exit code."""
        try:
            self._tabulate(outcomes)
            if (untried := expected - self._counts.total()) > 0:
                console.error(f"stopped, with {untried:,} more not tried")
        finally:
            with suppress(OSError):  # the table goes first, if anyone is still reading it
                console.flush()
            console.report_backups(self._backups)
        return 1 if self._counts["failed"] else 0

    def _tabulate(self, outcomes: Iterable[Outcome]) -> None:
        table = open_table(self._format, self._columns(), console.results())
        means = Means()
        held_rows: list[Row] = []  # a terminal gets these only if the batch turns out to be small
        for outcome in outcomes:
            self._count_and_tell(outcome)
            means.add(outcome.scores)
            if self._format in MACHINE_READABLE or self._dry_run:
                table.add(self._row(outcome))
            elif self._format and outcome.status == "done" and outcome.kind != "other":
                if self._format != "table":
                    table.add(self._row(outcome))
                elif self._pictures <= SMALL_BATCH:
                    held_rows.append(self._row(outcome))

        done = self._pictures
        if done <= SMALL_BATCH:
            for row in held_rows:
                table.add(row)
        if done and self._format not in MACHINE_READABLE:
            table.rule()
            table.add({self._name_key: f"Mean of {done:,}", **means.scores})
        table.end(self._caption())

    def _count_and_tell(self, outcome: Outcome) -> None:
        self._counts[outcome.status] += 1
        if outcome.status == "done" and outcome.kind != "other":
            self._pictures += 1
            self._unchanged += outcome.is_unchanged
        if not self._dry_run:
            self._backups += bool(outcome.backup) + outcome.sidecar_backups
        for note in outcome.all_notes:
            if self._is_news(note, outcome.input):
                console.note(note, outcome.input)
        failure = outcome.failure
        if failure and not failure.in_output_folder:
            if self._is_news(failure.cause, outcome.input):
                console.error(failure.cause, outcome.input)
        elif failure and failure.cause not in self._folder_errors:  # once is enough for a folder
            self._folder_errors.add(failure.cause)
            console.error(failure.cause)

    def _is_news(self, message: str, input_path: str) -> bool:
        """Tell whether this is yet to be said of the input, and remember that it now has been."""
        if input_path != self._last_input:
            self._last_input, self._said = input_path, self._said & _SAID_ONCE_A_RUN
        is_news = message not in self._said
        self._said.add(message)
        return is_news

    def _caption(self) -> str:
        statuses = ("planned" if self._dry_run else "done", "skipped", "failed")
        counts = ", ".join(f"{self._counts[status]:,} {status}" for status in statuses)
        caption = f"{self._method if self._picked is None else 'picks'}: {counts}"
        if not self._counts["done"]:
            return caption
        if self._unchanged:
            caption += f"; {self._unchanged:,} unchanged"
        if copied := self._counts["done"] - self._pictures:
            caption += f"; {copied:,} copied"
        if self._destination.kind == "in place":
            return f"{caption}; replaced in place"
        if self._destination.kind == "file" and self._counts.total() > 1:
            return f"{caption}; written as numbered parts of {self._destination.path}"
        return f"{caption}; written to {self._destination.path}"

    def _columns(self) -> list[Column]:
        if self._format in MACHINE_READABLE:
            text_columns = [Column(key, key) for key in _TEXT_KEYS]
            scores = metric_columns(self.metrics)
            scores.insert(self.metrics.index(_FIRST_KEY_AFTER_BACKUP), Column("backup", "backup"))
            return [*text_columns, *scores]
        method = [] if self._picked is None else [Column("method", "Method")]
        if self._dry_run:
            return [*(Column(key, key.capitalize()) for key in _DRY_RUN_KEYS), *method]
        return [Column(self._name_key, "File"), *method, *metric_columns(self.metrics)]

    def _row(self, outcome: Outcome) -> Row:
        method = (self._picked or {}).get(outcome.input, self._method)
        return {
            "input": outcome.input,
            "output": outcome.output,
            "status": outcome.status,
            "method": "copy" if outcome.kind == "other" else method,
            "error": outcome.failure.cause if outcome.failure else None,
            **outcome.scores,
            "backup": outcome.backup,
        }
