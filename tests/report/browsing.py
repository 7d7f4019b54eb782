"""These helpers use the report as a person would."""

import base64
import shlex
from pathlib import Path

from playwright.sync_api import expect

from tests.support import histeq, load


def open_report(page, *arguments):
    histeq("compare", *arguments, "--report", "report.html", "-j1")
    page.goto(Path("report.html").resolve().as_uri())


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def shown(page, method, strength=None, canvas="after"):
    if strength:
        expect(page.locator(f"#{canvas}")).to_have_attribute("data-strength", strength)
    expect(page.locator(f"#{canvas}")).to_have_attribute("data-shows", method)
    url = page.locator(f"#{canvas}").evaluate("canvas => canvas.toDataURL()")
    return load(base64.b64decode(url.partition(",")[2]), "RGB").astype(int)


def expect_picks(page, *labels):
    expect(page.locator("#strip span")).to_have_text([each or "\u2013" for each in labels])


def save_and_run(page):
    with page.expect_download() as download:
        page.keyboard.press("s")
    download.value.save_as(download.value.suggested_filename)
    page.locator("#copy").press("Enter")
    expect(page.locator("#copy")).to_have_text("Copied")
    histeq(*shlex.split(page.evaluate("navigator.clipboard.readText()"))[1:], "-j1")
