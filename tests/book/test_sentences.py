"""A notebook's sentences read properly in any viewer, and their numbers cannot drift."""

import ast
import copy
import json
import re
import runpy
from pathlib import Path

import nbformat
import pytest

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


def guarded_sentences(notebook):
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    for node in ast.walk(ast.parse(code)):
        assert not isinstance(node, ast.Assert), "guard a sentence with nb.holds"
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "nb.holds":
            yield node.args[1].value


def test_a_guard_names_a_sentence_of_the_book_and_that_sentence_holds(notebook):
    """The sentence is on the guard's own page, or on the front page, or links to the guard's."""
    pages = [nbformat.read(path, as_version=4) for path in ROOT.glob("book/paper/*.ipynb")]
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", [])]
    shown = " ".join(out.get("data", {}).get("text/plain", "") for out in outputs)
    text = " ".join([shown, *map(prose, [notebook, *pages])])
    assert not [sentence for sentence in guarded_sentences(notebook) if sentence not in text]
    assert "the text is wrong where it says" not in shown
    assert "Nothing to show here" not in shown


def test_only_two_chapters_refit_the_papers_study():
    refitting = r"paper\.refits\(|\bstudy\.refit\("
    found = [path for path in NOTEBOOKS if re.search(refitting, path.read_text(encoding="utf-8"))]
    assert [path.stem for path in found] == ["calibration", "left-open"]


def test_a_notebook_that_takes_over_half_a_minute_says_so_at_its_top():
    """By the saved benchmark. Nothing is timed here."""
    waits = json.loads((ROOT / "benchmarks/results.json").read_text(encoding="utf-8"))["notebooks"]
    seconds = {row["notebook"]: row["seconds"] for row in waits}
    assert set(seconds) == {path.stem for path in NOTEBOOKS}
    for path in NOTEBOOKS:
        top = nbformat.read(path, as_version=4).cells[0].source
        assert seconds[path.stem] <= 30 or re.search(r"takes [\w ]+ minute", top), path.stem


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
    assert ".whl" not in prose(notebook), "no notebook should have to change with the version"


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
        "the figure is {true}, and the largest gap is {worst} points",
        "{beyond} of the forty",
        "is {grid} times as fast as the conventional",
        "is {better} times as fast: it loses {lost} of the nine, with {close} more",
    ]:
        assert words.format(**front) in readme
