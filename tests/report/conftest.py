"""These fixtures open a browser."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, request):
    context = browser.new_context(
        permissions=["clipboard-read", "clipboard-write"],
        offline=True,
        has_touch=getattr(request, "param", None) == "touch",
    )
    page, trouble = context.new_page(), []
    for event in ("pageerror", "console", "dialog"):
        page.on(event, lambda what: trouble.append(what))
    yield page
    context.close()
    assert not trouble
