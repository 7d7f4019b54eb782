"""The Netpbm family (PBM, PGM, PPM, PAM) and PFM, read from a stream one frame at a time."""

import io
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...errors import HisteqError
from ...image.image import ColourModel
from ...image.levels import Array
from ..buffers import Encoded
from ..errors import DamagedError
from ..limits import PixelLimit
from ..options import EncodeOptions
from ..picture import Frame, Picture

MAGIC = re.compile(rb"P[1-7fF]")
_PLAIN, _BITMAP, _COLOUR, _FLOAT = b"123", b"14", b"36F", b"fF"
_TUPLE_TYPES = (b"GRAYSCALE", b"GRAYSCALE_ALPHA", b"RGB", b"RGB_ALPHA")


class _Layout(NamedTuple):
    plain: bool = False  # the samples are written out in digits
    scale: float = 1.0


@dataclass
class _Words:
    """Reads a header without taking a byte beyond it, which a live pipe may not have yet."""

    stream: io.BufferedIOBase
    comments: list[bytes] = field(default_factory=list)

    def next(self) -> bytes:
        word = b""
        while (byte := self.stream.read(1)) and len(word) < 64:
            if byte == b"#":
                self.comments.append(self.stream.readline(1 << 16).strip())
            elif not byte.isspace():
                word += byte
                continue
            if word:
                return word
        raise DamagedError("the PNM header is incomplete")

    def number(self) -> int:
        if not (word := self.next()).isdigit():
            raise DamagedError("the PNM header holds something other than a number")
        return int(word)


def decode(data: bytes, limit: PixelLimit) -> Picture:
    stream, frames = io.BytesIO(data), []
    while MAGIC.fullmatch(magic := next_magic(stream)):
        frames.append(read_frame(magic, stream, limit))
    picture = Picture(frames)
    picture.drop_trailer(magic + stream.read())
    return picture


def next_magic(stream: io.BufferedIOBase) -> bytes:
    """The two bytes that open the next frame, or fewer at the end of the stream."""
    while (first := stream.read(1)).isspace():
        pass
    return first + stream.read(1)


def read_frame(magic: bytes, stream: io.BufferedIOBase, limit: PixelLimit) -> Frame:
    kind, words = magic[1:], _Words(stream)
    scale = 0.0
    if kind == b"7":
        width, height, count, peak = _pam_header(words)
    else:
        width, height, count = words.number(), words.number(), 3 if kind in _COLOUR else 1
        scale = float(words.next()) if kind in _FLOAT else 0
        peak = 1 if kind in _BITMAP + _FLOAT else words.number()
    if not (0 < peak < 65536 and 0 < count < 5):
        raise DamagedError("the PNM header is out of range")
    limit.claim(width, height)

    shape, dtype = (height, width, count), np.min_scalar_type(peak)
    if kind in _FLOAT:
        frame = Frame.of(_raw(stream, shape, np.dtype("<f4" if scale < 0 else ">f4"))[::-1].copy())
    else:
        if kind in _PLAIN:
            samples = _plain(stream, shape, kind in _BITMAP)
        elif kind in _BITMAP:
            samples = np.unpackbits(_raw(stream, (height, (width + 7) // 8), dtype), 1, width)
        else:
            samples = _raw(stream, shape, dtype.newbyteorder(">"))
        if peak < np.iinfo(samples.dtype).max and samples.max() > peak:
            raise DamagedError(f"a value is above the stated maximum of {peak}")
        frame = Frame.of(samples.astype(dtype, copy=False), peak=peak)
        if peak == 1 and count == 1:
            frame = Frame.old(
                (frame.samples ^ (kind in _BITMAP)) * np.uint8(255), ColourModel.BILEVEL
            )
    frame.metadata.comment = b"\n".join(words.comments)
    frame.storage.layout = _Layout(kind in _PLAIN, abs(scale))
    return frame


def _pam_header(words: _Words) -> tuple[int, ...]:
    fields = {}
    while (name := words.next()) != b"ENDHDR":
        if name != b"TUPLTYPE":
            fields[name] = words.number()
        elif not words.next().startswith((*_TUPLE_TYPES, b"BLACKANDWHITE")):
            raise HisteqError("only grey and RGB PAM is supported; convert it to TIFF")
    return tuple(fields.get(name, 0) for name in (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"))


def _raw(stream: io.BufferedIOBase, shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> Array:
    samples = np.empty(shape, dtype)
    if stream.readinto(samples.view(np.uint8).ravel().data) != samples.nbytes:
        raise DamagedError("the PNM data ends early")
    return samples if dtype.isnative else samples.byteswap(inplace=True).view(dtype.newbyteorder())


def _plain(stream: io.BufferedIOBase, shape: tuple[int, int, int], bitmap: bool) -> Array:
    samples, filled = np.empty(shape, np.uint32), 0
    while filled < samples.size:
        if not (line := stream.readline()):
            raise DamagedError("the PNM data ends early")
        values = re.findall(rb"\S" if bitmap else rb"\S+", line.partition(b"#")[0])
        samples.ravel()[filled : filled + len(values)] = [int(value) for value in values]
        filled += len(values)
    return samples


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    return [piece for frame in picture.frames for piece in _encode(frame, picture.format == "PAM")]


def _encode(frame: Frame, as_pam: bool) -> Encoded:
    (width, height), count = frame.size, frame.samples.shape[2]
    plain, scale = frame.storage.layout_as(_Layout)
    if frame.samples.dtype.kind == "f":
        header = b"P%c\n%d %d\n%r\n" % (_FLOAT[count == 3], width, height, -(scale or 1.0))
        return [header, frame.samples[::-1].astype("<f4").tobytes()]
    comment = b"".join(b"# %s\n" % line for line in frame.metadata.comment.splitlines())
    if frame.model is ColourModel.BILEVEL and not as_pam:
        black = np.packbits(frame.pixels == 0, axis=1)
        return [b"P4\n%s%d %d\n" % (comment, width, height), black.tobytes()]

    peak = int(frame.nominal_range.high)
    if as_pam:
        fields = b"WIDTH %d\nHEIGHT %d\nDEPTH %d\nMAXVAL %d" % (width, height, count, peak)
        header = b"P7\n%s%s\nTUPLTYPE %s\nENDHDR\n" % (comment, fields, _TUPLE_TYPES[count - 1])
    else:
        kind = (3 if count == 3 else 2) + (0 if plain else 3)
        header = b"P%d\n%s%d %d\n%d\n" % (kind, comment, width, height, peak)
    values = frame.samples.ravel()
    if plain:  # ten values keep a line within the format's 70 characters
        lines = (values[at : at + 10].tolist() for at in range(0, values.size, 10))
        return [header, "".join(f"{' '.join(map(str, line))}\n" for line in lines).encode()]
    return [header, values.astype(f">u{values.itemsize}", copy=False).view(np.uint8).data]
