"""`histeq curve` prints or plots a curve."""

from histeq_cli import curve, histogram
from tests.support import histeq, load, opened


def test_curve_prints_csv_or_draws_a_plot(album):
    header, *rows = histeq("curve", "in/b.png", "-m", "ghe").out.splitlines()
    assert header == "level,value"
    assert [float(row.split(",")[1]) for row in rows] == curve(
        histogram(load("in/b.png")), "ghe"
    ).tolist()
    histeq("curve", "in", "-o", "plot.png")
    assert (load("plot.png") == (0xC2, 0x41, 0x0C)).all(axis=2).sum() > 256  # the curve's ink
    assert opened("plot.png").format == "PNG"
