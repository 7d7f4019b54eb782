"""histeq enhances contrast by histogram equalization and its brightness-preserving descendants.

The names in ``__all__`` are the whole public interface. Every submodule is private.
"""

# This is not imported from `typing`, which would delay the command's signal handlers.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from .api import (
        Result,
        apply_curve,
        curve,
        enhance,
        enhance_file,
        find_window,
        histogram,
        measure,
    )
    from .errors import HisteqError, UsageError
    from .experiments import compare
    from .image.levels import Curve, Histogram
    from .methods.declaration import Param, local_method, method
    from .methods.registry import method_names
    from .methods.steps import Part, equalize, mean_level, median_level, split

__version__ = "0.5.0"

__all__ = [
    "Curve",
    "HisteqError",
    "Histogram",
    "Param",
    "Part",
    "Result",
    "UsageError",
    "apply_curve",
    "compare",
    "curve",
    "enhance",
    "enhance_file",
    "equalize",
    "find_window",
    "histogram",
    "local_method",
    "mean_level",
    "measure",
    "median_level",
    "method",
    "method_names",
    "split",
]

# These define the public names. They are searched in order, and the slowest to import is last.
_DEFINING_MODULES = (
    "errors",
    "image.levels",
    "methods.declaration",
    "methods.registry",
    "methods.steps",
    "api",
    "experiments",
)


def __getattr__(name: str) -> object:
    """Import a public name on first use, so that help and plugins do not wait for OpenCV."""
    from importlib import import_module

    if name in __all__:
        for module_name in _DEFINING_MODULES:
            module = import_module(f".{module_name}", __name__)
            if hasattr(module, name):
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
