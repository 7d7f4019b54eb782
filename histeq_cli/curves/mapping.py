"""A curve together with the samples that it covers."""

from typing import NamedTuple

from ..levels import Curve, Window


class Mapping(NamedTuple):
    """A channel's curve, and its window. No window means the nominal range, whatever the depth."""

    curve: Curve
    window: Window | None = None


Mappings = list[Mapping]
"""One for each channel of a picture."""
