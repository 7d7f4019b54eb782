"""A BMP keeps its alpha, and the loss of its calibration is named."""

import struct

import pytest

from tests.formats.builders import KINDS
from tests.support import load, rewritten, saved


def test_alpha_in_a_plain_32_bit_bmp():
    assert (load(rewritten(saved(KINDS["RGBA"], "BMP"))[0]) == KINDS["RGBA"]).all()


@pytest.mark.parametrize(("space", "lost"), [(bytes(4), True), (b"BGRs", False)])
def test_a_bmps_calibration_goes_with_a_note(space, lost):
    header = struct.pack("<IiiHH40x4s48s", 108, 1, 1, 1, 24, space, b"\1" * 48)
    source = struct.pack("<2sI4xI", b"BM", 126, 122) + header + bytes(4)
    assert ("calibration" in rewritten(source)[1]) == lost
