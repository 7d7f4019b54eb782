"""Reruns the papers' experiments on a folder, in grey, beside the figures that they published."""

from collections.abc import Sequence

import numpy as np

import histeq_cli
from histeq_cli.levels import LEVELS, Array, to_lut
from histeq_cli.methods.choice import parse_choice

from .common import load, parser, photographs, print_table

# Tang and Mat Isa 2016, tables 1 to 4: PSNR and AMBE on standard, dark, bright and noisy images.
ABHE_PAPER = {
    "rsihe": ((23.22, 4.91), (15.89, 14.78), (15.10, 18.55), (23.81, 4.95)),
    "mhe": ((19.22, 18.79), (10.23, 65.91), (10.91, 58.38), (19.83, 19.68)),
    "ahea": ((21.04, 18.71), (10.27, 70.46), (9.96, 74.58), (24.80, 14.21)),
    "bhepl": ((21.80, 8.20), (15.25, 21.90), (15.01, 21.42), (22.91, 6.27)),
    "bhepl-d": ((21.42, 14.47), (14.78, 24.32), (14.40, 24.70), (24.53, 4.68)),
    "bpplhe": ((22.18, 11.95), (14.90, 24.48), (14.26, 26.51), (24.56, 4.48)),
    "mean-bhepl": ((22.21, 8.26), (23.93, 7.06), (14.89, 22.40), (22.92, 6.17)),
    "median-bhepl": ((22.82, 7.95), (14.81, 24.12), (14.29, 25.65), (24.54, 4.60)),
    "abhe": ((29.29, 4.61), (17.69, 17.55), (16.61, 21.10), (36.58, 1.74)),
}
# Brizuela Pineda et al., table 1: AMBE and contrast ratio, by gamma.
QHELC_PAPER = {
    0: (0.61, 1.04),
    0.001: (0.81, 1.05),
    0.004: (1.44, 1.08),
    0.01: (2.45, 1.12),
    0.03: (3.95, 1.18),
    1: (5.19, 1.21),
}


def with_noise(image: Array, random: np.random.Generator) -> Array:
    """Gaussian, of variance 0.01 on a scale of 0..1."""
    return to_lut((image + random.normal(0, 25.5, image.shape)).clip(0, 255))


def means(images: Sequence[Array], label: str, keys: Sequence[str]) -> list[float]:
    choice = parse_choice(label)
    scores = [
        histeq_cli.measure(image, histeq_cli.enhance(image, choice.name, **choice.params), keys)
        for image in images
    ]
    return [float(np.ma.masked_invalid([each[key] for each in scores]).mean()) for key in keys]


def beside(ours: Sequence[float], published: Sequence[float]) -> str:
    return "{:.2f} / {:.2f} ({:.2f} / {:.2f})".format(*ours, *published)


def main() -> None:
    images = [load(path, "L") for path in photographs(parser(__doc__).parse_args().photos)]
    random = np.random.default_rng(0)
    sets = {
        "Standard": images,
        "Dark": [to_lut(LEVELS * 128 / 255)[image] for image in images],
        "Bright": [to_lut(128 + LEVELS * 127 / 255)[image] for image in images],
        "Noisy": [with_noise(image, random) for image in images],
    }
    labels = [*ABHE_PAPER, *(f"{name}:split=mean" for name in list(ABHE_PAPER)[-3:])]
    rows = (
        [f"`{label}`"]
        + [
            beside(means(each, label, ["psnr", "ambe"]), published)
            for each, published in zip(sets.values(), ABHE_PAPER[label.split(":")[0]], strict=True)
        ]
        for label in labels
    )
    print_table(f"PSNR / AMBE on {len(images)} images (published)", ["Method", *sets], rows)
    sweep = (
        [str(gamma), beside(means(images, f"qhelc:gamma={gamma}", ["ambe", "cr"]), published)]
        for gamma, published in QHELC_PAPER.items()
    )
    print_table("QHELC", ["gamma", "AMBE / contrast ratio (published)"], sweep)


if __name__ == "__main__":
    main()
