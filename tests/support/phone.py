"""The system's Chromium, at a phone's size."""

import shutil
from contextlib import contextmanager

import pytest

UPRIGHT = {"width": 360, "height": 640}
SIDEWAYS = {"width": 640, "height": 320}
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")

# A browser with no window is never hidden, so this says that it is.
_SET_HIDDEN = """hidden => {
    Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
    document.dispatchEvent(new Event("visibilitychange"));
}"""


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=["--no-proxy-server"])


def new_phone(browser, **options):
    usual = {"viewport": UPRIGHT, "is_mobile": True, "has_touch": True}
    return browser.new_context(**usual | options)


def set_hidden(page, is_hidden):
    page.evaluate(_SET_HIDDEN, is_hidden)


@pytest.fixture(scope="module")
def browser():
    if not BROWSER:
        pytest.skip("Chromium is not installed; on Debian: apt-get install chromium")
    with chromium() as browser:
        yield browser


@pytest.fixture
def phone(browser, room):
    """A blank page, in another time zone. Any script error or breach of the policy fails."""
    context = new_phone(browser, timezone_id="Asia/Tokyo", base_url=room.url)
    faults = []
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda note: "Security Policy" in note.text and faults.append(note.text))
    yield context.new_page()
    context.close()
    assert faults == []
