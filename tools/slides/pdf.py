"""Print the decks to PDF with a browser that is already installed."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from playwright.sync_api import Browser, Error, Playwright, sync_playwright

COMMANDS = ("chromium", "chromium-browser", "google-chrome")
NO_BROWSER = (
    "The pages are written, but the PDFs need Chromium, Google Chrome or Microsoft Edge, "
    "and none was found. Install one, and run this again."
)
READY = """async () => {
    await window.MathJax?.startup.promise;
    await Promise.all([...document.images].map(image => image.decode()));
    await document.fonts.ready;
}"""


def find_browser(playwright: Playwright) -> Browser | None:
    """Start a browser from PATH, or else from where Windows and macOS install theirs."""
    on_path = [{"executable_path": path} for path in map(shutil.which, COMMANDS) if path]
    for place in [*on_path, {"channel": "chrome"}, {"channel": "msedge"}]:
        try:
            return playwright.chromium.launch(**place)
        except Error:
            continue
    return None


def print_decks(pages: Iterable[Path]) -> None:
    """Write a PDF beside each page, or say what that needs."""
    with sync_playwright() as playwright:
        browser = find_browser(playwright)
        if browser is None:
            print(NO_BROWSER)
            return
        tab = browser.new_page()
        tab.set_default_timeout(300_000)
        for page in pages:
            tab.goto(f"{page.resolve().as_uri()}?print-pdf")
            tab.wait_for_selector(".pdf-page", state="attached")
            tab.evaluate(READY)
            tab.pdf(path=page.with_suffix(".pdf"), prefer_css_page_size=True, print_background=True)
