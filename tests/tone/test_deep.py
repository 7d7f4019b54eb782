"""Deep data comes out fit to look at."""

import numpy as np
import pytest
import tifffile

from histeq_cli import UsageError, apply_curve, enhance, enhance_file, histogram
from histeq_cli.image.levels import LEVELS
from histeq_cli.image.window import Window
from histeq_cli.tone.windows.extent import SHARES, Extent
from histeq_cli.tone.windows.notes import probable_fill_value
from tests.support import histeq, load, photo

RANDOM = np.random.default_rng(0)
SIZE = (150, 200)


def with_outliers(scene, share, values):
    return np.where(RANDOM.random(SIZE) < share, values, scene)


TAILED = {
    "eight decades": (10 ** RANDOM.uniform(-4, 4, SIZE)).astype("f4"),
    "radar": RANDOM.lognormal(-3, 2, SIZE).astype("f4"),
    "both ways": RANDOM.standard_cauchy(SIZE),
    "downwards": (65535 - RANDOM.lognormal(6, 1.6, SIZE)).clip(0).astype("u2"),
    "stars": with_outliers(
        RANDOM.normal(900, 90, SIZE), 0.005, RANDOM.uniform(1e3, 6e4, SIZE)
    ).astype("u2"),
    "two clusters": with_outliers(
        RANDOM.normal(-9e3, 90, SIZE), 0.3, RANDOM.normal(2e4, 90, SIZE)
    ).astype("i2"),
}


@pytest.mark.parametrize("name", TAILED)
def test_a_long_tail_does_not_crowd_the_scene(name):
    tifffile.imwrite("in.tif", TAILED[name])
    enhance_file("in.tif", "out.png", "ghe", depth=8)
    out = load("out.png")
    assert np.percentile(out, [2, 50, 98]) == pytest.approx([5, 128, 250], abs=4)
    assert len(np.unique(out)) > 240
    assert (np.diff(out.ravel()[TAILED[name].argsort(axis=None)].astype(int)) >= 0).all()


def test_a_tail_keeps_its_order_and_floats_their_units():
    stars = TAILED["stars"]
    brightest = enhance(stars, "ls")[stars > 2000]
    assert len(np.unique(brightest)) > 0.9 * len(brightest)
    radar, result = TAILED["radar"], enhance(TAILED["radar"], "ghe")
    assert radar.min() <= result.min() < result.max() <= radar.max()


def test_telemetry_rows_leave_clahe_the_range():
    frame = (29000 + 3 * photo(size=(122, 160), colour=False).astype(int)).astype("u2")
    frame[-2:] = RANDOM.integers(0, 65535, (2, 160))
    low, high = np.percentile(enhance(frame, "clahe")[:-2] / 257, [1, 99])
    assert high - low > 180


@pytest.mark.parametrize("saved_as", ["c.csv", "c.cube"])
def test_uneven_levels_are_pooled_and_saved(saved_as):
    for name, gain in (("a", 1), ("b", 30)):
        tifffile.imwrite(f"{name}.tif", TAILED["radar"] * gain)
    histeq("curve", "-m", "ghe", "a.tif", "b.tif", "-o", saved_as)
    for out, how in {"joint": "--joint -m ghe", "saved": f"--curve {saved_as}"}.items():
        histeq("enhance", *how.split(), "--depth", 8, "a.tif", "b.tif", out)
    joint, saved = (np.array([load(f"{out}/{n}.tif") for n in "ab"]) for out in ("joint", "saved"))
    assert (joint == saved).all()
    assert np.percentile(joint, [2, 50, 98]) == pytest.approx([5, 128, 250], abs=4)


def test_a_deep_page_keeps_its_paper_smooth_under_auto():
    page = with_outliers(RANDOM.normal(235, 2, SIZE), 0.03, RANDOM.normal(60, 9, SIZE))
    assert (enhance((257 * page).astype("u2"), "auto")[page > 200] / 257).std() < 4


def test_a_window_in_percent():
    ramp = np.arange(1000, 2000, dtype="u2").reshape(20, 50)
    expected = apply_curve(ramp, LEVELS, window=(1100, 1949))
    assert (apply_curve(ramp, LEVELS, window="10%:95%") == expected).all()
    for wrong in ("5%:101%", "9%:2%", "1:99%"):
        with pytest.raises(UsageError):
            enhance(ramp, window=wrong)


@pytest.mark.parametrize(("dtype", "fill"), [("u2", 0), ("f4", -9999), ("u2", 65535)])
def test_an_untagged_border_gets_a_hint(dtype, fill):
    scene = RANDOM.normal(25000, 400, SIZE).astype(dtype)
    tifffile.imwrite("whole.tif", scene)
    scene[:30] = fill
    tifffile.imwrite("in.tif", scene)
    assert f"--ignore {fill}" in enhance_file("in.tif", "a.jpg", "auto").notes[1]
    for notes in (
        enhance_file("whole.tif", "b.tif").notes,
        enhance_file("in.tif", "c.tif", ignore=fill).notes,
    ):
        assert "--ignore" not in " ".join(notes)


