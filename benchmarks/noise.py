"""Score `restore --denoise` beside other denoisers, which are run after `restore`."""

import argparse
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from fitting import sets
from fitting.faults import TONES, exposed, through_table
from histeq_cli import enhance, measure
from histeq_cli.image.levels import Array

from .common import print_table

# Each peer has the strength that gave it the best SSIM on crops of LOL's training pairs.
_MEANS_STRENGTH, _WAVELET_THRESHOLD = 10, "7%"
_CLEAN_FAULTS = 80 / 255 + 0.4 * TONES, exposed(TONES, -4)


def _by_non_local_means(picture: Array) -> Array:
    blue_first = np.ascontiguousarray(enhance(picture, "restore")[..., ::-1])
    strengths = _MEANS_STRENGTH, _MEANS_STRENGTH
    return cv2.fastNlMeansDenoisingColored(blue_first, None, *strengths)[..., ::-1]


def _by_wavelets(picture: Array) -> Array:
    restored = cv2.imencode(".ppm", enhance(picture, "restore"))[1].tobytes()
    command = ["convert", "ppm:-", "-wavelet-denoise", _WAVELET_THRESHOLD, "ppm:-"]
    output = subprocess.check_output(command, input=restored)
    return np.asarray(cv2.imdecode(np.frombuffer(output, np.uint8), cv2.IMREAD_COLOR))


def denoisers() -> dict[str, Callable[[Array], Array]]:
    found = {
        "`restore` alone": lambda picture: enhance(picture, "restore"),
        "`restore --denoise`": lambda picture: enhance(picture, "restore", denoise=True),
        "OpenCV's non-local means": _by_non_local_means,
    }
    if shutil.which("convert"):
        found["ImageMagick's `-wavelet-denoise`"] = _by_wavelets
    return found


def scores(denoise: Callable[[Array], Array], pairs: list[tuple[Array, Array]]) -> list[str]:
    """Return the mean PSNR, and the mean SSIM over R, G and B."""
    each = [measure(wanted, denoise(found), "psnr,ssim", color="linked") for found, wanted in pairs]
    psnr, ssim = (np.mean([scores[key] for scores in each]) for key in ("psnr", "ssim"))
    return [f"{psnr:.2f}", f"{ssim:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", type=Path, help="noisy pictures in input/, and their reference/")
    parser.add_argument("clean", type=Path, help="a folder of clean photographs, at full size")
    given = parser.parse_args()

    paths = sets.pairs(given.pairs, ["fit", "validate", "report"], "")
    noisy = [(sets.load(found), sets.load(wanted)) for found, wanted in paths]
    photos = map(sets.load, sets.pictures_in(given.clean))
    clean = [(through_table(photo, table), photo) for photo in photos for table in _CLEAN_FAULTS]
    print_table(
        f"{len(noisy)} noisy pairs, and {len(clean)} clean pictures that were veiled or darkened",
        ["Method", "Noisy, PSNR", "Noisy, SSIM", "Clean, PSNR", "Clean, SSIM"],
        ([name, *scores(each, noisy), *scores(each, clean)] for name, each in denoisers().items()),
    )


if __name__ == "__main__":
    main()
