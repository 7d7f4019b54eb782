"""Contrast enhancement by histogram equalization and its brightness-preserving descendants.

The names in ``__all__`` are the whole public interface. Every submodule is private.
"""

TYPE_CHECKING = False  # the command should be ready for a signal before `typing` could load
if TYPE_CHECKING:
    from .api import Result, apply_curve, curve, enhance, enhance_file, histogram, measure
    from .errors import HisteqError, UsageError
    from .image.levels import Curve, Histogram
    from .methods.declaration import Param, local_method, method
    from .methods.registry import method_names
    from .methods.steps import Part, equalize, mean_level, median_level, split

__version__ = "0.2.0"

__all__ = [
    "Curve",
    "HisteqError",
    "Histogram",
    "Param",
    "Part",
    "Result",
    "UsageError",
    "apply_curve",
    "curve",
    "enhance",
    "enhance_file",
    "equalize",
    "histogram",
    "local_method",
    "mean_level",
    "measure",
    "median_level",
    "method",
    "method_names",
    "split",
]

_HOMES = (
    "errors",
    "image.levels",
    "methods.declaration",
    "methods.registry",
    "methods.steps",
    "api",
)


def __getattr__(name: str) -> object:
    """Import on first use, so that the command's help and plugins do not wait for OpenCV."""
    from importlib import import_module

    if name in __all__:
        for home in _HOMES:
            module = import_module(f".{home}", __name__)
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
