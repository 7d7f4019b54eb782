"""Flicker in a still scene through which bright and dark things pass, with and without smoothing.

Flicker is the mean change, from one frame to the next, in the level of the pixels that the input
never changes. The input's own is zero.
"""

import subprocess

import numpy as np

from histeq_cli.image.levels import Array

from .common import HISTEQ, load, parser, photographs, print_table

WIDTH, HEIGHT, FRAMES = 320, 240, 120
STILL = slice(0, HEIGHT // 2)
HEADER = f"P5\n{WIDTH} {HEIGHT}\n255\n".encode()


def film(scene: Array, random: np.random.Generator) -> bytes:
    frames = []
    for _ in range(FRAMES):
        frame, width = scene.copy(), random.integers(WIDTH // 3)
        frame[STILL.stop :, :width] = random.normal(random.uniform(20, 235), 6, (1, width)).clip(
            0, 255
        )
        frames.append(HEADER + frame.tobytes())
    return b"".join(frames)


def flicker(video: bytes, options: str) -> float:
    out = subprocess.check_output([HISTEQ, "enhance", *options.split(), "-", "-"], input=video)
    frames = np.frombuffer(out, np.uint8).reshape(FRAMES, -1)[:, len(HEADER) :]
    still = frames.reshape(FRAMES, HEIGHT, WIDTH)[:, STILL].astype(float)
    return float(np.abs(np.diff(still, axis=0)).mean())


def main() -> None:
    random = np.random.default_rng(0)
    paths = photographs(parser(__doc__).parse_args().photos)
    videos = [film(load(path, "L", (WIDTH, HEIGHT)), random) for path in paths]
    ways = ["", "--smooth 5", "--smooth 15", "--joint"]
    rows = (
        [
            method,
            *(float(np.mean([flicker(v, f"-m {method} {way}") for v in videos])) for way in ways),
        ]
        for method in ("bhepl", "ghe", "auto", "restore")
    )
    print_table(f"Flicker in levels, {len(videos)} scenes", ["Method", "Alone", *ways[1:]], rows)


if __name__ == "__main__":
    main()
