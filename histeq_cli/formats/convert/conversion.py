"""Convert a picture to what another format can hold, and list what is lost.

Each frame goes through a chain of steps. A step takes a frame and the target format, and returns
a frame together with the names of whatever it had to give up.
"""

from dataclasses import replace
from typing import TypeAlias

from ...errors import HisteqError
from ...image import bands
from ...image.image import ColourModel
from ...image.orientation import UPRIGHT, is_transposed, turn
from ..catalogue import FORMATS, Feature, Format
from ..metadata import cicp, exif, photoshop, xmp
from ..picture import Frame, Picture
from .colour_space import hdr_to_srgb, restate_as_profile, to_rgb, to_srgb
from .depth import fit_depth, rescale_as_displayed

_FrameAndLosses: TypeAlias = tuple[Frame, list[str]]


_FRAMES_REMEDY = "use --to tif, or --split for a file each (and --per-frame for a curve each)"

# Each key names both a field of `Metadata` and the feature that a format needs in order to hold it.
_BLOCK_LABELS: dict[Feature, str] = {
    "exif": "EXIF",
    "xmp": "XMP",
    "iptc": "IPTC",
    "comment": "the comment",
    "geo": "georeferencing (GeoTIFF tags)",
}


def convert(picture: Picture, target: Format) -> Picture:
    """Return the picture as the target can hold it, with a line in its losses for what it cannot.

    Converting the colours may overwrite the samples in place, to save memory.
    """
    sources, lost = _select_frames(picture.frames, target)
    if len(sources) > 1 and target.animation_depths:
        target = target._replace(depths=target.animation_depths)

    first = sources[0].metadata
    frames = []
    for frame in sources:
        if picture.plays is not None or frame.duration is not None:
            # An animation declares its colour space once, for all of its frames.
            frame = replace(frame, metadata=replace(frame.metadata, icc=first.icc, cicp=first.cicp))
        if FORMATS[picture.format].has_display_window:
            frame = _apply_display_window(frame)
        frame, lost_from_frame = _convert_frame(frame, target)
        frames.append(frame)
        lost += lost_from_frame
    if target.can_hold("animation"):
        _require_frames_alike(frames, target)

    losses = [*picture.losses, *picture.conversion_notes]
    if target.can_hold("animation") and len({frame.channel for frame in sources}) > 1:
        losses.append("its channels became the frames of an animation; --split gives a file each")
    if lost:
        losses.append(f"{target.name} cannot hold: {', '.join(dict.fromkeys(lost))}")
    return replace(picture, frames=frames, format=target.name, losses=losses)


def make_upright(frame: Frame) -> Frame:
    """Return the frame with its pixels turned as its orientation tag says, and that tag reset."""
    orientation = frame.orientation
    if orientation == UPRIGHT:
        return frame

    image = replace(frame.image, samples=turn(frame.image.samples, orientation))
    if image.valid_mask is not None:
        image = replace(image, valid_mask=turn(image.valid_mask, orientation))
    palette = frame.palette
    if palette is not None:
        palette = palette._replace(indices=turn(palette.indices, orientation))

    old = frame.metadata
    metadata = replace(old, exif=exif.marked_upright(old.exif), xmp=xmp.marked_upright(old.xmp))
    if old.dpi and is_transposed(orientation):
        metadata = replace(metadata, dpi=old.dpi[::-1])

    storage = replace(frame.storage, segments=None)  # they hold the pixels as they lay before
    upright = replace(frame, image=image, palette=palette, metadata=metadata, storage=storage)
    return upright.with_turned_tags(orientation)


def _select_frames(frames: list[Frame], target: Format) -> tuple[list[Frame], list[str]]:
    """Return the frames to convert, and what is lost. Raise if they are too many or too large."""
    lost = []
    selected = [frame for frame in frames if not frame.auxiliary]
    if len(selected) < len(frames):
        lost.append("overview and mask pages")

    if len(selected) > 1 and not target.can_hold("animation"):
        if not target.can_hold("pages"):
            raise HisteqError(
                f"{target.name} holds one frame and this file has {len(selected)}; {_FRAMES_REMEDY}"
            )
        if selected[0].duration is not None:
            lost.append("the frames' timing")

    if any(max(frame.image.size) > target.largest_side for frame in selected):
        raise HisteqError(
            f"{target.name} ends at {target.largest_side} pixels a side; use --to tif"
        )
    return selected, lost


