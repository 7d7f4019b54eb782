"""Time a 1080p video beside ffmpeg's `normalize` filter, at the same encoder settings."""

import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from .common import HISTEQ, RACE_COLUMNS, print_table, race

_SECONDS = 6
# A slow pan over a dimmed photograph, with a sensor's noise.
_SHOT = (
    "scale=2400:1350,loop=-1:1,setpts=N/30/TB,crop=1920:1080:2*n:n,eq=contrast=0.6:brightness=-0.15,"
    "scale=out_color_matrix=bt709,format=yuv420p,noise=alls=5:allf=t"
)
_FFMPEG = ["ffmpeg", "-v", "error"]


def make_video(photo: Path, video: Path) -> None:
    sources = ["-i", photo, "-f", "lavfi", "-i", "sine"]
    options = f"-vf {_SHOT} -r 30 -t {_SECONDS} -colorspace bt709 -preset veryfast -crf 20"
    subprocess.run([*_FFMPEG, *sources, *options.split(), video], check=True)


def encoder_settings(video: Path) -> list[str]:
    """Return ffmpeg's options for the rate control that x264 has noted in a video."""
    crf = re.search(rb"crf=([\d.]+)", video.read_bytes())[1].decode()
    return f"-c:v libx264 -preset medium -crf {crf}".split()


def time_videos(root: Path, photo: Path, rounds: int) -> None:
    if not (shutil.which("ffmpeg") and find_spec("av")):
        print("The video is skipped, as it needs ffmpeg and the extra `video`.", file=sys.stderr)
        return
    video, trial, out = root / "video.mp4", root / "trial.mp4", root / "out"
    make_video(photo, video)
    subprocess.run([HISTEQ, "enhance", "-q", video, trial], check=True)
    filtered = ["-vf", "normalize=smoothing=15", "-pix_fmt", "yuv420p", "-c:a", "copy"]
    commands: dict[str, list[object]] = {
        "restore": [HISTEQ, "enhance", "-m", "restore", video, out],
        "ffmpeg": [*_FFMPEG, "-i", video, *filtered, *encoder_settings(trial), out / video.name],
        "bhepl": [HISTEQ, "enhance", video, out],
    }
    print_table(f"A 1080p video of {_SECONDS} s", RACE_COLUMNS, race(commands, rounds, out))
