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
    assert "This cell leaves out" not in shown
    assert "You have changed" not in shown


#: A sentence with one of these words may be a key to the picture, and so need no guard.
MARKS = re.compile(
    r"\b(line|band|dot|square|circle|cross|marker|whisker|bar|label|panel|axis|scale|strip|shaded"
    r"|dashed|dotted|left|right|blue|orange|grey|black|green|purple)(e?s)?\b",
    re.IGNORECASE,
)
#: But these words tell of an event or a comparison.
EVENTS = re.compile(
    r"\b(than|most|mainly|near|close[rs]?t?|far|agrees?|miss(es)?|falls?|rises?|ruins?|survives?"
    r"|touch(es)?|lies?|pass(es)?)\b",
    re.IGNORECASE,
)
NUMBER = re.compile(
    r"\d|\b(eleven|twelve|\w+teen|(twen|thir|for|fif)ty|hundred|thousand|million)\b", re.IGNORECASE
)
NAMES = re.compile(r"(Figure|Table|[Ee]quation|[Ss]ection) \(?[\d.]*\d|\b(19|20)\d\d(-\d+)?")


def typed_parts(node):
    """The pieces of a string or an f-string that are typed, and not computed."""
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    assert isinstance(node, ast.JoinedStr | ast.Constant), "write a caption out in its call"
    return [part.value for part in parts if isinstance(part, ast.Constant)]


def captions(notebook):
    """The description that each figure is given, and its claims, as pieces of code."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "nb.show":
            _, description, *claims = [*node.args, *(word.value for word in node.keywords)]
            yield description, claims[0].keys if claims else []


def unguarded(notebook):
    """The captions' sentences that do more than name the picture or give its key, unchecked."""
    guards = list(guarded_sentences(notebook))
    for description, _ in captions(notebook):
        first, *rest = re.split(r"(?<=\.) ", "_".join(typed_parts(description)))
        for sentence in first, *rest:
            describes = sentence is first or MARKS.search(sentence)
            states = NUMBER.search(NAMES.sub("", sentence)) or EVENTS.search(sentence)
            if (states or not describes) and not any(words in sentence for words in guards):
                yield sentence


def test_a_caption_that_states_an_event_or_a_number_is_guarded(notebook):
    """Compute the number in an f-string, or move the sentence to the `claims` of `nb.show`."""
    assert list(unguarded(notebook)) == []


def test_every_claim_of_a_caption_is_true_in_the_saved_run(notebook):
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", [])]
    shown = " ".join(out.get("data", {}).get("text/plain", "") for out in outputs)
    claims = [claim for _, claims in captions(notebook) for claim in claims]
    assert not [part for claim in claims for part in typed_parts(claim) if part not in shown]


@pytest.mark.parametrize(
    ("code", "refused"),
    [
        ('nb.show(fig, "Two firms. The second shock ruins the B firm.")', True),
        ('nb.show(fig, "Two firms. The blue line lies above the rest.")', True),
        ('nb.show(fig, "Two firms, at a correlation of 0.4.")', True),
        ('nb.show(fig, "Fifty bridges.")', True),
        ('nb.show(fig, f"Figure 2, at a correlation of {rho}. Dots are for 1970-93.")', False),
        ('nb.show(fig, "Two firms.", {"The second shock ruins the B firm.": x < 0})', False),
        ('nb.show(fig, "Two firms. B defaults."); nb.holds(x < 0, "B defaults")', False),
    ],
)
def test_an_unguarded_caption_is_noticed(code, refused):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    assert bool(list(unguarded(notebook))) == refused


def test_a_folded_solution_shows_only_a_title(notebook):
    """JupyterLab shows the first line of folded code, and of folded output."""
    for cell in notebook.cells:
        if "solution" in cell.metadata.get("tags", ()):
            assert cell.source.splitlines()[0] == 'print("Worked solution")'
            assert cell.outputs[0].text.splitlines()[0] == "Worked solution"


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


def without_markup(text):
    return re.sub(r"\]\(.*?\)|[\[*]|</?span.*?>", "", text)


def test_the_readme_repeats_the_front_page():
    picture = runpy.run_path(str(ROOT / "book/_ext/picture.py"))
    assert picture["PICTURE"].read_bytes() == picture["front_page_figure"]()
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    front = prose(nbformat.read(ROOT / "book/paper/scorecard.ipynb", as_version=4))
    findings = re.findall(r"^(?:- |\d\. )?(\*\*.*)", front.partition("## Scorecard")[0], re.M)
    assert len(findings) == 8
    for finding in findings:
        assert without_markup(finding) in without_markup(readme)
