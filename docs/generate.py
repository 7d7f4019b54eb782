"""Rewrites the parts of the docs that come from the code: `make docs`."""

import re
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

import histeq_cli
from fitting.sets import load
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
    """Originals above, and results below. The first two are spoiled on purpose."""
    cat, rocket, vessels = (
        load(DOCS.parent / "examples" / name)
        for name in ("chelsea.png", "rocket.jpg", "microaneurysms.png")
    )
    columns = []
    for before in (cat // 4, (0.4 * rocket + 130).astype(np.uint8), vessels):
        size = round(220 * before.shape[1] / before.shape[0]), 220
        pair = (Image.fromarray(each) for each in (before, histeq_cli.enhance(before, "auto")))
        tiles = (ImageOps.expand(each.resize(size), 2, "white") for each in pair)
        columns.append(np.vstack(list(tiles)))
    return Image.fromarray(np.hstack(columns))


if __name__ == "__main__":
    methods = DOCS / "methods.md"
    methods.write_text(with_catalogue(methods.read_text("utf-8")), "utf-8")
    before_and_after().save(DOCS / "before-after.jpg", quality=88)
