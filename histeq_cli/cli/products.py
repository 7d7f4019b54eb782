"""Writes what `compare` and `curve` make: a sheet, a plot, a page or a curve."""

from ..batch.atomic import atomic_file
from ..batch.task import Task
from ..formats.catalogue import has_image_name
from . import console


def save(path: str, content: bytes) -> None:
    """A picture of the user's that has the name is set aside, as `enhance` would."""
    with atomic_file(path, "protect" if has_image_name(path) else "overwrite") as output:
        output.write([content])
    for remark in Task("", path, "done", backup=output.backup).remarks:
        console.note(remark)
