"""The guide's commands run as the page gives them, and its time-lapse keeps the colours."""

import json
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.support import HISTEQ, ROOT, needs, save

GREEN = np.full((48, 64, 3), (40, 180, 60), np.uint8)
GREEN_IN_BT709 = (137.6, 89.4, 71.3)  # Y, Cb and Cr in the narrow range, by hand
RAMP = np.arange(60, 124, dtype=np.uint8)[np.newaxis].repeat(48, axis=0)


def shell(script):
    command = ["bash", "-eo", "pipefail", "-c", script]
    return subprocess.run(command, input=b"", stdout=subprocess.PIPE, check=True).stdout


def commands_with(word):
    page = Path(ROOT, "docs/guide.md").read_text("utf-8")
    return [each for each in re.findall(r"```sh\n(.*?)```", page, re.S) if word in each]


def run_block(block):
    shell(f'histeq() {{ {shlex.join(HISTEQ)} "$@"; }}\n{block}')


@needs("ffmpeg")
def test_the_time_lapse_takes_a_cameras_names_and_keeps_the_colours():
    for number in (1, 2, 3):
        save(f"frames/IMG_000{number}.JPG", GREEN[1:, 1:], quality=100)  # of an odd size
    run_block(*commands_with("lapse.mp4"))

    (stream,) = json.loads(shell("ffprobe -show_streams -of json lapse.mp4"))["streams"]
    assert (stream["pix_fmt"], stream["color_space"]) == ("yuv420p", "bt709")
    assert stream["nb_frames"] == "3"
    frame = shell("ffmpeg -i lapse.mp4 -frames:v 1 -f rawvideo -")
    area = stream["width"] * stream["height"]
    assert (frame[0], frame[area], frame[-1]) == pytest.approx(GREEN_IN_BT709, abs=2)


@pytest.mark.parametrize(
    ("word", "result"),
    [
        ("album/", "fixed/a.png"),
        ("backlit/", "opened/a.png"),
        ("prints/", "by-hand/a.png"),
        ("receipts/", "pages/scan.png"),
        ("wells/", "enhanced/masks/a.png"),
    ],
)
def test_a_task_gives_its_pictures(word, result):
    for folder in [
        "album",
        "dark",
        "backlit",
        "prints",
        "receipts",
        "wells",
        "data/masks",
    ]:
        save(f"{folder}/a.png", RAMP)
    save("scan.tif", RAMP)
    run_block(*commands_with(word))
    assert Path(result).exists()
