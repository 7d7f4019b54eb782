"""A curve is read from CSV as spreadsheets save it."""

import pytest

from histeq_cli.curves.files import parse_curve
from histeq_cli.image.levels import LEVELS
from histeq_cli.runtime.text import decode_text
from tests.curves.builders import HALF


@pytest.mark.parametrize(
    "data",
    [
        HALF.encode("utf-8-sig"),
        HALF.encode("utf-16"),
        HALF.encode("utf-16-le"),
        HALF.encode("utf-16-be"),
        HALF.replace("\n", "\r\n\r\n").encode(),
        HALF.replace(",", ";").replace(".", ",").encode(),
        HALF.replace(",", "\t").upper().encode(),
        ("My curve\n" + HALF.replace(",", " , ")).encode(),
    ],
    ids=range(8),
)
def test_a_curve_as_spreadsheets_save_it(data):
    assert (parse_curve(decode_text(data)).channels[0].curve == LEVELS / 2).all()
