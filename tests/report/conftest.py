"""These fixtures record the texts that are drawn, and open a browser."""

import shutil

import pytest
from PIL import ImageDraw
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture
def texts(monkeypatch):
    """Each text drawn, with its left, top, right and bottom."""
    drawn, draw_text = [], ImageDraw.ImageDraw.text

    def spy(self, at, text, colour, font):
        drawn.append((text, self.textbbox(at, text, font)))
        draw_text(self, at, text, colour, font)

    monkeypatch.setattr(ImageDraw.ImageDraw, "text", spy)
    return drawn


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, request):
    page = browser.new_page(
        permissions=["clipboard-read", "clipboard-write"],
        offline=True,
        has_touch=getattr(request, "param", None) == "touch",
    )
    trouble = []
    for event in ("pageerror", "console", "dialog"):
        page.on(event, lambda what: trouble.append(what))
    yield page
    page.close()
    assert not trouble
