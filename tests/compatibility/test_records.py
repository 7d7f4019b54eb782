"""Outputs that carry an earlier release's record. The first format knows only its input's size."""

import os
import shutil
import time
from pathlib import Path

import pytest

from histeq_cli import enhance_file
from tests.compatibility.surface import RECORDED, RECORDED_OPTIONS
from tests.support import files_in, histeq

FIRST_FORMAT, SECOND_FORMAT = (Path(__file__).parent / each for each in ("1932691", "7db94fc"))
LATEST = Path(__file__).parent / "97db8a3"


def copied(release, source, output):
    """An input, and the output that the release made from it a moment later."""
    if output.endswith(".fits"):
        pytest.importorskip("astropy")
    os.mkdir("in"), os.mkdir("out")
    source = shutil.copy(release / "inputs" / source, "in")
    time.sleep(0.02)
    return source, shutil.copy(release / "outputs" / output, "out")


@pytest.fixture(params=RECORDED)
def paths(request):
    return copied(FIRST_FORMAT, RECORDED[request.param], request.param)


@pytest.mark.parametrize(
    "release", [FIRST_FORMAT, SECOND_FORMAT, LATEST], ids=lambda each: each.name
)
@pytest.mark.parametrize("output", RECORDED)
def test_it_is_up_to_date_until_the_settings_change(release, output):
    paths = copied(release, RECORDED[output], output)
    assert "1 skipped" in histeq("enhance", "--update", *RECORDED_OPTIONS.split(), *paths).out
    assert "1 done" in histeq("enhance", "--update", "-m", "ghe", *paths).out


def test_an_output_of_the_earlier_model_stays_up_to_date():
    paths = copied(SECOND_FORMAT, "colour.png", "restored.png")
    assert "1 skipped" in histeq("enhance", "--update", "-m", "restore", *paths).out


def test_it_is_enhanced_again_with_its_history(paths):
    again = enhance_file(paths[1], f"again{Path(paths[1]).suffix}", "ls").output
    content = Path(again).read_bytes()
    assert b"histeq 0.2.0 --method qhelc:gamma=0.01" in content
    assert content.count(b"[settings") == 1


def test_it_is_set_aside_once_as_its_input_cannot_be_told(paths):
    old_output = Path(paths[1]).read_bytes()
    enhance_file(*paths, "ghe")
    enhance_file(*paths, "ls")
    assert Path(f"{paths[1]}.~1~").read_bytes() == old_output
    assert len(files_in("out")) == 2
