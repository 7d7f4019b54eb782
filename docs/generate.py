"""Rewrites the parts of the docs that come from the code: `make docs`."""

import re
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

import histeq_cli
from benchmarks.restoration import FADING
from fitting.faults import TONES, exposed, through_table
from fitting.sets import load
from histeq_cli.image.levels import Array
from histeq_cli.methods.registry import all_methods

DOCS = Path(__file__).parent
_FIGURE_WIDTH, _LABEL_HEIGHT = 960, 28
_CATALOGUE = re.compile(r"(?<=<!-- catalogue -->\n).*(?=<!-- /catalogue -->)", re.S)


def with_catalogue(page: str) -> str:
    rows = ["| Name | What it does | Parameters | Basis | Source |", "|---|---|---|---|---|"]
    for method in all_methods():
        if method.function.__module__.startswith("histeq_cli."):
            names = ", ".join(f"`{name}`" for name in (method.name, *method.aliases))
            parameters = ", ".join(
                f"`{each.name}`" if each.default is None else f"`{each.name}={each.default}`"
                for each in method.parameters.values()
            )
            about = f"**{method.summary}.** {method.description}"
            rows.append(f"| {names} | {about} | {parameters} | {method.basis} | {method.source} |")
    return _CATALOGUE.sub(lambda _: "\n".join(rows) + "\n", page)


def before_and_after() -> Image.Image:
    """Draw plain equalization beside `bhepl`, and below them `restore` on spoiled pictures."""
    cat, rocket = (load(DOCS.parent / "examples" / name) for name in ("chelsea.png", "rocket.jpg"))
    faded, dark = through_table(cat, FADING), through_table(cat, exposed(TONES, -4.5))
    equalized = [
        ("original", rocket),
        ("plain equalization", histeq_cli.enhance(rocket, "ghe")),
        ("bhepl", histeq_cli.enhance(rocket, "bhepl")),
    ]
    restored = [
        ("faded", faded),
        ("restore", histeq_cli.enhance(faded, "restore")),
        ("too dark", dark),
        ("restore", histeq_cli.enhance(dark, "restore")),
    ]
    return Image.fromarray(np.vstack([_labelled_row(equalized), _labelled_row(restored)]))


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
