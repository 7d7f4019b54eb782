"""`compare --reference` scores against ground truth, and `--grid` lays one metric out."""

import csv
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from histeq_cli import enhance
from tests.support import JSONL, histeq, load, needs, photo, save

WANG = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False, "data_range": 255}


@pytest.fixture
def pairs():
    for seed, name in enumerate("ab"):
        save(f"truth/{name}.tif", photo(seed))
        save(f"in/{name}.png", np.uint8(photo(seed) * [0.5, 0.4, 0.3]))


def test_scores_against_a_reference_are_scikit_images_over_red_green_and_blue(pairs):
    methods = "ghe,restore,clahe"
    rows = histeq(
        "compare", "in", "--reference", "truth", "-m", methods, "--per-image", *JSONL
    ).rows
    assert list(rows[0]) == ["input", "method", "psnr", "ssim", "reference"]
    assert len(rows) == 8
    for row in rows:
        truth, result = load(row["reference"]), enhance(load(row["input"]), row["method"])
        assert Path(row["reference"]).stem == Path(row["input"]).stem
        assert row["psnr"] == pytest.approx(peak_signal_noise_ratio(truth, result))
        assert row["ssim"] == pytest.approx(
            structural_similarity(truth, result, channel_axis=2, **WANG)
        )


def test_the_table_names_the_reference_and_the_original_may_win():
    save("in/a.png", photo() - 1), save("truth/a.png", photo())
    table = histeq("compare", "in", "--reference", "truth", "-m", "ghe", "--format", "markdown").out
    assert "| original | **48.13** |" in table
    assert "scored against truth" in table


def test_a_picture_with_no_reference_or_of_another_size_is_named_and_the_rest_count(pairs):
    save("in/c.png"), save("truth/b.tif", photo(size=(9, 9))), save("truth/spare.png")
    result = histeq("compare", "in", "--reference", "truth", "-m", "ls", code=1)
    assert "in/c.png: unpaired" in result.err
    assert "in/b.png: the sizes differ" in result.err
    assert "1 image, scored against" in result.out


@pytest.mark.parametrize("reference", ["nowhere", "truth/a.tif", "other"])
def test_a_reference_that_fits_no_input_is_wrong_usage(pairs, reference):
    save("other/z.png")
    assert (
        f"--reference {reference}" in histeq("compare", "in", "--reference", reference, code=2).err
    )


def test_a_reference_may_be_grey_turned_deep_or_inside_the_inputs():
    grey, sideways = photo(colour=False), Image.Exif()
    sideways[274] = 6
    save("in/a.png", np.dstack([grey] * 3) + 1), save("in/truth/a.png", grey)
    save("in/b.png", np.rot90(grey + 1), exif=sideways), save("in/truth/b.png", grey)
    save("in/c.png", grey + 1), save("in/truth/c.png", grey * np.uint16(257))
    options = "-r", "--reference", "in/truth", "--grid", "mse", "-m", "ls"
    original = histeq("compare", "in", *options, *JSONL).rows[0]
    assert original.pop("method") == "original"
    assert original == pytest.approx({"a.png": 1, "b.png": 1, "c.png": 1, "mean": 1}, abs=1e-3)


def test_a_grid_has_each_picture_and_the_mean_with_the_best_of_each_marked():
    save("in/a_1.png", np.uint8([[0, 100]])), save("in/b.png", np.uint8([[100, 255]]))
    methods = "levels:white=127.5,levels:black=100"
    table = histeq("compare", "in", "-m", methods, "--grid", "ambe", "--format", "markdown").out
    assert table.splitlines() == [
        r"| Method | a\_1.png | b.png | Mean |",
        "| --- | ---: | ---: | ---: |",
        "| levels:white=127.5 | **50.00** | **50.00** | **50.00** |",
        "| levels:black=100 | **50.00** | **50.00** | **50.00** |",
        "",
        "AMBE of 2 images.",
    ]
    methods = "levels:white=200,levels:black=30"
    table = histeq("compare", "in", "-m", methods, "--grid", "ambe", "--format", "latex").out
    assert r"levels:white=200 & 14.00 & 14.00 & 14.00 \\" in table
    assert r"levels:black=30 & \textbf{10.50} & \textbf{10.50} & \textbf{10.50} \\" in table


def test_a_grids_headings_stay_apart_and_stay_text():
    for name in ("x/a.png", "y/a.png", "=b.png"):
        save(f"in/{name}")
    out = histeq("compare", "-r", "in", "-m", "ls", "--grid", "entropy", "--format", "csv").out
    header, original, _ = csv.reader(out.splitlines())
    assert header == ["method", "'=b.png", "in/x/a.png", "in/y/a.png", "mean"]
    assert original[0] == "original"


@pytest.mark.parametrize("more", ["--grid psnr,ambe", "--grid psnr --metrics ambe", "--grid x"])
def test_a_grid_is_of_one_metric(pairs, more):
    histeq("compare", "in", *more.split(), code=2)


@pytest.mark.parametrize(("format", "has_gain"), [("latex", 0), ("markdown", 0), ("table", 1)])
def test_a_table_for_a_paper_holds_only_the_metrics_asked_for(pairs, format, has_gain):
    out = histeq("compare", "in", "-m", "ls", "--metrics", "psnr", "--format", format).out
    assert ("gain" in out) == has_gain


@needs("pdftoppm")
def test_a_sheet_as_pdf_shows_what_the_png_does_and_repeats_exactly(pairs):
    for sheet in ("sheet.png", "sheet.pdf", "sheet.pdf"):
        result = histeq("compare", "in", "--reference", "truth", "-m", "ls", "--sheet", sheet)
    assert "backup" not in result.err
    subprocess.run(["pdftoppm", "-r", "200", "-singlefile", "sheet.pdf", "page"], check=True)
    expected = load("sheet.png")
    page = load("page.ppm")[: len(expected), : expected.shape[1]]
    # The two programs draw the edges of letters and lines differently.
    page, expected = (cv2.blur(each, (3, 3)) for each in (page, expected))
    assert np.abs(page - expected.astype(int)).mean() < 2
