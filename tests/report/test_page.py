"""The HTML report is used in a real browser, and shows what `enhance` then writes."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageCms
from playwright.sync_api import expect

from histeq_cli import enhance
from histeq_cli.image.colour_space import make_profile
from histeq_cli.image.image import ColourModel
from tests.report.browsing import open_report, press, save_and_run, shown
from tests.support import histeq, load, needs, photo, save

pytestmark = needs("chromium")

HOSTILE = "0, <img src=x onerror=alert(1)>'&\"<!--<script>\x1b\u00e9.png"
WITH_ROOM_FOR_TWO = """
from histeq_cli.cli.main import main
from histeq_cli.comparison import gallery
gallery._BUDGET = 70_000
main()
"""
WIDE_GAMUT = (0.3127, 0.329, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046)


def in_srgb(path):
    image = Image.open(io.BytesIO(Path(path).read_bytes()))
    if profile := image.info.get("icc_profile"):
        image = ImageCms.profileToProfile(
            image, io.BytesIO(profile), ImageCms.createProfile("sRGB")
        )
    return np.array(image) // 257 if image.mode == "I;16" else np.array(image.convert("RGB"))


def tinted():
    return np.uint8(photo() * [1.2, 0.8, 0.5])


def test_picks_made_by_keyboard_are_saved_and_applied(page):
    names = [HOSTILE, "b.png", "c.png", "d.png", "e.png"]
    for seed, name in enumerate(names):
        save(f"=in/{name}", photo(seed))
    open_report(page, "=in", "--strength", "0.5")
    offered = page.locator("#choices span").all_text_contents()
    assert offered[:5] == ["original", "auto", "restore", "relight", "ls"]
    rows = page.locator("#scores tbody th").all_text_contents()
    assert rows[-3:] == ["clahe", "restore", "relight"]
    expect(page.locator("#name")).to_have_text("=in/" + HOSTILE.replace("\x1b", "\\x1b"))

    press(page, "2", "ArrowRight", "Shift+1", "ArrowRight", "0", "ArrowRight", "4", "j")
    page.reload()
    expect(page.locator("#position")).to_have_text("4 / 5")
    page.keyboard.down("Space")
    expect(page.locator("#after")).to_have_css("opacity", "0")
    page.keyboard.up("Space")
    expect(page.locator("#after")).to_have_css("opacity", "1")
    press(page, "a")
    picked = ["restore", "clahe", "original", "ghe"]
    labels = ["restore 50%", "clahe 50%", "original", "ghe 50%", "ghe 50%"]
    expect(page.locator("#strip span")).to_have_text(labels)
    page.click("#undo")

    save_and_run(page)
    assert (
        Path("picks.csv")
        .read_text("utf-8")
        .startswith("\ufeffinput,method,strength\n\"'=in/0, <img")
    )
    for seed, (name, method) in enumerate(zip(names, [*picked, "original"], strict=True)):
        expected = (
            photo(seed) if method == "original" else enhance(photo(seed), method, strength=0.5)
        )
        assert (load(f"enhanced/{name}") == expected).all()


@pytest.mark.parametrize("colour", ["luma", "value", "linked", "rgb"])
def test_the_page_shows_what_enhance_writes(page, colour):
    save("in/plain.png", tinted())
    save("in/wide.png", tinted(), icc_profile=make_profile(ColourModel.RGB, WIDE_GAMUT, 1.8))
    save("in/deep.png", tinted()[..., 0] * np.uint16(20))
    Image.fromarray(tinted()).convert("CMYK").save("in/inks.tif")
    methods = ["restore", "bhepl", "clahe"]
    open_report(page, "in", "-m", ",".join(methods), "--color", colour)
    for key, method in enumerate(methods, 1):
        histeq("enhance", "in", f"{method}/", "-m", method, "--color", colour, "-j1")
        press(page, "Home")
        for name in ["deep.png", "inks.tif", "plain.png", "wide.png"]:
            press(page, str(key))
            expect(page.locator("#after")).to_have_attribute("data-image", f"in/{name}")
            error = np.abs(shown(page, method) - np.atleast_3d(in_srgb(f"{method}/{name}")))
            # A profile is applied through a table, which rounds off the edge of the gamut.
            assert error.mean() < (2 if name == "wide.png" else 1), (name, method)
            press(page, "ArrowRight")


def test_pictures_past_the_limit_are_named_and_stay_as_they_are(page):
    for name in "abc":
        save(f"in/{name}.png")
    page.add_init_script("Object.defineProperty(window, 'localStorage', { get() { throw 0; } })")
    arguments = ["compare", "in", "-m", "ghe", "--report", "report.html", "-j1"]
    command = [sys.executable, "-c", WITH_ROOM_FOR_TWO, *arguments]
    notes = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert ("in/b.png" in notes, "in/c.png" in notes) == (False, True)
    page.goto(Path("report.html").resolve().as_uri())
    expect(page.locator("#left-out pre")).to_have_text("in/c.png")
    expect(page.locator("#no-storage")).to_be_visible()
    page.locator("#choices button").last.click()
    page.click("#rest")
    save_and_run(page)
    assert (load("enhanced/b.png") == enhance(photo(), "ghe")).all()
    assert (load("enhanced/c.png") == photo()).all()


def assert_sweep_follows_the_table(page):
    chart = page.get_by_role("group", name="AMBE against gamma")
    points = chart.locator("polyline").get_attribute("points").replace(",", " ").split()
    across, down = np.reshape(points, (3, 2)).astype(float).T
    ambe = np.float64(page.locator("#scores tbody td:nth-child(2)").all_text_contents()[3:6])
    assert np.diff(across)[0] == pytest.approx(np.diff(across)[1])
    # Read the points off the axis, as a person would.
    ticks = chart.locator("text[text-anchor=end]").evaluate_all(
        "all => all.map(t => [t.getAttribute('y') - 4, +t.textContent]).reverse()"
    )
    assert np.interp(down, *np.transpose(ticks)) == pytest.approx(ambe, abs=0.01)


def test_the_charts_the_divider_and_the_table_respond(page):
    open_report(page, save("a.png"), "-m", "ghe,auto,qhelc:gamma=0..1/3,clahe", "--metrics", "all")
    assert page.locator("#tradeoff circle").count() == 7
    assert_sweep_follows_the_table(page)

    page.click("#split")
    page.focus("#divider")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#frame")).to_have_css("--at", "49%")
    box = page.locator("#frame").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 50)
    page.mouse.up()
    assert int(page.input_value("#divider")) == pytest.approx(25, abs=1)

    for direction in (1, -1):
        page.get_by_role("button", name="AMBE").first.press("Enter")
        column = page.locator("#scores tbody td:nth-child(2)").all_text_contents()[1:]
        assert column == sorted(column, key=lambda text, sign=direction: sign * float(text))

    page.locator("#scores").get_by_role("button", name="qhelc:gamma=1").press("Enter")
    assert np.abs(shown(page, "qhelc:gamma=1") - enhance(photo(), "qhelc", gamma=1)).mean() < 5

    page.set_viewport_size({"width": 360, "height": 640})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator(".scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
