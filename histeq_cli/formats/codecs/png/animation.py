"""Read and write animated PNG (APNG).

The frames are composed here, because Pillow blends partial transparency wrongly.
"""

import itertools
import struct
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import imagecodecs
import numpy as np

from ....image.image import Image
from ....image.levels import Array
from ...buffers import Bytes
from ...errors import DamagedError
from ...limits import PixelLimit
from ...picture import Frame, Picture
from .chunks import Chunk, assemble

_SIZE = struct.Struct(">II")  # IHDR starts with the width and the height
_SEQUENCE_NUMBER_BYTES = 4  # every fcTL and fdAT chunk starts with one
_FRAME_COUNT_BYTES = 4  # acTL has this, and then the number of plays

_DISPOSE_NONE, _DISPOSE_TO_BACKGROUND, _DISPOSE_TO_PREVIOUS = 0, 1, 2
_BLEND_SOURCE = 0  # the frame replaces what lies under it
_DEFAULT_DELAY_DENOMINATOR = 100  # the specification reads zero as this
_LARGEST_DELAY_TERM = 65535
_EPSILON = 1e-9  # this avoids a division by zero where both layers are transparent


class _FrameControl(NamedTuple):
    """The fields of an fcTL chunk, after its sequence number."""

    width: int
    height: int
    left: int
    top: int
    delay_numerator: int
    delay_denominator: int
    dispose_op: int
    blend_op: int

    @property
    def milliseconds(self) -> float:
        return 1000 * self.delay_numerator / (self.delay_denominator or _DEFAULT_DELAY_DENOMINATOR)


_FRAME_CONTROL = struct.Struct(">4xIIIIHHBB")


def read_animation(chunks: list[Chunk], limit: PixelLimit) -> tuple[list[Frame], int]:
    """Return the frames, each composed onto the full canvas, and how often they play."""
    content_by_type = dict(chunks)
    header = bytes(content_by_type[b"IHDR"])
    width, height = _SIZE.unpack_from(header)
    palette_chunks = [(kind, content) for kind, content in chunks if kind in (b"PLTE", b"tRNS")]

    frames: list[Frame] = []
    canvas = None
    for control_chunk, pieces in _split_into_images(chunks):
        if frames:  # the caller has claimed the first
            limit.claim(width, height)
        if not control_chunk:
            poster = _decode_image((width, height), header, palette_chunks, pieces)
            frames.append(Frame(Image.from_array(poster)))
            continue

        control = _FrameControl(*_FRAME_CONTROL.unpack(control_chunk))
        if control.left + control.width > width or control.top + control.height > height:
            raise DamagedError("a frame lies outside the animation")
        patch = _decode_image((control.width, control.height), header, palette_chunks, pieces)
        if canvas is None:
            canvas = np.zeros((height, width, patch.shape[2]), patch.dtype)
        shown = _draw_frame(canvas, patch, control)
        frames.append(Frame(Image.from_array(shown), duration=control.milliseconds))

    plays = int.from_bytes(content_by_type[b"acTL"][_FRAME_COUNT_BYTES:])
    return frames, plays


def _split_into_images(chunks: list[Chunk]) -> Iterator[tuple[Bytes, list[Bytes]]]:
    """Yield each image's control chunk, and the pieces of its compressed data.

    A poster, which only viewers that cannot animate will show, has an empty control chunk.
    """
    control: Bytes = b""
    pieces: list[Bytes] = []
    for kind, content in chunks:
        if kind in (b"fcTL", b"IEND"):
            if pieces:
                yield control, pieces
            control = content
            pieces = []
        elif kind == b"IDAT":
            pieces.append(content)
        elif kind == b"fdAT":
            pieces.append(content[_SEQUENCE_NUMBER_BYTES:])


def _decode_image(
    size: tuple[int, int], header: bytes, palette_chunks: list[Chunk], pieces: list[Bytes]
) -> Array:
    """Return the samples of one image, by making a still PNG of it."""
    own_header = _SIZE.pack(*size) + header[_SIZE.size :]
    data_chunks = [(b"IDAT", piece) for piece in pieces]
    still = assemble([(b"IHDR", own_header), *palette_chunks, *data_chunks])
    return np.atleast_3d(imagecodecs.png_decode(b"".join(still)))


def _draw_frame(canvas: Array, patch: Array, control: _FrameControl) -> Array:
    """Return the canvas as it looks with the patch on it, and leave it ready for the next frame."""
    rows = slice(control.top, control.top + control.height)
    columns = slice(control.left, control.left + control.width)
    previous = canvas[rows, columns].copy()

    has_alpha = patch.shape[2] in (2, 4)
    if control.blend_op != _BLEND_SOURCE and has_alpha:
        canvas[rows, columns] = _alpha_composite(patch, previous)
    else:
        canvas[rows, columns] = patch
    shown = canvas.copy()

    if control.dispose_op == _DISPOSE_TO_BACKGROUND:
        canvas[rows, columns] = 0
    elif control.dispose_op == _DISPOSE_TO_PREVIOUS:
        canvas[rows, columns] = previous
    return shown


def _alpha_composite(front: Array, back: Array) -> Array:
    """Return one layer laid over another. In both, the last band is the alpha."""
    peak = np.iinfo(front.dtype).max
    front_weight = front[..., -1:] / peak
    back_weight = back[..., -1:] / peak * (1 - front_weight)
    opacity = front_weight + back_weight

    weighted_sum = front[..., :-1] * front_weight + back[..., :-1] * back_weight
    colour = weighted_sum / np.maximum(opacity, _EPSILON)
    return np.asarray(np.dstack([colour, opacity * peak]).round())


def write_animation(picture: Picture, streams: list[list[Bytes]], has_poster: bool) -> list[Chunk]:
    """Return the chunks for the frames, given the pieces of each one's compressed data."""
    frame_count = len(streams) - 1 if has_poster else len(streams)
    chunks: list[Chunk] = [(b"acTL", struct.pack(">II", frame_count, picture.plays or 0))]
    sequence_numbers = (number.to_bytes(_SEQUENCE_NUMBER_BYTES) for number in itertools.count())
    for index, (frame, pieces) in enumerate(zip(picture.frames, streams, strict=True)):
        is_poster = has_poster and index == 0
        if not is_poster:
            chunks.append((b"fcTL", next(sequence_numbers) + _pack_frame_control(frame)))
        if index == 0:
            chunks += [(b"IDAT", piece) for piece in pieces]
        else:
            chunks += [(b"fdAT", next(sequence_numbers) + piece) for piece in pieces]
    return chunks


def _pack_frame_control(frame: Frame) -> bytes:
    """Return the fields of the fcTL chunk for a frame that replaces the whole canvas."""
    seconds = Fraction(frame.shown_for) / 1000
    # With this limit on the denominator, the numerator fits its field too.
    largest_denominator = max(_LARGEST_DELAY_TERM // (int(seconds) + 1), 1)
    delay = seconds.limit_denominator(largest_denominator)

    width, height = frame.image.size
    control = _FrameControl(
        width,
        height,
        left=0,
        top=0,
        delay_numerator=delay.numerator,
        delay_denominator=delay.denominator,
        dispose_op=_DISPOSE_NONE,
        blend_op=_BLEND_SOURCE,
    )
    return _FRAME_CONTROL.pack(*control)[_SEQUENCE_NUMBER_BYTES:]
