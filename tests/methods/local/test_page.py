import cv2
import numpy as np
import pytest

from benchmarks.pages import Writing, lost_ink
from histeq_cli import enhance
from tests.support import EXAMPLES, histeq, load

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


@pytest.mark.parametrize("writing", [Writing(12, 1.1, 0.6), Writing(24, 1.1, 2), Writing(64, 2, 5)])
@pytest.mark.parametrize("depth", [4, 20])
def test_strokes_that_stand_out_from_the_grain_are_kept(writing, depth):
    assert lost_ink(writing, depth, np.random.default_rng(1)) < 0.02


def test_clean_trades_show_through_for_whiter_paper():
    page, show_through = printed(), np.s_[400:403, 30:130]
    page[show_through] = 230
    shot = photographed(page)
    kept, usual, cleanest = (enhance(shot, "page", clean=clean) for clean in (0, 0.5, 1))
    assert kept[BARE].mean() < usual[BARE].mean() < cleanest[BARE].mean()
    assert usual[show_through].mean() < 235 < 254 < cleanest[show_through].mean()
    assert cleanest[PENCIL].mean() < 210


def test_flat_tones_in_line_art_stay_even_beside_solid_black():
    comic = np.full((HEIGHT, WIDTH), 255, np.uint8)
    for centre in ((100, 150), (300, 400), (410, 560)):
        cv2.circle(comic, centre, 70, 210, cv2.FILLED)
        cv2.circle(comic, centre, 70, 0, 2)
        cv2.ellipse(comic, centre, (72, 72), 0, 200, 340, 0, cv2.FILLED)
    inner = cv2.erode((comic == 210).astype("u1"), np.ones((9, 9))) > 0
    assert np.abs(enhance(comic, "page")[inner] - 210.0).max() < 12


def test_chalk_becomes_dark_on_white_with_a_note(tmp_path):
    board = np.full((HEIGHT, WIDTH), 50, np.uint8)
    for top in range(60, 560, 60):
        cv2.putText(board, "chalk on a board", (20, top), 0, 1.4, 210, 3)
    cv2.imwrite(str(tmp_path / "board.png"), board)
    done = histeq("enhance", "-m", "page", tmp_path / "board.png", tmp_path / "page.png")
    result = load(tmp_path / "page.png")
    assert "light on a dark ground" in done.err
    assert result[board == 210].mean() < 30 < 250 < result[board == 50].mean()


def test_a_dim_page_is_not_taken_for_a_board():
    result = enhance(SHOT // 4, "page")
    assert result[INK].mean() < 60 < 245 < result[BARE].mean()


def written(ink=30):
    page = np.full((HEIGHT, WIDTH, 3), 255, np.uint8)
    for top in range(30, HEIGHT, 28):
        cv2.putText(page, "the quiet harbour light stood over", (15, top), 0, 0.7, (ink,) * 3, 1)
    return page


@pytest.mark.parametrize("light", [(0.4, 0.62, 0.95), (0.6, 0.4, 0.2), (0.2, 0.2, 0.2)])
@pytest.mark.parametrize("is_straight", [False, True])
def test_a_shadow_with_writing_in_it_goes_whatever_its_colour_or_shape(light, is_straight):
    page, (rows, columns) = written(), np.indices((HEIGHT, WIDTH))
    shadow = columns > 220 + (0 if is_straight else 50 * np.sin(rows / 90))
    shadow = cv2.GaussianBlur(shadow.astype(float), (0, 0), 2)[..., np.newaxis]
    result = enhance((0.9 * page * (1 + shadow * np.subtract(light, 1))).astype("u1"), "page")
    assert (result[page.min(axis=2) == 255].min(axis=1) > 240).mean() > 0.98
    assert np.quantile(result[page.max(axis=2) == 30].mean(axis=1), 0.99) < 120


def test_creases_go_and_pencil_of_their_depth_stays():
    page, pencil = written().astype(float), np.s_[450:452, 30:400]
    page[300:], page[pencil] = 255, 225
    creases = cv2.GaussianBlur(np.random.default_rng(0).normal(size=(HEIGHT, WIDTH)), (0, 0), 5)
    result = enhance(
        (0.8 * page * (1 + 0.025 * creases / creases.std())[..., None]).astype("u1"), "page"
    )
    assert (result[320:440] > 240).mean() > 0.98
    assert (result[pencil] < 240).mean() > 0.94
