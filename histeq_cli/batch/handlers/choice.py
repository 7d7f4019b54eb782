"""Choose the handler for an input, by its kind."""

from dataclasses import dataclass, field, replace
from typing import IO

from ...tone.settings import Settings
from ..inputs.source import Kind
from ..outputs.temporary_files import Owner
from ..picks.pick import Pick
from ..request import Request
from ..result import Result
from ..task import Task
from .base import Handler
from .picture.handler import PictureHandler


@dataclass(eq=False, repr=False)
class Handlers:
    """The handlers of one run. Each is made, and its module loaded, only when it is needed."""

    request: Request
    owner: Owner = field(default_factory=Owner.this_process)
    stdout: IO[bytes] | None = None  # where an output goes that is a pipe
    _made: dict[Kind, Handler] = field(default_factory=dict, init=False)

    def check(self, task: Task) -> list[Result]:
        return self.for_task(task).check(task)

    def produce(self, task: Task) -> list[Result]:
        return self.for_task(task).produce(task)

    def for_task(self, task: Task) -> Handler:
        if not task.is_piped:
            return self.for_kind(task.kind, task.pick)
        from .picture.pipe import PipeHandler

        return PipeHandler(self.request, self.owner, self._for_picture(self.request), self.stdout)

    def for_kind(self, kind: Kind, pick: Pick | None = None) -> Handler:
        makers = {"picture": self._for_picture, "video": self._for_video, "copy": self._for_copy}
        if pick:
            return makers[kind.handler](self.request.with_pick(pick))
        if kind not in self._made:
            self._made[kind] = makers[kind.handler](self.request)
        return self._made[kind]

    def _for_picture(self, request: Request) -> PictureHandler:
        if request.keeps_original and not request.deflicker:
            from .picture.original import OriginalHandler

            # The record then names no setting.
            plain = replace(request, settings=Settings(request.settings.spec), per_frame=False)
            return OriginalHandler(plain, self.owner)
        return PictureHandler(_without_needless_strength(request), self.owner)

    def _for_video(self, request: Request) -> Handler:
        from .video.handler import VideoHandler, with_fixed_window

        return VideoHandler(with_fixed_window(_without_needless_strength(request)), self.owner)

    def _for_copy(self, request: Request) -> Handler:
        from .copy import CopyHandler

        return CopyHandler(Request(policy=request.policy), self.owner)


def _without_needless_strength(request: Request) -> Request:
    """Give `original` no strength, as even a window would change deep data."""
    if not request.keeps_original:
        return request
    return replace(request, settings=replace(request.settings, strength=0))
