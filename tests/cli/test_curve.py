"""`histeq curve` prints or plots a curve."""

import numpy as np
import pytest

from histeq_cli import curve, enhance, histogram
from histeq_cli.batch.executors import open_executor
from histeq_cli.batch.handlers.choice import Handlers
from histeq_cli.batch.inputs.source import PICTURE
from histeq_cli.batch.measure.joint import pool_counts
from histeq_cli.batch.request import Request
from histeq_cli.cli import console
from histeq_cli.cli.curve import _histogram_after
from histeq_cli.methods.spec import parse_spec
from histeq_cli.tone.settings import Settings
from tests.support import histeq, load, opened, photo, save


def test_curve_prints_csv_or_draws_a_plot(album):
    header, *rows = histeq("curve", "in/b.png", "-m", "ghe").out.splitlines()
    assert header == "level,value"
    assert [float(row.split(",")[1]) for row in rows] == curve(
        histogram(load("in/b.png")), "ghe"
    ).tolist()
    histeq("curve", "in", "-o", "plot.png")
    assert (load("plot.png") == (0xC2, 0x41, 0x0C)).all(axis=2).sum() > 256  # the curve's ink
    assert opened("plot.png").format == "PNG"


@pytest.mark.parametrize(("method", "colour"), [("restore", None), ("ghe", "rgb")])
def test_a_plot_has_the_histogram_of_the_real_result(method, colour):
    tinted = (photo() * [0.3, 0.6, 0.9]).astype(np.uint8)
    files, request = (
        [str(save("a.png", tinted))],
        Request(Settings(parse_spec(method), colour=colour)),
    )
    with open_executor(files, 1) as executor:
        pooled = pool_counts(
            dict.fromkeys(files, PICTURE), Handlers(request), executor, console.progress
        )
    expected = np.bincount(enhance(tinted, method, color=colour).ravel(), minlength=256)
    assert _histogram_after(files, pooled, request, 1).tolist() == expected.tolist()
