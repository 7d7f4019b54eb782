"""Write the HTML report: one offline page, with its data, style and script inside it."""

import hashlib
from collections.abc import Mapping, Sequence

import jinja2

from ... import __version__
from ...comparison.entries import scores_for_script
from ...comparison.gallery import Gallery
from ...comparison.reference import REFERENCE
from ...methods.spec import MethodSpec, find_series
from ...metrics.catalogue import METRICS, Scores
from ..escaping import for_spreadsheet, printable

_OF_A_METRIC = ("key", "title", "best", "decimals")
_SHORT_DIGEST = 16  # hexadecimal digits; a browser's storage is small


def html_report(
    means: Mapping[str, Scores],
    keys: Sequence[str],
    gallery: Gallery,
    scored: int,
    specs: Sequence[MethodSpec],
    command: str,
    strength: float = 1,
    reference_folder: str = "",
) -> bytes:
    """Return the page. ``command`` is the run that applies the picks which it saves.

    ``strength`` is that of the stored results and scores, which the command repeats.
    """
    specs = [spec for spec in specs if spec.label in means]
    about = {spec.label: spec.method.summary for spec in specs}
    effects = {spec.label: spec.method.effect or spec.method.summary for spec in specs}
    data = {
        "metrics": [{part: getattr(METRICS[key], part) for part in _OF_A_METRIC} for key in keys],
        "methods": [
            {
                "id": label,
                "label": printable(label),
                "cell": for_spreadsheet(label),
                "about": about.get(label, "The picture stays as it is"),
                "effect": effects.get(label, "Stays as it is"),
                "scores": scores_for_script(scores),
            }
            for label, scores in means.items()
        ],
        "choices": ["original", *(spec.label for spec in sorted(specs, key=_place_on_page))],
        "images": [
            {
                "name": printable(path),
                "cell": for_spreadsheet(path),
                "identity": _digest((path, entry.views["original"]["histogram"]))[:_SHORT_DIGEST],
                "views": entry.views,
                "colourTable": entry.colour_table and gallery.colour_tables[entry.colour_table],
            }
            for path, entry in gallery.entries.items()
        ],
        "colourTables": {key: table for table, key in gallery.colour_tables.items()},
        "leftOut": [for_spreadsheet(path) for path in gallery.left_out],
        "sweeps": find_series(specs),
        "referenceId": REFERENCE if reference_folder else None,
        "comparedStrength": strength,
        "identity": _identity(gallery, command),
    }
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__name__, "."), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    pieces = environment.get_template("page.html").generate(
        data=data,
        scored=scored,
        command=command,
        reference_folder=printable(reference_folder),
        percent=f"{100 * strength:g}%",
        crowded_out=[printable(path) for path in gallery.crowded_out],
        without_preview=[printable(path) for path in gallery.without_preview],
        version=__version__,
    )
    return b"".join(piece.encode() for piece in pieces)


def _place_on_page(spec: MethodSpec) -> tuple[bool, bool]:
    """Return a key that sorts histeq's own methods first, and among them the local ones last."""
    is_own = spec.method.source == "histeq"
    return not is_own, is_own and spec.method.local


def _identity(gallery: Gallery, command: str) -> str:
    """Return the key under which a browser keeps this report's picks apart from others'.

    The histograms tell apart two shoots whose files have the same names. A report of version
    0.4 kept its picks under this key too, so what goes into it must not change.
    """
    pictures = [
        (path, each.views["original"]["histogram"]) for path, each in gallery.entries.items()
    ]
    return _digest((command, pictures))


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()