def _require_frames_alike(frames: list[Frame], target: Format) -> None:
    """Raise unless the frames share one size, colour model and depth, as in an animation."""
    kinds = {(frame.image.samples.shape, frame.image.model, frame.image.bits) for frame in frames}
    if len(kinds) > 1:
        raise HisteqError(f"{target.name} needs frames of one size and kind; {_FRAMES_REMEDY}")


def _apply_display_window(frame: Frame) -> Frame:
    """Return an unsigned frame with its window applied, as no other format can carry one."""
    if frame.image.display_windows and frame.image.samples.dtype.kind == "u":
        return rescale_as_displayed(frame)
    return frame


def _convert_frame(frame: Frame, target: Format) -> _FrameAndLosses:
    """Return the frame once it has been through every step, and all that those gave up."""
    steps = (
        _fit_colour_space,
        _fit_nodata,
        _fit_bands,
        _invert_negative,
        _fit_colour_model,
        _fit_profile,
        fit_depth,  # only to the format's limits; `files.encode` has applied --depth already
        _fit_alpha,
        _drop_extras,
        _fit_resolution,
        _fit_orientation,
        _fit_photoshop_resources,
        _fit_metadata_blocks,
    )
    lost = []
    for step in steps:
        frame, lost_in_step = step(frame, target)
        lost += lost_in_step

    # These say how the source's own codec laid the pixels out, which is of no use to another.
    storage = replace(frame.storage, layout=None, segments=None, band_order=[])
    return replace(frame, palette=None, storage=storage), lost


def _fit_colour_space(frame: Frame, target: Format) -> _FrameAndLosses:
    """Keep the CICP codes if the target can, and otherwise tone-map or use an ICC profile."""
    is_hdr = cicp.is_hdr(frame.metadata.cicp)
    unknown = cicp.unknown_codes(frame.metadata.cicp)
    if (is_hdr or unknown) and target.can_hold("cicp"):
        return frame, []
    lost = [f"{code} (taken for sRGB's, so the colours may differ)" for code in unknown]
    if is_hdr:
        return hdr_to_srgb(frame), ["HDR (tone-mapped to sRGB)", *lost]

    if frame.metadata.cicp and target.can_hold("cicp") and not target.prefers_profile:
        return frame, []
    if frame.metadata.icc:  # the profile goes on describing the colours
        lost = []
    frame = restate_as_profile(frame)
    return replace(frame, metadata=replace(frame.metadata, cicp=None)), lost


def _fit_nodata(frame: Frame, target: Format) -> _FrameAndLosses:
    """Turn a valid mask into alpha, and report a no-data value that the target cannot declare."""
    image = frame.image
    can_take_alpha = image.alpha is None and image.model is not ColourModel.BILEVEL
    if image.valid_mask is not None and can_take_alpha:
        frame = replace(frame, image=bands.mask_to_alpha(image))
    if image.nodata is not None and not target.can_hold("nodata"):
        return frame, ["the no-data value"]
    return frame, []


def _fit_bands(frame: Frame, target: Format) -> _FrameAndLosses:
    """Take three separate bands as RGB if need be, and drop all but colour and alpha."""
    image = frame.image
    if image.model is ColourModel.BANDS and image.model not in target.models:
        count = len(image.data_bands)
        if count != 3:
            raise HisteqError(
                f"{target.name} cannot hold {count} separate channels; keep it TIFF, or use --split"
            )
        image = replace(image, model=ColourModel.RGB)

    reduced = bands.drop_extra_bands(image)
    lost = [] if reduced.samples.shape == image.samples.shape else ["extra channels"]
    return replace(frame, image=reduced), lost


def _invert_negative(frame: Frame, target: Format) -> _FrameAndLosses:
    """Rescale a negative, which inverts it, while it is still grey."""
    if frame.image.negative:
        return fit_depth(frame, target)
    return frame, []


