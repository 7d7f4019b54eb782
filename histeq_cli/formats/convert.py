"""Makes a picture fit another format, or sheds its metadata, and says what is lost."""

from dataclasses import replace

import numpy as np

from ..errors import HisteqError
from ..image.image import ColourModel
from ..image.orientation import turn
from .catalogue import Format
from .colour_space import restate_as_profile, to_srgb, tone_map
from .depth import apply_window, fit_depth
from .metadata import cicp, exif, xmp
from .metadata.container import Metadata
from .picture import Frame, Picture
from .samples import drop_spare_samples, flatten, to_rgb

_BLOCKS = {"exif": "EXIF", "xmp": "XMP", "iptc": "IPTC", "comment": "the comment"}
_BLOCKS["geo"] = "georeferencing (GeoTIFF tags)"


def strip(picture: Picture) -> None:
    """Keep only the metadata that the picture needs in order to look right."""
    for frame in picture.frames:
        make_upright(frame)
        if exif.says_adobe_rgb(frame.metadata.exif):
            restate_as_profile(frame)
        old = frame.metadata
        essential = [extra for extra in old.extras if extra.essential]
        frame.metadata = Metadata(icc=old.icc, cicp=old.cicp, extras=essential)
        for extra in (extra for extra in old.extras if extra.is_content):
            picture.drop(extra.label)


def make_upright(frame: Frame) -> None:
    """Turn the pixels as the orientation tag says, and reset the tag."""
    metadata = frame.metadata
    orientation = exif.orientation(metadata.exif)
    if orientation == 1:
        return
    frame.samples = turn(frame.samples, orientation)
    if frame.palette:
        frame.palette = frame.palette._replace(indices=turn(frame.palette.indices, orientation))
    frame.valid_mask = None if frame.valid_mask is None else turn(frame.valid_mask, orientation)
    frame.storage.segments = None
    metadata.exif = exif.marked_upright(metadata.exif)
    metadata.xmp = xmp.marked_upright(metadata.xmp)
    if metadata.dpi and orientation > 4:
        metadata.dpi = metadata.dpi[::-1]


def adapt(picture: Picture, target: Format) -> None:
    lost = _adapt_frames(picture, target)
    if len(picture.frames) > 1 and target.animation_depths:
        target = target._replace(depths=target.animation_depths)
    declared = replace(picture.frames[0].metadata)
    for frame in picture.frames:
        if picture.plays is not None or frame.duration is not None:  # one word for all its frames
            frame.metadata.icc, frame.metadata.cicp = declared.icc, declared.cicp
        if picture.format == "DICOM" and frame.windows and frame.samples.dtype.kind == "u":
            apply_window(frame)
        lost += _adapt_colours(frame, target)
        lost += _adapt_samples(frame, target)
        lost += _adapt_metadata(frame, target)
        frame.palette = frame.storage.layout = frame.storage.segments = None
    if target.can_hold("animation"):
        _require_alike(picture.frames, target)
    picture.format = target.name
    if lost:
        picture.losses.append(f"{target.name} cannot hold: {', '.join(dict.fromkeys(lost))}")


def _adapt_frames(picture: Picture, target: Format) -> list[str]:
    lost = []
    if any(frame.auxiliary for frame in picture.frames):
        picture.frames = [frame for frame in picture.frames if not frame.auxiliary]
        lost.append("overview and mask pages")
    if len(picture.frames) > 1 and not target.can_hold("animation"):
        if not target.can_hold("pages"):
            raise HisteqError(
                f"{target.name} holds one frame and this file has {len(picture.frames)}; "
                "use --to tif"
            )
        if picture.frames[0].duration is not None:
            lost.append("the frames' timing")
    if any(max(frame.size) > target.largest_side for frame in picture.frames):
        raise HisteqError(
            f"{target.name} ends at {target.largest_side} pixels a side; use --to tif"
        )
    return lost


def _require_alike(frames: list[Frame], target: Format) -> None:
    if len({(each.samples.shape, each.model, each.bits) for each in frames}) > 1:
        raise HisteqError(f"{target.name} needs frames of one size and kind; use --to tif")


def _adapt_colours(frame: Frame, target: Format) -> list[str]:
    if cicp.is_hdr(frame.metadata.cicp) and target.can_hold("cicp"):
        return []
    if tone_map(frame):
        return ["HDR (tone-mapped to sRGB)"]
    # More programs heed a profile than PNG's codes.
    if not (frame.metadata.cicp and target.can_hold("cicp")) or target.codec == "png":
        restate_as_profile(frame)
        frame.metadata.cicp = None
    return []


def _adapt_samples(frame: Frame, target: Format) -> list[str]:
    lost = []
    if (
        frame.valid_mask is not None
        and frame.alpha is None
        and frame.model is not ColourModel.BILEVEL
    ):
        opacity = np.where(frame.valid_mask, *frame.nominal_range.ends[::-1]).astype(
            frame.samples.dtype
        )
        frame.samples, frame.alpha = np.dstack([frame.samples, opacity]), frame.samples.shape[2]
    if frame.model is ColourModel.BANDS and frame.model not in target.models:
        bands = len(frame.data_bands)
        if bands != 3:
            raise HisteqError(f"{target.name} cannot hold {bands} separate channels; keep it TIFF")
        frame.model = ColourModel.RGB
    if frame.nodata is not None and not target.can_hold("nodata"):
        lost.append("the no-data value")

    if drop_spare_samples(frame):
        lost.append("extra channels")

    if frame.negative:  # while it is still grey
        lost += fit_depth(frame, target)
    # A grey palette may come with an RGB profile, which a grey file cannot carry.
    misfit = frame.model is ColourModel.GREY and frame.metadata.icc_space == b"RGB"
    if misfit or frame.model not in target.models:
        if frame.model in (ColourModel.CMYK, ColourModel.LAB):
            lost.append(f"{frame.model.value} (converted to 8-bit RGB)")
        if frame.model is ColourModel.BILEVEL and ColourModel.GREY in target.models:
            frame.model = ColourModel.GREY
        else:
            lost += (
                ["the grey ICC profile (converted to sRGB)"]
                if frame.metadata.icc_space == b"GRAY"
                else []
            )
            to_rgb(frame)
    if len(frame.metadata.icc) > target.largest_profile * target.can_hold("icc"):
        lost.append(f"the ICC profile{' (converted to sRGB)' if to_srgb(frame) else ''}")
    lost += fit_depth(frame, target)
    if frame.alpha is not None and not target.can_hold("alpha"):
        lost += ["transparency (laid over white)"] if flatten(frame) else []
    return lost


def _adapt_metadata(frame: Frame, target: Format) -> list[str]:
    metadata = frame.metadata
    lost = [extra.label for extra in metadata.extras if extra.label]
    metadata.extras, metadata.xmp = [], xmp.without_attachments(metadata.xmp)
    if target.can_hold("dpi"):
        metadata.dpi = metadata.dpi or exif.resolution(metadata.exif)
    elif metadata.dpi:
        lost.append("DPI")
    if not target.can_hold("orientation") or len(metadata.exif) > target.largest_block:
        make_upright(frame)
    for block, label in _BLOCKS.items():
        size = len(getattr(metadata, block))
        if size and (size > target.largest_block or not target.can_hold(block)):
            setattr(metadata, block, b"")
            lost.append(label)
    return lost
