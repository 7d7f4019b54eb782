"""Read and write the Netpbm family (PBM, PGM, PPM, PAM) and PFM.

A stream is read one frame at a time, so that video can be piped through histeq.
"""

import io
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...errors import HisteqError
from ...image.image import ColourModel, Image
from ...image.levels import Array
from ..buffers import Bytes, Encoded
from ..errors import DamagedError
from ..limits import PixelLimit, Size
from ..metadata.container import Metadata
from ..options import EncodeOptions
from ..picture import Frame, Picture, Storage

MAGIC = re.compile(rb"P[1-7fF]")

# A plain file writes its samples out in digits, and a raw one stores them in binary.
_PLAIN_PBM, _PLAIN_PGM, _PLAIN_PPM = b"P1", b"P2", b"P3"
_RAW_PBM, _RAW_PGM, _RAW_PPM = b"P4", b"P5", b"P6"
_PAM = b"P7"
_GREY_PFM, _RGB_PFM = b"Pf", b"PF"

_PLAIN = (_PLAIN_PBM, _PLAIN_PGM, _PLAIN_PPM)
_PBM = (_PLAIN_PBM, _RAW_PBM)
_PFM = (_GREY_PFM, _RGB_PFM)
_RGB = (_PLAIN_PPM, _RAW_PPM, _RGB_PFM)

# PAM names its tuple type, which goes with the number of bands.
_TUPLE_TYPES = {1: b"GRAYSCALE", 2: b"GRAYSCALE_ALPHA", 3: b"RGB", 4: b"RGB_ALPHA"}
_READABLE_TUPLE_TYPES = (*_TUPLE_TYPES.values(), b"BLACKANDWHITE")

_LARGEST_MAXVAL = 65535
# These limits keep a damaged header from being read without end.
_LONGEST_TOKEN = 64
_LONGEST_COMMENT = 1 << 16
_VALUES_PER_LINE = 10  # this keeps a line of a plain file within the format's 70 characters
_ENDS_EARLY = "the PNM data ends early"


class _Layout(NamedTuple):
    """How the source stored its samples, so that they can be saved alike."""

    plain: bool = False
    scale: float = 1.0  # PFM's, without its sign


class _Header(NamedTuple):
    width: int
    height: int
    band_count: int
    maxval: int = 1  # the value of white; PBM and PFM state none
    scale: float = 0.0  # only PFM states one, which is negative if the samples are little-endian

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.height, self.width, self.band_count


@dataclass
class _Tokenizer:
    """A reader of headers that takes no byte beyond one, as a live pipe may not have it yet."""

    stream: io.BufferedIOBase
    comments: list[bytes] = field(default_factory=list)

    def read_token(self) -> bytes:
        """Return the next word of the header, and collect any comments on the way."""
        token = b""
        while True:
            byte = self.stream.read(1)
            if not byte or len(token) >= _LONGEST_TOKEN:
                raise DamagedError("the PNM header is incomplete")
            if byte == b"#":
                self.comments.append(self.stream.readline(_LONGEST_COMMENT).strip())

            is_separator = byte == b"#" or byte.isspace()
            if not is_separator:
                token += byte
            elif token:
                return token

    def read_number(self) -> int:
        token = self.read_token()
        if not token.isdigit():
            raise DamagedError("the PNM header holds something other than a number")
        return int(token)


def read_size(start: bytes) -> Size:
    stream = io.BytesIO(start)
    header = _read_header(next_magic(stream), _Tokenizer(stream))
    return header.width, header.height


def decode(data: bytes, limit: PixelLimit) -> Picture:
    """Return all the frames that follow one another in the file."""
    stream = io.BytesIO(data)
    picture = Picture([])
    magic = next_magic(stream)
    while MAGIC.fullmatch(magic):
        picture.frames.append(read_frame(magic, stream, limit))
        magic = next_magic(stream)
    picture.drop_trailer(magic + stream.read())
    return picture


