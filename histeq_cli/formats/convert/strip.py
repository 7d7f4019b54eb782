"""Remove all the metadata that a picture does not need in order to look right, for `--strip`."""

from dataclasses import replace

from ..metadata import exif
from ..metadata.container import Metadata
from ..picture import Frame, Picture
from .colour_space import restate_as_profile
from .conversion import make_upright


def strip_metadata(picture: Picture) -> Picture:
    """Return the picture with only essential metadata. Embedded pictures and videos are losses."""
    frames = [_strip_frame(frame) for frame in picture.frames]
    stripped = replace(picture, frames=frames, losses=list(picture.losses))
    for frame in picture.frames:
        for extra in frame.metadata.extras:
            if extra.is_content:
                stripped.drop(extra.label)
    return stripped


def _strip_frame(frame: Frame) -> Frame:
    """Return the frame with only essential metadata, and still looking as its EXIF said."""
    frame = make_upright(frame)
    if exif.declares_adobe_rgb(frame.metadata.exif):
        frame = restate_as_profile(frame)
    old = frame.metadata
    essential = [extra for extra in old.extras if extra.essential]
    return replace(frame, metadata=Metadata(icc=old.icc, cicp=old.cicp, extras=essential))
