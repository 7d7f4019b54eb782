"""`auto` is `restore`, let through by the judge."""

import numpy as np
import pytest

from fitting.faults import TONES, exposed, through_table
from histeq_cli import enhance
from histeq_cli.methods.fitted.judge import propose_repair
from histeq_cli.methods.fitted.thumbnail import count_scene
from tests.support import EXAMPLES, histeq, load, save

GOOD = enhance(load(EXAMPLES / "chelsea.png"), "ls", clip=0.2, color="linked")[::2, ::2].copy()


def darker(stops):
    return through_table(GOOD, exposed(TONES, -stops))


def need_of(picture, boldness=0):
    return propose_repair(count_scene(picture), boldness).need


def test_but_for_a_narrow_band_a_picture_is_left_as_it_is_or_repaired_in_full():
    pictures = list(map(darker, np.linspace(0, 3, 31)))
    is_left = [(enhance(each, "auto") == each).all() for each in pictures]
    is_repaired = [(enhance(each, "auto") == enhance(each, "restore")).all() for each in pictures]
    assert is_left[0]
    assert is_repaired[-1]
    assert np.logical_or(is_left, is_repaired).mean() > 0.85


def test_boldness_moves_the_threshold_and_not_the_repair():
    needs = [need_of(GOOD, boldness) for boldness in (0, 0.3, 0.9, 1)]
    assert needs == sorted(set(needs))
    assert (enhance(darker(3), "auto", boldness=0.5) == enhance(darker(3), "auto")).all()


def test_relight_spares_what_auto_spares_unless_it_is_bold():
    assert (enhance(GOOD, "relight") == GOOD).all()
    assert (enhance(darker(0.3), "relight", boldness=1) != darker(0.3)).any()


@pytest.mark.parametrize("first", [0, 1])
def test_a_sequence_that_wavers_about_the_threshold_does_not_pump(first):
    stops = np.linspace(0, 3, 151)
    needs = np.array([need_of(darker(each)) for each in stops])
    sides = darker(stops[needs < 0][-1]), darker(stops[needs > 1][0])
    jump = np.ptp([enhance(each, "auto").mean() for each in sides])
    assert jump > 15

    for number in range(12):
        save(f"in/{number}.png", sides[(first + number // 4) % 2])
    histeq("enhance", "-m", "auto", "--smooth", 3, "in", "out")
    assert np.ptp([load(f"out/{number}.png").mean() for number in range(12)]) < jump / 4
