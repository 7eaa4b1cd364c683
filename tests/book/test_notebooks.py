"""Close the gaps that strict nbval leaves."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import firstpassage as fp

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(ROOT.glob("book/*/*.ipynb"))


def test_the_contents_list_every_page():
    listed = set(re.findall(r"book/\S+", (ROOT / "_toc.yml").read_text(encoding="utf-8")))
    pages = [*NOTEBOOKS, *ROOT.glob("book/*/*.md")]
    assert {path.relative_to(ROOT).with_suffix("").as_posix() for path in pages} == listed
    assert not any(
        "{code-cell}" in page.read_text(encoding="utf-8") for page in pages
    )  # nbval would skip those


def build(folder, url):
    """Build one chapter with the book's own settings and theme."""
    shutil.copytree(ROOT / "book/_ext", folder / "book/_ext")
    shutil.copytree(ROOT / "book/_static", folder / "book/_static")
    shutil.copy(ROOT / "book/paper/kernel.ipynb", folder)
    (folder / "_toc.yml").write_text("format: jb-book\nroot: kernel\n", encoding="utf-8")
    settings = (ROOT / "_config.yml").read_text(encoding="utf-8")
    settings = re.sub(r"(?m)^  url: .*", f'  url: "{url}"', settings)
    (folder / "_config.yml").write_text(settings, encoding="utf-8")
    command = [Path(sys.executable).with_name("jupyter-book"), "build", folder]
    saved = os.environ | {"SAVED_OUTPUTS": "1"}
    return subprocess.run(command, env=saved, capture_output=True, text=True)


@pytest.mark.parametrize(
    "url", ["https://github.com/owner/name", "https://codeberg.org/owner/name"]
)
def test_buttons_appear_once_the_repository_is_named(tmp_path, url):
    assert build(tmp_path, url).returncode == 0
    page = (tmp_path / "_build/html/kernel.html").read_text(encoding="utf-8")
    assert set(re.findall(r'href="(\S+/owner/name)"', page)) == {url}
    assert ("mybinder.org/v2/gh/owner/name/main" in page) == ("github" in url)


def test_an_ssh_address_is_refused_with_the_form_that_works(tmp_path):
    built = build(tmp_path, "git@github.com:owner/name.git")
    assert built.returncode != 0
    assert "such as https://github.com/OWNER/NAME" in built.stderr


def test_a_dead_kernel_names_its_notebook(tmp_path):
    run = runpy.run_path(str(ROOT / "book/_ext/companion.py"))["run_notebook"]
    cell = nbformat.v4.new_code_cell("import os; os._exit(1)")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path := tmp_path / "fatal.ipynb")
    with pytest.raises(Exception, match=r"kernel died while running .*fatal\.ipynb"):
        run(path, timeout=60)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_nothing_escapes_nbval(path):
    assert not re.search("NBVAL_|nbval-(skip|ignore|raises)", path.read_text(encoding="utf-8"))
    cells = [
        c for c in json.loads(path.read_text(encoding="utf-8"))["cells"] if c["cell_type"] == "code"
    ]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    for output in (output for cell in cells for output in cell["outputs"]):
        assert output["output_type"] != "error"
        assert output.get("name") != "stderr"
        text = "".join(output.get("text") or output["data"].get("text/plain", ""))
        listing = "text/markdown" in output.get("data", {})
        assert listing or "..." not in text, "a truncated table hides numbers"
        if "image/png" in output.get("data", {}):
            assert re.search(r"panel 1: \d+ points", text), "show figures with notebook.show"


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("book/paper/*.ipynb")), ids=lambda path: path.stem
)
def test_the_papers_chapters_use_public_names_only(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    assert set(re.findall(r"from firstpassage(\S*) import (\w+)", code)) <= {
        ("", "notebook"),
        ("", "style"),
    }
    assert set(re.findall(r"fp\.paper\.(\w+)", code)) <= set(fp.paper.__all__)
    assert not re.findall(r"\._[a-z]", code)