def _fit_colour_model(frame: Frame, target: Format) -> _FrameAndLosses:
    """Convert a colour model that the target lacks: bilevel to grey, and the rest to RGB."""
    model = frame.image.model
    profile_space = frame.metadata.icc_space
    # A grey palette may come with an RGB profile, which a grey file cannot carry.
    is_grey_with_rgb_profile = model is ColourModel.GREY and profile_space == b"RGB"
    if model in target.models and not is_grey_with_rgb_profile:
        return frame, []
    if model is ColourModel.BILEVEL and ColourModel.GREY in target.models:
        return replace(frame, image=replace(frame.image, model=ColourModel.GREY)), []

    lost = []
    if model in (ColourModel.CMYK, ColourModel.LAB):
        lost.append(f"{model.value} (converted to 8-bit RGB)")
    if profile_space == b"GRAY":
        lost.append("the grey ICC profile (converted to sRGB)")
    return to_rgb(frame), lost


def _fit_profile(frame: Frame, target: Format) -> _FrameAndLosses:
    """Drop an ICC profile that the target has no room for, after applying it if possible."""
    room = target.largest_profile if target.can_hold("icc") else 0
    if len(frame.metadata.icc) <= room:
        return frame, []
    frame, was_applied = to_srgb(frame)
    return frame, ["the ICC profile (converted to sRGB)" if was_applied else "the ICC profile"]


def _fit_alpha(frame: Frame, target: Format) -> _FrameAndLosses:
    """Lay the frame over white if the target has no alpha."""
    image = frame.image
    if image.alpha is None or target.can_hold("alpha"):
        return frame, []
    if bands.is_opaque(image):
        return replace(frame, image=bands.drop_alpha(image)), []
    return replace(frame, image=bands.flatten_alpha(image)), ["transparency (laid over white)"]


def _drop_extras(frame: Frame, target: Format) -> _FrameAndLosses:
    """Drop the metadata that only the source's own format can hold."""
    old = frame.metadata
    metadata = replace(old, extras=[], xmp=xmp.without_attachments(old.xmp))
    return replace(frame, metadata=metadata), [extra.label for extra in old.extras if extra.label]


def _fit_resolution(frame: Frame, target: Format) -> _FrameAndLosses:
    """Fill in a missing resolution from EXIF, or report one that the target cannot hold."""
    metadata = frame.metadata
    if target.can_hold("dpi"):
        dpi = metadata.dpi or exif.resolution(metadata.exif)
        return replace(frame, metadata=replace(metadata, dpi=dpi)), []
    return frame, ["DPI"] if metadata.dpi else []


def _fit_orientation(frame: Frame, target: Format) -> _FrameAndLosses:
    """Turn the pixels upright if the orientation tag would be dropped or ignored."""
    if target.can_hold("orientation") and len(frame.metadata.exif) <= target.largest_block:
        return frame, []
    return make_upright(frame), []


def _fit_photoshop_resources(frame: Frame, target: Format) -> _FrameAndLosses:
    """Keep Photoshop's resources if the target can, less their copies of the other blocks."""
    old = frame.metadata
    if not target.can_hold("photoshop"):
        lost = ["Photoshop resources"] if old.photoshop else []
        return replace(frame, metadata=replace(old, photoshop=b"")), lost

    # Converting may change the blocks themselves, and the copies would then contradict them.
    copies = [photoshop.ICC]
    if old.exif:
        copies.append(photoshop.EXIF)
    if old.xmp:
        copies.append(photoshop.XMP)
    resources = photoshop.without(old.photoshop, copies)
    return replace(frame, metadata=replace(old, photoshop=resources)), []


def _fit_metadata_blocks(frame: Frame, target: Format) -> _FrameAndLosses:
    """Drop each block of metadata that the target has no room for."""
    metadata = replace(frame.metadata)
    lost = []
    for block, label in _BLOCK_LABELS.items():
        room = target.largest_block if target.can_hold(block) else 0
        if len(getattr(metadata, block)) > room:
            setattr(metadata, block, b"")
            lost.append(label)
    return replace(frame, metadata=metadata), lost
