import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from histeq_cli import curve, enhance, histogram, measure, method_names
from histeq_cli.cli.compare_output import enhance_command
from histeq_cli.cli.options import Compare
from histeq_cli.metrics.catalogue import METRICS
from tests.support import histeq, load, opened, photo, save

JSONL = ("--format", "jsonl")


def test_metrics_pairs_folders_across_extensions_and_names_the_rest(album):
    save("in/sub/e.png")
    histeq("enhance", "-r", "in", "out", "--to", "tif")
    os.rename("out/a.tif", "out/stray.tif")
    save("out/c.tif", photo(size=(5, 6)))
    result = histeq("metrics", "in", "out", *JSONL, code=1)
    assert [row["output"] for row in result.rows] == ["out/b.tif", "out/d.tif", "out/sub/e.tif"]
    expected = measure(load("in/b.png"), load("out/b.tif"))
    assert result.rows[0] == {"input": "in/b.png", "output": "out/b.tif", **expected}
    for complaint in ("in/a.jpg: unpaired", "out/stray.tif: unpaired", "64x48 and 6x5"):
        assert complaint in result.err


def test_metrics_of_one_picture_alone():
    save("two.png", np.uint8([[10, 30]]))
    (row,) = histeq("metrics", "two.png", *JSONL).rows
    assert row == {"input": "two.png", "mean": 20, "entropy": 1, "contrast": 10}
    histeq("metrics", "two.png", "--metrics", "psnr", code=2)


def test_compare_gives_what_enhancing_and_measuring_does():
    grey = photo(colour=False)
    rows = histeq("compare", save("a.png", grey), "-m", "all", "--metrics", "all", *JSONL).rows
    assert [row["method"] for row in rows] == ["original", *method_names()]
    assert list(rows[0]) == ["method", *METRICS]
    for row in rows[1:]:
        expected = measure(grey, enhance(grey, row["method"]), "all")
        finite = {key: value for key, value in expected.items() if np.isfinite(value)}
        assert {key: row[key] for key in finite} == pytest.approx(finite, abs=1e-9), row["method"]
        assert row["ms"] > 0
    assert os.listdir() == ["a.png"]


def test_compare_sweeps_sorts_averages_and_keeps_contrast_beside_ambe(album):
    sweep = ("-m", "ghe,qhelc:gamma=1,qhelc:gamma=0", "--metrics", "ambe", "--sort", "ambe")
    means = histeq("compare", "in", *sweep, *JSONL).rows
    assert [row["method"] for row in means] == ["original", "qhelc:gamma=0", "qhelc:gamma=1", "ghe"]
    assert list(means[0]) == ["method", "ambe", "sd_gain"]
    each = histeq("compare", "in", *sweep, "--per-image", *JSONL).rows
    assert len(each) == 16
    assert np.mean([r["ambe"] for r in each if r["method"] == "ghe"]) == pytest.approx(
        means[3]["ambe"]
    )


def test_the_sheet_shows_the_enhanced_picture_and_never_replaces_an_input():
    ramp = np.tile(np.linspace(100, 140, 384).astype(np.uint8), (50, 1))
    histeq("compare", save("a.png", ramp), "-m", "ls", "--sheet", "sheet.png")
    sheet = load("sheet.png", "L")
    assert any(enhance(ramp, "ls")[0].tobytes() in row.tobytes() for row in sheet)
    assert any(ramp[0].tobytes() in row.tobytes() for row in sheet)
    histeq("compare", "a.png", "--sheet", "a.png", code=2)
    histeq("curve", "a.png", "-o", "./a.png", code=2)


def test_curve_prints_csv_or_draws_a_plot(album):
    header, *rows = histeq("curve", "in/b.png", "-m", "ghe").out.splitlines()
    assert header == "level,value"
    assert [float(row.split(",")[1]) for row in rows] == curve(
        histogram(load("in/b.png")), "ghe"
    ).tolist()
    histeq("curve", "in", "-o", "plot.png")
    assert (load("plot.png") == (0xC2, 0x41, 0x0C)).all(axis=2).sum() > 256  # the curve's ink
    assert opened("plot.png").format == "PNG"


def test_methods_as_data():
    rows = {row["name"]: row for row in histeq("methods", *JSONL).rows}
    assert len(rows) == len(method_names())
    assert all(row["citation"] and row["description"] for row in rows.values())
    (gamma,) = rows["qhelc"]["parameters"]
    assert [gamma[key] for key in ("name", "type", "default", "min", "max")] == [
        "gamma",
        "float",
        0,
        0,
        1,
    ]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("enhance -m bhepl-", ["bhepl-d"]),
        ("compare -m ls,qh", ["ls,qhelc"]),
        ("enhance -m abhe -p s", ["split=exposure", "split=mean"]),
        ("enhance --to we", ["webp"]),
        ("enhance -m qhelc:g", ["qhelc:gamma="]),
        ("metrics --metrics ss", ["ssim"]),
    ],
)
def test_completion(line, expected):
    request = {"COMP_WORDS": f"histeq {line}", "COMP_CWORD": str(len(line.split()))}
    env = os.environ | request | {"_HISTEQ_COMPLETE": "complete_bash"}
    assert histeq(env=env).out.split() == expected


