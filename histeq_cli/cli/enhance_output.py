"""What `enhance` says as it goes, and the table that it ends with."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace

from ..batch.atomic import TargetError
from ..batch.plan import Plan
from ..batch.run import Record, Run
from ..metrics.catalogue import FROM_HISTOGRAMS
from ..report.rows import Column, Means, Row, metric_columns
from ..report.tables import FOR_MACHINES, SMALL_BATCH, TableFormat, open_table
from . import console

_SHOWN = ("ambe", "psnr", "entropy", "sd_gain")
_FIELDS = ("input", "output", "status", "method", "error")


class Summary:
    def __init__(self, method: str, format: TableFormat | None, dry_run: bool) -> None:
        self.method, self.format, self.dry_run = method, format, dry_run
        self.metrics = FROM_HISTOGRAMS if format in FOR_MACHINES else _SHOWN if format else ()

    def follow(self, run: Run, tasks: Plan) -> int:
        """Carry out the plan, or only show it, and return the exit code."""
        if self.dry_run:
            return self.tell(map(Record.as_planned, run.scope(tasks)), len(tasks))
        destination = tasks.destination
        if destination.kind == "folder":
            try:
                os.makedirs(destination.path, exist_ok=True)
            except OSError as error:
                raise TargetError(destination.path, error) from error
        passes = 2 if run.joint else 1
        with console.progress(len(tasks) * passes) as step:
            run = replace(run, on_survey=step, on_note=console.note)
            with closing(run.records(tasks)) as records:
                return self.tell(_stepping(records, step), len(tasks))

    def tell(self, records: Iterable[Record], expected: int = 0) -> int:
        table = open_table(self.format, self._columns(), console.results())
        counts: Counter[str] = Counter()
        means, held, said = Means(), list[Row](), set[str]()
        for record in records:
            counts[record.outcome.status] += 1
            means.add(record.outcome.scores)
            self._speak_of(record, said)
            if self.format in FOR_MACHINES or self.dry_run:
                table.add(self._row(record))
            elif self.format and record.outcome.status == "done":
                if self.format != "table":
                    table.add(self._row(record))
                elif counts["done"] <= SMALL_BATCH:
                    held.append(self._row(record))

        for row in held if counts["done"] <= SMALL_BATCH else ():
            table.add(row)
        if counts["done"] and self.format not in FOR_MACHINES:
            table.rule()
            table.add({"input": f"Mean of {counts['done']:,}", **means.scores})
        first = "planned" if self.dry_run else "done"
        caption = ", ".join(
            f"{counts[status]:,} {status}" for status in (first, "skipped", "failed")
        )
        table.end(f"{self.method}: {caption}")
        if (untried := expected - counts.total()) > 0:
            console.error(f"stopped, with {untried:,} more not tried")
        return 1 if counts["failed"] else 0

    def _columns(self) -> list[Column]:
        if self.format in FOR_MACHINES:
            return [Column(key, key) for key in _FIELDS] + metric_columns(self.metrics)
        if self.dry_run:
            return [
                Column("input", "Input"),
                Column("output", "Output"),
                Column("status", "Status"),
            ]
        return [Column("input", "File"), *metric_columns(self.metrics)]

    def _row(self, record: Record) -> Row:
        error = record.failure.cause if record.failure else None
        values = record.input, record.output, record.outcome.status, self.method, error
        return dict(zip(_FIELDS, values, strict=True)) | record.outcome.scores

    def _speak_of(self, record: Record, said: set[str]) -> None:
        for text in record.outcome.notes:
            console.note(text, record.input)
        if record.failure and not record.failure.of_target:
            console.error(record.failure.cause, record.input)
        elif record.failure and record.failure.cause not in said:
            said.add(record.failure.cause)
            console.error(record.failure.cause)


def _stepping(records: Iterable[Record], step: Callable[[], object]) -> Iterator[Record]:
    for record in records:
        step()
        yield record
