"""Make the tags that give sizes and places, such as faces, follow pixels that have been turned.

Such tags refer to the pixels as they are stored, whatever the orientation.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple, TypeVar

from ...image.orientation import UPRIGHT, is_transposed, turn_point
from . import exif, tags, xmp
from .ifd import PARSE_ERRORS

Value = TypeVar("Value")

_EXIF_SIZE = tags.PIXEL_X_DIMENSION, tags.PIXEL_Y_DIMENSION
_EXIF_PAIRS = (  # of tags for across and for down
    _EXIF_SIZE,
    (tags.IMAGE_WIDTH, tags.IMAGE_LENGTH),
    (tags.X_RESOLUTION, tags.Y_RESOLUTION),
    (tags.FOCAL_PLANE_X_RESOLUTION, tags.FOCAL_PLANE_Y_RESOLUTION),
)

_XMP_SIZES = {
    b"stDim": (b"w", b"h"),
    b"exif": (b"PixelXDimension", b"PixelYDimension"),
    b"tiff": (b"ImageWidth", b"ImageLength"),
}
_XMP_PLACES = {
    b"stArea": b"[xywh]|unit",  # of the Metadata Working Group and ACDSee, by the middle
    b"MPReg": b"Rectangle",  # Microsoft's, by the corner
    b"Iptc4xmpExt": b"rb[XYWH]|rbUnit",  # IPTC's, by the corner
}
_LARGEST_SHARE = 2  # of the picture's side; a region may reach beyond its edge


class Turn(NamedTuple):
    """How a picture's pixels were turned upright."""

    orientation: int = UPRIGHT
    upright_size: tuple[int, int] = (1, 1)

    @property
    def stored_size(self) -> tuple[int, int]:
        return self.pair(*self.upright_size)

    def pair(self, across: Value, down: Value) -> tuple[Value, Value]:
        return (down, across) if is_transposed(self.orientation) else (across, down)

    def point(self, x: float, y: float, in_pixels: bool) -> tuple[float, float]:
        return turn_point(x, y, self.orientation, self.upright_size if in_pixels else (1, 1))

    def is_done_for(self, width: float, height: float) -> bool:
        """Tell whether tags that state this size need no turn, or already have had it."""
        is_upright = (width, height) == self.upright_size != self.stored_size
        return is_upright or self.orientation == UPRIGHT


def turn_exif(block: bytes, turn: Turn) -> bytes:
    """Return the block with its sizes and its subject turned. No value moves."""
    tiff_format, main = exif.parse(block)
    entries = main | ((tags.EXIF_IFD in main and main[tags.EXIF_IFD].child) or {})
    patched = bytearray(block)

    def put(tag: int, *numbers: float) -> None:
        old = entries[tag]
        value = tiff_format.entry(old.type, *(max(round(each), 0) for each in numbers)).value
        if len(value) == len(old.value):
            patched[old.position : old.position + len(value)] = value

    with suppress(*PARSE_ERRORS):
        if turn.is_done_for(*(tiff_format.numbers(entries[tag])[0] for tag in _EXIF_SIZE)):
            return block
    for pair in _EXIF_PAIRS:
        with suppress(*PARSE_ERRORS):
            values = turn.pair(*(tiff_format.numbers(entries[tag]) for tag in pair))
            for tag, numbers in zip(pair, values, strict=True):
                put(tag, *numbers)
    for tag in (tags.SUBJECT_AREA, tags.SUBJECT_LOCATION):
        with suppress(*PARSE_ERRORS):
            x, y, *extent = tiff_format.numbers(entries[tag])  # none, a diameter or two sides
            put(tag, *turn.point(x, y, True), *(turn.pair(*extent) if extent[1:] else extent))
    return bytes(patched)


def turn_xmp(packet: bytes, turn: Turn) -> bytes:
    """Return the packet with its sizes and its regions turned."""
    if turn.orientation == UPRIGHT:
        return packet
    names = {prefix: b"|".join(pair) for prefix, pair in _XMP_SIZES.items()}
    for applied_to in xmp.structures(packet, {b"stDim": b"[wh]"}):
        with suppress(KeyError, ValueError):
            if turn.is_done_for(float(applied_to[b"w"]), float(applied_to[b"h"])):
                return packet
    packet = xmp.edited(packet, names, lambda fields: _turned_sizes(fields, turn))
    return xmp.edited(packet, _XMP_PLACES, lambda fields: _turned_place(fields, turn))


def _turned_sizes(fields: Mapping[bytes, bytes], turn: Turn) -> dict[bytes, bytes]:
    turned: dict[bytes, bytes] = {}
    for across, down in _XMP_SIZES.values():
        with suppress(KeyError, ValueError):
            if not turn.is_done_for(float(fields[across]), float(fields[down])):
                turned[across], turned[down] = turn.pair(fields[across], fields[down])
    return turned


def _turned_place(fields: Mapping[bytes, bytes], turn: Turn) -> dict[bytes, bytes]:
    """Return a region's new fields, or none if it cannot be read."""
    with suppress(KeyError, ValueError):
        if b"Rectangle" in fields:
            x, y, width, height = map(float, fields[b"Rectangle"].split(b","))
            box = _turned_box(x, y, width, height, turn, in_pixels=False)
            return {b"Rectangle": b", ".join(map(_spelt, box))}

        is_by_corner = b"rbX" in fields
        names = (b"rbX", b"rbY", b"rbW", b"rbH") if is_by_corner else (b"x", b"y", b"w", b"h")
        x, y = (float(fields[name]) for name in names[:2])
        width, height = (float(fields.get(name, 0)) for name in names[2:])
        # A polygon's unit is stated above its points, so only their size can tell it here.
        unit = fields.get(b"rbUnit", fields.get(b"unit", b""))
        in_pixels = b"pixel" in unit or max(x, y) > _LARGEST_SHARE
        if is_by_corner:
            box = _turned_box(x, y, width, height, turn, in_pixels)
        else:
            box = *turn.point(x, y, in_pixels), *turn.pair(width, height)
        return dict(zip(names, map(_spelt, box), strict=True))
    return {}


def _turned_box(
    left: float, top: float, width: float, height: float, turn: Turn, in_pixels: bool
) -> tuple[float, float, float, float]:
    x, y = turn.point(left + width / 2, top + height / 2, in_pixels)
    width, height = turn.pair(width, height)
    return x - width / 2, y - height / 2, width, height


def _spelt(number: float) -> bytes:
    return f"{number:z.8f}".rstrip("0").rstrip(".").encode()
