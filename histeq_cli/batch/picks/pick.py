"""Hold the choice that was made for one picture."""

from typing import NamedTuple

from ...image.window import Window
from ...methods.spec import MethodSpec

ORIGINAL = "original"
"""The word in a method's place for a picture whose pixels are to stay as they are."""


class Pick(NamedTuple):
    """The settings that are one picture's own. They travel with its task."""

    spec: MethodSpec | None  # None for the original
    strength: float = 1
    output_range: Window | None = None  # that of the method's reference

    @property
    def label(self) -> str:
        return self.spec.label if self.spec else ORIGINAL
