"""Rewrites the parts of the docs that come from the code: `make docs`."""

import re
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

import histeq_cli
from benchmarks.quality.kinds import FADING
from benchmarks.quality.steering import on_bed
from fitting.faults import TONES, exposed, through_table
from fitting.sets import load
from histeq_cli.image.levels import Array
from histeq_cli.methods.registry import all_methods

DOCS = Path(__file__).parent
_FIGURE_WIDTH, _LABEL_HEIGHT = 960, 28
# Red is all but absorbed, and a blue-green veil is added. The last column is an offset.
_WATER = np.array([[0.12, 0.03, 0, 0], [0.15, 0.6, 0.05, 45], [0.05, 0.1, 0.6, 75]])
_CATALOGUE = re.compile(r"(?<=<!-- catalogue -->\n).*(?=<!-- /catalogue -->)", re.S)


def with_catalogue(page: str) -> str:
    rows = ["| Name | What it is | Parameters | Basis | Source |", "|---|---|---|---|---|"]
    for method in all_methods():
        if method.function.__module__.startswith("histeq_cli."):
            names = ", ".join(f"`{name}`" for name in (method.name, *method.aliases))
            parameters = ", ".join(
                f"`{each.name}`" if each.default is None else f"`{each.name}={each.default}`"
                for each in method.parameters.values()
            )
            cells = names, method.summary, parameters, method.basis, method.source
            rows.append(f"| {' | '.join(cells)} |")
    return _CATALOGUE.sub(lambda _: "\n".join(rows) + "\n", page)


def before_and_after() -> Image.Image:
    """Draw plain equalization beside `bhepl`, and below them `restore` on spoiled pictures."""
    cat, rocket = _example("chelsea.png"), _example("rocket.jpg")
    random = np.random.default_rng(0)
    scanned = on_bed(through_table(cat, FADING), random).shown
    dive = cv2.transform(cat, _WATER)
    equalized = [
        ("original", rocket),
        ("plain equalization", histeq_cli.enhance(rocket, "ghe")),
        ("bhepl", histeq_cli.enhance(rocket, "bhepl")),
    ]
    restored = [
        ("faded, on a scanner's bed", scanned),
        ("restore", histeq_cli.enhance(scanned, "restore")),
        ("as if under water", dive),
        ("restore", histeq_cli.enhance(dive, "restore")),
    ]
    return Image.fromarray(np.vstack([_labelled_row(equalized), _labelled_row(restored)]))


def denoised_crop() -> Image.Image:
    """Draw a part of a dark, noisy JPEG, pixel for pixel, with and without `--denoise`."""
    dark = through_table(_example("chelsea.png"), exposed(TONES, -5))
    noisy = np.random.default_rng(0).normal(dark, 2.5).round().clip(0, 255).astype(np.uint8)
    shot = np.asarray(cv2.imdecode(cv2.imencode(".jpg", noisy)[1], cv2.IMREAD_COLOR))
    versions = {
        "dark and noisy": shot,
        "restore": histeq_cli.enhance(shot, "restore"),
        "restore --denoise": histeq_cli.enhance(shot, "restore", denoise=True),
    }
    crops = [(label, pixels[50:263, 100:416]) for label, pixels in versions.items()]
    return Image.fromarray(_labelled_row(crops))


def _example(name: str) -> Array:
    return load(DOCS.parent / "examples" / name)


def _labelled_row(pictures: list[tuple[str, Array]]) -> Array:
    width = _FIGURE_WIDTH // len(pictures)
    row = Image.new("RGB", (_FIGURE_WIDTH, width * 2 // 3 + _LABEL_HEIGHT), "white")
    draw, font = ImageDraw.Draw(row), ImageFont.load_default(17)
    for place, (label, pixels) in enumerate(pictures):
        tile = ImageOps.fit(Image.fromarray(pixels), (width - 4, width * 2 // 3))
        row.paste(tile, (place * width + 2, _LABEL_HEIGHT))
        draw.text((place * width + 4, 5), label, "black", font)
    return np.asarray(row)


if __name__ == "__main__":
    methods = DOCS / "methods.md"
    methods.write_text(with_catalogue(methods.read_text("utf-8")), "utf-8")
    before_and_after().save(DOCS / "before-after.jpg", quality=88)
    denoised_crop().save(DOCS / "denoise.jpg", quality=92, subsampling=0)