@pytest.mark.parametrize(("dtype", "unit"), [("u2", 1), ("f4", 1e-3)])
def test_matching_gives_the_references_values_and_its_curve_repeats_them(dtype, unit):
    source, reference = (
        (unit * RANDOM.uniform(*ends, SIZE)).astype(dtype)
        for ends in ((2e4, 2.5e4), (2.7e4, 2.9e4))
    )
    result = enhance(source, "hs", reference=reference)
    shares = [1, 50, 99]
    assert np.percentile(result, shares) == pytest.approx(
        np.percentile(reference, shares), rel=1e-3
    )
    tifffile.imwrite("in.tif", source)
    tifffile.imwrite("ref.tif", reference)
    for saved in ("c.csv", "c.cube"):
        histeq("curve", "-m", "hs:reference=ref.tif", "in.tif", "-o", saved)
        histeq("enhance", "--curve", saved, "in.tif", "out.tif")
        assert tifffile.imread("out.tif") == pytest.approx(result, rel=1e-6)


def test_a_masked_arrays_mask_is_obeyed_and_returned():
    hidden = np.zeros((48, 64), bool)
    hidden[:9] = True
    image = np.ma.masked_array(np.where(hidden, 255, photo(colour=False)), hidden, fill_value=7)
    result = enhance(image, "ghe")
    assert (result.mask == hidden).all()
    assert result.fill_value == 7
    assert (result.data[:9] == 255).all()
    assert (result[9:] == enhance(photo(colour=False)[9:], "ghe")).all()


def test_wide_integers_that_hold_bytes_come_back_as_bytes():
    dtype = np.int64
    image = photo(colour=False).astype(dtype)
    assert (enhance(image) == enhance(photo(colour=False))).all()
    image[0] = -1
    result = enhance(image, ignore=-1)
    assert (result.dtype, set(result[0])) == (dtype, {-1})
    assert (result[1:] == enhance(photo(colour=False)[1:])).all()


def test_each_place_along_the_channel_axis_gets_its_own_curve():
    bands = np.array([photo(n, colour=False) // (n + 1) for n in range(6)])
    assert (enhance(bands, channel_axis=0) == [enhance(band) for band in bands]).all()
    assert histogram(bands, channel_axis=0).sum() == bands.size
    stack = bands.reshape(2, 3, 48, 64)
    for channel in range(3):
        whole = enhance(np.vstack(stack[:, channel]))
        assert (np.vstack(enhance(stack, channel_axis=1)[:, channel]) == whole).all()
    first = np.moveaxis(photo(), 2, 0)
    assert (
        enhance(first, channel_axis=0, color="luma") == np.moveaxis(enhance(photo()), 2, 0)
    ).all()


def extent(*runs):
    return Extent.of(np.concatenate(runs), None, (0.001, 0.001))


def test_pooled_extents_are_the_quantiles_of_all_the_samples():
    few, many = np.linspace(0, 2048, 40_000), np.linspace(2048, 4096, 160_000)
    expected = np.quantile(np.concatenate([few, many]), SHARES)
    assert np.abs(extent(few).pooled_with(extent(many)).quantiles - expected).mean() < 0.05


@pytest.mark.parametrize("window", [Window(1, 3), Window.from_knots(1 + 2 * (LEVELS / 255) ** 2)])
def test_floats_beyond_a_window_are_beyond_its_levels_and_come_back(window):
    samples = np.array([-1.0, 1, 3, 5])
    assert window.to_levels(samples) == pytest.approx([-255, 0, 255, 510])
    assert window.to_samples(window.to_levels(samples)) == pytest.approx(samples)


@pytest.mark.parametrize(("border", "found"), [(9700, 9700), (9900, None), (11300, 11300)])
def test_a_border_is_suspected_only_well_clear_of_the_scene(border, found):
    assert (
        probable_fill_value(extent(np.linspace(10000, 11000, 9000), np.full(1000, border))) == found
    )


def test_joint_recounts_files_whose_own_windows_differ():
    wide, narrow = (np.linspace(0, top, 3000, dtype="f4").reshape(50, 60) for top in (100, 10))
    tifffile.imwrite("1.tif", wide)
    tifffile.imwrite("2.tif", narrow)
    histeq("enhance", "--joint", "-m", "ghe", "1.tif", "2.tif", "out/")
    together = enhance(np.vstack([wide, narrow]), "ghe")
    found = np.vstack([tifffile.imread(f"out/{n}.tif") for n in (1, 2)])
    assert np.abs(found - together).max() < 0.1
