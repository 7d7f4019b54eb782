"""Write what `compare` and `curve` make: a sheet, a plot, a page or a curve."""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ..batch.commit import save
from ..batch.outputs.changes import Content, Draft, FileChange
from ..batch.outputs.replacement import Origin, WritePolicy, replacing_report
from ..batch.sidecars.transfer import SidecarTransfer
from ..batch.task import Output
from ..errors import HisteqError
from ..formats.catalogue import extension_of
from ..formats.files import encode
from ..formats.fingerprint import Fingerprint, full_digest, quick_digest
from ..formats.options import EncodeOptions
from ..formats.picture import Frame, Picture
from ..formats.provenance import Provenance
from ..image.image import Image
from . import console

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DRAWING_EXTENSIONS = (".png", ".pdf", ".svg")
_PAGE_TITLE = b"<title>Contrast methods compared</title>"


def save_document(path: str, content: bytes) -> None:
    """Write a curve, a PDF or an SVG. These have no record, so a file in the way is set aside."""
    _save([(FileChange(path), Content.of([content]))])


def save_page(path: str, content: bytes) -> None:
    """Write a report. A file in its way is set aside, unless it is an earlier report."""
    _save([(replacing_report(path, _PAGE_TITLE), Content.of([content]))])


def save_drawing(path: str, draw: Callable[[], "Figure"], inputs: Sequence[str]) -> None:
    """Draw a figure of these inputs. A picture in its way is protected as by `enhance`."""
    from ..report.figures.rendering import as_document, as_pixels

    if extension_of(path) != ".png":
        save_document(path, as_document(draw, extension_of(path).removeprefix(".")))
        return
    pixels = as_pixels(draw)
    origin = Origin(_fingerprint_of(inputs))
    picture = Picture([Frame(Image.from_array(pixels))], "PNG")
    pieces, _ = encode(picture, EncodeOptions(), Provenance("drawing", origin.fingerprint))
    sidecars = SidecarTransfer(Output(path), WritePolicy())
    sidecars.clear(same_picture=False)
    change = WritePolicy().replacing_picture(path, origin)
    _save([*sidecars.drafts, (change, Content.of(pieces))], sidecars.notes)


def _save(drafts: list[Draft], notes: Sequence[str] = ()) -> None:
    result = save(drafts, notes)
    for note in result.all_notes:
        console.note(note)
    console.report_backups(bool(result.backup) + result.sidecar_backups)
    if result.failure:
        raise HisteqError(result.failure.cause)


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
