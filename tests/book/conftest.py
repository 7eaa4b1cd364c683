import os
import shutil

import pytest

SHELL = "chromium-headless-shell"  # the same engine with no window around it, and quicker
NAMES = [os.environ.get("CHROMIUM", SHELL), "chromium", "chromium-browser", "google-chrome"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium."""
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if not path and not os.environ.get("REQUIRE_BROWSER"):
        pytest.skip("not read in a browser: install Chromium, or set CHROMIUM to its path")
    assert path, "REQUIRE_BROWSER is set, but there is no Chromium"

    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)
