"""Time and memory as the folder grows to 100,000 files, and as one picture grows to 100 MP."""

import shutil
import tempfile
from pathlib import Path

from PIL import Image

from .common import HISTEQ, cost_of, load, make_set, parser, photographs, print_table

_HUGE = (12000, 8334)


def main() -> None:
    photos = photographs(parser(__doc__).parse_args().photos)
    with tempfile.TemporaryDirectory() as scratch:
        root, rows = Path(scratch), []
        for count in (10_000, 100_000):
            folder, out = make_set(root / "in", photos, count, (64, 64), ".jpg"), root / "out"
            command = [HISTEQ, "enhance", "--update", "--format", "jsonl", folder, out]
            first, again = cost_of(*command), cost_of(*command)
            rows.append(
                [count, 1000 * first.seconds / count, round(first.megabytes), again.seconds]
            )
            shutil.rmtree(folder)
            shutil.rmtree(out)
        print_table("64x64 JPEGs", ["Files", "ms a file", "Peak MB", "No-op --update, s"], rows)

        huge, rows = Image.fromarray(load(photos[0], "RGB", _HUGE)), []
        for name, options in {
            "baseline.jpg": {},
            "progressive.jpg": {"progressive": True},
            "fast.png": {"compress_level": 1},
            "plain.tif": {},
            "lzw.tif": {"compression": "tiff_lzw"},
            "plain.bmp": {},
            "plain.ppm": {},
            "lossy.webp": {"method": 0},
            "lossy.avif": {"speed": 10},
            "lossless.jp2": {},
        }.items():
            huge.save(root / name, **options)
            cost = cost_of(HISTEQ, "enhance", root / name, root / "out")
            rows.append([name, cost.seconds, cost.megabytes * 1e6 / (3 * huge.width * huge.height)])
        print_table("100 MP, colour", ["File", "Seconds", "Peak over decoded size"], rows)


if __name__ == "__main__":
    main()
