"""Rerun the papers' experiments on a folder, in grey, beside the figures that they published."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import cv2
import numpy as np
from PIL import Image as PillowImage

import histeq_cli
from histeq_cli.comparison.spoiling import SPOILINGS, spoiled
from histeq_cli.formats.picture import Frame
from histeq_cli.image.image import Image
from histeq_cli.image.levels import Array
from histeq_cli.methods.spec import parse_spec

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

# Ooi, Kong and Ibrahim 2009, table I: mean AMBE on three pictures of their own.
BHEPL_PAPER = {
    "ls": 6.27, "ghe": 79.04, "bbhe": 49.95, "dsihe": 44.01, "mmbebhe": 4.27, "rmshe": 17.28,
    "rsihe": 20.11, "mphe": 45.83, "dhe": 2.8, "msaphe": 50.94, "bhepl": 27.89,
}  # fmt: skip
# Shanmugavadivu et al. 2012, tables 1 to 3: PSNR, AMBE and SSIM on each of these.
BWHE_PICTURES = ("Einstein", "Truck", "Cameraman", "F16")
BWHE_PAPER = {
    "ghe": ((14.98, 19.85, .667), (13.40, 20.23, .554), (19.10, 8.70, .807), (11.69, 51.85, .541)),
    "bbhe": ((16.17, 11.92, .710), (17.47, .88, .803), (18.22, 24.12, .813), (25.16, 6.13, .961)),
    "dsihe": ((16.56, 1.38, .695), (16.34, 5.71, .750), (18.82, 17.49, .811), (18.18, 16.22, .833)),
    "hs": ((16.17, 22.03, .743), (14.32, 22.82, .623), (19.75, 11.20, .794), (12.50, 48.94, .609)),
    "rmshe": ((24.31, 2.48, .803), (19.31, 10.81, .836), (27.31, .18, .888), (27.55, 1.99, .920)),
    "wthe": ((22.21, .94, .877), (29.82, .35, .989), (28.41, 1.61, .990), (31.08, .30, .990)),
    "bwhe": ((26.97, .00, .933), (36.12, .01, .994), (30.90, .02, .984), (38.75, .00, .996)),
}  # fmt: skip
# The others are read with `range=data`.
BWHE_READINGS = {"ghe": "ghe", "hs": "ghe:range=data", "wthe": "wthe:r=0.2:range=data"}
# Tang and Mat Isa 2014, table 1: mean entropy, gain in deviation and contrast in dB on 90 images.
AFCEDP_PAPER = {
    "ghe": (5.805, 2.700, 67.512),
    "bhepl-d": (6.374, 2.474, 64.454),
    "bpplhe": (6.496, 2.263, 64.974),
    "mhe": (6.849, 2.592, 67.245),
    "esihe": (6.865, 2.286, 66.735),
    "ahea": (6.934, 2.048, 66.932),
    "acedp": (6.876, 2.739, 67.516),
    "afcedp": (6.882, 2.870, 67.594),
}


# Sheet et al. 2010: the luminance distortion on two of the USC-SIPI pictures.
BPDFHE_PAPER = {"5.2.08": 0.9950, "7.1.02": 0.9974}


def as_spoiled(image: Array, how: str) -> Array:
    return spoiled(Frame(Image.from_array(image)), how).image.pixels


def means(images: Sequence[Array], label: str, keys: Sequence[str]) -> list[float]:
    choice = parse_spec(label)
    scores = [
        histeq_cli.measure(image, histeq_cli.enhance(image, choice.name, **choice.params), keys)
        for image in images
    ]
    return [float(np.ma.masked_invalid([each[key] for each in scores]).mean()) for key in keys]


def beside(ours: Sequence[float], published: Sequence[float]) -> str:
    return "{} ({})".format(*(" / ".join(f"{n:.2f}" for n in each) for each in (ours, published)))


def abhe_tables(images: Sequence[Array]) -> None:
    sets = {"Standard": images}
    sets |= {how.title(): [as_spoiled(image, how) for image in images] for how in SPOILINGS}
    labels = [*ABHE_PAPER, *(f"{name}:split=mean" for name in list(ABHE_PAPER)[-3:])]
    rows = (
        [f"`{label}`"]
        + [
            beside(means(each, label, ["psnr", "ambe"]), published)
            for each, published in zip(sets.values(), ABHE_PAPER[label.split(":")[0]], strict=True)
        ]
        for label in labels
    )
    print_table("ABHE: PSNR / AMBE", ["Method", *sets], rows)


def table_of_means(
    title: str,
    images: Sequence[Array],
    keys: Sequence[str],
    published: Mapping[str, Sequence[float]],
) -> None:
    rows = (
        [
            f"`{label}`",
            *(beside([a], [b]) for a, b in zip(means(images, label, keys), theirs, strict=True)),
        ]
        for label, theirs in published.items()
    )
    print_table(title, ["Method", *(f"`{key}`" for key in keys)], rows)


def as_in_bwhe(image: Array, label: str) -> list[float]:
    """Score as that paper does: on the picture's own range, with its result's maximum as peak."""
    result = histeq_cli.enhance(image, BWHE_READINGS.get(label, f"{label}:range=data"))
    scores = histeq_cli.measure(image, result, ["psnr", "ambe", "ssim"])
    return [scores["psnr"] + 20 * np.log10(result.max() / 255), scores["ambe"], scores["ssim"]]


def bwhe_tables(folder: Path) -> None:
    images = [load(next(folder.glob(f"{name}.*")), "L") for name in BWHE_PICTURES]
    images[1] = np.asarray(PillowImage.fromarray(images[1]).resize((256, 256)))  # bicubically
    rows = (
        [f"`{BWHE_READINGS.get(label, f'{label}:range=data')}`"]
        + [
            beside(as_in_bwhe(image, label), each)
            for image, each in zip(images, theirs, strict=True)
        ]
        for label, theirs in BWHE_PAPER.items()
    )
    print_table("BWHE: PSNR / AMBE / SSIM", ["Method", *BWHE_PICTURES], rows)


def luminance_distortion(before: Array, after: Array) -> float:
    """Return the mean of 2ab / (a² + b²), for the means a and b of each 7 x 7 neighbourhood."""
    a, b = (cv2.blur(each.astype(float), (7, 7)) + 1e-9 for each in (before, after))
    return float(np.mean(2 * a * b / (a**2 + b**2)))


def bpdfhe_table(folder: Path) -> None:
    images = {name: load(folder / f"{name}.tiff", "L") for name in BPDFHE_PAPER}
    ours = {
        name: luminance_distortion(x, histeq_cli.enhance(x, "bpdfhe")) for name, x in images.items()
    }
    rows = ([name, f"{ours[name]:.4f} ({each:.4f})"] for name, each in BPDFHE_PAPER.items())
    print_table("BPDFHE: luminance distortion", ["Picture", "`bpdfhe`"], rows)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--named", type=Path, help="a folder with the pictures that papers name")
    given = options.parse_args()
    images = [load(path, "L") for path in photographs(given.photos)]
    print(f"Means of {len(images)} images. Published figures are in brackets.")
    abhe_tables(images)
    sweep = {f"qhelc:gamma={gamma}": row for gamma, row in QHELC_PAPER.items()}
    table_of_means("QHELC", images, ["ambe", "cr"], sweep)
    table_of_means("BHEPL", images, ["ambe"], {name: [n] for name, n in BHEPL_PAPER.items()})
    table_of_means("AFCEDP", images, ["entropy", "sd_gain", "contrast_db"], AFCEDP_PAPER)
    if given.named:
        bwhe_tables(given.named)
        bpdfhe_table(given.named)


if __name__ == "__main__":
    main()
