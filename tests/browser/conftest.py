"""A real JupyterLab, started by `rbnb lab`, and a real Chromium to drive it."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tools.slides.pdf import find_browser

# Generous, because a busy machine is no failure. Seconds.
PATIENCE = 300

JUPYTER_CONFIG = {
    "LabApp": {
        "expose_app_in_browser": True,
        "extension_manager": "readonly",
        "news_url": None,
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    },
    "ServerApp": {"ip": "127.0.0.1"},
}
NOTEBOOK = "window.jupyterapp?.shell.currentWidget"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        found = find_browser(playwright)
        if found is None:
            pytest.fail("The browser tests need Chromium, Google Chrome or Microsoft Edge.")
        yield found


def open_window(browser, **options):
    """A private window. Opening one takes Chromium over a second, so the tests share theirs."""
    window = browser.new_context(viewport={"width": 1280, "height": 1000}, **options)
    window.set_default_timeout(PATIENCE * 1000)
    return window


@pytest.fixture(scope="session")
def offline_window(browser):
    with open_window(browser, offline=True) as window:
        window.new_page()  # The window would close with its last tab.
        yield window


@pytest.fixture
def page(offline_window):
    """A new tab, with the network cut."""
    yield offline_window.new_page()
    for tab in offline_window.pages[1:]:
        tab.close()


@pytest.fixture
def failed_requests(page):
    """The addresses that did not load. Leaving a page cancels its requests, which is no failure."""
    failed = []

    def note(request):
        if request.failure != "net::ERR_ABORTED":
            failed.append(request.url)

    page.on("requestfailed", note)
    return failed


@pytest.fixture(scope="session")
def lab_server(tmp_path_factory):
    """Jupyter's own record of a server on a new copy of the course: url, token, root_dir."""
    home = tmp_path_factory.mktemp("jupyter")
    (home / "jupyter_server_config.json").write_text(json.dumps(JUPYTER_CONFIG))
    # The question about news would float over the widgets.
    settings = home / "lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    with socket.create_server(("127.0.0.1", 0)) as free:  # Older Jupyters misreport --port=0.
        port = f"--port={free.getsockname()[1]}"
    command = [sys.executable, "-m", "rbnb", "lab", home / "course", "--no-browser", port]
    log = home / "server.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            command,
            env=os.environ | dict.fromkeys(folders, str(home)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while "Control-C" not in log.read_text():
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield json.loads(next(home.glob("jpserver-*.json")).read_text())
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:  # Jupyter can hang on a kernel that is still starting.
            server.kill()


class Chapter:
    """A notebook that is open in JupyterLab."""

    def __init__(self, page):
        self.page = page
        self.explorers = page.locator(".rbnb-explorer")

    def run_all(self):
        """Run every cell, as the Run menu does, and wait for the last."""
        self.page.evaluate("window.jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
        self.page.evaluate("void window.jupyterapp.commands.execute('notebook:run-all-cells')")
        self.page.wait_for_function(
            f"""() => {{
                const code = {NOTEBOOK}.model.toJSON().cells.filter(c => c.cell_type == 'code');
                return code.every(c => c.execution_count)
                    || code.some(c => c.outputs.some(o => o.output_type == 'error'));
            }}""",
            polling=500,
        )

    def save_and_shut_down(self):
        """Leave as a student does at the end of the day."""
        self.page.evaluate(f"{NOTEBOOK}.context.save()")
        self.page.evaluate(f"{NOTEBOOK}.sessionContext.shutdown()")
        self.page.goto("about:blank")

    def cells(self):
        """The cells as they would be saved."""
        return self.page.evaluate(f"{NOTEBOOK}.model.toJSON().cells")

    def errors(self):
        """Tracebacks and stderr, from the cells and from the widgets' callbacks."""
        outputs = [output for cell in self.cells() for output in cell.get("outputs", [])]
        failed = [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
        return failed + self.explorers.get_by_text("Unexpected").all_inner_texts()

    def scroll_to(self, index):
        """Bring a cell into view: JupyterLab may not draw the ones far away."""
        self.page.evaluate(f"{NOTEBOOK}.content.scrollToItem({index}, 'start')")


@pytest.fixture(scope="session")
def lab_tab(browser, lab_server):
    """One tab for all the chapters, as a student has. JupyterLab takes ten seconds to load."""
    with open_window(browser) as window:
        yield window.new_page()


@pytest.fixture
def open_chapter(lab_server, lab_tab):
    """A function from a notebook's file name to its `Chapter`, with a new kernel ready."""
    url, token = lab_server["url"], lab_server["token"]

    def open_(name):
        if lab_tab.url.startswith(url):
            command = "path => void jupyterapp.commands.execute('docmanager:open', {path})"
            lab_tab.evaluate(command, name)
        else:  # A workspace of its own, or JupyterLab would also reopen what it last had open.
            lab_tab.goto(f"{url}lab/workspaces/w{time.time_ns()}/tree/{name}?token={token}")
        lab_tab.wait_for_function(
            f"{NOTEBOOK}?.sessionContext?.session?.kernel?.status == 'idle'", polling=250
        )
        return Chapter(lab_tab)

    yield open_
    lab_tab.evaluate("[...window.jupyterapp?.shell.widgets() ?? []].forEach(tab => tab.dispose())")
    headers = {"Authorization": f"token {token}"}
    for session in lab_tab.request.get(f"{url}api/sessions", headers=headers).json():
        lab_tab.request.delete(f"{url}api/sessions/{session['id']}", headers=headers)
