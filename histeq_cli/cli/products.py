"""Write what `compare` and `curve` make: a sheet, a plot, a page or a curve."""

import os
from collections.abc import Sequence

from ..batch.outputs.atomic_files import atomic_file
from ..batch.outputs.backups import note_on_backup
from ..batch.records.backup_policy import Origin, WritePolicy, backs_up_page
from ..batch.sidecars.transfer import SidecarTransfer
from ..batch.task import Output
from ..formats.catalogue import extension_of
from ..formats.files import encode
from ..formats.fingerprint import Fingerprint, full_digest, quick_digest
from ..formats.options import EncodeOptions
from ..formats.picture import Frame, Picture
from ..formats.provenance import Provenance
from ..image.image import Image
from ..image.levels import Array
from . import console

DRAWING_EXTENSIONS = (".png", ".pdf")
_PAGE_TITLE = b"<title>Contrast methods compared</title>"


def save_document(path: str, content: bytes) -> None:
    """Write a curve or a PDF. A different file in its way is set aside, as it has no record."""
    with atomic_file(path) as file:
        file.write([content])
    _report(path, file.backup)


def save_page(path: str, content: bytes) -> None:
    """Write a report. A file in its way is set aside, unless it is an earlier report."""
    with atomic_file(path) as file:
        file.write([content])
        file.needs_backup = backs_up_page(path, _PAGE_TITLE)
    _report(path, file.backup)


def save_drawing(path: str, pixels: Array, inputs: Sequence[str]) -> None:
    """Write what was drawn from these inputs. A picture in its way is protected as by `enhance`."""
    if extension_of(path) == ".pdf":
        from ..report.plot import as_pdf

        save_document(path, as_pdf(pixels))
        return
    origin = Origin(_fingerprint_of(inputs))
    picture = Picture([Frame(Image.from_array(pixels))], "PNG")
    sidecars = SidecarTransfer(Output(path), WritePolicy())
    with atomic_file(path) as file:
        file.write(
            encode(picture, EncodeOptions(), Provenance("drawing", origin.fingerprint)).pieces
        )
        file.needs_backup = WritePolicy().backs_up_picture(path, origin)
        sidecars.clear(same_picture=False)
    for note in sidecars.notes:
        console.note(note)
    _report(path, file.backup, sidecars.backups)


def _report(path: str, backup_suffix: str, sidecar_backups: int = 0) -> None:
    if backup_suffix:
        console.note(note_on_backup(path, backup_suffix))
    console.report_backups(bool(backup_suffix) + sidecar_backups)


def _fingerprint_of(paths: Sequence[str]) -> Fingerprint | None:
    """Return one fingerprint for all these files, or None if any cannot be read again."""
    if not all(map(os.path.isfile, paths)):
        return None
    fingerprints = []
    for path in paths:
        with open(path, "rb") as file:
            fingerprints.append(Fingerprint(full_digest(file), quick_digest(file)))
    if len(fingerprints) == 1:
        return fingerprints[0]
    return Fingerprint.of(" ".join(sorted(each.full for each in fingerprints)).encode())
