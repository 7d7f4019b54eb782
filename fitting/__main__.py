"""Fit the three networks of `auto` and `restore`: the surround's, the repair's and the judge's."""

import argparse
from pathlib import Path

from histeq_cli.methods.fitted.weights import SHIPPED, Weights, load_weights

from .examples import JudgeExamples, RepairExamples, draw_judge_examples, draw_repair_examples
from .judge import fit_judge, with_threshold
from .library import draw_in_parallel, load_library
from .repair import fit_repair
from .surround import fit_surround

_EXAMPLES_PER_SURROUND_PICTURE = 10
_JUDGE_SHARE = 0.65  # its examples and its epochs, as a share of the repair's


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m fitting", description=__doc__)
    parser.add_argument("pictures", type=Path, help="a folder with good/, kinds/, pairs/ and wild/")
    parser.add_argument("--examples", type=int, default=240_000, help="for the repair")
    parser.add_argument("--epochs", type=int, default=18, help="more learn the sets by heart")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--judge-only", action="store_true", help="keep the other two as shipped")
    parser.add_argument("--output", type=Path, default=SHIPPED)
    given = parser.parse_args()
    if not (given.pictures / "good").is_dir():
        parser.error(f"found no photographs in {given.pictures / 'good'}")
    return given


def main() -> None:
    given = _parse_arguments()
    library, count, seed = load_library(given.pictures, ["fit"]), given.examples, given.seed

    if given.judge_only:
        weights = load_weights()
    else:
        weights = Weights(fit_surround(library, count // _EXAMPLES_PER_SURROUND_PICTURE, seed))
        drawn = draw_in_parallel(draw_repair_examples, library, weights, count, seed)
        weights = weights._replace(repair=fit_repair(RepairExamples(*drawn), given.epochs, seed))

    judged = round(_JUDGE_SHARE * count)
    drawn = draw_in_parallel(draw_judge_examples, library, weights, judged, seed)
    epochs = round(_JUDGE_SHARE * given.epochs)
    weights = weights._replace(judge=fit_judge(JudgeExamples(*drawn), epochs, seed))
    with_threshold(weights, given.pictures).save(given.output)
    print(f"{given.output}: fitted to", {name: len(each.odds) for name, each in library.items()})


if __name__ == "__main__":
    main()
