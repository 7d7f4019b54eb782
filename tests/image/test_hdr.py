"""HDR is tone-mapped for the formats that cannot declare it."""

import numpy as np
import pytest

from tests.formats.builders import avif
from tests.support import load, rewritten


@pytest.mark.parametrize(("transfer", "white", "grey"), [(16, 0.58, 0.38), (18, 0.75, 0.38)])
def test_hdr_is_tone_mapped_unless_the_target_can_say_what_it_is(transfer, white, grey):
    """The signals are those of ITU-R BT.2408 for reference white and for an 18% grey card."""
    signal = np.repeat([grey, white, 0.9], 16 * 16 * 3).reshape(48, 16, 3)
    source = avif((1023 * signal).round().astype("u2"), 9, transfer, 10)
    output, losses = rewritten(source, to="BMP")
    card, paper, lamp = load(output)[8::16, 8, 1]
    assert (card, "tone-mapped" in losses) == (pytest.approx(101, abs=3), True)
    assert 230 < paper < lamp
    assert b"cICP" + bytes([9, transfer]) in rewritten(source, to="PNG")[0]
