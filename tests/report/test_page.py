"""The HTML report, in a real browser."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from histeq_cli import enhance
from tests.support import histeq, load, needs, photo, save

HOSTILE = "in/0 <img src=x onerror=alert(1)>'&\"<!--<script>.png"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture
def page():
    for number in range(1, 30):
        save(f"in/{number}.png", photo(number))
    save(HOSTILE)
    methods = "ghe,auto,qhelc:gamma=0..1/3,clahe"
    histeq("compare", "in", "-m", methods, "--report", "report.html", "--metrics", "all")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(permissions=["clipboard-read", "clipboard-write"], offline=True)
        trouble = []
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.goto(Path("report.html").resolve().as_uri())
        yield page
        assert not trouble
        browser.close()


def shown(page, method):
    expect(page.locator("#after")).to_have_attribute("data-shows", method)
    read = "c => Array.from(c.getContext('2d').getImageData(0, 0, c.width, c.height).data)"
    return np.reshape(page.locator("#after").evaluate(read), (48, 64, 4))[..., :3]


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


@needs("chromium")
def test_a_colleague_can_use_it(page):
    expect(page.locator("#scope")).to_contain_text("30 images. A sample of 12")
    assert page.locator("#image option").first.text_content() == HOSTILE
    assert np.abs(shown(page, "ghe") - enhance(photo(), "ghe")).mean() < 5
    assert page.locator("#tradeoff circle").count() == 7
    assert_sweep_follows_the_table(page)

    page.select_option("#method", "auto")
    assert np.abs(shown(page, "auto") - enhance(photo(), "auto")).mean() < 5

    page.focus("#method")
    page.keyboard.press("End")
    assert np.abs(shown(page, "clahe") - enhance(photo(), "clahe")).mean() < 5
    assert page.locator("#tones polyline").count() == 0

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

    page.get_by_role("button", name="qhelc:gamma=1").press("Enter")
    page.locator("#copy").press("Enter")
    expect(page.locator("#copy")).to_have_text("Copied")
    histeq(*shlex.split(page.evaluate("navigator.clipboard.readText()"))[1:])
    assert (load("enhanced/1.png") == enhance(photo(1), "qhelc", gamma=1)).all()

    page.set_viewport_size({"width": 360, "height": 640})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator(".scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
