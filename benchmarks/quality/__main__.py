"""Score `auto`, `restore`, `relight` and `page` beside earlier commits, kind by kind.

The exit code is 1 if any kind is worse than at any of those commits.
"""

import argparse
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import histeq_cli

from ..common import print_table
from .kinds import Kind, list_kinds
from .scores import Figures, draw_sheet, figures_of, run_versions
from .versions import PEERS, Enhancer, at_commit

_METHODS = "auto", "restore", "relight", "page"


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.quality", description=__doc__)
    parser.add_argument("pictures", type=Path, help="the folder that the models were fitted to")
    parser.add_argument("commits", nargs="*", help="earlier commits to compare with")
    parser.add_argument("--methods", nargs="+", choices=_METHODS, default=_METHODS)
    parser.add_argument("--report", action="store_true", help="use the part kept for publishing")
    parser.add_argument("--peers", action="store_true", help="add Pillow and ImageMagick")
    parser.add_argument("--sheets", type=Path, help="draw the pictures that differ most in here")
    return parser.parse_args()


def _score(
    method: str, kinds: Sequence[Kind], versions: Mapping[str, Enhancer], sheets: Path | None
) -> list[Figures]:
    figures: list[Figures] = []
    for kind in (each for each in kinds if method in each.methods):
        outcomes = run_versions(kind, method, versions)
        figures += figures_of(kind, method, outcomes)
        if sheets:
            sheets.mkdir(parents=True, exist_ok=True)
            name = "-".join([method, *re.findall(r"\w+", kind.name.lower())])
            draw_sheet(sheets / f"{name}.png", outcomes)
    return figures


def main() -> int:
    given = _parse_arguments()
    kinds = list_kinds(given.pictures, "report" if given.report else "validate")
    is_any_behind = False
    with ExitStack() as stack:
        versions = {"Working tree": histeq_cli.enhance}
        versions |= {commit: stack.enter_context(at_commit(commit)) for commit in given.commits}
        versions |= PEERS if given.peers else {}
        for method in given.methods:
            rows = []
            for figures in _score(method, kinds, versions, given.sheets):
                kind, measure, means = figures.kind, figures.measure, figures.means
                behind = list(filter(figures.is_behind, given.commits))
                is_any_behind |= bool(behind)
                title = f"{kind.name} ({len(kind.cases)})"
                cases = " / ".join(str(figures.cases_behind(each)) for each in given.commits)
                rows.append([title, measure.title, *means.values(), cases, ", ".join(behind)])
            print_table(
                f"`{method}`", ["Kind", "Measure", *versions, "Cases worse", "Worse than"], rows
            )
    return int(is_any_behind)


if __name__ == "__main__":
    sys.exit(main())
