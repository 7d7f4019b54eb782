"""The floor's front door: a file's bytes to a picture, and a picture to a file's bytes."""

import re
from importlib import import_module
from typing import Protocol, cast

from ..errors import HisteqError
from . import convert
from .catalogue import DEFAULT_MAX_PIXELS, FORMATS, Format, Saving, identify
from .metadata.previews import remove_previews
from .picture import DamagedError, Encoded, Model, Picture, PixelLimit, TooLargeError


class Codec(Protocol):
    def decode(self, data: bytes, limit: PixelLimit) -> Picture: ...

    def encode(self, picture: Picture, saving: Saving) -> Encoded: ...


def _codec(of: Format) -> Codec:
    return cast(Codec, import_module(f".codecs.{of.codec}", __package__))


def decode(data: bytes, name: str = "", max_pixels: int = DEFAULT_MAX_PIXELS) -> Picture:
    found = identify(data, name)
    codec = _codec(found)
    try:
        picture = codec.decode(data, PixelLimit(max_pixels))
    except (HisteqError, MemoryError, ImportError):
        raise
    except Exception as error:  # every library has its own ways to say that a file is bad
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
    picture.format = found.name
    if all(frame.model is Model.BILEVEL for frame in picture.frames):
        picture.verbatim = data
    return picture


def check_start(start: bytes, name: str, max_pixels: int) -> None:
    """Refuse what the start of a large file already rules out, before the rest is read."""
    identify(start, name)
    try:
        decode(start, name, max_pixels)
    except TooLargeError:
        raise
    except HisteqError:
        return  # it ends early, of course


def encode(picture: Picture, saving: Saving) -> Encoded:
    """The file for a picture, which is altered to fit its new format. Adds to its losses."""
    target = saving.format or FORMATS[picture.format]
    converting = target.name != picture.format
    if picture.verbatim and not converting and not saving.strip:
        return [picture.verbatim]
    for frame in picture.frames:
        remove_previews(frame.metadata)
    if saving.strip:
        convert.strip(picture)
    if converting:
        convert.adapt(picture, target)
    return _codec(target).encode(picture, saving)
