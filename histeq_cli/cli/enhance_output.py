"""What `enhance` says as it goes, and the table that it ends with."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

from ..batch.destination import Destination
from ..batch.task import Task
from ..metrics.catalogue import FROM_HISTOGRAMS, Means
from ..report.rows import Column, Row, metric_columns
from ..report.tables import FOR_MACHINES, SMALL_BATCH, TableFormat, open_table
from . import console

_SHOWN = ("ambe", "psnr", "entropy", "sd_gain")
_FIELDS = ("input", "output", "status", "method", "error")


class Summary:
    def __init__(
        self, method: str, format: TableFormat | None, dry_run: bool, destination: Destination
    ) -> None:
        self.method, self.format, self.dry_run = method, format, dry_run
        self.destination = destination
        self.metrics = FROM_HISTOGRAMS if format in FOR_MACHINES else _SHOWN if format else ()
        self._backups = 0

    def tell(self, tasks: Iterable[Task], expected: int = 0) -> int:
        """Report each task as it ends, and return the exit code."""
        try:
            return self._tabulate(tasks, expected)
        finally:
            with suppress(OSError):  # the table goes first, if anyone is still reading it
                console.flush()
            console.count_backups(self._backups)

    def _tabulate(self, tasks: Iterable[Task], expected: int) -> int:
        table = open_table(self.format, self._columns(), console.results())
        counts: Counter[str] = Counter()
        means, held, said = Means(), list[Row](), set[str]()
        for task in tasks:
            counts[task.status] += 1
            if not self.dry_run:
                self._backups += bool(task.backup) + task.sidecar_backups
            means.add(task.scores)
            self._speak_of(task, said)
            if self.format in FOR_MACHINES or self.dry_run:
                table.add(self._row(task))
            elif self.format and task.status == "done":
                if self.format != "table":
                    table.add(self._row(task))
                elif counts["done"] <= SMALL_BATCH:
                    held.append(self._row(task))

        for row in held if counts["done"] <= SMALL_BATCH else ():
            table.add(row)
        if counts["done"] and self.format not in FOR_MACHINES:
            table.rule()
            table.add({"input": f"Mean of {counts['done']:,}", **means.scores})
        first = "planned" if self.dry_run else "done"
        caption = ", ".join(
            f"{counts[status]:,} {status}" for status in (first, "skipped", "failed")
        )
        table.end(f"{self.method}: {caption}{self._whither() if counts['done'] else ''}")
        if (untried := expected - counts.total()) > 0:
            console.error(f"stopped, with {untried:,} more not tried")
        return 1 if counts["failed"] else 0

    def _whither(self) -> str:
        kind, path = self.destination[:2]
        return "; replaced in place" if kind == "in place" else f"; written to {path}"

    def _columns(self) -> list[Column]:
        if self.format in FOR_MACHINES:
            fields = [Column(key, key) for key in _FIELDS]
            return [*fields, *metric_columns(self.metrics), Column("backup", "backup")]
        if self.dry_run:
            return [Column(key, key.capitalize()) for key in _FIELDS[:3]]
        return [Column("input", "File"), *metric_columns(self.metrics)]

    def _row(self, task: Task) -> Row:
        error = task.failure.cause if task.failure else None
        values = task.input, task.output, task.status, self.method, error
        backup = task.output + task.backup if task.backup else None
        return {**dict(zip(_FIELDS, values, strict=True)), **task.scores, "backup": backup}

    def _speak_of(self, task: Task, said: set[str]) -> None:
        for text in task.remarks:
            console.note(text, task.input)
        if task.failure and not task.failure.of_target:
            console.error(task.failure.cause, task.input)
        elif task.failure and task.failure.cause not in said:
            said.add(task.failure.cause)
            console.error(task.failure.cause)
