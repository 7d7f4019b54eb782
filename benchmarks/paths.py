"""The paths other than 8-bit `bhepl`, each beside its peer, on folders of large pictures."""

import shutil
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import cycle, islice
from pathlib import Path

import cv2
import numpy as np
import tifffile

from histeq_cli import enhance as enhance_array
from histeq_cli.image.levels import Array

from .common import HISTEQ, LARGE, PEERS, load, make_set, print_table, race
from .peers import HEIC_QUALITY, QUALITY

_FILES, _DISTINCT_PHOTOS = 24, 4
_OTHER_OPTIONS = (
    "--color value",
    "-m restore",
    "-m restore --denoise",
    "-m relight",
    "-m page",
    "--deflicker 9",
)
# The peer's encoder is so slow that a few pictures of 3 MP must do.
_HEIC_FILES = 2
_HEIC_SIZE = (2048, 1536)


def deepened(photo: Path, mode: str, dtype: str) -> Array:
    """With noise in the low bits, as a sensor's values have. Floats are in 0..1."""
    pixels = load(photo, mode, LARGE).astype(np.uint16) << 8
    pixels += np.random.default_rng(0).integers(256, size=pixels.shape, dtype=np.uint16)
    return pixels if dtype == "u2" else (pixels / 65535).astype(dtype)


def make_tiffs(folder: Path, photos: Sequence[Path], mode: str, dtype: str) -> Path:
    folder.mkdir()
    pictures = [deepened(photo, mode, dtype) for photo in photos[:_DISTINCT_PHOTOS]]
    for number, pixels in enumerate(islice(cycle(pictures), _FILES)):
        tifffile.imwrite(folder / f"{number}.tif", pixels, rowsperstrip=32)
    return folder


def make_heics(folder: Path, photos: Sequence[Path]) -> Path:
    """Fill a folder with HEICs of the quality at which the peer saves, and which histeq seeks."""
    import pillow_heif

    folder.mkdir()
    for number, photo in enumerate(islice(cycle(photos), _HEIC_FILES)):
        file = pillow_heif.from_bytes("RGB", _HEIC_SIZE, load(photo, "RGB", _HEIC_SIZE).tobytes())
        file.save(folder / f"{number}.heic", quality=HEIC_QUALITY)
    return folder


def make_dull(folder: Path, jpegs: Path) -> Path:
    """Fill a folder with dark, tinted copies, on which every method has all its work to do."""
    folder.mkdir()
    for path in jpegs.iterdir():
        dull = cv2.transform(cv2.imread(str(path)), np.diag([0.4, 0.35, 0.2]))
        cv2.imwrite(str(folder / path.name), dull, [cv2.IMWRITE_JPEG_QUALITY, QUALITY])
    return folder


def keep_unchanged(folder: Path, jpegs: Path) -> Path | None:
    """Fill a folder with those JPEGs that `auto` leaves as they are, if there are any."""
    first = [jpegs / f"{number}.jpg" for number in range(_DISTINCT_PHOTOS)]
    pictures = {path: load(path, "RGB") for path in first}
    kept = [path for path, each in pictures.items() if (enhance_array(each, "auto") == each).all()]
    if not kept:
        print("`auto` changes every photograph, so its quick path is skipped.", file=sys.stderr)
        return None
    folder.mkdir()
    for number, path in enumerate(islice(cycle(kept), _FILES)):
        shutil.copy(path, folder / f"{number}.jpg")
    return folder


def other_paths(root: Path, photos: Sequence[Path], rounds: int) -> None:
    out, rows = root / "out", []

    def enhance(folder: Path, *options: str) -> list[object]:
        return [HISTEQ, "enhance", *options, folder, out]

    def contest(work: str, ours: list[object], peer: str, theirs: list[object]) -> None:
        first, second = race({"ours": ours, "theirs": theirs}, rounds, out)
        rows.append([work, first[1], peer, second[2]])

    for work, mode, dtype in (
        ("16-bit RGB TIFF", "RGB", "u2"),
        ("Float grey TIFF", "L", "f4"),
        ("16-bit grey TIFF", "L", "u2"),
    ):
        folder = make_tiffs(root / f"{mode}-{dtype}", photos, mode, dtype)
        contest(work, enhance(folder), "pyvips", [sys.executable, PEERS, "vips", folder, out])
    contest("clahe, 16-bit grey", enhance(folder, "-m", "clahe"), "bhepl", enhance(folder))

    if find_spec("pillow_heif"):
        heics = make_heics(root / "heics", photos)
        resave = [sys.executable, PEERS, "heif", heics, out]
        contest("HEIC to HEIC", enhance(heics), "pillow-heif", resave)
    else:
        print("HEIC to HEIC is skipped, as pillow-heif is not installed.", file=sys.stderr)

    jpegs = make_set(root / "jpegs", photos, _FILES, LARGE, ".jpg")
    dull = make_dull(root / "dull", jpegs)
    for options in _OTHER_OPTIONS:
        contest(f"{options}, dull JPEG", enhance(dull, *options.split()), "bhepl", enhance(dull))
    if finished := keep_unchanged(root / "finished", jpegs):
        ours = enhance(finished, "-m", "auto")
        contest("-m auto, JPEG that needs no change", ours, "bhepl", enhance(finished))
    compare = [HISTEQ, "compare", "--metrics", "all", jpegs / "0.jpg"]
    contest("compare --metrics all, one JPEG", compare, "enhance", enhance(jpegs / "0.jpg"))
    print_table("Other paths", ["Work", "Seconds", "Over that of", "Ratio"], rows)
