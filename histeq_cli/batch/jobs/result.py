"""Hold what a job made of a picture, and divide that into the parts that `--split` writes."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ...errors import HisteqError
from ...formats.catalogue import Format
from ...formats.picture import Picture
from ...image.window import Window
from ...tone.adjustments import Changes
from ..task import Output


class Result(NamedTuple):
    """A picture with its new tones, before it is encoded."""

    picture: Picture
    changes: Changes  # empty unless scores are asked for
    windows: Sequence[Window | None] = ()  # through which each channel was read
    plane_windows: Mapping[tuple[int, int], Window | None] = {}  # the same, by each plane's place
    notes: Sequence[str] = ()
    looks_like_labels: bool = False

    def divided(
        self, outputs: Sequence[Output], target: Format | None
    ) -> Callable[[Output], "Result"]:
        """Return a function that gives each output its part of the result, or else the whole."""
        if outputs[0].part is None:
            return lambda _: self
        from ...formats.convert.parts import find_parts, take_part

        parts = find_parts(self.picture, target)
        if len(parts) != outputs[0].part.total:
            raise HisteqError("it changed since its parts were counted; run again")
        if len(parts) == 1:
            return lambda _: self

        def only_its_part(output: Output) -> Result:
            part = parts[output.part.number - 1 if output.part else 0]
            return self._only(take_part(self.picture, part), part.frames[0], part.band)

        return only_its_part

    def _only(self, picture: Picture, page: int, band: int | None) -> "Result":
        def is_in_part(place: tuple[int, int]) -> bool:
            return place[0] == page and band in (None, place[1])

        return self._replace(
            picture=picture,
            changes=Changes(each for each in self.changes.items() if is_in_part(each[0])),
            windows=[window for place, window in self.plane_windows.items() if is_in_part(place)],
        )
