"""Put a finished output in its place, with its sidecars and any backups."""

import os
from typing import NamedTuple

from ...errors import HisteqError
from ...formats.buffers import Encoded
from ...metrics.catalogue import Scores
from ..records.backup_policy import Origin, WritePolicy
from ..sidecars.edits import PictureChange
from ..sidecars.transfer import SidecarTransfer
from ..task import Outcome, Output, Task
from .atomic_files import atomic_file
from .disk import inode_of

REPLACED_MEANWHILE = Outcome("skipped", notes=["replaced since this run began, so left alone"])


class Product(NamedTuple):
    """An encoded output that has not been written yet."""

    pieces: Encoded
    origin: Origin
    change: PictureChange
    scores: Scores
    notes: list[str]
    loses_content: bool  # it lacks a layer or a video that the user did not ask to drop
    series: str  # see `Picture`
    is_unchanged: bool  # no sample has a new value


def write(
    product: Product, task: Task, output: Output, policy: WritePolicy, input_status: os.stat_result
) -> Outcome:
    """Write one output. ``input_status`` is that of the input before it was read."""
    dates = input_status if policy.keep_dates else None
    sidecars = SidecarTransfer(output, policy)
    with atomic_file(output.path, policy.existing == "skip", policy.in_place, dates) as file:
        file.write(product.pieces)
        require_unchanged(task.input, input_status)
        file.needs_backup = policy.backs_up_picture(
            output.path, product.origin, product.loses_content
        )
        # The sidecars go first, as the picture's presence tells the next run that all is done.
        if task.sidecars or output.old_sidecars:
            sidecars.update(task, product.change, product.origin, file.needs_backup)
    return Outcome(
        "done" if file.placed else "skipped",
        product.scores,
        [*product.notes, *sidecars.notes],
        file.backup,
        sidecars.backups,
        series=product.series,
        is_unchanged=product.is_unchanged,
    )


def was_replaced(task: Task, policy: WritePolicy, input_status: os.stat_result) -> bool:
    """Tell whether a worker that died before reporting, or another run, has done it in place."""
    return policy.in_place and inode_of(input_status) != task.inode


def require_unchanged(path: str, before: os.stat_result) -> None:
    """Raise if an input has changed, or else a stale output would look newer than it for good."""
    if os.path.isfile(path):
        now, facts = os.stat(path), ("st_ino", "st_size", "st_mtime_ns")
        if any(getattr(now, name) != getattr(before, name) for name in facts):
            raise HisteqError("it changed while it was being enhanced; run again")
