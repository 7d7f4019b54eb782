"""The HTML report: one offline page, with its data, style and script inside it."""

import base64
import io
import math
from collections.abc import Callable, Mapping, Sequence

import jinja2
from PIL import Image

from ... import __version__
from ...comparison.trial import Trial
from ...image.levels import Array, to_lut
from ...methods.spec import MethodSpec, find_series
from ...metrics.catalogue import METRICS, Scores
from ..escaping import printable

_OF_A_METRIC = ("key", "title", "best", "decimals")
_PICTURE_BUDGET = 4_000_000  # bytes; small enough to send by mail


def html_report(
    means: Mapping[str, Scores],
    keys: Sequence[str],
    examples: Mapping[str, Sequence[Trial]],
    scored: int,
    choices: Sequence[MethodSpec],
    command: Callable[[str, str], str],
) -> bytes:
    """``command`` spells out the run for a method's label and an image."""
    about = {choice.label: choice.method.summary for choice in choices}
    images: list[object] = []
    spent = 0
    for path, trials in examples.items():
        views = {printable(each.label): _view(each, command(each.label, path)) for each in trials}
        spent += sum(len(str(view["picture"])) for view in views.values())
        if images and spent > _PICTURE_BUDGET:
            break
        images.append({"name": printable(path), "views": views})
    data = {
        "metrics": [{part: getattr(METRICS[key], part) for part in _OF_A_METRIC} for key in keys],
        "methods": [
            {"label": printable(label), "about": about.get(label, ""), "scores": _for_script(each)}
            for label, each in means.items()
        ],
        "images": images,
        "sweeps": find_series(each for each in choices if each.label in means),
    }
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__name__, "."), autoescape=True)
    page = environment.get_template("page.html").render(
        data=data, scored=scored, version=__version__
    )
    return page.encode()


def _view(trial: Trial, command: str) -> dict[str, object]:
    return {
        "scores": _for_script(trial.scores),
        "histogram": trial.hist.tolist(),
        "luts": [to_lut(curve).tolist() for curve in trial.curves],
        "linked": trial.colour == "linked",
        "picture": None if trial.pixels is None else _data_url(trial.pixels),
        "command": command,
    }


def _for_script(scores: Scores) -> dict[str, float | str]:
    """JSON has no infinity, but JavaScript's `Number` reads these words."""
    words = {math.inf: "Infinity", -math.inf: "-Infinity"}
    return {k: round(v, 6) if math.isfinite(v) else words.get(v, "NaN") for k, v in scores.items()}


def _data_url(pixels: Array) -> str:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "JPEG", quality=88, optimize=True)
    return "data:image/jpeg;base64," + base64.b64encode(buffer.getvalue()).decode()
