"""Pictures from a pipe: one file of any format, or video as a run of PNM frames."""

import io
from collections.abc import Iterable, Iterator

from ..errors import HisteqError
from ..formats.codecs import pnm
from ..formats.files import decode
from ..formats.picture import Encoded, Picture, PixelLimit
from ..tone.smoothing import smooth
from .job import EnhanceJob, Outcome
from .survey import CurveJob


def read_pictures(
    stream: io.BufferedIOBase, max_pixels: int, frame_by_frame: bool
) -> Iterator[Picture]:
    """Each frame as soon as it is whole, or else everything as one picture."""
    magic = stream.read(2)
    if not (frame_by_frame and pnm.MAGIC.fullmatch(magic)):
        yield decode(magic + stream.read(), max_pixels=max_pixels)
        return
    while pnm.MAGIC.fullmatch(magic):
        name = {b"P7": "PAM", b"Pf": "PFM", b"PF": "PFM"}.get(magic, "PNM")
        yield Picture([pnm.read_frame(magic, stream, PixelLimit(max_pixels))], name)
        magic = pnm.next_magic(stream)
    if magic:
        raise HisteqError("what follows the last frame is not PNM")


def enhance_pictures(
    pictures: Iterable[Picture], job: EnhanceJob, span: int
) -> Iterator[tuple[Encoded, Outcome]]:
    if span == 1:
        return map(job.process, pictures)
    curves = CurveJob(job.reader, job.recipe)
    steadied = smooth(((picture, curves.of(picture)) for picture in pictures), span)
    return (job.process(picture, mappings) for picture, mappings in steadied)
