"""A pick's strength is previewed, kept, saved and then applied."""

from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.report.browsing import open_report, press, save_and_run, shown
from tests.support import load, needs, photo, save

pytestmark = needs("chromium")


@pytest.mark.parametrize(("compared", "chosen"), [("1", "0.8"), ("0.5", "0.3"), ("0.33", "0.15")])
def test_a_weakened_preview_is_what_enhance_writes(page, compared, chosen):
    methods = ["restore", "relight", "ghe", "clahe"]
    for method in methods:
        save(f"in/{method}.png", np.uint8(photo() * [0.9, 0.7, 0.5]))
    open_report(page, "in", "-m", ",".join(methods), "--strength", compared)
    previews = {}
    for method in sorted(methods):
        press(page, str(1 + methods.index(method)), "+")
        expect(page.locator("#after")).to_have_attribute("data-strength", compared)
        press(page, *"----")
        previews[method] = shown(page, method, chosen)
        press(page, "ArrowRight")
    save_and_run(page)
    for method, preview in previews.items():
        assert np.abs(preview - load(f"enhanced/{method}.png")).mean() < 1, method


def test_a_strength_outlasts_a_new_method_and_a_reload_and_goes_to_the_rest(page):
    for name in "abc":
        save(f"in/{name}.png")
    open_report(page, "in", "-m", "ghe,clahe")
    expect(page.locator("#strength")).to_be_disabled()
    press(page, "End", "0", "Home", "1")
    page.locator("#strength").press("ArrowLeft")
    press(page, "2")
    page.reload()
    expect(page.locator("#strength-value")).to_have_text("95%")
    press(page, "a", "-")
    expect(page.locator("#strip span")).to_have_text(["clahe 90%", "clahe 95%", "original"])
    save_and_run(page)
    rows = Path("picks.csv").read_text("utf-8").splitlines()[1:]
    assert rows == ["in/a.png,clahe,0.9", "in/b.png,clahe,0.95", "in/c.png,original,"]


@pytest.mark.parametrize("page", ["touch"], indirect=True)
def test_a_tap_sets_the_strength_and_hides_the_scores_of_another(page):
    page.set_viewport_size({"width": 360, "height": 740})
    open_report(page, save("a.png"), "-m", "ghe")
    page.locator("#choices button").last.tap()
    expect(page.locator("#figures")).to_be_visible()
    page.tap("#strength")
    expect(page.locator("#after-tag")).to_have_text("ghe 50%")
    expect(page.locator("#figures")).to_be_hidden()
    expect(page.locator("#unmeasured")).to_contain_text("measured at 100%")


def test_a_blend_across_two_windows_is_marked_as_approximate(page):
    save("in/deep.png", np.uint16(photo()[..., 0] * np.uint16(20)))
    save("in/plain.png")
    open_report(page, "in", "-m", "relight")
    press(page, "1", "-")
    expect(page.locator("#after-tag")).to_have_text("relight 95%, approximate")
    press(page, "ArrowRight", "1", "-")
    expect(page.locator("#after-tag")).to_have_text("relight 95%")


def test_the_reference_can_be_looked_at_but_not_picked(page):
    save("in/a.png", photo() // 2), save("truth/a.png", photo())
    open_report(page, "in", "-m", "ghe", "--reference", "truth")
    expect(page.locator("#scope")).to_contain_text("against truth")
    press(page, "1", "-", "j", "2")
    page.locator("#reference").click()
    assert (shown(page, "reference") == photo()).all()
    save_and_run(page)
    assert "in/a.png,ghe,0.95" in Path("picks.csv").read_text()
