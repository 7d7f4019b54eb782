"""Give a picture new tones, and divide it into the parts that `--split` writes."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ....errors import HisteqError
from ....formats.catalogue import Format
from ....formats.identification import SEGMENTATION_REASON
from ....formats.picture import Picture
from ....image.image import Page
from ....image.window import Window
from ....runtime import progress
from ....tone.adjustments import Changes
from ....tone.channels import with_own_channels
from ....tone.enhance import enhance
from ...request import Request
from ...task import Output, Task


class EnhancedPicture(NamedTuple):
    """A picture with its new tones, before it is encoded."""

    picture: Picture
    changes: Changes  # empty unless scores are asked for
    windows: Sequence[Window | None] = ()  # through which each channel was read
    plane_windows: Mapping[tuple[int, int], Window | None] = {}  # the same, by each plane's place
    notes: Sequence[str] = ()
    looks_like_labels: bool = False

    def rescored(self, old: Sequence[Page], new: Picture, request: Request) -> "EnhancedPicture":
        """Return the result of more steps than one, with scores that cover them all."""
        if not request.metrics:
            return self._replace(picture=new)
        from ....comparison.scores import compare_pages

        scorer, _notes = compare_pages(old, new.pages, request.settings, keys=())
        return self._replace(picture=new, changes=scorer.changes)

    def divided(
        self, outputs: Sequence[Output], target: Format | None
    ) -> Callable[[Output], "EnhancedPicture"]:
        """Return a function that gives each output its part of the result, or else the whole."""
        if outputs[0].part is None:
            return lambda _: self
        from ....formats.convert.parts import find_parts, take_part

        parts = find_parts(self.picture, target)
        if len(parts) != outputs[0].part.total:
            raise HisteqError("it changed since its parts were counted; run again")
        if len(parts) == 1:
            return lambda _: self

        def only_its_part(output: Output) -> EnhancedPicture:
            part = parts[output.part.number - 1 if output.part else 0]
            return self._only(take_part(self.picture, part), part.frames[0], part.band)

        return only_its_part

    def _only(self, picture: Picture, page: int, band: int | None) -> "EnhancedPicture":
        def is_in_part(place: tuple[int, int]) -> bool:
            return place[0] == page and band in (None, place[1])

        return self._replace(
            picture=picture,
            changes=Changes(each for each in self.changes.items() if is_in_part(each[0])),
            windows=[window for place, window in self.plane_windows.items() if is_in_part(place)],
        )


def enhance_picture(picture: Picture, task: Task, request: Request) -> EnhancedPicture:
    """Enhance a picture or one frame of a video, whose samples may be overwritten."""
    if picture.is_segmentation:
        raise HisteqError(f"{SEGMENTATION_REASON}; enhance the scan that it belongs to")
    progress.begin("enhancing")
    if request.deflicker:
        return _steady_and_enhance(picture, task, request, request.deflicker)
    return _enhance(picture, task, request)


def _steady_and_enhance(
    picture: Picture, task: Task, request: Request, span: int
) -> EnhancedPicture:
    from ....tone.steadying import steadied, steadied_among_themselves

    old, settings = picture.pages, request.settings
    if task.steadying:
        new = steadied(old, task.steadying, settings)
    else:
        new = steadied_among_themselves(old, span, settings)
    has_moved = [one.image is not other.image for one, other in zip(old, new, strict=True)]
    steady = picture.with_enhanced([page.image for page in new], has_moved)
    result = _enhance(steady, task, request)
    return result.rescored(old, result.picture, request) if all(has_moved) else result


def _enhance(picture: Picture, task: Task, request: Request) -> EnhancedPicture:
    changes = Changes()
    given = task.looks or request.joint_looks or request.saved_looks
    enhanced = enhance(
        with_own_channels(picture.pages) if request.per_frame else picture.pages,
        request.settings,
        windows=[each.window for each in given],
        looks=[each.look for each in given],
        overwrite_input=True,
        watch=changes.add if request.metrics else None,
    )
    return EnhancedPicture(
        picture.with_enhanced(enhanced.images, enhanced.retoned),
        changes,
        enhanced.windows,
        enhanced.plane_windows,
        enhanced.notes,
        enhanced.looks_like_labels,
    )
