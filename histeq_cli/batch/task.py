"""Say what work is planned for one input."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..curves.windowed import WindowedLook
from ..formats.provenance import PartNumber
from .executors import Failure
from .inputs.paths import absolute_path
from .inputs.source import PICTURE, PIPE, Kind
from .picks.pick import Pick
from .result import Result
from .sidecars.finder import Sidecar

if TYPE_CHECKING:
    from ..curves.deflicker import Steadying


class Output(NamedTuple):
    """One file that is to be made from an input."""

    path: str
    part: PartNumber | None = None  # under `--split`, which part of the input it is
    old_sidecars: Sequence[Sidecar] = ()  # those that lie under its name already
    result: Result | None = None  # known already if the plan skips it, or sees that it must fail


class Task(NamedTuple):
    """One input with its outputs. There are several only under `--split`."""

    input: str
    outputs: Sequence[Output]
    kind: Kind = PICTURE
    inode: int = 0  # the input's, when the task was planned
    sidecars: Sequence[Sidecar] = ()  # the input's
    pick: Pick | None = None  # under `--picks`, the input's own method, if it is listed
    looks: Sequence[WindowedLook] = ()  # this frame's own, when a sequence is smoothed
    steadying: "Steadying" = ()  # this frame's own, under `--deflicker`

    @property
    def pending(self) -> list[Output]:
        """Return the outputs that are still to be written."""
        return [output for output in self.outputs if output.result is None]

    @property
    def has_failed(self) -> bool:
        return all(output.result and output.result.failure for output in self.outputs)

    @property
    def is_piped(self) -> bool:
        return PIPE in (self.input, self.outputs[0].path)

    def for_worker(self) -> "Task":
        """Return the task with paths that mean the same in a worker's working directory."""
        if self.is_piped:
            return self

        def absolute(sidecars: Iterable[Sidecar]) -> list[Sidecar]:
            return [each._replace(path=absolute_path(each.path)) for each in sidecars]

        outputs = [
            each._replace(path=absolute_path(each.path), old_sidecars=absolute(each.old_sidecars))
            for each in self.outputs
        ]
        return self._replace(
            input=absolute_path(self.input), outputs=outputs, sidecars=absolute(self.sidecars)
        )

    def results(self, of_pending: Sequence[Result] | Failure = ()) -> Iterator[Result]:
        """Yield every output's result under the user's own paths, given what a handler returned."""
        if isinstance(of_pending, Failure):
            of_pending = [Result.failed(of_pending)] * len(self.pending)
        remaining = iter(of_pending)
        for output in self.outputs:
            yield (output.result or next(remaining))._replace(
                input=self.input,
                output=output.path,
                is_copy=not self.kind.has_tones,
                sidecars=[each.path for each in self.sidecars],
            )
