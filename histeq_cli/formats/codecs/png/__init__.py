"""PNG of every type, still or animated."""

import struct
from typing import NamedTuple

import imagecodecs
import numpy as np

from ....errors import HisteqError
from ....image.image import ColourModel
from ....runtime import progress
from ...buffers import Bytes, Encoded
from ...limits import PixelLimit
from ...options import EncodeOptions
from ...palette import to_palette
from ...picture import Frame, Picture
from .animation import read_animation, write_animation
from .chunks import Chunk, assemble, read_chunks, read_metadata, write_metadata
from .deflate import compress

_INDEXED = 3
_PIXELS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT")
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by the number of samples


class _Layout(NamedTuple):
    depth_and_type: tuple[int, int] = (0, 0)
    key: bytes = b""  # the one colour that stands for transparent
    poster: bool = False  # the first frame is not part of the animation


def decode(data: bytes, limit: PixelLimit) -> Picture:
    if data[12:16] == b"CgBI":
        raise HisteqError(
            "this is Apple's CgBI, a variant of PNG from iOS apps; "
            "export it from Preview, or convert it with pngdefry"
        )
    picture = Picture([])
    width, height, depth, colour_type = struct.unpack_from(">IIBB", data, 16)
    limit.claim(width, height)
    chunks = read_chunks(data, picture)
    named, key = dict(chunks), b""
    if b"acTL" in named:
        read_animation(chunks, picture, limit)
    elif colour_type == _INDEXED:
        from ... import pillow

        # Without the metadata, on which Pillow has lower limits than ours.
        bare = assemble([chunk for chunk in chunks[:-1] if chunk[0] in _PIXELS])
        picture.frames = [pillow.to_frame(pillow.open_image(b"".join(bare), "PNG"))]
    else:
        frame = Frame.of(imagecodecs.png_decode(data))
        if depth == 1 and frame.alpha is None:
            frame.model = ColourModel.BILEVEL
        elif depth < 8:  # libpng has scaled these up to 8 bits
            frame.peak = 2**depth - 1
            frame.samples //= 255 // frame.peak
        if colour_type in (0, 2) and frame.alpha is not None:
            key = bytes(named[b"tRNS"])
        picture.frames = [frame]
    first = picture.frames[0]
    first.metadata = read_metadata(chunks, picture)
    first.storage.layout = _Layout((depth, colour_type), key, poster=first.duration is None)
    return picture


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    first = picture.frames[0]
    old_layout, key, poster = first.storage.layout_as(_Layout)
    key = key if first.bits == old_layout[0] else b""
    # A grey picture cannot carry the RGB profile that its palette could.
    palette = to_palette(first, even_grey=bool(first.metadata.icc))
    if palette is not None or key:
        layout = old_layout
    else:
        depth = 1 if first.model is ColourModel.BILEVEL else first.bits
        layout = depth, _COLOUR_TYPES[first.samples.shape[2]]

    before_palette, after_palette = write_metadata(first.metadata, layout == old_layout)
    chunks: list[Chunk] = [(b"IHDR", struct.pack(">IIBB3x", *first.size, *layout)), *before_palette]
    if palette is not None:
        palette = palette[: 2 ** layout[0]]
        chunks.append((b"PLTE", palette[:, :3].tobytes()))
        if opacities := palette[:, 3].tobytes().rstrip(b"\xff"):
            chunks.append((b"tRNS", opacities))
    if key:
        _fold_alpha_into_key(first, key)
        chunks.append((b"tRNS", key))
    chunks += after_palette

    def image_data(frame: Frame) -> list[Bytes]:
        if palette is not None and frame.indices is not None:
            return compress(np.atleast_3d(frame.indices), layout[0], options.smaller)
        samples = frame.samples >> 7 if frame.model is ColourModel.BILEVEL else frame.samples
        return compress(samples, layout[0], options.smaller)

    if len(picture.frames) == 1:
        chunks += [(b"IDAT", piece) for piece in image_data(first)]
    else:
        chunks += write_animation(
            picture, [image_data(frame) for frame in progress.track(picture.frames)], poster
        )
    return assemble(chunks)


def _fold_alpha_into_key(frame: Frame, key: bytes) -> None:
    """One colour stands for transparent, so an opaque pixel that has reached it moves a step."""
    colour, opaque = frame.samples[..., :-1], frame.samples[..., -1] > 0
    reached = opaque & (colour == np.frombuffer(key, ">u2")).all(axis=2)
    colour[reached, -1] ^= 1
    frame.samples, frame.alpha = colour, None
