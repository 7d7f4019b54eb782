"""Flicker in a still scene through which bright and dark things pass.

Flicker is the mean change, from one frame to the next, in the level of the pixels that nothing
passes over. With a steady camera the input has none, and any is the method's own.
"""

import subprocess
from collections.abc import Sequence

import numpy as np

from histeq_cli.image.levels import Array

from .common import HISTEQ, load, parser, photographs, print_table

WIDTH, HEIGHT, FRAMES = 320, 240, 120
STILL = slice(0, HEIGHT // 2)
HEADER = f"P5\n{WIDTH} {HEIGHT}\n255\n".encode()
_UNSTEADY_GAIN = 0.07  # its standard deviation; this makes about 8 levels of flicker
_SPAN = 25


def video(
    scene: Array, random: np.random.Generator, gain: float = 0, is_busy: bool = True
) -> bytes:
    frames = []
    for _ in range(FRAMES):
        frame, width = scene.astype(float), is_busy * random.integers(WIDTH // 3)
        frame[STILL.stop :, :width] = random.normal(random.uniform(20, 235), 6, (1, width))
        exposed = (frame * random.normal(1, gain)).round().clip(0, 255)
        frames.append(HEADER + exposed.astype(np.uint8).tobytes())
    return b"".join(frames)


def histeq(options: str) -> list[str]:
    return [HISTEQ, "enhance", *options.split(), "-", "-"]


def flicker(videos: Sequence[bytes], command: list[str]) -> float:
    changes = []
    for video in videos:
        out = subprocess.check_output(command, input=video)
        frames = np.frombuffer(out, np.uint8).reshape(FRAMES, -1)[:, len(HEADER) :]
        still = frames.reshape(FRAMES, HEIGHT, WIDTH)[:, STILL].astype(float)
        changes.append(np.abs(np.diff(still, axis=0)).mean())
    return float(np.mean(changes))


def main() -> None:
    random = np.random.default_rng(0)
    paths = photographs(parser(__doc__).parse_args().photos)
    scenes = [load(path, "L", (WIDTH, HEIGHT)) for path in paths]

    steady, ways = [video(scene, random) for scene in scenes], ["", "--smooth 15", "--joint"]
    rows = (
        [method, *(flicker(steady, histeq(f"-m {method} {way}")) for way in ways)]
        for method in ("bhepl", "restore")
    )
    print_table(f"A steady camera, {len(scenes)} scenes", ["Method", "Alone", *ways[1:]], rows)

    unsteady = [
        [video(scene, random, _UNSTEADY_GAIN, is_busy) for scene in scenes]
        for is_busy in (False, True)
    ]
    as_pgm = "-f image2pipe -c:v pgm"
    ffmpeg = f"ffmpeg -v error {as_pgm} -i - -vf deflicker=size={_SPAN} {as_pgm} -"
    commands = {
        "Untouched": ["cat"],
        f"-m original --deflicker {_SPAN}": histeq(f"-m original --deflicker {_SPAN}"),
        "ffmpeg's deflicker": ffmpeg.split(),
    }
    rows = ([name, *(flicker(each, way) for each in unsteady)] for name, way in commands.items())
    print_table("A camera that flickers", ["", "Nothing passes", "Shapes pass"], rows)


if __name__ == "__main__":
    main()
