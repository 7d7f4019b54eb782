"""Read the tags of a DNG file that LibRaw does not act on."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ...metadata import exif, tags
from ...metadata.ifd import PARSE_ERRORS, RATIONAL, Directory, TiffFormat

_DEFAULT_CROP_ORIGIN = 50719
_DEFAULT_CROP_SIZE = 50720
_ACTIVE_AREA = 50829
_OPCODE_LISTS = (51008, 51009, 51022)
_PROFILE_GAIN_TABLE_MAPS = (52525, 52544)

_SENSOR_PHOTOMETRICS = (32803, 34892)  # a colour filter array, and linear raw
_MAX_SUB_IFDS = 16  # a real file has the sensor's data, and a few previews and masks

# An opcode is a correction that the file asks for. LibRaw is built to apply none of them, except
# for the tone curves of lossy DNG, which are opcodes 7 and 8.
_OPCODE_HEADER = struct.Struct(">I8xI")  # its number, and the size of its parameters
_OPCODE_COUNT_BYTES = 4
_TONE_CURVE_OPCODES = (7, 8)
_LOSSY_JPEG = 34892
_CORRECTION_BY_OPCODE = {
    **dict.fromkeys((1, 2, 14), "lens distortion"),
    **dict.fromkeys((3, 9), "lens shading"),
    **dict.fromkeys((4, 5), "bad pixels"),
    6: "trimming",
    **dict.fromkeys(_TONE_CURVE_OPCODES, "a tone curve"),
    **dict.fromkeys((10, 11, 12, 13), "banding"),
}


class Rectangle(NamedTuple):
    """An area in pixels, measured from the sensor's top left corner."""

    left: float
    top: float
    width: float
    height: float


class SensorTags(NamedTuple):
    """The DNG tags that describe the sensor's data. Other raw formats have few or none."""

    tiff_format: TiffFormat
    directory: Directory

    @classmethod
    def of(cls, data: bytes) -> "SensorTags":
        tiff_format, main = exif.parse(data)
        candidates = [cls(tiff_format, main)]
        for offset in candidates[0].numbers(tags.SUB_IFDS)[:_MAX_SUB_IFDS]:
            with suppress(*PARSE_ERRORS):
                candidates.append(cls(tiff_format, tiff_format.read(data, int(offset))))
        for each in candidates:
            is_sensor = each.number(tags.PHOTOMETRIC_INTERPRETATION) in _SENSOR_PHOTOMETRICS
            if is_sensor and each.number(tags.NEW_SUBFILE_TYPE) == 0:
                return each
        return cls(tiff_format, {})

    def numbers(self, tag: int) -> list[float]:
        """Return a tag's numbers, or none if it is absent or broken."""
        with suppress(*PARSE_ERRORS):
            entry = self.directory[tag]
            values = self.tiff_format.numbers(entry)
            if entry.type == RATIONAL:
                return [top / bottom for top, bottom in zip(values[::2], values[1::2], strict=True)]
            return list(values)
        return []

    def number(self, tag: int) -> int:
        """Return a tag's first number, or 0."""
        return int(next(iter(self.numbers(tag)), 0))

    @property
    def data_end(self) -> int:
        """Return the offset at which the sensor's data ends, or 0 if the tags do not tell."""
        starts = self.numbers(tags.TILE_OFFSETS) or self.numbers(tags.STRIP_OFFSETS)
        sizes = self.numbers(tags.TILE_BYTE_COUNTS) or self.numbers(tags.STRIP_BYTE_COUNTS)
        return int(max(map(sum, zip(starts, sizes, strict=False)), default=0))

    @property
    def default_crop(self) -> Rectangle | None:
        """Return the part of the sensor that is meant to be shown, if the file states one."""
        origin = self.numbers(_DEFAULT_CROP_ORIGIN) or [0, 0]
        size = self.numbers(_DEFAULT_CROP_SIZE)
        active_corner = self.numbers(_ACTIVE_AREA)[:2] or [0, 0]
        if not len(origin) == len(size) == len(active_corner) == 2:
            return None
        active_top, active_left = active_corner
        return Rectangle(active_left + origin[0], active_top + origin[1], *size)

    @property
    def corrections_left_out(self) -> list[str]:
        """Return the names of the corrections that the file asks for, and LibRaw does not make."""
        applied = _TONE_CURVE_OPCODES if self.number(tags.COMPRESSION) == _LOSSY_JPEG else ()
        lists = (self.directory[tag].value for tag in _OPCODE_LISTS if tag in self.directory)
        opcodes = (opcode for each in lists for opcode in _opcodes(each) if opcode not in applied)
        names = [_CORRECTION_BY_OPCODE.get(opcode, "others") for opcode in opcodes]
        if any(tag in self.directory for tag in _PROFILE_GAIN_TABLE_MAPS):
            names.append("local tone mapping")
        return list(dict.fromkeys(names))


def _opcodes(opcode_list: bytes) -> Iterator[int]:
    position = _OPCODE_COUNT_BYTES
    while position + _OPCODE_HEADER.size <= len(opcode_list):
        opcode, size = _OPCODE_HEADER.unpack_from(opcode_list, position)
        yield opcode
        position += _OPCODE_HEADER.size + size
