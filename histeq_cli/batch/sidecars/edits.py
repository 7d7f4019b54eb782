"""Edit the few sidecars that would be partly false of an output if they were copied as is."""

import os
import re
from typing import NamedTuple

from ...formats.metadata import gdal, xmp
from ...formats.picture import Frame, SampleState
from ...image.orientation import UPRIGHT
from .finder import Role, Sidecar

# MapInfo's and OziExplorer's files hold the name of their picture.
_NAMING_THE_PICTURE = (".tab", ".map")


class PictureChange(NamedTuple):
    """How an output differs from its input, as far as sidecars are concerned."""

    frame: Frame  # the output's first
    turned: bool = False  # its pixels have been turned upright
    decoded_upright: bool = False  # its decoder turns pixels, so they may have been
    stripped: bool = False
    in_place: bool = False
    turned_by: int = UPRIGHT  # how the stored pixels were turned, by the decoder or afterwards


class Mended(NamedTuple):
    content: bytes
    removed: list[str]  # what the user should be told is gone


def mend(sidecar: Sidecar, paths: tuple[str, str], change: PictureChange) -> Mended | None:
    """Return the content that is true of the output, or None for one that is never changed.

    ``paths`` are those of the input and the output.
    """
    if sidecar.role is Role.STATISTICS:
        return Mended(_mend_statistics(_content_of(sidecar), change.frame), [])
    if sidecar.role is Role.XMP:
        return _mend_xmp(sidecar, paths, change)
    if sidecar.suffix.lower() in _NAMING_THE_PICTURE:
        return Mended(_with_new_name(_content_of(sidecar), paths), [])
    return None


def holds_edits(sidecar: Sidecar) -> bool:
    """Tell whether the sidecar is, or includes, an editor's recipe for the picture."""
    if sidecar.role is not Role.XMP:
        return sidecar.role is Role.EDITS
    packet = _content_of(sidecar)
    return xmp.without_development(packet) != packet


def _content_of(sidecar: Sidecar) -> bytes:
    with open(sidecar.path, "rb") as file:
        return file.read()


def _mend_statistics(content: bytes, frame: Frame) -> bytes:
    content = gdal.without_statistics(content)
    if not frame.image.band_nodata:
        content = gdal.with_nodata(content, frame.image.nodata)
    return content if frame.state is SampleState.AS_READ else gdal.without_calibration(content)


def _mend_xmp(sidecar: Sidecar, paths: tuple[str, str], change: PictureChange) -> Mended:
    packet, removed = _content_of(sidecar), []
    # A raw file and its JPEG write one copy between them, which must be true of both results.
    serves_two = sidecar.shared and not change.in_place
    is_turned = change.turned or change.decoded_upright or serves_two
    if is_turned and (upright := xmp.without_rotation(packet)) != packet:
        packet = upright
        removed.append("orientation")
    if change.turned_by != UPRIGHT and not serves_two:
        from ...formats.metadata.regions import Turn, turn_xmp

        text = xmp.in_utf8(packet)
        turned = turn_xmp(text, Turn(change.turned_by, change.frame.image.size))
        packet = packet if turned == text else turned
    # In place there is no original left to keep the user's edits.
    if not change.in_place and (undeveloped := xmp.without_development(packet)) != packet:
        packet = undeveloped
        removed.append("development settings")
    old_extension, new_extension = (os.path.splitext(each)[1] for each in paths)
    if serves_two or old_extension.lower() != new_extension.lower():
        packet = xmp.without_file_type(packet)
    return Mended(packet, removed)


def _with_new_name(content: bytes, paths: tuple[str, str]) -> bytes:
    """Return the text with the output's name wherever it had the input's, or a path to that."""
    old, new = (os.path.basename(each) for each in paths)
    if old == new:
        return content
    for encoding in ("utf-8", "cp1252"):  # these programs write the second unless told otherwise
        old_name, new_name = (each.encode(encoding, "replace") for each in (old, new))
        mention = rb'(?im)(?:^|(?<="))(?:[^"\r\n]*[\\/])?%s(?="|\r?$)' % re.escape(old_name)
        if len(pieces := re.split(mention, content)) > 1:
            return new_name.join(pieces)
    return content
