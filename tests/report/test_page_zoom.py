"""The page holds a part of each picture at full size, and says when it enlarges a preview."""

import numpy as np
import pytest
from PIL import Image, ImageOps
from playwright.sync_api import expect

from tests.report.browsing import open_report, press, shown
from tests.support import histeq, needs, photo, save

pytestmark = needs("chromium")


def with_dark_texture():
    """Return a plain picture, too wide for a preview, with grain near its right end."""
    pixels = np.full((500, 1500, 3), 90, np.uint8)
    grain = np.random.default_rng(0).integers(10, 60, (60, 60, 1), np.uint8)
    pixels[20:260, 1100:1340] = grain.repeat(4, axis=0).repeat(4, axis=1)
    return pixels


@pytest.mark.parametrize(("orientation", "options"), [(1, []), (6, ["--denoise"]), (7, [])])
def test_the_crop_is_the_telling_part_of_what_enhance_writes(page, orientation, options):
    exif = Image.Exif()
    exif[0x112] = orientation
    open_report(page, save("a.png", with_dark_texture(), exif=exif), "-m", "ghe,clahe", *options)
    left, top, width, height = page.evaluate("images[0].views.original.cropPlace")
    for key, method in enumerate(["ghe", "clahe"], 1):
        histeq("enhance", "a.png", f"{method}.png", "-m", method, *options)
        with Image.open(f"{method}.png") as file:
            written = np.array(ImageOps.exif_transpose(file))[top:, left:][:height, :width]
        press(page, str(key))
        assert np.abs(shown(page, method, canvas="after-crop") - written).mean() < 1
        assert written.std() > 10

    press(page, "z")
    box = page.locator("#after-crop").bounding_box()
    assert (box["width"], box["height"]) == pytest.approx((width, height), abs=0.1)
    expect(page.locator("#after-crop")).to_be_in_viewport(ratio=0.9)
    expect(page.locator("#zoom-tag")).to_contain_text("100%; outside the frame")


@pytest.mark.parametrize("page", ["touch"], indirect=True)
def test_keys_the_mouse_and_a_pinch_zoom_and_pan(page):
    open_report(page, save("a.png", with_dark_texture()), "-m", "ghe")
    fitted = page.locator("#after").bounding_box()
    x, y = fitted["x"] + fitted["width"] / 2, fitted["y"] + fitted["height"] / 2

    def expect_view(factor, shift):
        expect(page.locator("#frame.zoomed")).to_have_count(int(factor > 1))
        box = page.locator("#after").bounding_box()
        seen = box["width"] / fitted["width"], box["x"] + box["width"] / 2 - x
        assert seen == pytest.approx((factor, shift), abs=0.01, rel=0.05)

    expect(page.locator("#zoom-tag")).not_to_contain_text("enlarged")
    press(page, "i", "i", "Shift+ArrowLeft")
    expect_view(2.25, 80)
    expect(page.locator("#zoom-tag")).to_contain_text("enlarged")
    press(page, "o", "o")
    expect_view(1, 0)

    page.mouse.move(x, y)
    page.mouse.wheel(0, -100)
    expect(page.locator("#frame.zoomed")).to_be_visible()
    page.mouse.down()
    page.mouse.move(x - 50, y)
    page.mouse.up()
    expect_view(1.5, -50)
    page.mouse.dblclick(x, y)
    expect_view(1, 0)

    touch = page.context.new_cdp_session(page)
    for kind, reach in [("touchStart", 50), ("touchMove", 100), ("touchEnd", None)]:
        fingers = [{"x": x, "y": y}, {"x": x + reach, "y": y}] if reach else []
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    expect_view(2, 0)


def test_the_details_describe_the_reference_which_can_be_half_of_a_split(page):
    save("in/a.png", np.uint8(photo() * [0.6, 0.4, 0.3])), save("truth/a.png", photo())
    open_report(page, "in", "-m", "restore", "--reference", "truth")
    press(page, "1")
    dashes = page.locator("#tones .line").evaluate_all(
        "all => all.map(each => getComputedStyle(each).strokeDasharray)"
    )
    assert len(set(dashes)) == 3

    page.click("#reference")
    expect(page.locator("#about")).to_contain_text("reference")
    expect(page.locator("#figures")).to_be_hidden()
    expect(page.locator("#tones .line")).to_have_count(0)
    histogram = page.locator("#tones .after").get_attribute("d")
    assert histogram != page.locator("#tones .before").get_attribute("d")

    page.click("#split")
    assert (shown(page, "reference", canvas="before") == photo()).all()
    expect(page.locator("#after")).to_have_attribute("data-shows", "restore")
    expect(page.locator("#tones-key span").first).to_have_text("reference")
    expect(page.locator("#figures")).to_be_visible()
