"""Open a page in a real browser: `with browser.opened(path) as visit: visit.page...`.

It uses the Chromium or Chrome on the PATH, else Playwright's own, and skips the test if there is none.
"""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pytest


@dataclass
class Visit:
    """A Playwright page, and what it did that a test may object to."""

    page: object
    requests: list = field(default_factory=list)
    """Every address asked for, the page's own first. Embedded `data:` is not counted."""
    errors: list = field(default_factory=list)
    """Uncaught exceptions, console errors (blocked loads among them) and dialogs."""


@contextmanager
def chromium():
    """A headless browser. Wrap it in a module's fixture to share it between tests."""
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    with api.sync_playwright() as playwright:
        found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
        if not found and not Path(playwright.chromium.executable_path).exists():
            pytest.skip("no browser: install Chromium, or run `playwright install chromium`")
        browser = playwright.chromium.launch(executable_path=found)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(target, browser=None, **options):
    """Visit a file (a Path) or a local server (a URL). `options` go to Playwright's `new_page`."""
    if browser is None:
        with chromium() as own, opened(target, own, **options) as visit:
            yield visit
        return
    page = browser.new_page(**options)
    visit = Visit(page)
    page.on("request", lambda request: request.url.startswith("data:") or visit.requests.append(request.url))
    page.on("pageerror", lambda error: visit.errors.append(str(error)))
    page.on("console", lambda message: message.type == "error" and visit.errors.append(message.text))
    page.on("dialog", lambda dialog: (visit.errors.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    try:
        page.goto(target.resolve().as_uri() if isinstance(target, Path) else target)
        yield visit
    finally:
        page.close()


def see(page, selector, text=""):
    page.locator(selector, has_text=text).first.wait_for(timeout=60_000)


def answer(page, button, text=None):
    page.click(button)
    if text:
        page.fill("#text", text)
    page.click("#confirm")
    page.locator("#dialog").wait_for(state="hidden")
