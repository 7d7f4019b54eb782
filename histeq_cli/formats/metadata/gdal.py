"""GDAL's XML, in a TIFF's tag or in an .aux.xml beside the picture."""

import re

_STATISTICS = re.compile(
    rb'\s*<(Item name|MDI key)="STATISTICS_(?!VALID)[^>]*>[^<]*</\w+>'
    rb"|\s*<Histograms>.*?</Histograms>",
    re.S,
)
_CALIBRATION = re.compile(
    rb'\s*<Item [^>]*role="(?:scale|offset|unittype)"[^>]*>[^<]*</Item>'
    rb"|\s*<(Scale|Offset|UnitType)>[^<]*</\1>"
)
_NODATA = re.compile(rb"<NoDataValue[^>]*>([^<]*)</NoDataValue>")


def without_statistics(xml: bytes) -> bytes:
    return _STATISTICS.sub(b"", xml)


def without_calibration(xml: bytes) -> bytes:
    return _CALIBRATION.sub(b"", xml)


def nodata_in(xml: bytes) -> float | None:
    try:
        return float(found[1]) if (found := _NODATA.search(xml)) else None
    except ValueError:
        return None


def with_nodata(xml: bytes, value: float | None) -> bytes:
    if value is None or repr(float(value)) == repr(nodata_in(xml)):
        return xml
    return _NODATA.sub(b"<NoDataValue>%r</NoDataValue>" % value, xml)
