"""Rewrites the parts of the docs that come from the code: `make docs`."""

import re
from pathlib import Path

import numpy as np
from PIL import Image

import histeq_cli
from histeq_cli.methods.registry import all_methods

DOCS = Path(__file__).parent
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
    """Originals above, `auto` below."""
    columns = []
    for name in ("rocket.jpg", "text.png", "microaneurysms.png"):
        with Image.open(DOCS.parent / "examples" / name) as image:
            before = np.asarray(image.convert("RGB"))
        size = round(220 * before.shape[1] / before.shape[0]), 220
        for_column = (before, histeq_cli.enhance(before, "auto"))
        tiles = [np.asarray(Image.fromarray(each).resize(size))[:, :360] for each in for_column]
        padded = [np.pad(tile, ((2, 2), (2, 2), (0, 0)), constant_values=255) for tile in tiles]
        columns.append(np.vstack(padded))
    return Image.fromarray(np.hstack(columns))


if __name__ == "__main__":
    methods = DOCS / "methods.md"
    methods.write_text(with_catalogue(methods.read_text("utf-8")), "utf-8")
    before_and_after().save(DOCS / "before-after.jpg", quality=88)