def next_magic(stream: io.BufferedIOBase) -> bytes:
    """Return the two bytes that open the next frame, or fewer at the end of the stream."""
    first = stream.read(1)
    while first.isspace():
        first = stream.read(1)
    return first + stream.read(1)


def read_frame(magic: bytes, stream: io.BufferedIOBase, limit: PixelLimit) -> Frame:
    """Read the rest of a frame whose magic number has just been read."""
    tokens = _Tokenizer(stream)
    header = _read_header(magic, tokens)
    if not 1 <= header.maxval <= _LARGEST_MAXVAL or header.band_count not in _TUPLE_TYPES:
        raise DamagedError("the PNM header is out of range")
    limit.claim(header.width, header.height)

    if magic in _PFM:
        image = _read_float_image(stream, header)
    else:
        image = _read_integer_image(magic, stream, header)
    metadata = Metadata(comment=b"\n".join(tokens.comments))
    layout = _Layout(plain=magic in _PLAIN, scale=abs(header.scale))
    return Frame(image, metadata, Storage(layout=layout))


def _read_header(magic: bytes, tokens: _Tokenizer) -> _Header:
    if magic == _PAM:
        return _read_pam_header(tokens)
    width = tokens.read_number()
    height = tokens.read_number()
    band_count = 3 if magic in _RGB else 1
    if magic in _PBM:
        return _Header(width, height, band_count)
    if magic in _PFM:
        return _Header(width, height, band_count, scale=float(tokens.read_token()))
    return _Header(width, height, band_count, maxval=tokens.read_number())


def _read_pam_header(tokens: _Tokenizer) -> _Header:
    """Read PAM's named fields. One that is missing counts as zero, which is refused later."""
    fields = {}
    while (name := tokens.read_token()) != b"ENDHDR":
        if name != b"TUPLTYPE":
            fields[name] = tokens.read_number()
        elif not tokens.read_token().startswith(_READABLE_TUPLE_TYPES):
            raise HisteqError("only grey and RGB PAM is supported; convert it to TIFF")
    return _Header(
        width=fields.get(b"WIDTH", 0),
        height=fields.get(b"HEIGHT", 0),
        band_count=fields.get(b"DEPTH", 0),
        maxval=fields.get(b"MAXVAL", 0),
    )


def _read_float_image(stream: io.BufferedIOBase, header: _Header) -> Image:
    dtype = np.dtype("<f4" if header.scale < 0 else ">f4")
    bottom_up = _read_raw_samples(stream, header.shape, dtype)
    return Image.from_array(bottom_up[::-1].copy())


