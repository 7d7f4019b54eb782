"""Reads off what a release promises. `python -m tests.compatibility.surface FOLDER` records it."""

import hashlib
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import tifffile
from PIL import Image

import histeq_cli

COMMANDS = ("enhance", "compare", "metrics", "curve", "methods")
ROWS = (
    "enhance colour.png out.png",
    "compare colour.png --metrics all",
    "compare colour.png --per-image",
    "metrics colour.png colour.png --metrics all",
    "metrics colour.png colour.png",
    "metrics colour.png",
    "methods",
)
# The picture that each saved curve is made from, and the options.
CURVES = {
    "plain": "colour.png",
    "value": "colour.png -m agcwd --color value --strength 0.7",
    "rgb": "colour.png -m ghe --color rgb",
    "deep": "deep.png -m bbhe",
}
# The second format of curves added linked colour, uneven levels and a result's range.
CURVES_OF_FORMAT_2 = {
    "linked": "colour.png -m ghe --color linked",
    "uneven": "tailed.png -m ghe",
    "uneven-luma": "tailed-colour.tif -m ghe",
    "uneven-value": "tailed-colour.tif -m ghe --color value",
    "uneven-rgb": "tailed-colour.tif -m ghe --color rgb",
    "uneven-linked": "tailed-colour.tif -m ghe --color linked",
    "result": "deep.png -m hs:reference=tailed.png",
}
ALL_CURVES = CURVES | CURVES_OF_FORMAT_2
# Outputs that carry a record: one for each place that a record can have, with its input.
RECORDED = {
    **{
        f"out.{extension}": "colour.png"
        for extension in ("jpg", "png", "tif", "webp", "avif", "gif", "ppm", "pam", "jp2", "j2k")
    },
    "plain.tif": "plain.tif",
    "plain.fits": "plain.tif",
}
RECORDED_OPTIONS = "-m qhelc:gamma=0.01 --strength 0.8"


def pictures():
    """Made of whole numbers, so that they are the same on every machine."""
    y, x = np.indices((24, 32))
    grey = 30 + (x * x + 3 * y * y + 7 * (x * y % 11)) // 17
    colour = np.dstack([grey + x % 13, grey, grey - y % 17]).astype(np.uint8)
    deep = (7000 + 9 * grey + x % 7).astype(np.uint16)
    tailed = np.where((x + y) % 9 == 0, 3000 + 1900 * x, 500 + grey).astype(np.uint16)
    return {"grey": grey.astype(np.uint8), "colour": colour, "deep": deep, "tailed": tailed}


def save_pictures():
    for name, pixels in pictures().items():
        Image.fromarray(pixels).save(f"{name}.png")
    tailed = pictures()["tailed"]
    tifffile.imwrite("tailed-colour.tif", np.dstack([tailed + 20, tailed, tailed - 30]))
    tifffile.imwrite("plain.tif", pictures()["grey"])


def run(line):
    command = [sys.executable, "-m", "histeq_cli", *line.split()]
    return subprocess.check_output(command, text=True, env=os.environ | {"COLUMNS": "200"})


def digest(pixels):
    return hashlib.sha256(np.asarray(pixels).astype("<u2").tobytes()).hexdigest()[:16]


def options(command):
    """Each option's long name, with its short one if it has one."""
    found = re.findall(r"^\W (--[a-z-]+)(?: +(-\w)\b)?", run(f"{command} --help"), re.M)
    return [f"{long} {short}".strip() for long, short in found]


def keys(line):
    return {
        "csv": run(f"{line} --format csv").splitlines()[0].split(","),
        "jsonl": list(json.loads(run(f"{line} --format jsonl").splitlines()[0])),
    }


def signature(name):
    """Each parameter's name, kind and default."""
    value = getattr(histeq_cli, name)
    if not (inspect.isfunction(value) or name in ("Param", "Part", "Result")):
        return []
    parameters = inspect.signature(value).parameters.values()
    return [
        [each.name, each.kind.name, getattr(each.default, "__name__", repr(each.default))]
        for each in parameters
    ]


def pixels(method, **params):
    made = pictures()
    return " ".join(
        digest(histeq_cli.enhance(made[name], method, **params)) for name in ("grey", "colour")
    )


def pixels_by_curve(name, curve):
    run(f"enhance --overwrite --curve {curve} {ALL_CURVES[name].split()[0]} by-curve.tif")
    return digest(tifffile.imread("by-curve.tif"))


def record(folder):
    save_pictures()
    (folder / "inputs").mkdir(parents=True)
    for output, source in RECORDED.items():
        shutil.copy(source, folder / "inputs")
        run(f"enhance {RECORDED_OPTIONS} {source} {folder / 'outputs' / output}")
    for name, line in ALL_CURVES.items():
        for kind in ("csv", "cube"):
            run(f"curve {line} -o {name}.{kind}")
            shutil.copy(f"{name}.{kind}", folder)
    surface = {
        "options": {command: options(command) for command in COMMANDS},
        "keys": {line: keys(line) for line in ROWS},
        "signatures": {name: signature(name) for name in histeq_cli.__all__},
        "pixels": {method: pixels(method) for method in histeq_cli.method_names()},
        "curves": {name: pixels_by_curve(name, f"{name}.csv") for name in ALL_CURVES},
    }
    sections = (
        f' "{section}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in facts.items())
        + "\n }"
        for section, facts in surface.items()
    )
    (folder / "surface.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with TemporaryDirectory() as scratch:
        os.chdir(scratch)
        record(target)
