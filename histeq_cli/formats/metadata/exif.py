"""Reads and patches EXIF where it lies: makers' notes hold offsets that any move would break."""

from contextlib import suppress

from .ifd import EXIF_IFD, INTEROP_IFD, PARSE_ERRORS, Directory, TiffFormat

PREFIX = b"Exif\0\0"
ORIENTATION, X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 274, 282, 283, 296


def parse(exif: bytes) -> tuple[TiffFormat, Directory]:
    """The main directory. It is empty if the block is, or cannot be read."""
    try:
        tiff_format = TiffFormat.of(exif)
        return tiff_format, tiff_format.read(exif, tiff_format.first(exif))
    except PARSE_ERRORS:
        return TiffFormat(), {}


def build(tiff_format: TiffFormat, directory: Directory) -> bytes:
    classic = TiffFormat(tiff_format.order)
    return classic.header(8) + classic.pack(directory, 8) if directory else b""


def orientation(exif: bytes) -> int:
    tiff_format, main = parse(exif)
    with suppress(*PARSE_ERRORS):
        if (value := tiff_format.numbers(main[ORIENTATION])[0]) in range(1, 9):
            return int(value)
    return 1


def marked_upright(exif: bytes) -> bytes:
    if orientation(exif) == 1:
        return exif
    tiff_format, main = parse(exif)
    old = main[ORIENTATION]
    one = tiff_format.entry(old.type, *[1] * len(tiff_format.numbers(old))).value
    return exif[: old.position] + one + exif[old.position + len(one) :]


def says_adobe_rgb(exif: bytes) -> bool:
    """As cameras do, by the DCF option file's mark and with no profile."""
    with suppress(*PARSE_ERRORS):
        details = parse(exif)[1][EXIF_IFD].child or {}
        return (details[INTEROP_IFD].child or {})[1].value.startswith(b"R03")
    return False


def resolution(exif: bytes) -> tuple[float, float] | None:
    return dpi_of(*parse(exif))


def dpi_of(tiff_format: TiffFormat, directory: Directory) -> tuple[float, float] | None:
    with suppress(*PARSE_ERRORS):
        unit = (
            tiff_format.numbers(directory[RESOLUTION_UNIT])[0]
            if RESOLUTION_UNIT in directory
            else 2
        )
        (x, per_x), (y, per_y) = (
            tiff_format.numbers(directory[tag]) for tag in (X_RESOLUTION, Y_RESOLUTION)
        )
        per_inch = {2: 1, 3: 2.54}[unit]
        return (x / per_x * per_inch, y / per_y * per_inch) if x > 0 and y > 0 else None
    return None
