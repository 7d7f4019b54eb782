"""PNG of every type, still or animated."""

import struct
from fractions import Fraction

import imagecodecs
import numpy as np

from ....errors import HisteqError
from ...catalogue import Saving
from ...palette import to_palette
from ...picture import Bytes, Encoded, Frame, Model, Picture, PixelLimit
from .chunks import SIGNATURE, Chunk, pack, read_chunks, read_metadata, write_metadata
from .deflate import compress

_INDEXED = 3
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by the number of samples


def decode(data: bytes, limit: PixelLimit) -> Picture:
    picture = Picture([])
    width, height, depth, colour_type = struct.unpack_from(">IIBB", data, 16)
    limit.claim(width, height)
    chunks = read_chunks(data, picture)
    named = dict(chunks)
    if b"acTL" in named:
        _decode_animation(picture, data, depth, limit)
    elif colour_type == _INDEXED:
        from ... import pillow

        picture.frames = [pillow.to_frame(pillow.open_image(data, "PNG"))]
    else:
        frame = Frame.of(imagecodecs.png_decode(data))
        if depth == 1 and frame.alpha is None:
            frame.model = Model.BILEVEL
        elif depth < 8:  # libpng has scaled these up to 8 bits
            frame.peak = 2**depth - 1
            frame.samples //= 255 // frame.peak
        if colour_type in (0, 2) and frame.alpha is not None:
            frame.storage.native["key"] = bytes(named[b"tRNS"])
        picture.frames = [frame]
    picture.frames[0].metadata = read_metadata(chunks)
    picture.frames[0].storage.native |= {"layout": (depth, colour_type)}
    return picture


def _decode_animation(picture: Picture, data: bytes, depth: int, limit: PixelLimit) -> None:
    from ... import pillow

    if depth == 16:
        raise HisteqError("16-bit animated PNG is not supported; convert it to a TIFF stack")
    image = pillow.open_image(data, "PNG")
    if (count := getattr(image, "n_frames", 1)) > 1:
        limit.claim(*image.size, count - 1)
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    picture.frames = pillow.animation_frames(image, mode + "A" * image.has_transparency_data)
    picture.frames[0].storage.native["poster"] = bool(image.info.get("default_image"))
    picture.plays = image.info.get("loop", 0)


def encode(picture: Picture, saving: Saving) -> Encoded:
    first = picture.frames[0]
    old_layout = first.storage.native.get("layout", (0, 0))
    # A grey picture cannot carry the RGB profile that its palette could.
    palette = to_palette(first, even_grey=bool(first.metadata.icc))
    key = first.storage.native.get("key")
    if palette is not None or key:
        layout = old_layout
    else:
        depth = 1 if first.model is Model.BILEVEL else first.bits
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
            return compress(np.atleast_3d(frame.indices), layout[0], saving.smaller)
        samples = frame.samples >> 7 if frame.model is Model.BILEVEL else frame.samples
        return compress(samples, layout[0], saving.smaller)

    if len(picture.frames) == 1:
        chunks += [(b"IDAT", piece) for piece in image_data(first)]
    else:
        chunks += _animate(picture, [image_data(frame) for frame in picture.frames])
    return [SIGNATURE, *(piece for chunk in [*chunks, (b"IEND", b"")] for piece in pack(*chunk))]


def _fold_alpha_into_key(frame: Frame, key: bytes) -> None:
    """One colour stands for transparent, so an opaque pixel that has reached it moves a step."""
    colour, opaque = frame.samples[..., :-1], frame.samples[..., -1] > 0
    reached = opaque & (colour == np.frombuffer(key, ">u2")).all(axis=2)
    colour[reached, -1] ^= 1
    frame.samples, frame.alpha = colour, None


def _animate(picture: Picture, images: list[list[Bytes]]) -> list[Chunk]:
    """Whole frames, each replacing the last. A poster is a first image outside the animation."""
    poster = picture.frames[0].storage.native.get("poster", False)
    chunks: list[Chunk] = [(b"acTL", struct.pack(">II", len(images) - poster, picture.plays or 0))]
    numbers = (struct.pack(">I", number) for number in range(2**31))
    for index, (frame, pieces) in enumerate(zip(picture.frames, images, strict=True)):
        if index or not poster:
            seconds = Fraction(100 if frame.duration is None else frame.duration) / 1000
            delay = seconds.limit_denominator(max(65535 // (int(seconds) + 1), 1))
            control = struct.pack(">II8xHH2x", *frame.size, delay.numerator, delay.denominator)
            chunks.append((b"fcTL", next(numbers) + control))
        chunks += [(b"fdAT", next(numbers) + each) if index else (b"IDAT", each) for each in pieces]
    return chunks
