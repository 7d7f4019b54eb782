"""Smoothing averages the curves of neighbouring frames."""

from pathlib import Path

import numpy as np
import pytest

from histeq_cli.curves.smoothing import OwnLooks, smooth
from histeq_cli.curves.windowed import WindowedLook
from histeq_cli.image.look import Look
from tests.support import histeq, photo, save


def test_smoothing_takes_files_in_natural_order_as_it_takes_a_stream():
    frames = [save(f"in/f{n}.pgm", photo(n, colour=False)) for n in range(1, 12)]
    histeq("enhance", "--smooth", 4, "--strip", *sorted(frames), "out")
    video = b"".join(path.read_bytes() for path in frames)
    steadied = histeq("enhance", "--smooth", 4, "-", "-", stdin=video).stdout
    assert steadied == b"".join(Path("out", path.name).read_bytes() for path in frames)
    assert steadied != histeq("enhance", "-", "-", stdin=video).stdout


@pytest.mark.parametrize(
    ("values", "span", "expected"),
    [
        ([0, 30, 60, 0], 3, [15, 30, 30, 30]),
        ([0, 30, 60, 0], 2, [0, 15, 45, 30]),
        ([0, 30], 9, [15, 15]),
        ([], 5, []),
    ],
)
def test_smoothing_by_hand(values, span, expected):
    frames = (
        (n, OwnLooks([WindowedLook(Look.of(np.full(256, value)))]))
        for n, value in enumerate(values)
    )
    assert [(n, m[0].look.curves[0, 0]) for n, m in smooth(frames, span)] == list(
        enumerate(expected)
    )


@pytest.mark.parametrize(
    ("needs", "shares"),
    [
        ([-0.2, 1.2, -0.5, 1.4], [0, 0, 0, 0]),
        ([1.2, -0.2, 1.4, -0.5], [1, 1, 1, 1]),
        ([0.5, 1.5, -0.5], [0.5, 0.5, 0.5]),
        ([-3, 2, 9, 0, -1.25, -9], [0, 0.5, 1, 1, 0.25, 0]),
    ],
)
def test_a_verdict_is_held_until_the_need_has_clearly_changed(needs, shares):
    lifted = [WindowedLook(Look.of(np.full(256, 100.0)))]
    frames = ((None, OwnLooks(lifted, needs=[need])) for need in needs)
    assert [looks[0].look.curves[0, 0] / 100 for _, looks in smooth(frames, 1)] == shares
