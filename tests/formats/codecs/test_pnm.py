"""Netpbm files come out as worked by hand."""

import pytest

from tests.support import rewritten


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (b"P2 # hi\n2 1 15 3\n9", b"P2\n# hi\n2 1\n15\n0 15\n"),
        (b"P5\n2 1\n510\n\0\6\1\0", b"P5\n2 1\n510\n\0\0\1\xfe"),
        (b"P5\n2 1\n255\n\n ", b"P5\n2 1\n255\n\0\xff"),
    ],
)
def test_pnm_by_hand(source, expected):
    assert rewritten(source, method="ls")[0] == expected
