"""The HTML report: one offline page, with its data, style and script inside it."""

import base64
import io
import math
from collections.abc import Callable, Mapping, Sequence

import jinja2
from PIL import Image

from ... import __version__
from ...levels import Array, to_lut
from ...metrics.catalogue import METRICS, Scores
from ...tone.showcase import Rendition
from ..escaping import printable

_PICTURE_BUDGET = 4_000_000  # bytes; small enough to send by mail


def html_report(
    means: Mapping[str, Scores],
    keys: Sequence[str],
    examples: Mapping[str, Sequence[Rendition]],
    scored: int,
    about: Mapping[str, str],
    command: Callable[[str, str], str],
) -> bytes:
    """``about`` sums each method up; ``command`` spells out a method's label and an image."""
    images: list[object] = []
    spent = 0
    for path, renditions in examples.items():
        views = {
            printable(each.label): _view(each, command(each.label, path)) for each in renditions
        }
        spent += sum(len(str(view["picture"])) for view in views.values())
        if images and spent > _PICTURE_BUDGET:
            break
        images.append({"name": printable(path), "views": views})
    data = {
        "metrics": [
            {
                "key": key,
                **{part: getattr(METRICS[key], part) for part in ("title", "best", "decimals")},
            }
            for key in keys
        ],
        "methods": [
            {
                "label": printable(label),
                "about": about.get(label, ""),
                "scores": _for_script(scores),
            }
            for label, scores in means.items()
        ],
        "images": images,
    }
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__name__, "."), autoescape=True)
    page = environment.get_template("page.html").render(
        data=data, scored=scored, version=__version__
    )
    return page.encode()


def _view(rendition: Rendition, command: str) -> dict[str, object]:
    return {
        "scores": _for_script(rendition.scores),
        "histogram": rendition.hist.tolist(),
        "luts": [to_lut(curve).tolist() for curve in rendition.curves],
        "picture": None if rendition.pixels is None else _data_url(rendition.pixels),
        "command": printable(command),
    }


def _for_script(scores: Scores) -> dict[str, float | str]:
    """JSON has no infinity, but JavaScript's `Number` reads these words."""
    words = {math.inf: "Infinity", -math.inf: "-Infinity"}
    return {k: round(v, 6) if math.isfinite(v) else words.get(v, "NaN") for k, v in scores.items()}


def _data_url(pixels: Array) -> str:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "JPEG", quality=88, optimize=True)
    return "data:image/jpeg;base64," + base64.b64encode(buffer.getvalue()).decode()
