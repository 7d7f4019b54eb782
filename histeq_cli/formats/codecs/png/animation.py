"""Animated PNG. Frames are composed here, as Pillow blends partial transparency wrongly."""

import struct
from collections.abc import Iterator
from fractions import Fraction

import imagecodecs
import numpy as np

from ....image.levels import Array
from ...buffers import Bytes
from ...errors import DamagedError
from ...limits import PixelLimit
from ...picture import Frame, Picture
from .chunks import Chunk, assemble

_CONTROL = struct.Struct(">4xIIIIHHBB")
_CLEAR, _RESTORE = 1, 2


def _images(chunks: list[Chunk]) -> Iterator[tuple[Bytes, list[Bytes]]]:
    """Each image's control chunk and data. A poster, shown only by old viewers, has no control."""
    control: Bytes = b""
    pieces: list[Bytes] = []
    for kind, content in chunks:
        if kind in (b"fcTL", b"IEND"):
            if pieces:
                yield control, pieces
            control, pieces = content, []
        elif kind in (b"IDAT", b"fdAT"):
            pieces.append(content[4:] if kind == b"fdAT" else content)


def read_animation(chunks: list[Chunk], picture: Picture, limit: PixelLimit) -> None:
    named = dict(chunks)
    header = bytes(named[b"IHDR"])
    width, height = struct.unpack_from(">II", header)
    shared = [chunk for chunk in chunks if chunk[0] in (b"PLTE", b"tRNS")]

    def pixels(size: bytes, pieces: list[Bytes]) -> Array:
        still = [(b"IHDR", size + header[8:]), *shared, *((b"IDAT", each) for each in pieces)]
        return np.atleast_3d(imagecodecs.png_decode(b"".join(assemble(still))))

    canvas = None
    for control, pieces in _images(chunks):
        if picture.frames:
            limit.claim(width, height)
        if not control:
            picture.frames.append(Frame.of(pixels(header[:8], pieces)))
            continue
        across, down, left, top, time, per_second, disposal, blended = _CONTROL.unpack(control)
        if left + across > width or top + down > height:
            raise DamagedError("a frame lies outside the animation")
        patch = pixels(bytes(control[4:12]), pieces)
        if canvas is None:
            canvas = np.zeros((height, width, patch.shape[2]), patch.dtype)
        place = canvas[top : top + down, left : left + across]
        before = place.copy()
        place[...] = _over(patch, before) if blended and patch.shape[2] in (2, 4) else patch
        picture.frames.append(Frame.of(canvas.copy(), duration=1000 * time / (per_second or 100)))
        if disposal in (_CLEAR, _RESTORE):
            place[...] = before if disposal == _RESTORE else 0
    picture.plays = int.from_bytes(named[b"acTL"][4:])


def _over(front: Array, back: Array) -> Array:
    peak = np.iinfo(front.dtype).max
    own = front[..., -1:] / peak
    through = back[..., -1:] / peak * (1 - own)
    colour = (front[..., :-1] * own + back[..., :-1] * through) / np.maximum(own + through, 1e-9)
    return np.asarray(np.dstack([colour, (own + through) * peak]).round())


def write_animation(picture: Picture, images: list[list[Bytes]], poster: bool) -> list[Chunk]:
    """Whole frames, each replacing the last."""
    chunks: list[Chunk] = [(b"acTL", struct.pack(">II", len(images) - poster, picture.plays or 0))]
    numbers = (struct.pack(">I", number) for number in range(2**31))
    for index, (frame, pieces) in enumerate(zip(picture.frames, images, strict=True)):
        if index or not poster:
            seconds = Fraction(frame.shown_for) / 1000
            delay = seconds.limit_denominator(max(65535 // (int(seconds) + 1), 1))
            control = struct.pack(">II8xHH2x", *frame.size, delay.numerator, delay.denominator)
            chunks.append((b"fcTL", next(numbers) + control))
        chunks += [(b"fdAT", next(numbers) + each) if index else (b"IDAT", each) for each in pieces]
    return chunks
