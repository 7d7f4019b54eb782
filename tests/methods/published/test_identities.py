"""A method reduces to a simpler one at the extreme of a parameter."""

import pytest

from histeq_cli import curve
from histeq_cli.methods.spec import parse_spec
from tests.methods.builders import BELL, hist


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("rmshe:depth=1", "bbhe"),
        ("rsihe:depth=1", "dsihe"),
        ("rmshe:depth=0", "ghe"),
        ("qbhe:bins=256", "bbhe"),
        ("bubohe:alpha=0", "ls"),
    ],
)
def test_identities(one, other):
    counts = BELL + hist({255: 1})
    first, second = (curve(counts, c.name, **c.params) for c in map(parse_spec, (one, other)))
    assert first == pytest.approx(second)
