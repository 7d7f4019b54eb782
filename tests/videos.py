"""Make and examine videos with ffmpeg and ffprobe, which share no code with histeq's own."""

import json
import shlex
import subprocess
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from tests.support import needs, photo, save

needs_videos = [needs("ffmpeg"), pytest.mark.skipif(not find_spec("av"), reason="needs PyAV")]
EXACT = "accurate_rnd+full_chroma_int+bitexact"
HEVC = "-c:v libx265 -x265-params log-level=none"


def ffmpeg(arguments):
    command = ["ffmpeg", "-v", "error", "-y", *shlex.split(arguments)]
    return subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout


def make_video(path, options="", pixels=None, inputs="", filters="format=yuv420p", count=8):
    """Show a dull picture for some frames, at ten a second."""
    save("still.png", photo(size=(64, 96)) if pixels is None else pixels)
    source = f"-loop 1 -framerate 10 -t {count / 10} -i still.png {inputs}"
    ffmpeg(f"{source} -vf {filters} -sws_flags {EXACT} -crf 8 {options} {path}")


def probe(path, what="-show_streams -show_format -show_chapters"):
    return json.loads(_probe(str(path), what, Path(path).read_bytes()))


@lru_cache(64)
def _probe(path, what, _content):
    """Remember the answers, as ffprobe takes a tenth of a second to start."""
    return subprocess.check_output(["ffprobe", "-v", "error", "-of", "json", *what.split(), path])


def video_of(path):
    return next(each for each in probe(path)["streams"] if each["codec_type"] == "video")


def frames_of(path):
    """Each frame as stored, in RGB by the video's own tags, as floats in 0..255."""
    video, as_rgb = video_of(path), f"-sws_flags {EXACT} -pix_fmt rgb48le -f rawvideo"
    data = ffmpeg(f"-noautorotate -i {path} -map 0:v:0 -fps_mode passthrough {as_rgb} -")
    return np.frombuffer(data, "<u2").reshape(-1, video["height"], video["width"], 3) / 257


def times_of(path):
    frames = probe(path, "-select_streams v:0 -show_entries frame=pts_time")["frames"]
    return [float(frame["pts_time"]) for frame in frames]


def packets_of(path, streams):
    """The time and the checksum of each packet."""
    wanted = (
        f"-select_streams {streams} -show_data_hash crc32 -show_entries packet=pts_time,data_hash"
    )
    return [(each["pts_time"], each["data_hash"]) for each in probe(path, wanted)["packets"]]
