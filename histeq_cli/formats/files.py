"""Decode a file's bytes to a picture, and encode a picture as a file's bytes."""

import re
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import NamedTuple, Protocol, cast

from ..errors import HisteqError, is_out_of_memory
from ..image.orientation import UPRIGHT
from .buffers import Encoded
from .catalogue import FORMATS, Format, format_for_extension
from .codecs import gzipped
from .copying import without_outdated_segments
from .errors import DamagedError
from .fingerprint import Fingerprint
from .identification import identify
from .limits import PixelLimit, Size, check_metadata_size
from .metadata import xmp
from .metadata.container import CALIBRATION
from .metadata.previews import remove_previews
from .options import EncodeOptions
from .picture import Frame, Picture, SampleState
from .provenance import Provenance, add_record, remove_record, with_checksum

_SIZE_LIMITED_BLOCKS = ("exif", "icc", "xmp", "iptc", "comment")  # fields of `Metadata`


class Codec(Protocol):
    """The functions that each format's module in `codecs` has."""

    def read_size(self, start: bytes) -> Size | None:
        """Return the size that a file's first bytes state. It may raise if they are too few."""

    def decode(self, data: bytes, limit: PixelLimit) -> Picture:
        """Return the picture in a file, after claiming its pixels from the limit."""

    def encode(self, picture: Picture, options: EncodeOptions) -> Encoded:
        """Return the file for a picture, and update the picture to say what was written."""


class EncodedFile(NamedTuple):
    """A file's bytes, with the picture that they hold."""

    pieces: Encoded  # the file's bytes, to be written in this order
    picture: Picture  # as it was written, with its losses


@cache
def _import_codec(format: Format) -> Codec:
    """Return a format's codec. It is imported only now, as some need slow or optional libraries."""
    return cast(Codec, import_module(f".codecs.{format.codec}", __package__))


def decode(data: bytes, name: str = "", max_pixels: int | None = None) -> Picture:
    """Return the picture in a file. Its name is used only where its content is ambiguous."""
    format = identify(data, name)
    codec = _import_codec(format)
    fingerprint = Fingerprint.of(data)  # first, as a codec may change the bytes in place
    try:
        picture = codec.decode(data, PixelLimit(max_pixels, len(data)))
    except (HisteqError, MemoryError, ImportError):
        raise
    except Exception as error:  # every library has its own ways to say that a file is bad
        raise _translate_decoder_error(error, format) from error

    if not picture.frames:
        raise DamagedError("it holds no picture")
    for frame in picture.frames:
        for block in _SIZE_LIMITED_BLOCKS:
            check_metadata_size(getattr(frame.metadata, block), f"the {block.upper()} block")
        frame.metadata.xmp = xmp.in_utf8(frame.metadata.xmp)

    picture.format, picture.gzipped = format.name, format.gzipped
    picture.file_size, picture.fingerprint = len(data), fingerprint
    if all(frame.is_bilevel for frame in picture.frames):
        picture.verbatim = data
    return picture


def _translate_decoder_error(error: Exception, format: Format) -> Exception:
    """Return the error to raise in place of one that a library raised while decoding."""
    if is_out_of_memory(error):
        return MemoryError()
    says_unsupported = re.search("unsupported|not supp", str(error), re.IGNORECASE)
    if says_unsupported or isinstance(error, NotImplementedError):
        return HisteqError(
            f"this kind of {format.name} is not supported, or it is damaged ({error}); "
            "save it again from another program"
        )
    return DamagedError(f"{format.name} decoder: {error}")


def read_size(start: bytes, format: Format) -> Size | None:
    """Return the size that a file's first bytes state, or None if they do not tell.

    Frames are counted only if one header states them all. No pixel is decoded.
    """
    try:
        size = _import_codec(format).read_size(start)
    except Exception:  # the rest may only be unread, and `decode` reports any real fault
        return None
    return size if size and min(size) > 0 else None


def encode(
    picture: Picture, options: EncodeOptions, provenance: Provenance | None = None
) -> EncodedFile:
    """Return the file for a picture, with a record of the provenance if that is given.

    The picture and its frames are left as they are. Only their arrays of samples are not copied,
    to save memory, so a conversion of colours or a codec may overwrite those.
    """
    target = _target_format(FORMATS[picture.format], options)
    needs_conversion = target.name != picture.format
    if picture.verbatim and not needs_conversion and not options.strip:
        return EncodedFile([picture.verbatim], picture)

    output = replace(
        picture,
        frames=[_copy_frame(frame) for frame in picture.frames],
        options_text=provenance.options if provenance else "",
        notes=list(picture.notes),
        losses=list(picture.losses),
    )
    output = without_outdated_segments(output, options)
    earlier_steps = remove_record(output.frames[0].metadata)
    for frame in output.frames:
        remove_previews(frame.metadata)

    if options.strip:
        from .convert.strip import strip_metadata

        output = strip_metadata(output)
    if options.depth:
        from .convert.depth import with_requested_depth

        target.require_depth(options.depth)
        frames = [with_requested_depth(frame, options.depth) for frame in output.frames]
        output = replace(output, frames=frames)
    if needs_conversion:
        from .convert.conversion import convert

        frames = [frame.with_turned_tags(frame.turned_by) for frame in output.frames]
        output = convert(replace(output, frames=frames), target)
    _drop_calibration(output)

    codec = _import_codec(target)
    if provenance is None or options.strip:
        pieces = codec.encode(output, options)
    else:
        add_record(output.frames[0].metadata, target, provenance, earlier_steps)
        pieces = with_checksum(codec.encode(output, options))
    needs_gzip = options.format.gzipped if options.format else picture.gzipped
    return EncodedFile(gzipped.pack(pieces, options.smaller) if needs_gzip else pieces, output)


def require_writable(source: Format, options: EncodeOptions) -> None:
    """Raise if no picture in this format can be written as the options ask."""
    target = _target_format(source, options)
    for format in (source, target):
        _import_codec(format)  # it may need an extra
    if options.depth:
        target.require_depth(options.depth)


def _drop_calibration(picture: Picture) -> None:
    """Remove from the XMP of each frame that has new values what measured the old ones."""
    for frame in picture.frames:
        if frame.metadata.xmp and frame.state is not SampleState.AS_READ:
            uncalibrated = xmp.without_calibration(frame.metadata.xmp)
            if uncalibrated != frame.metadata.xmp:
                frame.metadata.xmp = uncalibrated
                picture.drop_metadata(CALIBRATION)


def is_turned(picture: Picture, options: EncodeOptions) -> bool:
    """Tell whether encoding turns the pixels upright, as the orientation tag would be lost."""
    keeps_tag = (
        _target_format(FORMATS[picture.format], options).can_hold("orientation")
        and not options.strip
    )
    return picture.frames[0].orientation != UPRIGHT and not keeps_tag


def _target_format(source: Format, options: EncodeOptions) -> Format:
    """Return the format that was asked for, or else the picture's own or its substitute."""
    return options.format or format_for_extension(source.written_as) or source


def _copy_frame(frame: Frame) -> Frame:
    """Return a frame that shares the image, but whose metadata and storage are its own."""
    metadata = replace(frame.metadata, extras=list(frame.metadata.extras))
    return replace(frame, metadata=metadata, storage=replace(frame.storage))
