"""HDR is tone-mapped for the formats that cannot declare it."""

import numpy as np
import pytest

from histeq_cli.image.hdr import hlg_to_nits, pq_to_nits
from tests.formats.builders import avif
from tests.support import load, rewritten

NITS = [26, 203, 1000]  # a grey card, diffuse white, and the peak of HLG's reference display


def test_pq_stands_for_the_light_that_bt_2408_lists():
    assert pq_to_nits(np.array([0.38, 0.58, 0.752])) == pytest.approx(NITS, rel=0.02)


def test_hlg_stands_for_the_light_that_bt_2408_lists():
    greys = np.array([[[0.38], [0.75], [1]]])
    assert hlg_to_nits(greys).ravel() == pytest.approx(NITS, rel=0.02)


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
