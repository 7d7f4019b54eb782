import cv2
import numpy as np
import pytest

from histeq_cli import enhance
from histeq_cli.methods.local.page.cleaning import _blend
from tests.support import EXAMPLES, load

HEIGHT, WIDTH = 600, 450
CAT = cv2.resize(load(EXAMPLES / "chelsea.png"), (180, 120), interpolation=cv2.INTER_AREA)
PHOTO, BOX, HIGHLIGHT = np.s_[40:160, 30:210], np.s_[40:160, 260:400], np.s_[200:216, 30:200]
PENCIL, STAMP = np.s_[240:243, 30:200], np.s_[270:274, 30:200]
INK, BARE = np.s_[330:333, 30:420], np.s_[350:]


def printed():
    page = np.full((HEIGHT, WIDTH, 3), 255.0)
    page[PHOTO], page[BOX], page[HIGHLIGHT] = CAT, 200, (255, 245, 110)
    page[PENCIL], page[STAMP], page[INK] = 170, (200, 50, 60), 30
    return page


def photographed(page, shadow_blur=12, noise=2):
    shadow = np.zeros((HEIGHT, WIDTH))
    cv2.circle(shadow, (400, 520), 250, 0.55, cv2.FILLED)
    light = np.linspace(1, 0.8, WIDTH) * (1 - cv2.GaussianBlur(shadow, (0, 0), shadow_blur))
    grain = np.random.default_rng(0).normal(0, noise, page.shape)
    return (page * light[..., np.newaxis] * (0.88, 0.8, 0.65) + grain).clip(0, 255).astype("u1")


SHOT = photographed(printed())


@pytest.fixture(scope="module")
def cleaned():
    return enhance(SHOT, "page")


@pytest.mark.parametrize("shadow_blur", [12, 1.5])
def test_the_paper_turns_white_and_the_ink_dark_in_a_shadow_too(shadow_blur):
    result = enhance(photographed(printed(), shadow_blur), "page")
    assert np.quantile(result[BARE], 0.005) >= 238
    assert result[INK].mean() < 30


def test_a_photograph_and_a_filled_box_keep_their_tones(cleaned):
    assert np.abs(cleaned[PHOTO] - CAT.astype(int)).mean() < 6
    assert cleaned[BOX].mean(axis=(0, 1)) == pytest.approx([200] * 3, abs=6)


def test_a_grey_photograph_at_the_edge_is_not_taken_for_a_shadow():
    cat = cv2.cvtColor(CAT, cv2.COLOR_RGB2GRAY)
    page = np.full((HEIGHT, WIDTH), 255, np.uint8)
    page[:120, 100:280] = cat
    result = enhance((page * 0.7).astype("u1"), "page")
    assert np.abs(result[:120, 100:280] - cat.astype(int)).mean() < 6


def test_pencil_stamp_and_highlighter_keep_their_colour(cleaned):
    pencil, stamp, yellow = (cleaned[at].mean(axis=(0, 1)) for at in (PENCIL, STAMP, HIGHLIGHT))
    assert pencil == pytest.approx([160] * 3, abs=20)
    assert stamp[0] > 180 > 60 > stamp[1:].max()
    assert yellow[:2].min() > 230 > 130 > yellow[2]


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
def test_a_noisy_blank_page_stays_blank(scale):
    blank = np.random.default_rng(0).normal(190, 5, (HEIGHT, WIDTH)).astype("u1")
    assert np.quantile(enhance(blank * scale, "page") / scale, 0.001) >= 250


@pytest.mark.parametrize(
    ("scale", "white"), [(np.uint16(257), 65535), (np.uint16(16), 65535), (np.float32(1 / 255), 1)]
)
def test_every_depth_looks_the_same(cleaned, scale, white):
    assert np.abs(enhance(SHOT * scale, "page") * (255 / white) - cleaned).mean() < 0.5


def test_a_larger_copy_looks_the_same(cleaned):
    larger = enhance(SHOT.repeat(3, axis=0).repeat(3, axis=1), "page")
    assert np.abs(larger[1::3, 1::3] - cleaned.astype(int)).mean() < 1


def test_a_desk_is_not_taken_for_the_paper():
    desk = np.full((HEIGHT, WIDTH), 80, np.uint8)
    desk[150:450, 150:300] = 204
    result = enhance(desk, "page")
    assert result[160:440, 160:290].min() == 255
    assert result[:140].mean() == pytest.approx(80 * 255 / 204, abs=2)


@pytest.mark.parametrize("shape", [(1, 2), (2, 1, 3), (3, 2000), (2000, 1, 3), (40, 40, 3)])
def test_any_shape_is_accepted(shape):
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    assert enhance(noise, "page").shape == shape


@pytest.mark.parametrize("shape", [(40, 50), (40, 50, 3)])
def test_bytes_blend_within_a_level_of_the_formula(shape):
    random = np.random.default_rng(0)
    inked, evened = np.sort(random.integers(0, 256, (2, *shape), np.uint8), axis=0)
    share = random.random(shape[:2], np.float32)
    weight = share if len(shape) == 2 else share[..., None]
    expected = weight * inked + (1 - weight) * evened
    assert np.abs(_blend(evened, inked, share) - expected).max() <= 1
