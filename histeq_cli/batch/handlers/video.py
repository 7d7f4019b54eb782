"""Enhance a video, whose frames take the same route as those of a pipe or a folder.

`formats.video` is imported only where a file is opened, so that a plan can be made without PyAV.
"""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import IO, TYPE_CHECKING

from ...errors import HisteqError
from ...formats.identification import video_muxer
from ...formats.picture import Frame, Picture, SampleState
from ...metrics.catalogue import Means, score
from ...runtime import progress
from ..measure.sequence import measure_as_they_come
from ..outputs.changes import Content
from ..request import Request
from ..result import Result
from ..task import Task
from .base import REPLACED_MEANWHILE, Handler
from .picture.enhancement import enhance_picture

if TYPE_CHECKING:
    from ...formats.video.source import Video

_SMOOTHING_SECONDS = 0.5


def with_fixed_window(request: Request) -> Request:
    """Return the request for a video, whose black and white are fixed at any depth."""
    if request.settings.window != "auto":
        return request
    return replace(request, settings=replace(request.settings, window="full"))


@dataclass
class _Tally:
    """What has been seen of a video's frames as they passed."""

    means: Means = field(default_factory=Means)
    notes: dict[str, None] = field(default_factory=dict)  # each once, in order
    has_changed: bool = False


class VideoHandler(Handler):
    def read_frames(self, path: str) -> Iterable[Picture]:
        video = self._examine(path)
        return progress.track_frames(video.pictures(), video.frame_count, "reading")

    def check(self, task: Task) -> list[Result]:
        self._muxer_for(task)
        from ...formats.video.source import check_header

        check_header(task.input, self.request.max_pixels)
        return [Result(changes=[self.request.policy.replacing_video(task.outputs[0].path)])]

    def produce(self, task: Task) -> list[Result]:
        status, tally = os.stat(task.input), _Tally()
        if self.was_replaced(task, status):
            return [REPLACED_MEANWHILE]
        muxer = self._muxer_for(task)
        progress.begin("reading")
        video = self._examine(task.input)

        change = self.request.policy.replacing_video(task.outputs[0].path)
        content = Content(lambda file: self._write(video, task, file, muxer, tally))
        result = self.write_hidden_files(Result(), [(change, content)], status)
        scores, notes = tally.means.scores, list(tally.notes)
        return [result._replace(scores=scores, notes=notes, is_unchanged=not tally.has_changed)]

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
        from ...formats.video.source import Video

        return Video.examine(path, self.request.max_pixels)

    def _write(
        self, video: "Video", task: Task, file: IO[bytes], muxer: str, tally: _Tally
    ) -> None:
        """Write the video. If no frame changes, its frames are copied and not compressed again."""
        from ...formats.video.sink import NewFrames, write_video

        request, options = self.request, self.request.encode_options
        # Matroska lacks the decoding times that a copy in MP4 would need.
        is_copyable = muxer == "matroska" or "matroska" not in video.demuxer
        can_copy = is_copyable and not options.ask_for_encoding

        if request.settings.strength or request.deflicker or not can_copy:
            pictures = progress.track_frames(video.pictures(), video.frame_count, "enhancing")
            frames = self._enhanced(pictures, video, task, tally)
            sample = self._enhanced(video.sample_pictures(), video, task, _Tally())
            notes = write_video(video, NewFrames(frames, sample), file, muxer, options)
        if can_copy and not tally.has_changed:
            file.seek(0)
            file.truncate()
            notes = write_video(video, None, file, muxer, options)
        tally.notes |= dict.fromkeys(notes)

    def _enhanced(
        self, pictures: Iterable[Picture], video: "Video", task: Task, tally: _Tally
    ) -> Iterator[Frame]:
        request = self.request
        if request.has_curve_for_each_frame:
            neighbours = round(_SMOOTHING_SECONDS * video.rate) // 2
            request = replace(request, smooth=2 * neighbours + 1)
        for picture, its_task in measure_as_they_come(pictures, task, request):
            enhanced = enhance_picture(picture, its_task, request)
            (frame,) = enhanced.picture.frames
            tally.means.add(score(enhanced.changes.pooled, request.metrics))
            tally.notes |= dict.fromkeys([*enhanced.picture.notes, *enhanced.notes])
            tally.has_changed |= frame.state is not SampleState.AS_READ
            yield frame
