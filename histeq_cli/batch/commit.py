"""Commit one result: give an output and its sidecars their names, in the parent process."""

from collections.abc import Sequence

from ..errors import HisteqError
from .executors.base import as_failure
from .outputs import temporary_files
from .outputs.changes import Draft, state_of, write_hidden
from .outputs.renaming import apply_change, check_change, preview_change
from .outputs.replacement import WritePolicy
from .result import Result, Status


def commit(result: Result, policy: WritePolicy, dry: bool = False) -> Result:
    """Return the result as done, skipped or failed. A ``dry`` commit only names the backups."""
    if not result.changes:
        return result
    apply = preview_change if dry else apply_change
    *sidecars, output = result.changes
    backup_notes: list[str] = []
    try:
        # Or else a stale output would look newer than its input for good.
        if result.input_state and state_of(result.input) not in (result.input_state, None):
            raise HisteqError("it changed while it was being enhanced; run again")
        for change in result.changes:  # first, so that they are made all or none
            check_change(change, policy)
        for change in sidecars:
            if suffix := apply(change, policy):
                backup_notes.append(("would " if dry else "") + change.note_on_backup(suffix))
        suffix = apply(output, policy)
    except HisteqError as error:
        temporary_files.remove_all(change.temporary for change in result.changes)
        result = result._replace(status="failed", scores={}, notes=(), failure=as_failure(error))
    else:
        status: Status = "planned" if dry else "skipped" if suffix is None else "done"
        result = result._replace(status=status, backup_suffix=suffix or "")
    notes = [*result.notes, *backup_notes]
    return result._replace(notes=notes, changes=(), sidecar_backups=len(backup_notes))


def save(drafts: Sequence[Draft], notes: Sequence[str] = ()) -> Result:
    """Write and commit a file that is no input's output, such as a table or a figure."""
    changes = write_hidden(drafts, temporary_files.Owner.this_process())
    return commit(Result(notes=notes, changes=changes, output=changes[-1].path), WritePolicy())
