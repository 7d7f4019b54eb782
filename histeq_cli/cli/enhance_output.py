"""Print what `enhance` says as it goes, and the table that it ends with."""

import heapq
import sys
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

from ..batch.plan.destination import Destination
from ..batch.result import Result
from ..metrics.catalogue import HISTOGRAM_METRICS, Means
from ..report.base_table import Table
from ..report.rows import Column, Row, metric_columns
from ..report.tables import MACHINE_READABLE, SMALL_BATCH, TableFormat, open_table
from ..tone.noise.visibility import NOISE_NOTE
from . import console

_METRICS_FOR_PEOPLE = ("ambe", "psnr", "entropy", "sd_gain")
_TEXT_KEYS = ("input", "output", "status", "method", "error")
_FIRST_KEY_AFTER_BACKUP = "mse"  # scripts may count the columns, so new ones go last
_DRY_RUN_KEYS = ("input", "output", "status")
_SERIES_NOTE = (
    "the images of a DICOM series each got their own curve, so one tissue may differ between them; "
    "--joint gives them one, in a run for each series"
)
_SAID_ONCE_A_RUN = {NOISE_NOTE}
_AUTO_NOTE = "the default, bhepl, changes every picture; -m auto leaves good photographs alone"
_MOST_CHANGED_COUNT = 10
_CHANGE = Column("change", "Change", 1, "Change: root mean square, in levels of 255")


class Summary:
    """The report on one run's results. With no ``format`` it prints no table.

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
        has_curve_for_each: bool = False,
        is_default_method: bool = False,
    ) -> None:
        self._method, self._format, self._dry_run = method, format, dry_run
        self._destination, self._picked = destination, picked
        self._name_key = "output" if split else "input"  # the parts of a file share their input
        self._last_input = ""
        self._said: set[str] = set()  # of that input, so that its parts do not all repeat it
        self._counts: Counter[str] = Counter()
        self._pictures = self._unchanged = self._photographs = 0  # of those that are done
        self._is_default_method = is_default_method
        self._most_changed: list[tuple[float, str]] = []  # a heap of changes and names
        self._means = Means()
        self._held_rows: list[Row] = []  # a terminal gets these only if the batch proves small
        self._watches_series = has_curve_for_each
        self._first_of_series: dict[str, str] = {}
        self._backups = 0
        self._folder_errors: set[str] = set()

    @property
    def metrics(self) -> tuple[str, ...]:
        if self._format in MACHINE_READABLE:
            return HISTOGRAM_METRICS
        return _METRICS_FOR_PEOPLE if self._format else ()

    def close(self) -> None:
        """Name the backups, even if the run has failed."""
        with suppress(OSError):  # the table goes first, if anyone is still reading it
            console.flush()
        console.report_backups(self._backups)

    @cached_property
    def _table(self) -> Table:
        """Open the table only when it is needed, so that a usage error comes without a header."""
        return open_table(self._format, self._columns(), console.results())

    def add(self, result: Result) -> None:
        self._note_series(result)
        self._count_and_tell(result)
        self._means.add(result.scores)
        if self._format in MACHINE_READABLE or self._dry_run:
            self._table.add(self._row(result))
        elif self._format and result.status == "done" and not result.is_copy:
            if self._format != "table":
                self._table.add(self._row(result))
            else:
                self._hold(self._row(result))

    def _hold(self, row: Row) -> None:
        if self._pictures <= SMALL_BATCH:
            self._held_rows.append(row)
        psnr = row.get("psnr")
        if isinstance(psnr, float) and (change := 255 / 10 ** (psnr / 20)) > 0:
            heapq.heappush(self._most_changed, (change, str(row[self._name_key])))
            if len(self._most_changed) > _MOST_CHANGED_COUNT:
                heapq.heappop(self._most_changed)

    def end(self, untried: int) -> int:
        """Finish the table, and return the exit code."""
        table, done = self._table, self._pictures
        if done <= SMALL_BATCH:
            for row in self._held_rows:
                table.add(row)
        else:
            self._list_most_changed()
        if done and self._format not in MACHINE_READABLE:
            table.rule()
            table.add({self._name_key: f"Mean of {done:,}", **self._means.scores})
        table.end(self._caption())
        if self._is_default_method and 2 * self._photographs > done and sys.stderr.isatty():
            console.note(_AUTO_NOTE)
        if untried:
            console.error(f"stopped, with {untried:,} more not tried")
        return 1 if self._counts["failed"] else 0

    def _list_most_changed(self) -> None:
        """Name the pictures to look at first, which the means would hide."""
        if self._most_changed:
            columns = [Column(self._name_key, "Changed most"), _CHANGE]
            table = open_table(self._format, columns, console.results())
            for change, name in sorted(self._most_changed, reverse=True):
                table.add({self._name_key: name, _CHANGE.key: change})
            table.end()
            print(file=console.results())

    def _note_series(self, result: Result) -> None:
        """Give one note as soon as two inputs prove to be slices of one scan."""
        if self._watches_series and result.series:
            first_input = self._first_of_series.setdefault(result.series, result.input)
            if first_input != result.input:
                console.note(_SERIES_NOTE)
                self._watches_series = False

    def _count_and_tell(self, result: Result) -> None:
        self._counts[result.status] += 1
        if result.status == "done" and not result.is_copy:
            self._pictures += 1
            self._unchanged += result.is_unchanged
            self._photographs += result.is_colour_photograph
        if not self._dry_run:
            self._backups += bool(result.backup) + result.sidecar_backups
        for note in result.all_notes:
            if self._is_news(note, result.input):
                console.note(note, result.input)
        failure = result.failure
        if failure and not failure.in_output_folder:
            if self._is_news(failure.cause, result.input):
                console.error(failure.cause, result.input)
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

    def _row(self, result: Result) -> Row:
        method = (self._picked or {}).get(result.input, self._method)
        return {
            "input": result.input,
            "output": result.output,
            "status": result.status,
            "method": "copy" if result.is_copy else method,
            "error": result.failure.cause if result.failure else None,
            **result.scores,
            "backup": result.backup,
        }
