"""The built HTML of every page says what its source says, whatever was changed on the way."""

import re
import runpy
import subprocess
import sys
from functools import cache
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
HTML = ROOT / "_build/html"
NOTEBOOKS = sorted(ROOT.glob("book/*/*.ipynb"))
SOURCES = [*NOTEBOOKS, *sorted(ROOT.glob("book/*/*.md"))]
API = ROOT / "book/reference/api.md"
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
each_page = pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)


@cache
def built(source):
    file = HTML / source.resolve().relative_to(ROOT).with_suffix(".html")
    return BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")


def article(source):
    return built(source).select_one("article.bd-article")


def cells(path, kind, without=("remove-cell",)):
    found = nbformat.read(path, as_version=4).cells
    kept = (cell for cell in found if not set(without) & set(cell.metadata.get("tags", ())))
    return [cell for cell in kept if cell.cell_type == kind]


def squeezed(text):
    """Without white space, and with the straight quotes that the site curls."""
    return re.sub(r"\s", "", text).translate(str.maketrans("\u2018\u2019\u201c\u201d", "''\"\""))


@each_notebook
def test_an_equation_has_the_number_that_the_notebook_gives_it(path):
    text = "\n".join(cell.source for cell in cells(path, "markdown"))
    typed, shown = text.split("$$")[1::2], article(path).select("div.math")
    for tex, equation in zip(typed, shown, strict=True):
        [number] = re.findall(r"\\tag\{(\d+)\}", tex)
        assert equation.select_one(".eqno").text == f"({number})#"
        assert equation["id"] == f"equation-{number}"
        assert squeezed(tex.replace(f"\\tag{{{number}}}", "")) in squeezed(equation.text)


@each_page
def test_a_reference_is_a_link_that_lands_on_its_equation(path):
    for text in article(path).find_all(string=re.compile(r"[Ee]quations?\s\(\d+\)")):
        assert text.find_parent(["a", "pre"]), text
    for link in article(path).select("a.reference"):
        if number := re.fullmatch(r"(?:[Ee]quation\s)?(\(\d+\))", link.text):
            page, _, anchor = link["href"].partition("#")
            target = article(path.parent / page if page else path).find(id=anchor)
            assert "math" in target.get("class", ())
            assert target.select_one(".eqno").text == f"{number[1]}#"


@each_notebook
def test_every_sentence_arrives_with_its_numbers_and_in_order(path):
    rest = squeezed(article(path).text)
    for cell in cells(path, "markdown"):
        plain = re.sub(r"(?s)\$\$.*?\$\$|\$.*?\$", "\u2400", cell.source)  # marks the maths
        typed = BeautifulSoup(
            MarkdownIt("gfm-like", {"linkify": False}).render(plain), "html.parser"
        )
        for text in typed.stripped_strings:
            for piece in map(squeezed, text.split("\u2400")):
                assert piece in rest
                rest = rest.partition(piece)[2] if piece else rest


@each_notebook
def test_tables_and_captions_arrive_and_the_scaffolding_does_not(path):
    outputs = [out for cell in cells(path, "code") for out in cell.outputs]
    saved = "".join(out.get("data", {}).get("text/html", "") for out in outputs)
    saved, page = BeautifulSoup(saved, "html.parser"), article(path)
    for part in "table.dataframe :is(td, th)", ".figure-caption", ".verdict":
        assert [x.text for x in page.select(part)] == [x.text for x in saved.select(part)]
    captions = [caption.text for caption in saved.select(".figure-caption")]
    assert [image["alt"] for image in page.select("img")] == captions
    assert not re.search("For the text,|To run this notebook, you need", page.text)


@each_notebook
def test_the_code_shown_is_the_notebooks_and_needs_none_that_is_not_shown(path):
    typed = [cell.source for cell in cells(path, "code", ("remove-cell", "remove-input"))]
    assert [code.text.strip() for code in article(path).select(".cell_input pre")] == typed
    check = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821", "-"]
    names = subprocess.run(check, input="\n".join(typed), capture_output=True, encoding="utf-8")
    assert names.returncode == 0, names.stdout


def test_signatures_show_no_default_data_and_no_private_field():
    signatures = {entry.get("id"): entry for entry in article(API).select("dt.sig")}
    assert "correlation=0.4" in signatures["firstpassage.paper.Study"].text
    for argument in article(API).select(".sig-param"):
        assert len(argument.text) < 40
        assert not argument.text.startswith("_")


def test_every_returned_type_that_has_an_entry_links_to_it():
    classes = runpy.run_path(str(ROOT / "book/_ext/reference.py"))["classes"](ROOT)
    linked = 0
    for label in article(API).select(".field-list > dt"):
        if label.text.startswith("Returns"):
            returned = label.find_next_sibling("dd")
            if (kind := re.match(r"\s*(?:\w+ of )?(\w*)", returned.text)[1]) in classes:
                assert returned.a["href"] == f"#{classes[kind]}"
                linked += 1
    assert linked > 15


def test_with_no_repository_named_there_is_no_button_for_one():
    named = re.search(r'(?m)^  url: "(.*)"', (ROOT / "_config.yml").read_text(encoding="utf-8"))[1]
    buttons = built(NOTEBOOKS[0]).select("a[href*='mybinder'], .btn-source-repository-button")
    assert bool(buttons) == ("github.com" in named)
