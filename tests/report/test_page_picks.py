"""Picks outlast tabs, slips and new reports, and no key changes one unseen."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.report.browsing import expect_picks, open_report, press
from tests.support import needs, photo, save

pytestmark = needs("chromium")


@pytest.fixture
def report(page):
    for seed, name in enumerate("abc"):
        save(f"in/{name}.png", photo(seed))
    open_report(page, "in", "-m", "ghe,clahe")
    return page


def test_two_tabs_share_their_picks(report):
    other = report.context.new_page()
    other.goto(report.url)
    press(report, "1")
    press(other, "End", "2")
    expect_picks(report, "ghe", None, "clahe")
    press(report, "-")
    other.reload()
    expect_picks(other, "ghe 95%", None, "clahe")


def test_a_new_report_offers_the_picks_that_still_apply(report):
    press(report, "1", "ArrowRight", "2")
    save("in/0.png", photo(9))
    open_report(report, "in", "-m", "ghe,bbhe")
    expect(report.locator("#notice")).to_contain_text("picks for 1 of these")
    expect_picks(report, None, None, None, None)
    report.get_by_role("button", name="Use them").click()
    report.reload()
    expect_picks(report, None, "ghe", None, None)
    expect(report.locator("#notice")).to_be_empty()


def test_picks_stored_by_version_0_4_load_and_can_be_taken_back(report):
    # A report of 97db8a3 on these pictures stored this, under this key.
    key = "histeq picks 9b9403f201d1c75264cb322985be914b8bf514100810627139862aec139572a7"
    value = {"position": 2, "ids": ["clahe", None, "ghe"], "strengths": [1, 1, 0.5]}
    report.evaluate("localStorage.clear()")
    report.evaluate("pair => localStorage.setItem(...pair)", [key, json.dumps(value)])
    report.reload()
    expect_picks(report, "clahe", None, "ghe 50%")
    report.click("#unpick")
    report.reload()
    expect_picks(report, "clahe", None, None)


@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "utf-8-sig"), ("\t", "utf-16")])
def test_a_saved_file_is_loaded_and_its_other_rows_are_named(report, delimiter, encoding):
    rows = [
        "Input|Method|Strength",
        'in\\a.png|GHE|"0,5"',
        "in/b.png|bbhe|",
        "<b>gone.png|ghe|",
        "in/c.png|clahe|200%",
        "in/c.png|clahe|80%",
    ]
    Path("picks.csv").write_text("\r\n".join(rows).replace("|", delimiter), encoding)
    report.set_input_files("#picks-file", "picks.csv")
    expect_picks(report, "ghe 50%", None, "clahe 80%")
    named = ["Row 3, in/b.png: bbhe", "Row 4, <b>gone.png: it is not", "Row 5, in/c.png: 200%"]
    expect(report.locator("#notice li")).to_contain_text(named)

    report.set_input_files("#picks-file", "in/a.png")
    expect(report.locator("#notice")).to_contain_text("a.png is no picks file")
    report.click("#undo")
    expect_picks(report, None, None, None)


def test_a_double_click_fills_the_rest_once_and_each_slip_can_be_undone(report):
    press(report, "1", "-", "-")
    report.dblclick("#rest")
    expect_picks(report, *["ghe 90%"] * 3)
    report.click("#clear")
    expect_picks(report, None, None, None)
    for picks in (["ghe 90%"] * 3, ["ghe 90%", None, None], ["ghe", None, None], [None] * 3):
        report.click("#undo")
        expect_picks(report, *picks)


def test_keys_scroll_and_press_buttons_and_change_no_pick_out_of_sight(report):
    report.locator("#choices button").nth(1).press("Space")
    expect_picks(report, "ghe", None, None)
    report.focus("#next")
    press(report, "Space", "Space", "Space")
    expect(report.locator("#position")).to_have_text("3 / 3")
    expect(report.locator("#next")).to_be_focused()

    press(report, "ArrowDown")
    report.wait_for_function("() => scrollY > 0")
    report.locator("footer").scroll_into_view_if_needed()
    press(report, "2", "j", "a", "u")
    expect_picks(report, "ghe", None, None)
