"""The page's tiles explain themselves, and nothing is cut on a small screen."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from histeq_cli.methods import registry
from tests.report.browsing import open_report
from tests.support import histeq, needs, photo, save, with_plugin

pytestmark = needs("chromium")

PLUGIN = """
from histeq_cli import method

@method("mine", "<b>Bold</b> & </script>")
def mine(hist):
    return range(256)
"""
SCREENS = [(320, 568), (360, 740), (390, 720), (844, 390), (1366, 650), (1366, 768)]
BROKEN_WORDS = """nodes => nodes.flatMap(({ firstChild: text }) =>
    [...text.data.matchAll(/\\w+/g)].filter((word) => {
        const range = new Range();
        range.setStart(text, word.index);
        range.setEnd(text, word.index + word[0].length);
        return range.getClientRects().length > 1;
    }).map(String))"""
OVERFLOWING = """nodes => nodes
    .filter((node) => node.scrollWidth > node.clientWidth || node.scrollHeight > node.clientHeight)
    .map((node) => node.textContent)"""


def test_every_built_in_method_has_words_of_its_own():
    effects = [each.effect for each in set(registry._BUILT_IN.values())]
    assert all(effects)
    assert len(set(effects)) == len(effects)


def test_a_tile_shows_the_effect_or_else_the_summary_as_text(page):
    env = with_plugin("site", PLUGIN, mine="trial:mine")
    histeq("compare", save("a.png"), "-m", "qhelc,mine", "--report", "report.html", env=env)
    page.goto(Path("report.html").resolve().as_uri())
    words = ["Stays as it is", "Keeps the brightness, gently", "<b>Bold</b> & </script>"]
    expect(page.locator("#choices small")).to_have_text(words)


@pytest.mark.parametrize("page", ["touch"], indirect=True)
def test_every_screen_shows_the_picture_all_its_methods_and_save_at_once(page):
    open_report(page, save("a.png"))
    for width, height in SCREENS:
        page.set_viewport_size({"width": width, "height": height})
        for part in ("#after", "#choices button >> nth=0", "#choices button >> nth=-1", "#save"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)


@pytest.mark.parametrize("page", ["touch"], indirect=True)
def test_no_screen_crops_a_portrait_or_breaks_a_word(page):
    open_report(page, save("a.png", photo()[:, :30]), "-m", "all", "--metrics", "all")
    for width, height in SCREENS:
        page.set_viewport_size({"width": width, "height": height})
        for part in ("#after", "#strength", "#choices button >> nth=0"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
        fits = page.locator("canvas").evaluate_all(
            "all => all.map(c => getComputedStyle(c).objectFit)"
        )
        assert set(fits) == {"contain"}
        assert page.locator("thead button, #choices small").evaluate_all(BROKEN_WORDS) == []
        assert page.locator("thead th, #choices small").evaluate_all(OVERFLOWING) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
