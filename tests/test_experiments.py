"""A method that is typed into a notebook reaches a finished table."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from skimage.exposure import match_histograms

from histeq_cli import HisteqError, compare, enhance, enhance_file, local_method, measure, method
from histeq_cli.methods.registry import all_methods
from tests.support import EXAMPLES, JSONL, histeq, load, photo, save, with_plugin

LEVELS = np.arange(256.0)


@method("halve", "Halves")
def halve(hist):
    return LEVELS / 2


def test_a_declared_function_serves_as_a_name_does_and_a_second_one_replaces_it():
    grey = photo(colour=False) // 6 * 6
    for divisor in (2, 3):
        declared = method("divide", "Divides")(lambda hist: LEVELS / divisor)  # noqa: B023
        assert (enhance(grey, declared) == enhance(grey, "divide")).all()
        assert (
            load(enhance_file(save("a.png", grey), "b.png", declared).output) == grey // divisor
        ).all()
    flip = local_method("flip", "Flips")(lambda plane, _mask: plane[::-1])
    assert (enhance(grey, flip) == grey[::-1]).all()


def test_a_declared_function_can_be_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(halve)).function is halve.function


def test_compare_gives_the_rows_of_the_command(album):
    expected = histeq("compare", "in", "-m", "ghe,qhelc:gamma=0..1/2", "--per-image", *JSONL).rows
    expected = [row for row in expected if row["method"] != "original"]
    assert compare("in", ["ghe", "qhelc:gamma=0..1/2"]) == expected
    of_arrays = compare([load("in/b.png"), Path("in/d.png")], ["ghe", halve])
    assert [(row["input"], row["method"]) for row in of_arrays] == [
        (name, label) for name in (0, "in/d.png") for label in ("ghe", "halve")
    ]
    assert of_arrays[0] == pytest.approx(expected[3] | {"input": 0})


def test_a_failure_names_the_file_and_the_line():
    @method("broken", "Fails")
    def broken(hist):
        return 1 / 0

    line = broken.function.__code__.co_firstlineno + 2
    with pytest.raises(HisteqError, match=rf"picture 0: .*test_experiments\.py, line {line}\)"):
        compare([photo()], broken)


def test_update_sees_that_a_plugins_code_has_changed():
    source = (
        "from histeq_cli import *\n@method('mine', '')\ndef mine(h): return equalize([Part(h)])"
    )
    env, said = with_plugin("site", source, mine="trial:mine"), []
    for text in (source, source, source + " / 2"):
        Path("site/trial.py").write_text(text)
        said.append(histeq("enhance", "-m", "mine", "--update", save("a.png"), "out", env=env).out)
    assert ["1 done" in each for each in said] == [True, False, True]


def test_the_example_writes_a_table_and_a_figure():
    subprocess.run([sys.executable, EXAMPLES / "experiment.py"], check=True)
    table = Path("table.tex").read_text()
    assert all(f"\n{name} & " in table for name in ("ghe", "bpdfhe", "ours"))
    assert r"$\pm$" in table
    assert Path("figure.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_floats_on_the_scale_of_bytes_score_as_the_bytes_do(dtype):
    one, other = photo(), enhance(photo(), "ghe")
    assert (
        measure(one, other.astype(dtype))
        == measure(one.astype(dtype), other)
        == measure(one, other)
    )


@pytest.mark.parametrize(
    "name", [each.name for each in all_methods() if "range" in each.parameters]
)
def test_range_data_keeps_a_result_within_the_pictures_own_range(name):
    grey = photo(colour=False) // 2 + 60
    full, data = enhance(grey, name), enhance(grey, name, range="data")
    assert grey.min() <= data.min() < data.max() <= grey.max()
    assert np.ptp(data) > 0.7 * np.ptp(grey)
    assert (enhance(grey, name, range="full") == full).all()


def test_bbhe_on_the_pictures_own_range_by_hand():
    grey = np.uint8([[50, 60, 70, 130, 140, 150]])  # it is split after 100
    assert enhance(grey, "bbhe", range="data").tolist() == [[67, 83, 100, 117, 134, 150]]


@pytest.mark.parametrize("options", [{"color": "rgb"}, {"channel_axis": 2}])
def test_hs_matches_each_channel_to_the_same_one_of_the_reference(options):
    picture = load(EXAMPLES / "chelsea.png")
    reference = load(EXAMPLES / "rocket.jpg")
    expected = match_histograms(picture, reference, channel_axis=2)
    assert (
        np.abs(enhance(picture, "hs", reference=reference, **options) - expected.astype(int)).mean()
        < 1
    )


def test_deep_bands_that_are_matched_to_themselves_stay_as_they_are():
    bands = (
        np.random.default_rng(0).normal([500, 3000, 9000], [40, 300, 900], (60, 60, 3)).astype("u2")
    )
    assert (enhance(bands, "hs", reference=bands, channel_axis=2) == bands).all()


def test_ignore_applies_to_the_reference_too():
    picture, reference = photo(colour=False), photo(1, colour=False) // 2 + 100
    filled = np.pad(reference, 20)
    expected = enhance(picture, "hs", reference=reference, ignore=0)
    assert (enhance(picture, "hs", reference=filled, ignore=0) == expected).all()
