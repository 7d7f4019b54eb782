"""Read EXIF blocks, and patch them without moving anything.

A camera's maker note holds offsets into the block, which any move would break.
"""

from contextlib import suppress

from ...image.orientation import UPRIGHT
from . import tags
from .ifd import CLASSIC_HEADER_BYTES, PARSE_ERRORS, SHORT, Directory, TiffFormat

PREFIX = b"Exif\0\0"
ORIENTATION = tags.ORIENTATION

# Values of the ResolutionUnit tag
INCH = 2
_CENTIMETRE = 3

_UNITS_PER_INCH = {INCH: 1, _CENTIMETRE: 2.54}
_VALID_ORIENTATIONS = range(1, 9)
_ADOBE_RGB_INDEX = b"R03"  # marks an "option file" in DCF, the cameras' standard for files


def parse(exif: bytes) -> tuple[TiffFormat, Directory]:
    """Return the block's format and its main directory, which is empty if it cannot be read."""
    try:
        tiff_format = TiffFormat.of(exif)
        return tiff_format, tiff_format.read(exif, tiff_format.first_directory_offset(exif))
    except PARSE_ERRORS:
        return TiffFormat(), {}


def build(tiff_format: TiffFormat, directory: Directory) -> bytes:
    """Return an EXIF block that holds the directory, or no bytes if the directory is empty."""
    if not directory:
        return b""
    classic = TiffFormat(tiff_format.order)  # EXIF is never BigTIFF
    return classic.header(CLASSIC_HEADER_BYTES) + classic.pack(directory, CLASSIC_HEADER_BYTES)


def with_only_orientation(value: int) -> bytes:
    """Return an EXIF block that states an orientation, and nothing else."""
    return build(TiffFormat(), {tags.ORIENTATION: TiffFormat().entry(SHORT, value)})


def orientation(exif: bytes) -> int:
    """Return the orientation, from 1 to 8. A missing or invalid one counts as upright."""
    if not exif:
        return UPRIGHT
    tiff_format, main = parse(exif)
    with suppress(*PARSE_ERRORS):
        value = tiff_format.numbers(main[tags.ORIENTATION])[0]
        if value in _VALID_ORIENTATIONS:
            return int(value)
    return UPRIGHT


def marked_upright(exif: bytes) -> bytes:
    """Return the block with its orientation set to upright."""
    if orientation(exif) == UPRIGHT:
        return exif
    tiff_format, main = parse(exif)
    old = main[tags.ORIENTATION]
    upright = [UPRIGHT for _ in tiff_format.numbers(old)]
    value = tiff_format.entry(old.type, *upright).value
    return exif[: old.position] + value + exif[old.position + len(value) :]


def declares_adobe_rgb(exif: bytes) -> bool:
    """Tell whether the block declares Adobe RGB, which cameras do in place of a profile."""
    _, main = parse(exif)
    with suppress(*PARSE_ERRORS):
        exif_directory = main[tags.EXIF_IFD].child or {}
        interop_directory = exif_directory[tags.INTEROP_IFD].child or {}
        return interop_directory[tags.INTEROP_INDEX].value.startswith(_ADOBE_RGB_INDEX)
    return False


def resolution(exif: bytes) -> tuple[float, float] | None:
    """Return the horizontal and vertical dots per inch that the block states, if any."""
    return dpi_of(*parse(exif))


def dpi_of(tiff_format: TiffFormat, directory: Directory) -> tuple[float, float] | None:
    """Return the horizontal and vertical dots per inch that the directory states, if any."""
    with suppress(*PARSE_ERRORS):
        unit = INCH
        if tags.RESOLUTION_UNIT in directory:
            unit = tiff_format.numbers(directory[tags.RESOLUTION_UNIT])[0]
        units_per_inch = _UNITS_PER_INCH[unit]

        x_dots, x_units = tiff_format.numbers(directory[tags.X_RESOLUTION])
        y_dots, y_units = tiff_format.numbers(directory[tags.Y_RESOLUTION])
        if x_dots > 0 and y_dots > 0:
            return x_dots / x_units * units_per_inch, y_dots / y_units * units_per_inch
    return None
