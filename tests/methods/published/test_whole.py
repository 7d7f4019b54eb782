"""The methods that take the histogram whole give the curves worked by hand."""

from histeq_cli import curve
from histeq_cli.image.levels import LEVELS
from tests.methods.builders import BELL, hist


def test_ghe_and_strength_by_hand():
    counts = hist({10: 1, 20: 1, 30: 2})
    assert curve(counts, "HE")[[10, 20, 30]].tolist() == [63.75, 127.5, 255]
    assert curve(counts, "ghe", strength=0.5)[[10, 20, 30]].tolist() == [36.875, 73.75, 142.5]


def test_matching_a_picture_to_itself_changes_none_of_its_levels():
    assert (curve(BELL, "hs", reference=BELL) == LEVELS)[BELL > 0].all()
