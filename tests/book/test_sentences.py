"""A notebook's sentences read properly in any viewer, and their numbers cannot drift."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(ROOT.glob("book/*/*.ipynb"))
quotes = runpy.run_path(str(ROOT / "book/_ext/quotes.py"))


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def notebook(request):
    return nbformat.read(request.param, as_version=4)


def prose(notebook):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def test_the_numbers_are_those_that_the_cells_compute(notebook):
    """nbval holds the cells' outputs to the code. If this fails, run `make notebooks`."""
    text = prose(notebook)
    assert quotes["filled"](text, quotes["computed"](notebook)) == text
    assert text.count("data-quote") == len(quotes["QUOTE"].findall(text))


def test_a_number_that_has_drifted_is_rewritten(tmp_path):
    original = ROOT / "book/paper/introduction.ipynb"
    stale = nbformat.read(original, as_version=4)
    for cell in stale.cells:
        cell.source = quotes["QUOTE"].sub(r'<span data-quote="\1">99</span>', cell.source)
    assert prose(stale) != prose(nbformat.read(original, as_version=4))
    nbformat.write(stale, copy := tmp_path / "copy.ipynb")
    quotes["rewrite"](copy)
    assert copy.read_bytes() == original.read_bytes()


def test_a_number_that_no_cell_computes_is_an_error():
    with pytest.raises(ValueError, match="'rms', which no cell quotes"):
        quotes["filled"]('<span data-quote="rms">0.95</span>', {})


def test_nothing_refers_to_a_label_on_another_page(notebook):
    """JupyterLab sees one page at a time, and no bibliography."""
    text = prose(notebook)
    equations = re.findall(r"^\$\$ \((\S+)\)$", text, re.MULTILINE)
    roles = re.findall(r"\{([\w:]+)\}`([^`]*)`", text)
    assert set(roles) <= {("eq", label) for label in equations}
    targets = re.findall(r"^\((\S+)\)=$", text, re.MULTILINE)
    assert set(re.findall(r"\]\(#(\S+?)\)", text)) <= set(targets)


def test_the_readme_repeats_the_front_page():
    picture = runpy.run_path(str(ROOT / "book/_ext/picture.py"))
    assert picture["PICTURE"].read_bytes() == picture["front_page_figure"]()
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    front = quotes["computed"](nbformat.read(ROOT / "book/paper/scorecard.ipynb", as_version=4))
    for words in [
        "within {rms} percentage point",
        "gap is {worst} points",
        "{agree} are within",
        "from {low} to {high}",
    ]:
        assert words.format(**front) in readme
