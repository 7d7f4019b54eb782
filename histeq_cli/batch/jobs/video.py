"""Enhance a video, whose frames take the same way as those of a pipe."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import IO

from ...errors import HisteqError
from ...formats.identification import video_muxer
from ...formats.picture import Frame, SampleState
from ...formats.video.sink import write_video
from ...formats.video.source import Video
from ...metrics.catalogue import Means, score
from ...runtime import progress
from ..executors.stages import Stages
from ..outputs.atomic_files import atomic_file
from ..outputs.writer import REPLACED_MEANWHILE, require_unchanged, was_replaced
from ..records.backup_policy import Origin
from ..request import Request
from ..sequence import treat_in_sequence
from ..task import Outcome, Task
from .base import Job
from .enhancement import EnhanceJob

_SMOOTHING_SECONDS = 0.5


@dataclass
class _Tally:
    """What has been seen of a video's frames as they passed."""

    means: Means = field(default_factory=Means)
    notes: dict[str, None] = field(default_factory=dict)  # each once, in order
    has_changed: bool = False


class VideoJob(Job):
    """Its output has no record, so a video that is in the way is always kept, unless waived."""

    def carry_out(self, task: Task) -> Stages[list[Outcome]]:
        yield 0
        policy, (output,), status = self.request.policy, task.due, os.stat(task.input)
        if was_replaced(task, policy, status):
            return [REPLACED_MEANWHILE]
        if self.request.split or self.request.encode_options.depth:
            raise HisteqError(
                "a video keeps its frames and its depth; leave out --split and --depth"
            )
        progress.begin("reading")
        video = Video.examine(task.input, self.request.max_pixels)

        dates = status if policy.keep_dates else None
        with atomic_file(output.path, policy.existing == "skip", policy.in_place, dates) as file:
            tally = self._write(video, task, file.file)
            file.file.flush()
            require_unchanged(task.input, status)
            file.needs_backup = self._backs_up(output.path)
        outcome = Outcome("done" if file.placed else "skipped", tally.means.scores, [*tally.notes])
        return [outcome._replace(backup_suffix=file.backup, is_unchanged=not tally.has_changed)]

    def foresee(self, task: Task) -> list[Outcome]:
        return [Outcome.planned(output.path, self._backs_up(output.path)) for output in task.due]

    def _backs_up(self, path: str) -> bool:
        return self.request.policy.backs_up_picture(path, Origin(None), loses_content=True)

    def _write(self, video: Video, task: Task, file: IO[bytes]) -> _Tally:
        """Write the video. If no frame changes, its frames are copied and not compressed again."""
        request, options, tally = self.request, self.request.encode_options, _Tally()
        muxer = video_muxer(task.outputs[0].path)
        if muxer is None:
            raise HisteqError("its output needs a name that ends in .mp4, .mov or .mkv")
        # Matroska lacks the decoding times that a copy in MP4 would need.
        is_copyable = muxer == "matroska" or "matroska" not in video.demuxer
        can_copy = is_copyable and not options.ask_for_encoding

        if request.settings.strength or request.deflicker or not can_copy:
            notes = write_video(video, self._frames(video, task, tally), file, muxer, options)
        if can_copy and not tally.has_changed:
            file.seek(0)
            file.truncate()
            notes = write_video(video, None, file, muxer, options)
        tally.notes |= dict.fromkeys(notes)
        return tally

    def _frames(self, video: Video, task: Task, tally: _Tally) -> Iterator[Frame]:
        job = EnhanceJob(self._request_for(video))
        results = treat_in_sequence(job, video.pictures(), task)
        for result in progress.track_frames(results, video.frame_count, "enhancing"):
            (frame,) = result.picture.frames
            tally.means.add(score(result.changes.pooled, self.request.metrics))
            tally.notes |= dict.fromkeys([*result.picture.notes, *result.notes])
            tally.has_changed |= frame.state is not SampleState.AS_READ
            yield frame

    def _request_for(self, video: Video) -> Request:
        request = self.request.for_videos()
        if request.has_curve_for_each_frame:
            neighbours = round(_SMOOTHING_SECONDS * video.rate) // 2
            return replace(request, smooth=2 * neighbours + 1)
        return request
