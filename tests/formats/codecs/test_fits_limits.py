"""A FITS header's claims are checked before astropy or gzip acts on them."""

import gzip
from pathlib import Path

import pytest

from histeq_cli.errors import HisteqError
from histeq_cli.formats.limits import PixelLimit
from tests.support import capped, histeq, linux_only

pytest.importorskip("astropy.io.fits")


def unit(cards, data=b""):
    lines = [f"{key:8}= {value:>20}".ljust(80) for key, value in cards.items()]
    return "".join([*lines, "END"]).ljust(2880).encode() + data.ljust(2880 * bool(data), b"\0")


AXES = {"BITPIX": 8, "NAXIS": 2, "NAXIS1": 8, "NAXIS2": 8}
PRIMARY = {"SIMPLE": "T", **AXES}
IMAGE = {"XTENSION": "'IMAGE'", **AXES, "PCOUNT": 0, "GCOUNT": 1}
TABLE = IMAGE | {"XTENSION": "'BINTABLE'", "TFIELDS": 1, "TFORM1": "'1PB'"}
TILED = TABLE | {"ZIMAGE": "T", "ZBITPIX": 8, "ZNAXIS": 2, "ZNAXIS1": 8, "ZNAXIS2": 8}
PIXELS = bytes(range(64))
SOUND = unit(PRIMARY, PIXELS)
HUGE = 10**12


@linux_only
def test_false_claims_are_refused_under_a_cap_on_memory_and_time():
    gigabyte = gzip.compress(bytes(1 << 20)) * 1024  # gzip members may follow one another
    extensions = {
        "NAXIS2 = -360": IMAGE | {"NAXIS2": -360},
        "PCOUNT = -2944": IMAGE | {"PCOUNT": -2944},
        f"TFIELDS = {HUGE}": TABLE | {"TFIELDS": HUGE},
        f"ZNAXIS = {HUGE}": TILED | {"ZNAXIS": HUGE},
        "ZTILE1 = 0": TILED | {"ZTILE1": 0},
        "more tiles": TILED | {"ZNAXIS2": 10**6},
        "8,000,000,000,064 pixels": TILED | {"ZNAXIS1": HUGE},
        "8,000,000,000,000 pixels": TILED | {"ZNAXIS1": HUGE, "EXTNAME": "'DQ'"},
    }
    files = {cause: SOUND + unit(cards, PIXELS) for cause, cards in extensions.items()}
    many_planes = PRIMARY | {"NAXIS": 3, "NAXIS1": 1, "NAXIS2": 1, "NAXIS3": 1 << 24}
    files |= {
        "NAXIS1 = -360": unit(PRIMARY | {"NAXIS1": -360}, PIXELS),
        f"NAXIS = {HUGE}": unit(PRIMARY | {"NAXIS": HUGE}, PIXELS),
        "--max-pixels": gzip.compress(unit(PRIMARY | {"NAXIS1": 1 << 27})) + gigabyte,
        "tables": gzip.compress(SOUND + unit(TABLE | {"NAXIS2": 1 << 27})) + gigabyte,
        "headers": gzip.compress(SOUND + b"XTENSION") + gigabyte,
        "trailing": gzip.compress(SOUND) + gigabyte,
        "planes": gzip.compress(unit(many_planes) + bytes(1 << 24)),
        "gzip stream": gzip.compress(SOUND)[:-4],
    }
    Path("in").mkdir()
    for number, data in enumerate(files.values()):
        Path(f"in/{number}.fits").write_bytes(data)
    result = histeq("enhance", "-j", 1, "in", "out", code=1, preexec_fn=capped(1000))
    for number, cause in enumerate(files):
        (line,) = (line for line in result.err.splitlines() if f"in/{number}.fits" in line)
        assert cause in line


def test_the_limit_on_unpacking_spares_a_picture_but_not_a_table():
    """A blank sky packs very well, and its pixels have a limit of their own."""
    from histeq_cli.formats.codecs.fits.structure import check_structure, read_size

    side = 12_000
    blank = gzip.compress(bytes(side * side))
    picture = gzip.compress(unit(PRIMARY | {"NAXIS1": side, "NAXIS2": side})) + blank
    assert len(check_structure(picture, PixelLimit(side * side)).hdus) > side * side

    empty = unit({"SIMPLE": "T", "BITPIX": 8, "NAXIS": 0})
    table = gzip.compress(empty + unit(TABLE | {"NAXIS1": side, "NAXIS2": side})) + blank
    with pytest.raises(HisteqError, match="tables"):
        read_size(table)
