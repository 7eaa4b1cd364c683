"""Open chapters in a real JupyterLab, on loopback, and read them in Chromium."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest

BOOK = Path(__file__).parents[2] / "book"
NOTEBOOKS = sorted(BOOK.glob("*/*.ipynb"))
#: A role, a directive, a target, maths or a tag that was left as it was typed.
RAW = r"\{[\w:]+\}|:::|\([\w-]+\)=|\$|</?(?:span|details)|\\[a-zA-Z]+"
PROSE = """() => [...document.querySelectorAll(".jp-MarkdownOutput")].map(cell => {
    const copy = cell.cloneNode(true);
    copy.querySelectorAll("mjx-container, pre, code").forEach(e => e.remove());
    return copy.textContent;
})"""
#: Close every document and open one. JupyterLab takes longer to load than a chapter does.
OPEN = """async path => {
    await jupyterapp.restored;
    [...jupyterapp.shell.widgets("main")].forEach(widget => widget.dispose());
    await jupyterapp.serviceManager.sessions.shutdownAll();
    const panel = await jupyterapp.commands.execute("docmanager:open", {path});
    await panel.context.ready;
    await panel.sessionContext.ready;
}"""
OFFLINE = [
    "--LabApp.news_url=None",
    f"--LabApp.app_settings_dir={BOOK.parent / 'binder'}",  # as in make lab
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """A function that opens a notebook in a server with its own folders and settings."""
    home, root = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("notebooks")
    shutil.copytree(BOOK, root, dirs_exist_ok=True)
    raw = nbformat.read(BOOK / "paper/bridge.ipynb", as_version=4)
    raw.cells = [nbformat.v4.new_markdown_cell("# Title\n\nSee {eq}`elsewhere`, or :::{note}.")]
    nbformat.write(raw, root / "raw.ipynb")
    settings = home / "lab/user-settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}', encoding="utf-8")  # draw every cell
    folders = {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "DATA", "RUNTIME")}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += ["--expose-app-in-browser", *OFFLINE]
    server = subprocess.Popen(command, cwd=root, env=os.environ | folders)
    tab = browser.new_page(viewport={"width": 1100, "height": 900})

    def read(path):
        tab.evaluate(OPEN, path)
        tab.locator(".jp-RenderedMarkdown h1").wait_for(timeout=60_000)
        return tab

    try:
        deadline = time.monotonic() + 120
        while not list(home.glob("jpserver-*-open.html")):  # written once it listens
            assert server.poll() is None, "JupyterLab stopped"
            assert time.monotonic() < deadline, "JupyterLab did not start"
            time.sleep(0.2)
        address = json.loads(next(home.glob("jpserver-*.json")).read_text(encoding="utf-8"))
        tab.goto(f"{address['url']}lab?token={address['token']}")
        tab.locator(".jp-Launcher").wait_for(timeout=60_000)
        yield read
    finally:
        tab.close()
        server.terminate()
        server.wait()


def shown(tab, cells):
    """The text of the Markdown cells, once all are drawn and no dollar sign is left to typeset."""
    drawn = f"({PROSE})().filter(text => text && !text.includes('$')).length == {cells}"
    tab.wait_for_function(drawn)
    return "\n".join(tab.evaluate(PROSE))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_chapter_shows_its_numbers_and_no_raw_markup(lab, path):
    cells = nbformat.read(path, as_version=4).cells
    typed = [cell.source for cell in cells if cell.cell_type == "markdown"]
    tab = lab(path.relative_to(BOOK).as_posix())
    text = shown(tab, len(typed))
    assert not re.findall(RAW, text)
    assert not tab.locator("mjx-merror").count()
    numbers = re.findall(r'(\w+ )<span data-quote="\w+">([\d.]+)</span>', "\n".join(typed))
    assert all(word + number in text for word, number in numbers)
    for k, cell in enumerate(cells):
        if "solution" in cell.metadata.get("tags", ()):
            words, code = (tab.locator(".jp-Notebook .jp-Cell").nth(n) for n in (k - 1, k))
            assert not words.locator("details p").first.is_visible()
            assert not code.locator(".cm-editor:visible, .jp-OutputArea-output:visible").count()


def test_markup_that_jupyterlab_cannot_show_is_noticed(lab):
    assert re.findall(RAW, shown(lab("raw.ipynb"), 1)) == ["{eq}", ":::", "{note}"]


@pytest.mark.parametrize(
    ("chapter", "link", "heading"),
    [
        ("paper/introduction", "Zhou (2001a)", "Zhou 2001a"),
        ("paper/bridge", "the default probability without jumps", "Without jumps: Zhou's formulas"),
        ("paper/scorecard", "Table 5", "Table 5: 5-year default correlations"),
        ("paper/notes", "One other reading", "Another reading of equation 25"),
        ("paper/scorecard", "a map", "A map of the paper"),
    ],
)
def test_a_link_lands_on_its_heading(lab, chapter, link, heading):
    from playwright.sync_api import expect

    tab = lab(f"{chapter}.ipynb")
    tab.wait_for_timeout(1000)  # Jupyter attaches its handlers to links after it draws them
    tab.get_by_role("link", name=link, exact=True).first.click()
    expect(tab.get_by_role("heading", name=heading)).to_be_in_viewport(timeout=30_000)
