"""Turn a figure into pixels, a PDF or an SVG. The same figure always gives the same bytes."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from string import ascii_lowercase

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ...image.levels import Array
from ..escaping import printable

DOTS_PER_INCH = 200
_FONT = "DejaVu Sans"  # it comes with Matplotlib
_STYLE = {
    "font.family": _FONT,
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.dpi": DOTS_PER_INCH,
    "text.parse_math": False,  # a file's name may hold dollar signs
    # Text stays text, in fonts that journals accept.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "histeq",
}
_WITHOUT_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_ELLIPSIS = "..."


@contextmanager
def _own_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]):  # whatever the user's matplotlibrc says
        yield


def as_pixels(draw: Callable[[], Figure]) -> Array:
    with _own_style():
        canvas = FigureCanvasAgg(draw())
        canvas.draw()  # type: ignore[no-untyped-call]
        return np.asarray(canvas.buffer_rgba())[..., :3].copy()  # type: ignore[no-untyped-call]


def as_document(draw: Callable[[], Figure], format: str) -> bytes:
    file = io.BytesIO()
    with _own_style():
        draw().savefig(file, format=format, metadata=_WITHOUT_DATE[format])
    return file.getvalue()


def legible(text: str, longest: int) -> str:
    """Spell out what the font would draw as a box, and cut a long text at its front."""
    known = _characters_in_font()
    text = "".join(c if ord(c) in known else ascii(c).strip("'") for c in printable(text))
    return text if len(text) <= longest else _ELLIPSIS + text[len(_ELLIPSIS) - longest :]


@cache
def _characters_in_font() -> set[int]:
    return set(font_manager.get_font(font_manager.findfont(_FONT)).get_charmap())


def panel_letter(index: int) -> str:
    """Return (a) to (z), and then (aa) and so on."""
    rest, last = divmod(index, len(ascii_lowercase))
    before = panel_letter(rest - 1).strip("()") if rest else ""
    return f"({before}{ascii_lowercase[last]})"
