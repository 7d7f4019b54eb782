"""The short cuts for 8 bits give exactly what the plain way does."""

import pytest

from histeq_cli import enhance
from tests.arrays import MASK, ODD_SIZE
from tests.support import photo


@pytest.mark.parametrize(
    ("method", "options"),
    [("ghe", {"color": "value"}), ("ghe", {"color": "value", "mask": MASK}), ("clahe", {})],
)
def test_eight_bits_are_exactly_the_plain_way(both_ways, method, options):
    quick, plain = both_ways(lambda: enhance(photo(size=ODD_SIZE), method, **options))
    assert (quick == plain).all()
