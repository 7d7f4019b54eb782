"""Spoils well-exposed photographs, enhances them, and takes the RMSE of luma to the originals."""

import numpy as np

import histeq_cli
from histeq_cli.levels import LEVELS, Array

from .common import load, parser, photographs, print_table

SPOILERS = {
    "As is": LEVELS,
    "k/2": LEVELS / 2,
    "128+k/2": np.minimum(128 + LEVELS / 2, 255),
    "80+0.4k": 80 + 0.4 * LEVELS,
    "Gamma 2": 255 * (LEVELS / 255) ** 2,
    "Gamma 0.55": 255 * (LEVELS / 255) ** 0.55,
}


def error(original: Array, spoiler: Array, method: str | None) -> float:
    spoiled = histeq_cli.apply_curve(original, spoiler)
    restored = histeq_cli.enhance(spoiled, method) if method else spoiled
    return 255 / 10 ** (histeq_cli.measure(original, restored, "psnr")["psnr"] / 20)


def main() -> None:
    images = [load(path, "L") for path in photographs(parser(__doc__).parse_args().photos)]
    errors = {
        method: [
            float(np.mean([error(image, spoiler, method) for image in images]))
            for spoiler in SPOILERS.values()
        ]
        for method in (None, *histeq_cli.method_names())
    }
    ranked = sorted(errors, key=lambda method: np.mean(errors[method]))
    shown = dict.fromkeys([*ranked[:4], "auto", "ls", "bhepl", None])
    rows = ([name or "untouched", *errors[name], float(np.mean(errors[name]))] for name in shown)
    print_table(f"RMSE on {len(images)} photographs", ["Method", *SPOILERS, "Mean"], rows)
    rival = next(name for name in ranked if name not in ("auto", None))
    print(f"\nauto over {rival}: {np.mean(errors['auto']) / np.mean(errors[rival]):.2f}")


if __name__ == "__main__":
    main()
