"""The floor's front door: a file's bytes to a picture, and a picture to a file's bytes."""

from importlib import import_module
from typing import Protocol, cast

from ..errors import HisteqError
from .catalogue import DEFAULT_MAX_PIXELS, Format, Saving, identify
from .metadata.previews import remove_previews
from .picture import DamagedError, Encoded, Model, Picture, PixelLimit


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
        raise DamagedError(f"{found.name} decoder: {error}") from error
    if not picture.frames:
        raise DamagedError("it holds no picture")
    picture.format = found.name
    if all(frame.model is Model.BILEVEL for frame in picture.frames):
        picture.verbatim = data
    return picture


def encode(picture: Picture, target: Format, saving: Saving) -> Encoded:
    """The file for a picture, which is altered to fit ``target``. Adds to its losses."""
    converting = target.name != picture.format
    if picture.verbatim and not converting and not saving.strip:
        return [picture.verbatim]
    for frame in picture.frames:
        remove_previews(frame.metadata)
    if converting or saving.strip:
        from . import convert

        if saving.strip:
            convert.strip(picture)
        if converting:
            convert.adapt(picture, target)
    return _codec(target).encode(picture, saving)
