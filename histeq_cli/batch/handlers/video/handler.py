"""Enhance a video, whose frames take the same route as those of a pipe or a folder.

`formats.video` is imported only where a file is opened, so that a plan can be made without PyAV.
"""

import heapq
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import IO, TYPE_CHECKING

from ....errors import HisteqError
from ....formats.catalogue import extension_of
from ....formats.identification import video_muxer, video_written_as
from ....formats.picture import Frame, Picture, SampleState
from ....metrics.catalogue import Means, score
from ....runtime import progress
from ...measure.sequence import measure_as_they_come
from ...outputs.changes import Content
from ...outputs.replacement import Origin
from ...request import Request
from ...result import Result
from ...task import Task
from ..base import REPLACED_MEANWHILE, Handler
from ..picture.enhancement import EnhancedPicture, enhance_picture
from .fades import GainLimit, brightness_of, dimmed

if TYPE_CHECKING:
    from ....formats.video.source import Video

_SMOOTHING_SECONDS = 0.5
_BRIGHT_SHARE = 0.2  # of a video's frames; the darkest of these sets the limit on the others' gain


def with_fixed_window(request: Request) -> Request:
    """Return the request for a video, whose black and white are fixed at any depth."""
    if request.settings.window != "auto":
        return request
    return replace(request, settings=replace(request.settings, window="full"))


class VideoHandler(Handler):
    def copies(self, task: Task) -> bool:
        """Go by a spread of frames, or `--update` would decode every spared video on every run."""
        from ....formats.video.sink import changes_any

        options = self.request.encode_options
        if options.strip or options.ask_for_encoding:
            return False
        video = self._examine(task.input)
        enhanced = (enhance_picture(each, task, self.request) for each in video.spread_pictures())
        return not changes_any(each.picture.frames[0] for each in enhanced)

    def holds_private_data(self, output: str) -> bool:
        with suppress(HisteqError):
            from ....formats.video.streams import is_stripped

            return not is_stripped(output)
        return True

    def read_frames(self, path: str) -> Iterable[Picture]:
        video = self._examine(path)
        return progress.track_frames(video.pictures(), video.frame_count, "reading")

    def read_sample(self, path: str) -> Picture:
        video = self._examine(path)
        frames = [picture.frames[0] for picture in video.spread_pictures()]
        note = f"judged by {len(frames)} of its {video.frame_count:,} frames, evenly spread"
        return Picture(frames, notes=[note])

    def check(self, task: Task) -> list[Result]:
        self._muxer_for(task)
        from ....formats.video.source import check_header

        check_header(task.input, self.request.max_pixels)
        path = task.outputs[0].path
        origin = Origin.of_file(task.input) if os.path.exists(path) else Origin(None)
        return [Result(changes=[self.request.policy.replacing_video(path, origin)])]

    def produce(self, task: Task) -> list[Result]:
        status, request, (output,) = os.stat(task.input), self.request, task.outputs
        if self.was_replaced(task, status):
            return [REPLACED_MEANWHILE]
        muxer = self._muxer_for(task)
        from ....formats.video.sink import write_video

        progress.begin("reading")
        video, origin = self._examine(task.input), Origin.of_file(task.input)
        enhancer = _Enhancer(video, task, request)
        provenance = self.provenance(task, output)._replace(source=origin.fingerprint)
        notes = [_note_on_container(task)] if video_written_as(task.input) else []

        def write(file: IO[bytes]) -> None:
            enhance = enhancer if request.settings.strength or request.deflicker else None
            notes.extend(
                write_video(video, enhance, file, muxer, request.encode_options, provenance)
            )

        change = request.policy.replacing_video(output.path, origin)
        result = self.write_hidden_files(Result(), [(change, Content(write))], status)
        scores, notes = enhancer.means.scores, [*enhancer.notes, *notes]
        return [result._replace(scores=scores, notes=notes, is_unchanged=not enhancer.has_changed)]

    def _muxer_for(self, task: Task) -> str:
        """Return the output's container, or raise if no video can be written as asked."""
        if self.request.split or self.request.encode_options.depth:
            raise HisteqError(
                "a video keeps its frames and its depth; leave out --split and --depth"
            )
        if muxer := video_muxer(task.outputs[0].path):
            return muxer
        raise HisteqError("its output needs a name that ends in .mp4, .mov or .mkv")

    def _examine(self, path: str) -> "Video":
        from ....formats.video.source import Video

        return Video.examine(path, self.request.max_pixels)


def _note_on_container(task: Task) -> str:
    old, new = extension_of(task.input), extension_of(task.outputs[0].path)
    return f"written as {new}, since histeq writes no {old} files"


@dataclass(eq=False, repr=False)
class _Enhancer:
    """An enhancer of one video's frames, which keeps the account of its last pass over them."""

    video: "Video"
    task: Task
    request: Request
    means: Means = field(default_factory=Means)
    notes: dict[str, None] = field(default_factory=dict)  # each once, in order
    has_changed: bool = False

    def __call__(self, pictures: Iterable[Picture], is_trial: bool) -> Iterator[Frame]:
        request, means = self._smoothed_request, Means()
        if not is_trial:
            pictures = progress.track_frames(pictures, self.video.frame_count, "enhancing")
        for picture, its_task in measure_as_they_come(pictures, self.task, request):
            enhanced = self._within_limit(picture, its_task)
            (frame,) = enhanced.picture.frames
            means.add(score(enhanced.changes.pooled, request.metrics))
            self.notes |= dict.fromkeys([*enhanced.picture.notes, *enhanced.notes])
            self.has_changed |= frame.state is not SampleState.AS_READ
            yield frame
        self.means = means

    @cached_property
    def _smoothed_request(self) -> Request:
        if not self.request.has_curve_for_each_frame:
            return self.request
        neighbours = round(_SMOOTHING_SECONDS * self.video.rate) // 2
        return replace(self.request, smooth=2 * neighbours + 1)

    @cached_property
    def _limit(self) -> GainLimit | None:
        """Return None where all frames get one curve, or the user has asked to even them out."""
        request = self.request
        has_one_curve = request.joint or request.saved_looks or request.settings.method.is_manual
        if has_one_curve or request.per_frame or request.deflicker:
            return None
        from ....formats.video.source import SPREAD_FRAMES

        count = max(round(_BRIGHT_SHARE * min(SPREAD_FRAMES, self.video.frame_count)), 1)
        *_, bright = heapq.nlargest(
            count, self.video.spread_pictures(), lambda each: brightness_of(each.frames[0].image)[0]
        )
        before = brightness_of(bright.frames[0].image)
        (enhanced,) = enhance_picture(bright, self.task, request).picture.frames
        return GainLimit(before, brightness_of(enhanced.image))

    def _within_limit(self, picture: Picture, task: Task) -> EnhancedPicture:
        request, before = self._smoothed_request, brightness_of(picture.frames[0].image)
        enhanced = enhance_picture(picture, task, request)
        (frame,) = enhanced.picture.frames
        if self._limit is None or frame.state is SampleState.AS_READ:
            return enhanced
        factor = self._limit.dimming(before, brightness_of(frame.image))
        if factor == 1:
            return enhanced

        old = self.video.as_read(frame)
        samples = dimmed(frame.image.samples, old.frames[0].image.samples, factor)
        new = old.with_enhanced([replace(frame.image, samples=samples)], [True])
        return enhanced.rescored(old.pages, replace(new, notes=picture.notes), request)
