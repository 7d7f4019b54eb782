"""Find the inputs whose outputs, or the sidecars that go with those, would have one name."""

import os
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ...runtime.text import folded
from ..outputs.disk import have_same_bytes, ignores_case
from ..request import Request
from ..sidecars.selection import select
from ..task import Output, Task


class _Claim(NamedTuple):
    position: int  # of the output in the plan
    target: str
    source: str  # the input, or its sidecar
    is_sidecar: bool


class Names:
    """Every name that a run will write. Only hashes are kept, so that a huge plan stays small."""

    def __init__(self, request: Request) -> None:
        self._request, self._hashes = request, array("q")

    def add(self, task: Task, output: Output) -> None:
        self._hashes.extend(hash(folded(each.target)) for each in self._claims(0, task, output))

    def clashes(self, outputs: Iterable[tuple[int, Task, Output]]) -> dict[int, str]:
        """Return by index why outputs must fail. They are gone through only if a name repeats."""
        ordered = np.sort(self._hashes)
        repeated = set(ordered[1:][ordered[1:] == ordered[:-1]].tolist())
        if not repeated:
            return {}
        folder_ignores_case = cache(ignores_case)
        by_name: dict[str, list[_Claim]] = defaultdict(list)
        for claim in (claim for each in outputs for claim in self._claims(*each)):
            if hash(name := folded(claim.target)) in repeated:
                is_blind = folder_ignores_case(os.path.dirname(claim.target))
                by_name[name if is_blind else claim.target].append(claim)

        problems: dict[int, str] = {}
        for claims in filter(_is_clash, by_name.values()):
            for index, problem in _problems_of(claims):
                problems.setdefault(index, problem)
        return problems

    def _claims(self, index: int, task: Task, output: Output) -> Iterator[_Claim]:
        yield _Claim(index, output.path, task.input, is_sidecar=False)
        if task.sidecars and not self._request.policy.in_place:
            stripped = self._request.encode_options.strip
            carried = select(task, output, turned=False, stripped=stripped, in_place=False).carried
            for target, sidecar in carried.items():
                yield _Claim(index, target, sidecar.path, is_sidecar=True)


def _is_clash(claims: list[_Claim]) -> bool:
    """Pictures may share a sidecar, as a raw file and its JPEG do."""
    first, *others = claims
    if all(claim.is_sidecar for claim in claims):
        return not all(have_same_bytes(first.source, each.source) for each in others)
    return bool(others)


def _problems_of(claims: list[_Claim]) -> Iterator[tuple[int, str]]:
    extensions = Counter(os.path.splitext(claim.source)[1].lower() for claim in claims)
    for place, claim in enumerate(claims):
        rival = claims[0 if place else 1]
        subject = f"its sidecar {claim.source} clashes" if claim.is_sidecar else "clashes"
        remedy = _remedy(claim, rival, extensions)
        yield claim.position, f"{subject} with {rival.source} over {claim.target}; {remedy}"


def _remedy(claim: _Claim, rival: _Claim, extensions: Counter[str]) -> str:
    """Say how to let one input through. ``extensions`` counts those of all that want its name."""
    own = os.path.splitext(claim.source)[1].lower()
    # A glob tells inputs apart only by a plain extension, which also needs no escaping.
    has_own_extension = extensions[own] == 1 and all(each[1:].isalnum() for each in extensions)
    if has_own_extension and not (claim.is_sidecar or rival.is_sidecar):
        quote = '"' if os.name == "nt" else "'"
        options = [f"--exclude {quote}*{each}{quote}" for each in extensions if each != own]
        return f"to take this one, add {' '.join(options)}"
    if os.path.dirname(claim.source) != os.path.dirname(rival.source):
        return "add --parents to keep their folders apart"
    return "rename one of them"
