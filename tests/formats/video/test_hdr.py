"""The signals of PQ and HLG stand for the light that ITU-R BT.2408 lists for them."""

import numpy as np
import pytest

pytest.importorskip("av")
from histeq_cli.formats.video.pixels.hdr import _hlg_to_light, _pq_to_nits

NITS = [26, 203, 1000]  # a grey card, diffuse white, and the peak of HLG's reference display


def test_pq():
    assert _pq_to_nits(np.array([0.38, 0.58, 0.752])) == pytest.approx(NITS, rel=0.02)


def test_hlg():
    assert 1000 * _hlg_to_light(np.array([0.38, 0.75, 1])) == pytest.approx(NITS, rel=0.02)
