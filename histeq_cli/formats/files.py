"""The floor's front door: a file's bytes to a picture, and a picture to a file's bytes."""

import re
from importlib import import_module
from itertools import product
from typing import Protocol, cast

from ..errors import HisteqError, is_out_of_memory
from ..image.image import ColourModel
from . import convert, provenance
from .buffers import Encoded
from .catalogue import FORMATS, Format, format_for_extension, identify
from .depth import set_depth
from .errors import DamagedError, TooLargeError
from .fingerprint import Fingerprint
from .limits import PixelLimit, check_size
from .metadata.previews import remove_previews
from .options import EncodeOptions
from .picture import Picture


class Codec(Protocol):
    def decode(self, data: bytes, limit: PixelLimit) -> Picture: ...

    def encode(self, picture: Picture, options: EncodeOptions) -> Encoded: ...


def _codec(of: Format) -> Codec:
    return cast(Codec, import_module(f".codecs.{of.codec}", __package__))


def decode(data: bytes, name: str = "", max_pixels: int | None = None) -> Picture:
    found = identify(data, name)
    codec = _codec(found)
    fingerprint = Fingerprint.of(data)  # now, as a codec may work on the bytes where they lie
    try:
        picture = codec.decode(data, PixelLimit(max_pixels, len(data)))
    except (HisteqError, MemoryError, ImportError):
        raise
    except Exception as error:  # every library has its own ways to say that a file is bad
        if is_out_of_memory(error):
            raise MemoryError from error
        if isinstance(error, NotImplementedError) or re.search(
            "unsupported|not supp", str(error), re.I
        ):
            raise HisteqError(
                f"this kind of {found.name} is not supported, or it is damaged ({error}); "
                "save it again from another program"
            ) from error
        raise DamagedError(f"{found.name} decoder: {error}") from error
    if not picture.frames:
        raise DamagedError("it holds no picture")
    for frame, block in product(picture.frames, ("exif", "icc", "xmp", "iptc", "comment")):
        check_size(getattr(frame.metadata, block), f"the {block.upper()} block")
    picture.format, picture.file_size, picture.fingerprint = found.name, len(data), fingerprint
    if all(frame.model is ColourModel.BILEVEL for frame in picture.frames):
        picture.verbatim = data
    return picture


def check_start(start: bytes, name: str, max_pixels: int | None) -> None:
    """Refuse what the start of a large file already rules out, before the rest is read."""
    identify(start, name)
    try:
        decode(start, name, max_pixels)
    except TooLargeError:
        raise
    except HisteqError:
        return  # it ends early, of course


def pixels_claimed(start: bytes, name: str) -> int:
    """By the first frame of a file that starts so; 0 if that is not enough to tell."""
    try:
        check_start(start, name, max_pixels=1)
    except HisteqError as error:
        return error.claimed if isinstance(error, TooLargeError) else 0
    return 0


def encode(
    picture: Picture, options: EncodeOptions, made_with: provenance.Provenance | None = None
) -> Encoded:
    """The file for a picture, which is altered to fit its new format. Adds to its losses.

    The file carries a record if ``made_with`` is given.
    """
    own = FORMATS[picture.format]
    target = options.format or format_for_extension(own.written_as) or own
    converting = target.name != picture.format
    if picture.verbatim and not converting and not options.strip:
        return [picture.verbatim]
    picture.made_with = made_with.options if made_with else ""
    earlier = provenance.remove_record(picture.frames[0].metadata)
    for frame in picture.frames:
        remove_previews(frame.metadata)
    if options.strip:
        convert.strip(picture)
    if options.depth:
        for frame in picture.frames:
            set_depth(frame, options.depth, target)
    if converting:
        convert.adapt(picture, target)
    if made_with is None or options.strip:
        return _codec(target).encode(picture, options)
    provenance.add_record(picture.frames[0].metadata, target, made_with, earlier)
    return provenance.with_checksum(_codec(target).encode(picture, options))
