"""Divide a picture into parts, each of which can be a file: one frame, or one band of a stack."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...errors import HisteqError
from ...image.image import ColourModel, page_owners
from ..catalogue import FORMATS, Format
from ..picture import Frame, Picture


class PartOfPicture(NamedTuple):
    """Where in a picture one part lies."""

    frames: Sequence[int]  # the index of its frame, and then those of that frame's overviews
    band: int | None = None  # None if it takes all the bands


def find_parts(picture: Picture, target: Format | None) -> list[PartOfPicture]:
    """Return the parts in the file's order, or raise if the target format cannot take them."""
    frames_by_owner: dict[int, list[int]] = {}
    for index, owner in enumerate(page_owners(picture.pages)):
        frames_by_owner.setdefault(owner, []).append(index)

    parts = []
    for owner, frames in frames_by_owner.items():
        image = picture.frames[owner].image
        if image.model is ColourModel.BANDS:
            parts += [PartOfPicture(frames, band) for band in image.data_bands]
        else:
            parts.append(PartOfPicture(frames))

    keeps_format = target is None or target.name == picture.format
    if len(parts) > 1 and keeps_format and FORMATS[picture.format].has_one_header:
        raise HisteqError(
            f"its {picture.format} header describes all {len(parts)} frames together; "
            "give --split another format, such as --to tif or --to png"
        )
    return parts


def take_part(picture: Picture, part: PartOfPicture) -> Picture:
    """Return one of several parts as a still picture, with the metadata that is true of it."""
    first = picture.frames[0]
    frames = [replace(picture.frames[index], duration=None) for index in part.frames]
    if part.band is not None:
        band_count = frames[0].image.samples.shape[2]
        frames = [
            _with_one_band(frame, part.band)
            if frame.image.samples.shape[2] == band_count
            else frame
            for frame in frames
        ]
    if FORMATS[picture.format].frames_share_data:
        frames = [frame.without_segments() for frame in frames]
    taken = replace(picture, frames=frames, plays=None, verbatim=b"", losses=list(picture.losses))

    if picture.format == "TIFF":
        from ..codecs.tiff.part import standing_alone

        return standing_alone(taken, first, is_one_band=part.band is not None)
    if FORMATS[picture.format].can_hold("animation") or FORMATS[picture.format].has_one_header:
        frames[0].metadata = first.metadata  # it was stated once, for the whole file
    return taken


def _with_one_band(frame: Frame, band: int) -> Frame:
    """Return one band of the frame as grey, with the frame's alpha if it has one."""
    image = frame.image
    kept = [band] if image.alpha is None else [band, image.alpha]
    window = image.display_windows.get(band)
    grey = replace(
        image,
        samples=image.samples.take(kept, axis=2),
        model=ColourModel.GREY,
        alpha=None if image.alpha is None else 1,
        display_windows={0: window} if window else {},
        nodata=image.band_nodata.get(band, image.nodata),
        band_nodata={},
    )
    profile = frame.metadata.icc if frame.metadata.icc_space == b"GRAY" else b""
    return replace(
        frame.without_segments(), image=grey, metadata=replace(frame.metadata, icc=profile)
    )
