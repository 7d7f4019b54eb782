"""Hold the choice that was made for one picture."""

from typing import NamedTuple

from ...image.window import Window
from ...methods.spec import MethodSpec


class Pick(NamedTuple):
    """The settings that are one picture's own. They travel with its task."""

    spec: MethodSpec
    strength: float = 1
    output_range: Window | None = None  # that of the method's reference
