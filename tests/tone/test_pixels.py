import cv2
import numpy as np
import pytest

from histeq_cli import UsageError, apply_curve, curve, enhance, histogram
from histeq_cli.image import kernels
from histeq_cli.image.levels import LEVELS, to_lut
from histeq_cli.tone.planes.inks import inks_to_light, light_to_inks
from tests.support import photo

TYPES = ["u1", "i1", "u2", ">u2", "i2", "u4", "i4", "u8", "f2", "f4", "f8"]
WIDE = enhance(photo(), "ls")


def noise(shape, dtype="u1", seed=0):
    random, dtype = np.random.default_rng(seed), np.dtype(dtype)
    if dtype.kind == "f":
        return random.normal(0.3, 2, shape).astype(dtype)
    return np.frombuffer(random.bytes(int(np.prod(shape)) * dtype.itemsize), dtype).reshape(shape)


@pytest.mark.parametrize("samples", [(), (1,), (2,), (3,), (4,)])
@pytest.mark.parametrize("method", ["bhepl", "clahe"])
def test_shape_type_and_alpha_are_kept_and_the_input_is_not_touched(samples, method):
    for dtype in TYPES:
        image = noise((9, 14, *samples), dtype)[:, ::-1]
        copy, result = image.copy(), enhance(image, method)
        assert (result.shape, result.dtype) == (image.shape, image.dtype)
        assert (image == copy).all()
        assert (result != image).any()
        assert samples not in ((2,), (4,)) or (result[..., -1] == image[..., -1]).all()


