"""None of the examples is among the photographs that `auto` was fitted to."""

from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile

from benchmarks.quality.kinds import FADING, SIX_FAULTS
from benchmarks.quality.measures import rmse
from benchmarks.quality.steering import ADDITIONS
from fitting.faults import TONES, exposed, through_table
from histeq_cli import apply_curve, curve, enhance, enhance_file, histogram
from histeq_cli.formats.metadata.cicp import SRGB
from histeq_cli.image.colour_space import linear_to_srgb, make_profile, srgb_to_linear
from histeq_cli.image.image import ColourModel
from histeq_cli.image.levels import LEVELS
from histeq_cli.methods.fitted.weights import SHIPPED
from tests.support import EXAMPLES, histeq, load, save

GOOD = enhance(load(EXAMPLES / "chelsea.png"), "ls", clip=0.2, color="linked")
RANDOM = np.random.default_rng(0)


def chroma(image):
    return np.ptp(image, axis=2).mean()


def test_a_good_picture_is_left_alone():
    assert (enhance(GOOD, "auto") == GOOD).all()


def test_spoiled_copies_come_most_of_the_way_back():
    """Not each of them: a picture that is too dark by a gamma can pass for a low-key one."""
    spoiled = [through_table(GOOD, table) for table in SIX_FAULTS.values()]
    left = sorted(rmse(enhance(each, "restore"), GOOD) / rmse(each, GOOD) for each in spoiled)
    assert left[-2] < 0.5
    assert left[-1] < 1.05


def test_a_lifted_picture_gets_its_colour_back_unless_luma_is_asked_for():
    dark = GOOD // 3
    assert chroma(enhance(dark, "auto")) == pytest.approx(chroma(GOOD), rel=0.2)
    assert chroma(enhance(dark, "auto", color="luma")) < chroma(GOOD) / 2
    linked = curve(histogram(dark, color="linked"), "auto")
    assert rmse(apply_curve(dark, linked, color="linked"), GOOD) < rmse(dark, GOOD) / 3


@pytest.mark.parametrize("method", ["auto", "relight"])
@pytest.mark.parametrize("level", [3, 10, 18])
def test_a_black_backdrop_stays_black(method, level):
    picture = RANDOM.normal(level, 1.5, (500, 800, 3)).clip(0).round().astype(np.uint8)
    picture[100:400, 200:651] = GOOD
    assert np.median(enhance(picture, method)[:100]) <= level + 4


@pytest.mark.parametrize("method", ["auto", "relight"])
@pytest.mark.parametrize("paper", [170, 215, 235, 248])
def test_paper_gets_no_darker_and_ink_no_lighter(method, paper):
    ink = np.zeros((300, 200), bool)
    ink[20:280:12, 20:180] = RANDOM.random((22, 160)) < 0.6
    page = RANDOM.normal(np.where(ink, 60, paper), 2).clip(0, 255).round().astype(np.uint8)
    result = enhance(page, method)
    assert np.median(result[~ink]) >= paper - 1
    assert np.median(result[ink]) <= 61


def test_the_noise_of_a_night_scene_is_not_raised_without_limit():
    night = np.zeros(256, int)
    night[:6], night[200:] = 100_000, 100
    assert np.diff(curve(night, "auto")).max() <= 6.1