@pytest.mark.parametrize("command", ["", "enhance", "compare", "metrics", "curve", "methods"])
def test_help_loads_no_opencv_and_ends_with_an_example(command):
    python = [sys.executable, "-X", "importtime", "-m", "histeq_cli"]
    result = subprocess.run([*python, *command.split(), "--help"], capture_output=True, text=True)
    assert " typer\n" in result.stderr
    assert " cv2\n" not in result.stderr
    assert result.stdout.strip().splitlines()[-1].strip().startswith(f"Example: histeq {command}")


def test_a_format_without_its_extra_gets_a_remedy():
    Path("site").mkdir()
    for module in ("pillow_heif", "pydicom", "astropy", "rawpy"):
        Path(f"site/{module}.py").write_text("raise ImportError")
    files = {
        "heif": ("a.heic", b"\0\0\0\x18ftypheic"),
        "dicom": ("scan", bytes(128) + b"DICM"),
        "fits": ("a.fits", b"SIMPLE  =   T"),
        "raw": ("a.NEF", b"MM\0*"),
    }
    for name, start in files.values():
        Path(name).write_bytes(start)
    result = histeq("enhance", ".", "out", env=os.environ | {"PYTHONPATH": "site"}, code=1)
    for extra, (name, _) in files.items():
        assert re.search(f"{name}: .* needs the extra '{extra}'", result.err)


@pytest.mark.parametrize("window", ["auto", "data", "1000:3000"])
def test_metrics_agrees_with_enhance_on_deep_data(window):
    save("deep.png", photo(colour=False) * np.uint16(20))
    (made,) = histeq("enhance", "--window", window, "deep.png", "out.png", *JSONL).rows
    (found,) = histeq("metrics", "--window", window, "deep.png", "out.png", *JSONL).rows
    assert found["psnr"] == pytest.approx(made["psnr"], abs=0.1)


def test_compare_scores_every_method_in_one_colour_mode():
    save("dark.png", photo() // 3)
    keys = "ambe,contrast,ssim"
    for color in ("luma", "linked"):
        asked = ["--color", color] * (color != "luma")
        *_, row = histeq(
            "compare", "dark.png", "-m", "auto", "--metrics", keys, *asked, *JSONL
        ).rows
        expected = measure(photo() // 3, enhance(photo() // 3, "auto"), keys, color=color)
        assert {key: row[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "a.png"),
        ({"strength": 0.5, "paths": ["in", "-x"]}, "--strength=0.5 in ./-x"),
        ({"ignore": 0, "color": "rgb", "recursive": True}, "--color=rgb --ignore=0 -r a.png"),
        ({"exclude": ["*.x", "y"], "paths": list("abcdef")}, "--exclude=*.x --exclude=y a.png"),
        ({"files_from": "list", "paths": ["in"]}, "a.png"),
    ],
)
def test_the_reports_command_repeats_the_options_that_matter(given, words):
    options = Compare()
    vars(options).update({"paths": None, **given})
    command = shlex.split(enhance_command(options, "ghe", "a.png"))
    assert command == f"histeq enhance -m ghe {words} enhanced/".split()


@pytest.mark.parametrize(
    ("arguments", "scope"),
    [("in", "Means of 4 images."), ("in --per-image", "4 images."), ("in/a.jpg", "1 image.")],
)
def test_the_table_says_what_its_rows_are_of(album, arguments, scope):
    assert histeq("compare", "-m", "ls", *arguments.split()).out.splitlines()[-1] == scope


def test_a_bad_file_among_good_ones_is_named_and_left_out_of_the_means(album):
    Path("in/0.png").write_bytes(b"not one")
    result = histeq("compare", "-m", "ls", "in", code=1)
    assert ("in/0.png" in result.err, "Means of 4 images" in result.out) == (True, True)


def test_the_sheet_leaves_what_is_masked_as_it_was():
    ramp = np.linspace(100, 140, 384).astype(np.uint8)[np.newaxis].repeat(40, axis=0)
    mask = save("mask.png", np.uint8(ramp < 120) * 255)
    histeq("compare", save("a.png", ramp), "-m", "ls", "--mask", mask, "--sheet", "sheet.png")
    expected = enhance(ramp, "ls", mask=ramp < 120)[0].tobytes()
    assert any(expected in row.tobytes() for row in load("sheet.png", "L"))
