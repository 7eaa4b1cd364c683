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
#: Between them, these have every kind of markup that the notebooks use.
CHAPTERS = ["paper/calibration", "paper/correlations", "beyond/portfolios"]
#: A role, a directive, a target, maths or a tag that was left as it was typed.
RAW = r"\{[\w:]+\}|:::|\([\w-]+\)=|\$|</?span|\\[a-zA-Z]+"
PROSE = """() => [...document.querySelectorAll(".jp-MarkdownCell .myst")].map(cell => {
    const copy = cell.cloneNode(true);
    copy.querySelectorAll(".katex, pre, code").forEach(e => e.remove());
    return copy.textContent;
})"""
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """A function that opens a notebook in a server with its own folders and settings."""
    home, root = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("notebooks")
    settings = home / "lab/user-settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}', encoding="utf-8")  # draw every cell
    folders = {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "DATA", "RUNTIME")}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    server = subprocess.Popen([*command, *OFFLINE], cwd=root, env=os.environ | folders)

    def read(path):
        shutil.copy(path, root)
        tab = browser.new_page(viewport={"width": 1100, "height": 900})
        tab.goto(f"{address['url']}doc/tree/{path.name}?token={address['token']}")
        tab.locator(".jp-MarkdownCell .myst h1").wait_for(timeout=60_000)
        return tab

    try:
        deadline = time.monotonic() + 120
        while not list(home.glob("jpserver-*-open.html")):  # written once it listens
            assert server.poll() is None, "JupyterLab stopped"
            assert time.monotonic() < deadline, "JupyterLab did not start"
            time.sleep(0.2)
        address = json.loads(next(home.glob("jpserver-*.json")).read_text(encoding="utf-8"))
        yield read
    finally:
        server.terminate()
        server.wait()


def shown(tab, cells):
    """The text of the Markdown cells, once all are drawn, and the references that failed."""
    tab.wait_for_function(f"({PROSE})().filter(Boolean).length == {cells}")
    failed = tab.locator(".jp-MarkdownCell [title$='Not Found']").all_text_contents()
    return "\n".join(tab.evaluate(PROSE)), failed


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_shows_its_numbers_and_no_raw_markup(lab, chapter):
    path = BOOK / f"{chapter}.ipynb"
    cells = nbformat.read(path, as_version=4).cells
    typed = [cell.source for cell in cells if cell.cell_type == "markdown"]
    text, failed = shown(lab(path), len(typed))
    assert not failed
    assert not re.findall(RAW, text)
    numbers = re.findall(r'(\w+ )<span data-quote="\w+">([\d.]+)</span>', "\n".join(typed))
    assert numbers
    assert all(word + number in text for word, number in numbers)


def test_markup_that_jupyterlab_cannot_show_is_noticed(lab, tmp_path):
    source = "# Title\n\nSee {cite:t}`zhou` and {eq}`elsewhere`, or :::{note} in a line."
    notebook = nbformat.read(BOOK / "paper/bridge.ipynb", as_version=4)
    notebook.cells = [nbformat.v4.new_markdown_cell(source)]
    nbformat.write(notebook, path := tmp_path / "raw.ipynb")
    text, failed = shown(lab(path), 1)
    assert len(failed) == 2
    assert re.findall(RAW, text) == [":::", "{note}"]
