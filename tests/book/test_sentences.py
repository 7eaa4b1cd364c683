"""A notebook's sentences read properly in any viewer, and their numbers cannot drift."""

import copy
import re
import runpy
from pathlib import Path

import nbformat
import pytest

import firstpassage as fp

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(ROOT.glob("book/*/*.ipynb"))
quotes = runpy.run_path(str(ROOT / "book/_ext/quotes.py"))
tidy = runpy.run_path(str(ROOT / "book/_ext/tidy.py"))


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
    nbformat.write(stale, other := tmp_path / "copy.ipynb")
    quotes["rewrite"](other)
    assert other.read_bytes() == original.read_bytes()


def test_a_number_that_no_cell_computes_is_an_error():
    with pytest.raises(ValueError, match="'rms', which no cell quotes"):
        quotes["filled"]('<span data-quote="rms">0.95</span>', {})


def test_it_is_plain_markdown_with_numbered_equations(notebook):
    text = prose(notebook)
    assert not re.findall(r"\{[\w:]+\}`|:::|^\(\S+\)=$|^\$\$ \(", text, re.MULTILINE)
    tags = re.findall(r"\\tag\{(\d+)\}", text)
    assert tags == [str(k + 1) for k in range(len(tags))]
    assert set(re.findall(r"[Ee]quation \((\d+)\)", text)) <= set(tags)


def test_it_starts_with_its_subject_and_says_how_to_install(notebook):
    """If this fails, run `make notebooks`."""
    assert tidy["tidied"](copy.deepcopy(notebook)) == notebook
    assert notebook.cells[0].source.startswith("# ")
    assert f"firstpassage-{fp.__version__}-" in tidy["INSTALL"]


def test_the_map_gives_the_books_numbers_of_the_equations():
    text = (ROOT / "book/paper/map.md").read_text(encoding="utf-8")
    links = re.findall(r"\[\((\d+)\)\]\(([\w.-]+)#?([^)]*)\)", text)
    assert len(links) > 15
    for number, page, anchor in links:
        sections = re.split(r"(?m)^##+ ", prose(nbformat.read(ROOT / "book/paper" / page, 4)))
        [section] = [x for x in sections if f"\\tag{{{number}}}" in x]
        assert section.splitlines()[0].replace(" ", "-") == anchor or section is sections[0]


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