def _read_integer_image(magic: bytes, stream: io.BufferedIOBase, header: _Header) -> Image:
    dtype = np.min_scalar_type(header.maxval)
    if magic in _PLAIN:
        samples = _read_plain_samples(stream, header.shape, is_pbm=magic in _PBM)
    elif magic == _RAW_PBM:
        packed = _read_raw_samples(stream, (header.height, (header.width + 7) // 8), dtype)
        samples = np.unpackbits(packed, axis=1, count=header.width)
    else:
        samples = _read_raw_samples(stream, header.shape, dtype.newbyteorder(">"))
    if header.maxval < np.iinfo(samples.dtype).max and samples.max() > header.maxval:
        raise DamagedError(f"a value is above the stated maximum of {header.maxval}")

    samples = np.atleast_3d(samples.astype(dtype, copy=False))
    if header.maxval == 1 and header.band_count == 1:
        if magic in _PBM:  # here alone, 1 is black
            samples = samples ^ 1
        return Image(samples * np.uint8(255), ColourModel.BILEVEL)
    return Image.from_array(samples, peak=header.maxval)


def _read_raw_samples(
    stream: io.BufferedIOBase, shape: tuple[int, ...], dtype: np.dtype[np.generic]
) -> Array:
    """Read binary samples, and return them in this machine's byte order."""
    samples = np.empty(shape, dtype)
    if stream.readinto(samples.view(np.uint8).ravel().data) != samples.nbytes:
        raise DamagedError(_ENDS_EARLY)
    if dtype.isnative:
        return samples
    return samples.byteswap(inplace=True).view(dtype.newbyteorder())


def _read_plain_samples(stream: io.BufferedIOBase, shape: tuple[int, ...], is_pbm: bool) -> Array:
    """Read samples that are written out in digits."""
    pattern = rb"\S" if is_pbm else rb"\S+"  # PBM needs no space between its digits
    samples = np.empty(shape, np.uint32)
    filled = 0
    while filled < samples.size:
        line = stream.readline()
        if not line:
            raise DamagedError(_ENDS_EARLY)
        before_comment, _, _ = line.partition(b"#")
        values = [int(digits) for digits in re.findall(pattern, before_comment)]
        samples.ravel()[filled : filled + len(values)] = values
        filled += len(values)
    return samples


def encode(picture: Picture, options: EncodeOptions) -> Encoded:
    """Return the frames one after another, each with a header of its own."""
    as_pam = picture.format == "PAM"
    return [piece for frame in picture.frames for piece in _encode_frame(frame, as_pam)]


def _encode_frame(frame: Frame, as_pam: bool) -> Encoded:
    image = frame.image
    layout = frame.storage.layout_as(_Layout)
    if image.samples.dtype.kind == "f":
        return _encode_pfm(image, layout.scale or 1.0)

    comments = b"".join(b"# %s\n" % line for line in frame.metadata.comment.splitlines())
    if as_pam:
        header = _pam_header(image, comments)
    elif image.model is ColourModel.BILEVEL:
        return _encode_pbm(image, comments)
    else:
        header = _pgm_or_ppm_header(image, comments, layout.plain)
    return [header, _plain_raster(image) if layout.plain else _raw_raster(image)]


def _encode_pfm(image: Image, scale: float) -> Encoded:
    """Return a PFM frame. Its rows run from the bottom up, and its samples are little-endian."""
    magic = _RGB_PFM if image.samples.shape[2] == 3 else _GREY_PFM
    header = b"%s\n%d %d\n%r\n" % (magic, *image.size, -scale)
    return [header, image.samples[::-1].astype("<f4").tobytes()]


def _encode_pbm(image: Image, comments: bytes) -> Encoded:
    header = b"%s\n%s%d %d\n" % (_RAW_PBM, comments, *image.size)
    return [header, np.packbits(image.pixels == 0, axis=1).tobytes()]


def _pam_header(image: Image, comments: bytes) -> bytes:
    height, width, band_count = image.samples.shape
    maxval = int(image.nominal_range.high)
    fields = b"WIDTH %d\nHEIGHT %d\nDEPTH %d\nMAXVAL %d" % (width, height, band_count, maxval)
    return b"%s\n%s%s\nTUPLTYPE %s\nENDHDR\n" % (_PAM, comments, fields, _TUPLE_TYPES[band_count])


def _pgm_or_ppm_header(image: Image, comments: bytes, plain: bool) -> bytes:
    height, width, band_count = image.samples.shape
    if band_count == 3:
        magic = _PLAIN_PPM if plain else _RAW_PPM
    else:
        magic = _PLAIN_PGM if plain else _RAW_PGM
    maxval = int(image.nominal_range.high)
    return b"%s\n%s%d %d\n%d\n" % (magic, comments, width, height, maxval)


def _plain_raster(image: Image) -> Bytes:
    """Return the samples written out in digits."""
    values = image.samples.ravel()
    lines = []
    for start in range(0, values.size, _VALUES_PER_LINE):
        numbers = values[start : start + _VALUES_PER_LINE].tolist()
        lines.append(" ".join(map(str, numbers)) + "\n")
    return "".join(lines).encode()


def _raw_raster(image: Image) -> Bytes:
    """Return the samples in big-endian binary."""
    values = image.samples.ravel()
    return values.astype(f">u{values.itemsize}", copy=False).view(np.uint8).data