@pytest.mark.parametrize("color", ["luma", "value", "rgb", "linked"])
@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i8", "f4"])
def test_the_identity_changes_no_pixel(color, dtype):
    image = noise((40, 50, 3), dtype)
    assert (apply_curve(image, LEVELS, color=color) == image).all()
    assert (enhance(image // 16, strength=0, color=color) == image // 16).all()


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("method", ["bhepl", "clahe"])
def test_a_blank_frame_comes_back_unchanged(dtype, method):
    blank = np.full((16, 16, 3), (77, 30, 5), dtype)
    assert (enhance(blank, method) == blank).all()


def test_the_colour_modes_by_hand():
    pixel, brighter = np.uint8([[[100, 50, 20]]]), (LEVELS * 2).clip(0, 255)
    assert apply_curve(pixel, brighter).tolist() == [[[162, 112, 82]]]  # luma 62 doubles
    assert apply_curve(pixel, LEVELS / 2).tolist() == [[[69, 19, 0]]]
    assert apply_curve(pixel, (LEVELS + 50).clip(0, 255), color="value").tolist() == [
        [[150, 75, 30]]
    ]
    assert apply_curve(pixel, (LEVELS + 5).clip(0, 255), color="rgb").tolist() == [[[105, 55, 25]]]


def test_grey_stays_grey_and_rgb_mode_treats_channels_apart():
    grey = photo(colour=False)
    assert (enhance(np.dstack([grey] * 3)) == enhance(grey)[..., None]).all()
    assert (enhance(photo(), color="rgb")[..., 1] == enhance(photo()[..., 1])).all()


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("size", [(1100, 1000), (1051, 1001)])
def test_the_fast_paths_give_what_plain_numpy_does(threads, size):
    cv2.setNumThreads(threads)
    image = noise((*size, 3)) // 2
    luma = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    counts = np.bincount(luma.ravel(), minlength=256)
    lut = to_lut(curve(counts))
    assert (histogram(image) == counts).all()
    assert (histogram(luma, mask=luma > 40) == counts * (LEVELS > 40)).all()
    assert (enhance(luma) == lut[luma]).all()
    assert (
        enhance(image) == (image + (lut[luma] - luma.astype(int))[..., None]).clip(0, 255)
    ).all()


def test_the_16_bit_table_gives_what_interpolation_does():
    image, values = noise((300, 300), "u2"), 255 * (LEVELS / 255) ** 0.5
    expected = np.interp(image / 257, LEVELS, values) * 257
    assert np.abs(apply_curve(image, values) - expected).max() <= 0.5 + 1e-6
    assert (apply_curve(image[:9], values) == apply_curve(image, values)[:9]).all()


def test_counts_beyond_float32_are_exact():
    cv2.setNumThreads(1)
    plane = np.zeros((5795, 5795), np.uint8)
    assert kernels.count(plane)[0] == plane.size > 2**25
    assert kernels.count(plane, plane == 0)[0] == plane.size


@pytest.mark.parametrize("method", ["bhepl", "ghe", "auto", "clahe"])
def test_a_16_bit_copy_comes_out_like_the_8_bit_one(method):
    deep = enhance(WIDE[..., 0] * np.uint16(257), method) / 257
    assert np.abs(deep - enhance(WIDE[..., 0], method)).max() < (
        1.01 if method == "clahe" else 0.51
    )


@pytest.mark.parametrize("method", ["bhepl", "clahe"])
def test_deep_data_is_not_posterized(method):
    ramp = np.arange(65536, dtype=np.uint16).reshape(256, 256)
    assert len(np.unique(enhance(ramp, method))) > 20_000


def test_a_sliver_of_the_container_fills_it_despite_a_hot_pixel():
    sensor = 3000 + photo(colour=False).astype(np.uint16) * 4
    sensor[0, 0] = 65535
    result = enhance(sensor, "ls")
    assert (result.min(), np.sort(result.ravel())[-2]) == (0, 65535)
    assert len(np.unique(result)) == len(np.unique(sensor)) - 1
    assert np.median(enhance(sensor, "ls", window="full")) < 1000


def test_an_explicit_window_by_hand():
    image = np.uint16([[900, 1000, 1250, 2000, 2500]])
    assert apply_curve(image, LEVELS, window=(1000, 2000)).tolist() == [[0, 0, 16384, 65535, 65535]]


def test_floats_keep_their_units_and_their_holes():
    image = photo(colour=False).astype(np.float32) / 10 - 40
    image[0, :3] = np.nan, np.inf, -np.inf
    result = enhance(image, "ghe")
    assert np.array_equal(result[0, :3], image[0, :3], equal_nan=True)
    assert image[1:].min() <= result[1:].min() < result[1:].max() <= image[1:].max() + 1e-3
    assert result[1:].std() > image[1:].std()


@pytest.mark.parametrize("colour", [False, True])
def test_left_out_pixels_are_neither_counted_nor_changed(colour):
    inner = photo(colour=colour)
    framed = np.concatenate([np.full_like(inner, 3), inner])
    counts = np.arange(96)[:, None].repeat(64, axis=1) >= 48
    see_through = np.dstack([framed, counts * np.uint8(200)])
    for result in (
        enhance(framed, mask=counts),
        enhance(see_through)[..., :-1].reshape(framed.shape),
    ):
        assert (result[:48] == 3).all()
        assert (result[48:] == enhance(inner)).all()
    assert (histogram(framed, ignore=3) == histogram(inner)).all()


def test_no_valid_pixel_becomes_the_ignored_value():
    image = np.uint8([[0, 50, 60, 200]])
    assert enhance(image, "ls", ignore=0).tolist() == [[0, 1, 17, 255]]
    assert enhance(image, "ls", ignore=255).tolist() == [[0, 64, 77, 254]]


@pytest.mark.parametrize("size", [(64, 64), (50, 64), (37, 45)])
def test_clahe_is_opencvs_with_or_without_a_mask(size):
    grey = photo(size=size, colour=False)
    expected = cv2.createCLAHE(3, (4, 4)).apply(grey)
    assert (enhance(grey, "clahe", clip=3, tiles=4) == expected).all()
    ours = enhance(grey, "clahe", clip=3, tiles=4, ignore=0)
    assert np.abs(ours - expected.astype(int)).max() <= 1


def test_inks_reach_the_light_asked_for_and_black_only_stays_black_only():
    inks = noise((20, 20, 4)).astype(float)
    light = noise((20, 20, 3), seed=1).astype(float)
    assert inks_to_light(light_to_inks(light, inks)) == pytest.approx(light, abs=0.1)
    assert (light_to_inks(inks_to_light(inks), inks) == inks).all()
    darker = light_to_inks(np.full((1, 1, 3), 55.0), np.array([[[0, 0, 0, 100.0]]]))
    assert darker.ravel() == pytest.approx([0, 0, 0, 200])


@pytest.mark.parametrize(
    "call",
    [
        lambda: enhance(np.zeros(5)),
        lambda: enhance(np.zeros((0, 5))),
        lambda: enhance(np.zeros((5, 5, 5))),
        lambda: enhance(np.zeros((5, 5), bool)),
        lambda: enhance(WIDE, strength=2),
        lambda: enhance(WIDE, color="lab"),
        lambda: enhance(WIDE, window=(5, 5)),
        lambda: enhance(WIDE, gamma=1),
        lambda: curve([1, 2, 3]),
        lambda: curve(LEVELS / 2),
        lambda: curve(LEVELS, "clahe"),
        lambda: apply_curve(WIDE, LEVELS + 1),
    ],
)
def test_a_bad_argument_is_a_usage_error(call):
    with pytest.raises(UsageError):
        call()


def test_linked_colour_by_hand():
    # Pooled, the samples run from 10 to 61, so each is stretched five times.
    image = np.uint8([[[10, 20, 30], [40, 50, 61]]])
    assert enhance(image, "ls", color="linked").tolist() == [[[0, 50, 100], [150, 200, 255]]]
    assert histogram(image, color="linked").nonzero()[0].tolist() == [10, 20, 30, 40, 50, 61]


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "f4"])
@pytest.mark.parametrize("size", [(20, 31), (701, 601)])
def test_linked_colour_is_the_samples_as_one_grey_picture(dtype, size):
    image, mask = noise((*size, 3), dtype) // 2, noise(size) > 50
    side_by_side = enhance(image.reshape(size[0], -1), mask=mask.repeat(3, axis=1))
    linked = enhance(image, color="linked", mask=mask).reshape(size[0], -1)
    np.testing.assert_allclose(linked, side_by_side, rtol=1e-6, atol=1e-4)


@pytest.mark.parametrize("method", ["ghe", "auto", "clahe", "relight"])
def test_linked_colour_keeps_grey_grey_and_a_flat_colour_as_it_is(method):
    grey = np.dstack([photo(colour=False)] * 3)
    assert not np.ptp(enhance(grey, method, color="linked"), axis=2).any()
    flat = np.full((9, 9, 3), (77, 30, 5), np.uint8)
    assert (enhance(flat, method, color="linked") == flat).all()


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_strength_takes_a_local_method_part_of_the_way(dtype):
    image = photo(colour=False).astype(dtype)
    full, part = (enhance(image, "clahe", strength=each, window=(0, 255)) for each in (1, 0.25))
    assert np.abs(part - (0.75 * image + 0.25 * full)).max() < 0.51
    assert np.abs(full - image.astype(float)).mean() > 4
