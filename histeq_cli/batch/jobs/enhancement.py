"""Give a picture new tones."""

from ...errors import HisteqError
from ...formats.identification import SEGMENTATION_REASON
from ...formats.picture import Picture
from ...runtime import progress
from ...tone.adjustments import Changes
from ...tone.channels import with_own_channels
from ...tone.enhance import enhance
from ..task import Task
from .picture import PictureJob
from .result import Result

_LABELS_NOTE = (
    "it looks like class labels, which enhancing renumbers; leave such files out with --exclude"
)


class EnhanceJob(PictureJob):
    def treat(self, picture: Picture, task: Task) -> Result:
        if picture.is_segmentation:
            raise HisteqError(f"{SEGMENTATION_REASON}; enhance the scan that it belongs to")
        progress.begin("enhancing")
        if self.request.deflicker:
            return self._steady_and_enhance(picture, task, self.request.deflicker)
        return self._enhance(picture, task)

    def _steady_and_enhance(self, picture: Picture, task: Task, span: int) -> Result:
        from ...comparison.scores import compare_pages
        from ...tone.steadying import steadied, steadied_among_themselves

        old, settings = picture.pages, self.request.settings
        if task.steadying:
            new = steadied(old, task.steadying, settings)
        else:
            new = steadied_among_themselves(old, span, settings)
        has_moved = [one.image is not other.image for one, other in zip(old, new, strict=True)]
        result = self._enhance(picture.with_enhanced([page.image for page in new], has_moved), task)
        if not (self.request.metrics and all(has_moved)):
            return result
        # The scores are to cover both steps.
        scorer, _notes = compare_pages(old, result.picture.pages, settings, keys=())
        return result._replace(changes=scorer.changes)

    def _enhance(self, picture: Picture, task: Task) -> Result:
        request, changes = self.request, Changes()
        given = task.looks or request.joint_looks or request.saved_looks
        enhanced = enhance(
            with_own_channels(picture.pages) if request.per_frame else picture.pages,
            request.settings,
            windows=[each.window for each in given],
            looks=[each.look for each in given],
            overwrite_input=True,
            watch=changes.add if request.metrics else None,
        )
        return Result(
            picture.with_enhanced(enhanced.images, enhanced.retoned),
            changes,
            enhanced.windows,
            enhanced.plane_windows,
            enhanced.notes,
            enhanced.looks_like_labels,
        )

    def closing_notes(self, result: Result, written: Picture) -> list[str]:
        # Lossy compression flattens dark photographs, and nobody stores labels with it.
        is_lossless = not result.picture.frames[0].storage.lossy
        return [_LABELS_NOTE] if result.looks_like_labels and is_lossless else []
