"""The video recipes, run as the page gives them, keep the colours in a file that phones play."""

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
TAGS = "-colorspace bt709 -color_primaries bt709 -color_trc bt709 -color_range tv"


def shell(script, stdin=b""):
    command = ["bash", "-eo", "pipefail", "-c", script]
    return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, check=True).stdout


@needs("ffmpeg")
@pytest.mark.parametrize("output", ["out.mp4", "graded.mp4", "lapse.mp4"])
def test_a_video_recipe_keeps_the_colours(output):
    planes = np.repeat(np.uint8(GREEN_IN_BT709), [64 * 48, 32 * 24, 32 * 24]).tobytes()
    shell(f"ffmpeg -f rawvideo -pix_fmt yuv420p -s 64x48 -i - {TAGS} -qp 0 in.mp4", planes * 2)
    save("still.png", GREEN)
    for number in (1, 2):
        save(f"frames/{number}.jpg", GREEN[1:, 1:], quality=100)  # of an odd size

    page = Path(ROOT, "docs/recipes.md").read_text("utf-8")
    (recipe,) = (each for each in re.findall(r"```sh\n(.*?)```", page, re.S) if output in each)
    # At strength 0, any change of colour is the recipe's own.
    shell(f'histeq() {{ {shlex.join(HISTEQ)} "$@" --strength 0; }}\n{recipe}')

    (stream,) = json.loads(shell(f"ffprobe -show_streams -of json {output}"))["streams"]
    assert (stream["pix_fmt"], stream["color_range"], stream["nb_frames"]) == ("yuv420p", "tv", "2")
    assert {stream[f"color_{tag}"] for tag in ("space", "primaries", "transfer")} == {"bt709"}
    frame = shell(f"ffmpeg -i {output} -frames:v 1 -f rawvideo -")
    area = stream["width"] * stream["height"]
    assert (frame[0], frame[area], frame[-1]) == pytest.approx(GREEN_IN_BT709, abs=2)
