"""Time a 1080p film beside ffmpeg's `normalize` filter, at the same encoder settings."""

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


def make_film(photo: Path, film: Path) -> None:
    sources = ["-i", photo, "-f", "lavfi", "-i", "sine"]
    options = f"-vf {_SHOT} -r 30 -t {_SECONDS} -colorspace bt709 -preset veryfast -crf 20"
    subprocess.run([*_FFMPEG, *sources, *options.split(), film], check=True)


def encoder_settings(film: Path) -> list[str]:
    """Return ffmpeg's options for the rate control that x264 has noted in a film."""
    noted = dict(re.findall(rb"(crf|vbv_maxrate|vbv_bufsize)=([\d.]+)", film.read_bytes()))
    crf, rate, buffer = (noted[key].decode() for key in (b"crf", b"vbv_maxrate", b"vbv_bufsize"))
    return f"-c:v libx264 -preset medium -crf {crf} -maxrate {rate}k -bufsize {buffer}k".split()


def time_films(root: Path, photo: Path, rounds: int) -> None:
    if not (shutil.which("ffmpeg") and find_spec("av")):
        print("The film is skipped, as it needs ffmpeg and the extra `video`.", file=sys.stderr)
        return
    film, trial, out = root / "film.mp4", root / "trial.mp4", root / "out"
    make_film(photo, film)
    subprocess.run([HISTEQ, "enhance", "-q", film, trial], check=True)
    filtered = ["-vf", "normalize=smoothing=15", "-pix_fmt", "yuv420p", "-c:a", "copy"]
    commands: dict[str, list[object]] = {
        "restore": [HISTEQ, "enhance", "-m", "restore", film, out],
        "ffmpeg": [*_FFMPEG, "-i", film, *filtered, *encoder_settings(trial), out / film.name],
        "bhepl": [HISTEQ, "enhance", film, out],
    }
    print_table(f"A 1080p film of {_SECONDS} s", RACE_COLUMNS, race(commands, rounds, out))
