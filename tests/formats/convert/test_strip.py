"""`--strip` leaves only what the colours need."""

import pytest

from histeq_cli.formats.files import decode
from tests.formats.builders import DECLARED, ICC, as_seen, described
from tests.support import opened, rewritten


def test_colours_survive_strip():
    source, expected = DECLARED["Adobe RGB in EXIF"]
    assert as_seen(rewritten(source, strip=True)[0]) == pytest.approx(expected, abs=3)
    assert decode(rewritten(DECLARED["P3 in AVIF"][0], strip=True)[0]).frames[0].metadata.cicp


def test_strip_leaves_only_what_colour_needs():
    output, _ = rewritten(described(6), strip=True)
    assert opened(output).info["icc_profile"] == ICC
    assert not any(trace in output for trace in (b"Maker", b"xmpmeta", b"dusk"))
