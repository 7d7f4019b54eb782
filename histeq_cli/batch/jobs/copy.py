"""Carries out the pick `original`, which leaves a picture's pixels exactly as they are.

Where it can, it copies the file, as only that is exact in every format. A copy has no record, and
is known by having its input's content.
"""

import os
from contextlib import suppress
from dataclasses import replace

from ...formats.catalogue import FORMATS
from ...formats.errors import DamagedError
from ...formats.options import EncodeOptions
from ...formats.picture import Picture
from ...image.image import Image
from ...tone.enhance import Enhancement, enhance
from ...tone.settings import Settings
from ..inputs.reader import read_bytes


def can_be_copied(picture: Picture, options: EncodeOptions) -> bool:
    """Tell whether the picture's file is already what the options ask for."""
    return _keeps_format_and_depth(picture, options) and not options.strip


def with_own_bytes(picture: Picture, path: str, options: EncodeOptions) -> Picture:
    """Return the picture with as many of its file's bytes as can be written without encoding."""
    if not os.path.isfile(path):  # a pipe can be read only once
        return picture
    if can_be_copied(picture, options):
        return replace(picture, verbatim=read_bytes(path), losses=[], loses_content=False)
    if picture.format == "JPEG" and _keeps_format_and_depth(picture, options):
        from ...formats.codecs.jpeg.segments import without_metadata

        first, *others = picture.frames
        with suppress(DamagedError):  # one that was read despite a flaw has to be encoded
            storage = replace(first.storage, segments=[without_metadata(read_bytes(path))])
            return replace(picture, frames=[replace(first, storage=storage), *others])
    return picture


def notes_on_compression(picture: Picture, written: Picture) -> list[str]:
    """Return a note if a lossy original kept its format, and yet had to be compressed again."""
    was_copied = picture.verbatim and written is picture
    is_lossy = any(each.storage.lossy and not each.storage.segments for each in written.frames)
    if is_lossy and written.format == picture.format and not was_copied:
        return ["these options rule out a copy, so it was compressed again; --to png is exact"]
    return []


def _keeps_format_and_depth(picture: Picture, options: EncodeOptions) -> bool:
    own_format = FORMATS[picture.format]
    keeps_format = options.format in (None, own_format) and not own_format.written_as
    return keeps_format and all(options.depth in (None, each.image.bits) for each in picture.frames)


def no_enhancement(picture: Picture, scored: bool) -> Enhancement:
    """Return the picture's own images, with the scores of no change.

    Only floats beyond 0..1 get a window, as without one a conversion to integers would clip them.
    """
    # At strength 0 nothing is written, so the samples need no copy.
    measured = enhance(picture.pages, Settings(strength=0), overwrite_input=True, scored=scored)
    return measured._replace(
        images=[
            windowed if _exceeds_nominal_range(windowed) else frame.image
            for frame, windowed in zip(picture.frames, measured.images, strict=True)
        ],
        windows=[],
        notes=[],
        plane_windows=dict.fromkeys(measured.plane_windows),
    )


def _exceeds_nominal_range(image: Image) -> bool:
    black, white = image.nominal_range.ends
    return any(each.low < black or each.high > white for each in image.display_windows.values())
