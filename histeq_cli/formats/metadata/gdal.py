"""Edit GDAL's XML, which lies in a TIFF's tag or in an .aux.xml beside the picture."""

import re

from ...runtime.patterns import lazy_pattern

# The share of valid pixels, STATISTICS_VALID_PERCENT, is the one statistic that stays true.
_STATISTICS = lazy_pattern(
    rb'(?<!\s)\s*<(Item name|MDI key)="STATISTICS_(?!VALID)[^<>]*>[^<]*</\w+>'
    rb"|(?<!\s)\s*<Histograms>(?:(?!<Histograms>).)*?</Histograms>",
    re.S,
)
_CALIBRATION = lazy_pattern(
    rb'(?<!\s)\s*<Item [^<>]*role="(?:scale|offset|unittype)"[^>]*>[^<]*</Item>'
    rb"|(?<!\s)\s*<(Scale|Offset|UnitType)>[^<]*</\1>"
)

_COLOUR_LABEL = lazy_pattern(rb'<Item [^<>]*?sample="([0-9]{1,9})" role="colorinterp">(\w+)<')
_WEBP_QUALITY = lazy_pattern(rb'<Item name="WEBP_LEVEL"[^<>]*>(100|[1-9][0-9]?)<')

_NODATA = lazy_pattern(rb"<NoDataValue[^<>]*>([^<]*)</NoDataValue>")
_BAND = lazy_pattern(rb"""<PAMRasterBand\s[^<>]*?band=["']([0-9]{1,9})["']""")


def without_statistics(xml: bytes) -> bytes:
    """Return the XML without the statistics and histograms of the values."""
    return _STATISTICS.sub(b"", xml)


def without_calibration(xml: bytes) -> bytes:
    """Return the XML without the scale, offset and unit that turn values into measurements."""
    return _CALIBRATION.sub(b"", xml)


def colour_labels(xml: bytes) -> dict[int, str]:
    """Return what the bands are said to show, such as "red", counting the bands from 0."""
    return {int(band): label.decode().lower() for band, label in _COLOUR_LABEL.findall(xml)}


def webp_quality(xml: bytes) -> int | None:
    """Return the quality that GDAL says it gave to WebP's encoder."""
    found = _WEBP_QUALITY.search(xml)
    return int(found[1]) if found else None


def nodata_in(xml: bytes) -> float | None:
    """Return the first no-data value that the XML declares, if it is a number."""
    found = _NODATA.search(xml)
    if not found:
        return None
    try:
        return float(found[1])
    except ValueError:
        return None


def nodata_by_band(xml: bytes) -> dict[int, float]:
    """Return the no-data value of each band that declares one, counting the bands from 0."""
    _, *pieces = _BAND.split(xml)
    values = zip(pieces[::2], map(nodata_in, pieces[1::2]), strict=True)
    return {int(number) - 1: value for number, value in values if value is not None}


def with_nodata(xml: bytes, value: float | None) -> bytes:
    """Return the XML with each no-data value that it declares changed to this one, if given."""
    if value is None:
        return xml
    declared = {repr(nodata_in(found[0])) for found in _NODATA.finditer(xml)}
    if declared == {repr(float(value))}:  # as text, so that NaN equals NaN
        return xml
    return _NODATA.sub(b"<NoDataValue>%r</NoDataValue>" % value, xml)
