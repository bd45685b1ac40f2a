"""What the tests share: a real headless browser, other programs, and crashes left as they are."""

import os
import shutil

import pytest

os.environ["BATCHPROOF_DEBUG"] = "1"


def _lacking(reason):
    if os.environ.get("BATCHPROOF_REQUIRE_TOOLS") == "1":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture
def tool():
    """Finds a program on the PATH, without which the test is skipped."""
    return lambda name: shutil.which(name) or _lacking(f"{name} is not installed")


@pytest.fixture(scope="session")
def browser():
    names = ["chromium", "chromium-browser", "google-chrome"]
    if os.environ.get("CHROMIUM"):
        names = [os.environ["CHROMIUM"]]
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        _lacking(f"no browser found as {' or '.join(names)}; set CHROMIUM to its path")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _lacking("playwright is not installed")

    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium's sandbox refuses to run as root.
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, chromium_sandbox=not is_root)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """An offline tab. The test fails if the page logs an error, opens a dialog or asks for anything."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, offline=True)
    page = context.new_page()
    page.set_default_timeout(15_000)
    faults = []

    def on_request(request):
        if not (request.is_navigation_request() and request.url.startswith("file:")):
            faults.append(f"request for {request.url}")

    def on_dialog(dialog):
        faults.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    page.on("request", on_request)
    page.on("dialog", on_dialog)
    page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
    page.on("console", lambda message: message.type == "error" and faults.append(f"console: {message.text}"))
    yield page
    context.close()
    assert not faults


@pytest.fixture
def open_html(page, tmp_path):
    """Saves a report's text and opens it in `page`, as a user would."""

    def open_html(html):
        path = tmp_path / "opened.html"
        path.write_text(html, encoding="utf-8")
        page.goto(path.as_uri())
        return page

    return open_html