def test_the_size_of_the_picture_does_not_matter():
    counts = histogram(GOOD // 2)
    assert curve(counts * 1000, "auto") == pytest.approx(curve(counts, "auto"), abs=1e-6)


def test_a_slow_change_of_exposure_makes_no_jump():
    counts = histogram(load(EXAMPLES / "rocket.jpg"))
    outputs = []
    for gain in np.geomspace(0.2, 3, 400):
        lit = (LEVELS * gain).clip(0, 255)
        below, share = lit.astype(int), lit % 1
        moved = np.bincount(below, counts * (1 - share), 257)
        moved += np.bincount(below + 1, counts * share, 257)
        outputs.append(np.interp(lit, LEVELS, curve(moved[:256].round(), "auto")))
    assert (np.abs(np.diff(outputs, axis=0)) @ counts / counts.sum()).max() < 2.5


def test_the_weights_are_small():
    assert SHIPPED.stat().st_size < 400_000


FADED = through_table(GOOD, FADING)
HAZY = through_table(GOOD, 0.4 + 0.5 * TONES)
DARK = through_table(GOOD, exposed(TONES, -4))
BOTH = pytest.mark.parametrize("method", ["auto", "restore"])


def is_one_curve(before, after):
    pairs = np.unique(before.astype(int) * 256 + after)
    return len(pairs) == len(np.unique(before))


@BOTH
def test_a_faded_print_loses_its_cast_unless_one_curve_is_asked_for(method):
    assert rmse(enhance(FADED, method), GOOD) < 0.6 * rmse(FADED, GOOD)
    result = enhance(FADED, method, color="rgb")
    assert all(is_one_curve(FADED[..., band], result[..., band]) for band in range(3))
    assert not is_one_curve(FADED, result)
    assert is_one_curve(FADED, enhance(FADED, method, color="linked"))


def test_restore_is_auto_at_its_boldest_and_strength_blends_it():
    assert (enhance(HAZY, "auto", boldness=1) == enhance(HAZY, "restore")).all()
    assert (enhance(HAZY, "restore", boldness=0) == enhance(HAZY, "auto")).all()
    half_way = (enhance(FADED, "restore", color="rgb").astype(int) + FADED) / 2
    assert np.abs(enhance(FADED, "restore", color="rgb", strength=0.5) - half_way).max() <= 0.5


@BOTH
def test_grey_stays_grey_and_bands_are_not_balanced_against_each_other(method):
    grey = enhance(HAZY[..., 1], method)
    assert rmse(grey, HAZY[..., 1]) > 20
    assert (enhance(HAZY[..., [1, 1, 1]], method) == grey[..., np.newaxis]).all()
    stains = enhance(FADED, method, channel_axis=2)
    assert (stains[..., 0] == enhance(FADED[..., 0], method)).all()


@pytest.mark.parametrize("spoiled", [HAZY, DARK, FADED], ids=["hazy", "dark", "faded"])
@pytest.mark.parametrize(
    ("rows", "columns", "level"), [(60, 0, 0), (0, 90, 0), (25, 25, 255), (40, 40, 0)]
)
def test_bars_and_borders_do_not_steer_it_and_keep_their_level(spoiled, rows, columns, level):
    framed = np.pad(spoiled, ((rows, rows), (columns, columns), (0, 0)), constant_values=level)
    result = enhance(framed, "auto")
    assert (result[0, 0] == level).all()
    assert rmse(result[rows : rows + 300, columns : columns + 451], enhance(spoiled, "auto")) < 4


@pytest.mark.parametrize(
    ("spoiled", "colour"), [(DARK, (255,) * 3), (DARK, (255, 150, 0)), (HAZY, (0,) * 3)]
)
def test_a_timestamp_does_not_steer_it(spoiled, colour):
    stamped = cv2.putText(
        spoiled.copy(), "2024-05-17 21:04", (190, 285), 0, 0.8, colour, 2, cv2.LINE_AA
    )
    assert rmse(enhance(stamped, "auto")[:250], enhance(spoiled, "auto")[:250]) < 4


@BOTH
@pytest.mark.parametrize("spoiled", [DARK, FADED], ids=["dark", "faded"])
@pytest.mark.parametrize("add", ADDITIONS.values())
def test_lamps_an_information_bar_or_a_scanners_bed_steer_it_little(method, spoiled, add):
    case, repaired = add(spoiled, np.random.default_rng(0)), enhance(spoiled, method)
    assert case.difference(enhance(case.shown, method), repaired) < rmse(repaired, spoiled) / 3


@pytest.mark.parametrize("method", ["auto", "relight"])
@pytest.mark.parametrize(("paper", "ink"), [(255, 40), (225, 90), (30, 210)])
def test_a_screenshot_is_left_alone(method, paper, ink):
    screen = np.full((300, 480, 3), paper, np.uint8)
    screen[240:270, 350:460] = 14, 99, 156
    for line in range(8):
        cv2.putText(
            screen, f"setting {line}", (20, 30 + 25 * line), 0, 0.6, (ink,) * 3, 1, cv2.LINE_AA
        )
    assert (enhance(screen, method) == screen).all()


@pytest.mark.parametrize("method", ["auto", "relight"])
@pytest.mark.parametrize("radius", [60, 100, 140])
def test_a_pale_product_keeps_its_colour_and_its_white(method, radius):
    pale = 255 - (255 - GOOD[:, :300]) // 4
    is_product = np.hypot(*(np.indices((300, 300)) - 150)) < radius
    picture = np.where(is_product[..., np.newaxis], pale, 255)
    assert (enhance(picture, method) == picture).all()


def test_masked_pixels_neither_steer_it_nor_change():
    picture = np.hstack([FADED, RANDOM.integers(256, size=(300, 200, 3), dtype=np.uint8)])
    result = enhance(picture, "auto", mask=np.indices((300, 651))[1] < 451)
    assert (result == np.hstack([enhance(FADED, "auto"), picture[:, 451:]])).all()


@pytest.mark.parametrize("scale", [0.4, 5])
def test_a_larger_or_smaller_copy_gets_nearly_the_same_tones(scale):
    def resized(pixels):
        return cv2.resize(pixels, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)

    assert rmse(enhance(resized(FADED), "auto"), resized(enhance(FADED, "auto"))) < 3


def test_grey_and_colour_pictures_can_share_curves():
    save("in/1.png", HAZY), save("in/2.png", HAZY[..., 1])
    for way in ("--joint", "--smooth=3"):
        histeq("enhance", "-m", "auto", way, "in", "out")
        assert rmse(load("out/2.png"), load("out/1.png")[..., 1]) < 5


@pytest.mark.parametrize("method", ["auto", "restore", "relight"])
@pytest.mark.parametrize("gamma", [1.0, 1.8])
@pytest.mark.parametrize("twin", [GOOD, DARK, FADED], ids=["good", "dark", "faded"])
def test_a_picture_with_a_linear_or_prophoto_curve_looks_like_its_srgb_twin(method, gamma, twin):
    stored = (srgb_to_linear(twin / 255) ** (1 / gamma) * 65535).round().astype(np.uint16)
    tifffile.imwrite("in.tif", stored, iccprofile=make_profile(ColourModel.RGB, SRGB, gamma))
    result = tifffile.imread(Path(enhance_file("in.tif", "out.tif", method).output))
    assert rmse(255 * linear_to_srgb((result / 65535) ** gamma), enhance(twin, method)) < 4


def test_auto_does_not_lighten_a_dark_subject_in_a_well_exposed_picture():
    picture = through_table(GOOD, TONES**1.7)
    picture[:, :70] = 255 - (255 - GOOD[:, :70]) // 4
    assert enhance(picture, "restore").mean() > picture.mean() + 8
    assert enhance(picture, "auto").mean() < picture.mean() + 2
